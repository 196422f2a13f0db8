#include "isochor/io/output/field_files.h"

#include "isochor/io/output/output_file.h"

#include <algorithm>
#include <cassert>

namespace isochor {

namespace {

/// Returns the ranks that have material, in order, or the first rank if none has.
std::vector<int> writing_ranks(const FieldSource &fields, const Communicator &comm) {
  std::vector<double> own;
  if (fields.has_cells)
    own.push_back(comm.rank());
  std::vector<int> ranks;
  for (const double rank : comm.concatenate(own))
    ranks.push_back(static_cast<int>(rank));
  return ranks.empty() ? std::vector<int>{0} : ranks;
}

FieldSource tile_source(FieldTile tile, const Communicator &comm) {
  const PointPrecision precision = comm.any(needed_precision(tile) == PointPrecision::float64)
                                       ? PointPrecision::float64
                                       : PointPrecision::float32;
  const auto kept = std::make_shared<const FieldTile>(std::move(tile));
  FieldSource source;
  source.has_cells =
      std::any_of(kept->solid.begin(), kept->solid.end(), [](std::uint8_t solid) { return solid != 0; });
  if (kept->as_vtu)
    source.write_tile = [kept, precision](const std::filesystem::path &path) {
      write_vtu(path, *kept, precision);
    };
  source.index = [kept, precision](const std::vector<std::string> &files) {
    return pvtu_text(*kept, precision, files);
  };
  if (kept->voxel_grid)
    source.images = [kept, comm](const std::filesystem::path &directory, const std::string &stem) {
      return write_images(directory, stem, *kept, comm);
    };
  return source;
}

} // namespace

FieldSource field_source(Fields fields, const Case &input, const Communicator &comm) {
  if (const auto *tile = std::get_if<VtuTile>(&fields))
    return {tile->has_cells,
            [text = tile->text](const std::filesystem::path &path) { write_file(path, text()); },
            tile->index};
  if (auto *tile = std::get_if<TetrahedronTile>(&fields)) {
    const auto kept = std::make_shared<const TetrahedronTile>(std::move(*tile));
    return {!kept->points.empty(), [kept](const std::filesystem::path &path) { write_vtu(path, *kept); },
            [kept](const std::vector<std::string> &files) {
              return pvtu_text(*kept, PointPrecision::float64, files);
            }};
  }
  return tile_source(on_output_axes(std::get<FieldTile>(std::move(fields)), input), comm);
}

std::vector<std::string> field_file_names(const std::string &stem, int ranks) {
  assert(ranks > 0);
  if (ranks == 1)
    return {stem + ".vtu"};
  std::vector<std::string> names;
  names.reserve(static_cast<std::size_t>(ranks) + 1);
  for (int rank = 0; rank < ranks; ++rank)
    names.push_back("pieces/" + stem + "." + std::to_string(rank) + ".vtu");
  names.push_back(stem + ".pvtu");
  return names;
}

std::vector<std::string> write_fields(const std::filesystem::path &directory, const std::string &stem,
                                      const FieldSource &fields, const Communicator &comm) {
  const std::vector<int> writers = writing_ranks(fields, comm);
  const std::vector<std::string> names = field_file_names(stem, comm.size());
  std::vector<std::string> files(writers.size());
  std::transform(writers.begin(), writers.end(), files.begin(), [&](int rank) { return names[rank]; });

  comm.agree_on_failure([&] {
    if (!std::binary_search(writers.begin(), writers.end(), comm.rank()))
      return;
    const std::filesystem::path path = directory / names[comm.rank()];
    std::filesystem::create_directories(path.parent_path());
    fields.write_tile(path);
    // A rank without cells need not know the arrays, so the root may be unable to describe them.
    if (comm.size() > 1 && comm.rank() == writers.front())
      write_file(directory / names.back(), fields.index(files));
  });
  if (comm.size() > 1)
    files.push_back(names.back());
  return files;
}

} // namespace isochor
