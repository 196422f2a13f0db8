#ifdef ISOCHOR_WITH_HDF5
#include "isochor/io/images/hdf5_file.h"

#include <cstdlib>
#include <filesystem>

namespace isochor::images::hdf5 {

namespace {

/// The sources of a virtual dataset may be virtual too, and may even lead back to it.
constexpr int deepest_source = 8;

std::size_t source_count(hid_t creation) {
  std::size_t count = 0;
  return H5Pget_layout(creation) == H5D_VIRTUAL && H5Pget_virtual_count(creation, &count) >= 0 ? count : 0;
}

/// Opens the file `name` where HDF5 seeks the sources of `dataset`.
hid_t open_source(hid_t dataset, const std::filesystem::path &name) {
  namespace fs = std::filesystem;
  const fs::path own =
      text_from([&](char *text, std::size_t size) { return H5Fget_name(dataset, text, size); });
  const fs::path relative = name.is_absolute() ? name.filename() : name;
  const char *prefix = std::getenv("HDF5_VDS_PREFIX");
  std::error_code ignored;
  for (const fs::path &place :
       {name == "."          ? own
        : name.is_absolute() ? name
                             : fs::path(),
        prefix != nullptr ? prefix / relative : fs::path(), own.parent_path() / relative, relative,
        fs::canonical(own, ignored).parent_path() / relative})
    if (fs::is_regular_file(place, ignored))
      return H5Fopen(place.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  return H5I_INVALID_HID;
}

std::vector<LostPart> find_lost_parts(hid_t dataset, int depth) {
  const Handle creation(H5Dget_create_plist(dataset));
  std::vector<LostPart> parts;
  for (std::size_t n = 0, count = source_count(creation); n < count; ++n) {
    const std::string file = text_from(
        [&](char *text, std::size_t size) { return H5Pget_virtual_filename(creation, n, text, size); });
    const std::string name = text_from(
        [&](char *text, std::size_t size) { return H5Pget_virtual_dsetname(creation, n, text, size); });
    // A pattern stands for as many sources as there are.
    if ((file + name).find('%') != std::string::npos)
      continue;
    const Handle source(H5Dopen2(Handle(open_source(dataset, file)), name.c_str(), H5P_DEFAULT));
    LostPart part{std::vector<hsize_t>(H5S_MAX_RANK), std::vector<hsize_t>(H5S_MAX_RANK, HSIZE_UNDEF),
                  '"' + printable(name) + "\" in the file " + printable(file)};
    if (source.is_valid() && depth < deepest_source) {
      const std::vector<LostPart> inner = find_lost_parts(source, depth + 1);
      if (inner.empty())
        continue;
      part.source = inner.front().source;
    }
    H5Sget_select_bounds(Handle(H5Pget_virtual_vspace(creation, n)), part.first.data(), part.last.data());
    parts.push_back(std::move(part));
    if (depth > 0)
      break;
  }
  return parts;
}

} // namespace

void check(const std::string &path, bool success) {
  if (success)
    return;
  std::string causes;
  const auto note = [](unsigned, const H5E_error2_t *error, void *text) {
    std::string &known = *static_cast<std::string *>(text);
    const std::string_view cause = error->desc != nullptr ? error->desc : "";
    // A compression that the library lacks ends in a vain search for a plug-in, which says less.
    if (known.empty() || cause.find("required filter") != std::string_view::npos)
      known = cause;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note, &causes);
  refuse(path, "the HDF5 file is truncated, damaged or unreadable: " + printable(causes));
}

std::vector<hsize_t> shape_of(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  const Handle space(H5Dget_space(dataset));
  const H5T_class_t kind = H5Tget_class(type);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
    return {};
  std::vector<hsize_t> shape(std::max(H5Sget_simple_extent_ndims(space), 0));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

std::vector<LostPart> lost_parts(hid_t dataset) {
  return find_lost_parts(dataset, 0);
}

bool has_blanks(hid_t dataset) {
  const Handle creation(H5Dget_create_plist(dataset));
  const Handle space(H5Dget_space(dataset));
  if (H5Pget_layout(creation) == H5D_VIRTUAL) {
    hssize_t rest = H5Sget_simple_extent_npoints(space);
    for (std::size_t n = 0, count = source_count(creation); n < count && rest > 0; ++n) {
      const hssize_t mapped = H5Sget_select_npoints(Handle(H5Pget_virtual_vspace(creation, n)));
      rest -= mapped < 0 ? rest : mapped; // An unlimited part has no count.
    }
    return rest > 0;
  }
  if (H5Pget_layout(creation) != H5D_CHUNKED)
    return H5Dget_storage_size(dataset) == 0 && H5Pget_external_count(creation) == 0;
  const std::vector<hsize_t> shape = shape_of(dataset);
  std::vector<hsize_t> chunk(shape.size(), 1);
  H5Pget_chunk(creation, static_cast<int>(chunk.size()), chunk.data());
  hsize_t needed = 1;
  for (std::size_t a = 0; a < shape.size(); ++a)
    needed *= (shape[a] + chunk[a] - 1) / std::max<hsize_t>(chunk[a], 1);
  hsize_t written = 0;
  return H5Dget_num_chunks(dataset, space, &written) >= 0 && written < needed;
}

} // namespace isochor::images::hdf5
#endif
