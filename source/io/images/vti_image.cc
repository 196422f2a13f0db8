#include "isochor/base/vectors.h"
#include "isochor/io/images/formats.h"
#include "isochor/io/images/raw_image.h"
#include "isochor/io/vtk_xml_file.h"

#include <cmath>

namespace isochor::images {

namespace {

/// The numbers of an attribute, of which there must be `count`.
std::vector<double> numbers(const VtkXmlFile &file, const XmlElement &element, const std::string &key,
                            std::size_t count, const std::string &fallback = "") {
  const std::string text = element.attribute(key, fallback);
  std::vector<double> values = to_numbers(text);
  if (values.size() != count)
    file.fail("the attribute " + key + " must be " + std::to_string(count) + " numbers, not " +
              excerpt(text));
  return values;
}

/// Data on the cells has one voxel for each cell. Data on the points has a voxel around each point.
ImageHeader image_header(const VtkXmlFile &file, const XmlElement &data_set, bool on_cells) {
  const std::vector<double> extent = numbers(file, data_set, "WholeExtent", 6);
  if (data_set.all("Piece").size() > 1 || numbers(file, file.child(data_set, "Piece"), "Extent", 6) != extent)
    file.fail("the image is not in one whole piece; open it in ParaView and save it as a single .vti file");
  const std::vector<double> spacing = numbers(file, data_set, "Spacing", 3, "1 1 1");
  const std::vector<double> origin = numbers(file, data_set, "Origin", 3, "0 0 0");
  const std::vector<double> direction = numbers(file, data_set, "Direction", 9, "1 0 0 0 1 0 0 0 1");

  ImageHeader header;
  header.facts.spacing_source = "Spacing";
  header.facts.origin = {origin[0], origin[1], origin[2]};
  header.facts.origin_is_corner = on_cells;
  for (int j = 0; j < 3; ++j) {
    const double cells = extent[2 * j + 1] - extent[2 * j];
    if (cells != std::floor(cells) || cells < 0 || cells > std::numeric_limits<int>::max())
      file.fail("the extent " + excerpt(data_set.attribute("WholeExtent")) + " is not that of an image");
    header.extents[j] = static_cast<std::int64_t>(on_cells ? std::max(cells, 1.0) : cells + 1);
    const Point step = spacing[j] * Point{direction[j], direction[3 + j], direction[6 + j]};
    header.facts.origin += extent[2 * j] * step;
    // Writers of plane images often leave the spacing across the plane at zero.
    if (spacing[j] == 0 && cells == 0)
      continue;
    header.widths[j] = std::abs(spacing[j]);
    header.set_axis(j, step);
  }
  if (data_set.attributes.count("Spacing") == 0)
    header.widths = {};
  return header;
}

/// Whether one of ParaView's masks marks a voxel as hidden or as having no valid value.
bool hides_voxels(const VtkXmlFile &file, const XmlElement &mask) {
  const std::string name = mask.attribute("Name");
  const bool marks_by_zero = name == "vtkValidPointMask";
  const auto [bytes, type] = file.read(mask, file.origin_of(name));
  for (std::size_t at = 0; at < bytes.size(); at += type.bytes)
    if ((type.decode(bytes, at) == 0) == marks_by_zero)
      return true;
  return false;
}

} // namespace

ImagePointer open_vti_image(const std::string &path, const ImageOptions &options) {
  const std::string bytes = load_text_file(path);
  const VtkXmlFile file(path, bytes);
  if (const std::string type = file.root().attribute("type"); type != "ImageData")
    file.fail("the data set is " + excerpt(type) + ", not image data");
  const XmlElement &data_set = file.child(file.root(), "ImageData");

  std::vector<std::string> names;
  std::vector<std::string> warnings;
  std::vector<std::pair<const XmlElement *, bool>> arrays;
  for (const bool on_cells : {true, false})
    for (const XmlElement *data : file.child(data_set, "Piece").all(on_cells ? "CellData" : "PointData"))
      for (const XmlElement *array : data->all("DataArray")) {
        // ParaView's filters add masks of their own, whose names begin with "vtk".
        const std::string name = array->attribute("Name");
        if (name == "vtkGhostType" || name == "vtkValidPointMask") {
          if (hides_voxels(file, *array))
            warnings.push_back(path + " marks some voxels by " + name +
                               ", and they are solved like all others");
          continue;
        }
        names.push_back(contains(names, name) ? name + " on points" : name);
        arrays.emplace_back(array, on_cells);
      }
  const std::size_t chosen = choose_dataset(path, names, options.dataset, "arrays");
  const auto [array, on_cells] = arrays[chosen];

  RawLayout layout;
  layout.header = image_header(file, data_set, on_cells);
  layout.header.facts.warnings = warnings;
  layout.header.channels = to_number<int>(trimmed(array->attribute("NumberOfComponents", "1"))).value_or(0);
  auto [samples, type] = file.read(*array, file.origin_of(array->attribute("Name")));
  layout.sample = type;
  layout.decode = [kept = std::make_shared<const std::string>(std::move(samples))] {
    return open_memory(kept);
  };
  return open_raw_image(path, layout, options);
}

} // namespace isochor::images
