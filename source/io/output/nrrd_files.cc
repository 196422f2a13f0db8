// NRRD is the format that ImageJ, 3D Slicer and ParaView have in common. Its plainest form, raw scalars after
// the header, is all that each of them reads, and is written here since Teem is optional and wants the whole
// image in memory.

#include "isochor/io/output/nrrd_files.h"

#include "isochor/base/error.h"
#include "isochor/io/output/output_file.h"
#include "isochor/io/sample_type.h"
#include "isochor/io/text.h"
#include "isochor/scheme/output_fields.h"

#include <cassert>

namespace isochor {
namespace {

std::string nrrd_vector(const Point &vector) {
  constexpr int digits = 15;
  return "(" + describe(vector[0], digits) + "," + describe(vector[1], digits) + "," +
         describe(vector[2], digits) + ")";
}

std::string nrrd_header(const VoxelGrid &grid, bool has_labels) {
  // A header is in ASCII, and readers drop other letters.
  const std::string unit = replace_all(replace_all(grid.unit, "µ", "u"), "μ", "u");
  std::string sizes;
  std::string directions;
  std::string units;
  for (int j = 0; j < 3; ++j) {
    sizes += ' ' + std::to_string(grid.voxels[j]);
    directions += ' ' + nrrd_vector(grid.steps[j]);
    units += " \"" + unit + '"';
  }
  const bool has_unit = !grid.unit.empty() && grid.unit.find_first_of("\"\\\r\n") == std::string::npos;
  return std::string("NRRD0004\ntype: ") + (has_labels ? "int" : "float") +
         "\ndimension: 3\nspace: " + grid.space + "\nsizes:" + sizes + "\nspace directions:" + directions +
         "\nkinds: domain domain domain\nendian: " + (host_is_big_endian ? "big" : "little") +
         "\nencoding: raw\nspace origin: " + nrrd_vector(grid.first_centre) +
         (has_unit ? "\nspace units:" + units : "") + "\n\n";
}

/// This class gathers one layer of voxels at a time, so that no rank needs a whole image. The cells of a
/// voxel may lie on several ranks.
class VoxelLayer {
public:
  VoxelLayer(const FieldTile &tile, const FieldArray &array, const Communicator &comm)
      : tile_(tile), grid_(*tile.voxel_grid), array_(array), comm_(comm),
        size_(std::size_t{1} * grid_.voxels[0] * grid_.voxels[1]) {
    for (int j = 0; j < 3 && !tile.solid.empty(); ++j)
      cells_.upper[j] = std::max(1, static_cast<int>(tile.nodes[j].size()) - 1);
  }

  /// Gathers the values of one layer of voxels on the root. Collective.
  void gather(int layer) {
    values_.assign(size_ * (array_.components + 1), 0);
    comm_.agree_on_failure([&] { add_own_cells(layer); });
    MPI_Reduce(comm_.is_root() ? MPI_IN_PLACE : values_.data(), values_.data(),
               static_cast<int>(values_.size()), MPI_DOUBLE, array_.integer ? MPI_MAX : MPI_SUM, 0,
               comm_.handle());
  }

  /// Writes one component of the layer, on the root. Unless `counts_void`, a mean is that over the solid
  /// cells.
  void write(int component, bool counts_void, OutputFile &file) const {
    const double *values = &values_[size_ * component];
    const double *solid_cells = &values_[size_ * array_.components];
    const auto all_cells = static_cast<double>(Box{{}, grid_.cells_per_voxel}.size());
    const auto put = [&](auto stored) {
      for (std::size_t v = 0; v < size_; ++v)
        stored[v] = static_cast<typename decltype(stored)::value_type>(
            array_.integer ? values[v] - 1
                           : values[v] / (counts_void ? all_cells : std::max(1.0, solid_cells[v])));
      file.write(stored.data(), size_ * sizeof(stored[0]));
    };
    if (array_.integer)
      put(std::vector<std::int32_t>(size_));
    else
      put(std::vector<float>(size_));
  }

private:
  void add_own_cells(int layer) {
    const Index &parts = grid_.cells_per_voxel;
    const Index &first = tile_.first_cell;
    Box within = cells_;
    within.lower[2] = layer * parts[2] - first[2];
    within.upper[2] = within.lower[2] + parts[2];
    const auto components = static_cast<std::size_t>(array_.components);
    std::vector<double> row(components * cells_.extent(0));
    for_each_row(within.intersection(cells_), [&](const Index &start) {
      array_.row(start[1], start[2], row.data());
      const std::uint8_t *solid = &tile_.solid[cells_.offset(start)];
      double *line = &values_[std::size_t{1} * grid_.voxels[0] * ((first[1] + start[1]) / parts[1])];
      for (int i = 0; i < cells_.extent(0); ++i) {
        if (solid[i] == 0)
          continue;
        double *voxel = line + (first[0] + i) / parts[0];
        for (std::size_t c = 0; c < components; ++c)
          voxel[size_ * c] =
              array_.integer ? std::max(*voxel, row[i] + 1) : voxel[size_ * c] + row[components * i + c];
        ++voxel[size_ * components];
      }
    });
  }

  const FieldTile &tile_;
  const VoxelGrid &grid_;
  const FieldArray &array_;
  const Communicator &comm_;
  std::size_t size_;
  Box cells_;

  /// This holds for each component the sums, or one more than the highest label, and after those the counts
  /// of solid cells.
  std::vector<double> values_;
};

/// Returns what follows the name of a field in the names of its components, which is nothing if it has only
/// one.
std::vector<std::string> component_suffixes(ValueKind shape) {
  if (shape == ValueKind::tensor)
    return {"_xx", "_yy", "_zz", "_xy", "_yz", "_xz"};
  if (shape == ValueKind::vector || shape == ValueKind::axial_vector)
    return {"_x", "_y", "_z"};
  if (shape == ValueKind::triple)
    return {"_1", "_2", "_3"};
  return {""};
}

} // namespace

std::vector<std::string> image_file_names(const std::string &stem, OutputField field) {
  std::vector<std::string> names = component_suffixes(field_kind(field).shape);
  for (std::string &name : names)
    name.insert(0, "voxels/" + stem + "-" + field_kind(field).name()).append(".nrrd");
  return names;
}

ImageFiles write_images(const std::filesystem::path &directory, const std::string &stem,
                        const FieldTile &tile, const Communicator &comm) {
  assert(tile.voxel_grid);
  const auto on_root = [&](const std::function<void()> &work) {
    comm.agree_on_failure([&] {
      if (comm.is_root())
        work();
    });
  };
  ImageFiles written;
  for (const auto &entry : tile.voxel_arrays) {
    const FieldArray &array = entry.second;
    const std::vector<std::string> &names = written[array.name] = image_file_names(stem, entry.first);
    std::vector<OutputFile> files;
    on_root([&] {
      for (const std::string &name : names) {
        std::filesystem::create_directories((directory / name).parent_path());
        files.emplace_back(directory / name).write(nrrd_header(*tile.voxel_grid, array.integer));
      }
    });
    VoxelLayer layer(tile, array, comm);
    for (int k = 0; k < tile.voxel_grid->voxels[2]; ++k) {
      layer.gather(k);
      on_root([&] {
        for (int c = 0; c < array.components; ++c)
          layer.write(c, entry.first == OutputField::energy_density, files[c]);
      });
    }
    on_root([&] { std::for_each(files.begin(), files.end(), std::mem_fn(&OutputFile::close)); });
  }
  return written;
}

} // namespace isochor
