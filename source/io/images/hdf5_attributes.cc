// HDF5 has no standard for the size of a voxel. The conventions of DREAM.3D and of Fiji and ilastik leave no
// doubt about its order, and any other is worth a warning.

#ifdef ISOCHOR_WITH_HDF5
#include "isochor/io/images/hdf5_file.h"

namespace isochor::images::hdf5 {

namespace {

/// Up to three numbers, from the attribute `name` of `object`, or else from its dataset of that name.
std::vector<double> small_array(hid_t object, const std::string &name) {
  const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Handle dataset(H5Dopen2(object, name.c_str(), H5P_DEFAULT));
  const bool is_attribute = attribute.is_valid();
  const hssize_t count =
      H5Sget_simple_extent_npoints(Handle(is_attribute ? H5Aget_space(attribute) : H5Dget_space(dataset)));
  if (count < 1 || count > 3)
    return {};
  std::vector<double> numbers(count);
  if ((is_attribute ? H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data())
                    : H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data())) < 0)
    return {};
  if (H5Tget_size(Handle(is_attribute ? H5Aget_type(attribute) : H5Dget_type(dataset))) == sizeof(float))
    for (double &number : numbers)
      number = as_written(static_cast<float>(number));
  return numbers;
}

/// The paths of the dataset `name` and of the groups around it, from the innermost on.
std::vector<std::string> surroundings(const std::string &name) {
  std::vector<std::string> paths;
  for (std::size_t end = name.size(); end != std::string::npos && end > 0; end = name.rfind('/', end - 1))
    paths.push_back(name.substr(0, end));
  paths.emplace_back("/");
  return paths;
}

/// The names of the attributes of `object` and, in a group, of its members.
std::vector<std::string> names_in(hid_t object) {
  std::vector<std::string> names;
  const auto note = [](hid_t, const char *name, const auto * /*info*/, void *list) {
    static_cast<std::vector<std::string> *>(list)->emplace_back(name);
    return herr_t{0};
  };
  H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names);
  if (H5Iget_type(object) == H5I_GROUP)
    H5Literate(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names);
  return names;
}

/// DREAM.3D keeps the grid in a group beside the data up to version 7 of its files, and then in attributes.
bool read_dream3d_grid(hid_t group, ImageHeader &header) {
  for (const std::string prefix : {"_SIMPL_GEOMETRY/", "_"}) {
    const std::vector<double> widths = small_array(group, prefix + "SPACING");
    if (widths.size() != 3)
      continue;
    for (int j = 0; j < 3; ++j)
      if (widths[j] != 0)
        header.widths[j] = widths[j];
    const std::vector<double> corner = small_array(group, prefix + "ORIGIN");
    std::copy(corner.begin(), corner.end(), header.facts.origin.begin());
    header.facts.origin_is_corner = true;
    header.facts.spacing_source = "DREAM.3D's " + prefix + "SPACING";
    return true;
  }
  return false;
}

bool read_fiji_widths(hid_t dataset, ImageHeader &header) {
  constexpr const char *name = "element_size_um";
  const std::vector<double> slowest_first = small_array(dataset, name);
  if (slowest_first.size() < 2)
    return false;
  std::copy(slowest_first.rbegin(), slowest_first.rend(), header.widths.begin());
  header.facts.unit = "µm";
  header.facts.spacing_source = name;
  return true;
}

/// Scales, NeXus's axes and DREAM.3D's other grids give the coordinates of the voxels.
bool may_give_widths(const std::string &name) {
  return may_name_widths(name) || is_listed(name, "DIMENSION_LIST axes _SIMPL_GEOMETRY") ||
         name == "X Bounds ID";
}

/// The letters x, y and z in the order in which ilastik's or HDF5's own labels of the axes have them.
std::string axis_letters(hid_t dataset) {
  std::string labels;
  for (const char *name : {"axistags", "DIMENSION_LABELS"}) {
    const Handle attribute(H5Aopen(dataset, name, H5P_DEFAULT));
    const Handle type(H5Aget_type(attribute));
    const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)));
    std::vector<char *> texts(std::clamp<hssize_t>(count, 0, H5S_MAX_RANK));
    if (H5Tis_variable_str(type) <= 0 || count > H5S_MAX_RANK || H5Aread(attribute, type, texts.data()) < 0)
      continue;
    labels.clear();
    for (char *text : texts) {
      labels += '"' + lower_case(text != nullptr ? text : "") + '"';
      H5free_memory(text);
    }
  }
  std::string letters;
  for (std::size_t at = 1; at + 1 < labels.size(); ++at)
    if (labels[at] >= 'x' && labels[at] <= 'z' && labels[at - 1] == '"' && labels[at + 1] == '"')
      letters += labels[at];
  return letters;
}

} // namespace

std::vector<hsize_t> flat_extents(hid_t file, const std::string &name) {
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const std::vector<hsize_t> shape = shape_of(dataset);
  if (shape.empty() || shape.size() > 2)
    return {};
  std::vector<double> counts = small_array(dataset, "TupleDimensions");
  for (const std::string &place : surroundings(name))
    for (const char *entry : {"_SIMPL_GEOMETRY/DIMENSIONS", "_DIMENSIONS"})
      if (counts.size() != 3)
        counts = small_array(Handle(H5Oopen(file, place.c_str(), H5P_DEFAULT)), entry);
  const bool fits = counts.size() == 3 &&
                    counts[0] * counts[1] * counts[2] == static_cast<double>(shape[0]) &&
                    std::all_of(counts.begin(), counts.end(),
                                [](double count) { return count >= 1 && count == std::floor(count); });
  return fits ? std::vector<hsize_t>(counts.begin(), counts.end()) : std::vector<hsize_t>();
}

bool read_attributes(const std::string &path, hid_t file, const std::string &name, ImageHeader &header) {
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const auto number = [&](const char *attribute, double fallback) {
    const std::vector<double> numbers = small_array(dataset, attribute);
    return numbers.empty() ? fallback : numbers[0];
  };
  header.calibration = Calibration::linear(number("scale_factor", 1), number("add_offset", 0), false);
  if (const std::string letters = axis_letters(dataset); !std::is_sorted(letters.rbegin(), letters.rend()))
    header.facts.warnings.push_back(path + " labels the axes of its dataset " + letters +
                                    ", but the last is taken as x, and the one before it as y");

  if (read_fiji_widths(dataset, header))
    return false;
  const std::vector<std::string> places = surroundings(name);
  for (const std::string &place : places)
    if (read_dream3d_grid(Handle(H5Oopen(file, place.c_str(), H5P_DEFAULT)), header))
      return true;
  for (const std::string &place : places)
    for (const std::string &entry : names_in(Handle(H5Oopen(file, place.c_str(), H5P_DEFAULT))))
      if (may_give_widths(entry) && header.facts.spacing_hint.empty())
        header.suspect_width(0, excerpt(entry) + " of " + excerpt(place) +
                                    " may give the size of a voxel, but its order and unit are unknown");
  return false;
}

} // namespace isochor::images::hdf5
#endif
