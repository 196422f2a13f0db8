// The XML of the Open Microscopy Environment in the description of a TIFF file.

#include "isochor/io/images/tiff_stack.h"
#include "isochor/io/xml.h"

#include <filesystem>

namespace isochor::images {

namespace {

/// An attribute that counts or numbers planes.
std::int64_t count(const std::string &path, const XmlElement &element, const std::string &key,
                   std::int64_t fallback) {
  const std::string text = element.attribute(key, std::to_string(fallback));
  const std::optional<int> value = to_number<int>(trimmed(text));
  if (!value || *value < 0 || *value > StoredImage::max_extent)
    refuse(path, "OME's " + key + " must be a whole number up to " + std::to_string(StoredImage::max_extent) +
                     ", not " + excerpt(text));
  return *value;
}

const XmlElement &choose_pixels(const std::string &path, const XmlElement &root, const std::string &wanted) {
  std::vector<std::string> names;
  std::vector<const XmlElement *> pixels;
  for (const XmlElement *image : root.all("Image"))
    for (const XmlElement *element : image->all("Pixels")) {
      const std::string name = image->attribute("Name");
      const bool is_unique = !name.empty() && !contains(names, name);
      names.push_back(is_unique ? name : image->attribute("ID"));
      pixels.push_back(element);
    }
  const auto is_plane = [&](const XmlElement *element) {
    return count(path, *element, "SizeZ", 1) * count(path, *element, "SizeC", 1) *
               count(path, *element, "SizeT", 1) ==
           1;
  };
  if (wanted.empty() && pixels.size() > 1 && std::all_of(pixels.begin(), pixels.end(), is_plane))
    refuse(path, "OME calls each of its planes an image, of which Image/Dataset can choose one");
  return *pixels[choose_dataset(path, names, wanted, "OME images")];
}

void read_widths(const std::string &path, const XmlElement &pixels, ImageHeader &header) {
  std::array<std::string, 3> units;
  for (int j = 0; j < 3; ++j) {
    const std::string key = std::string("PhysicalSize") + "XYZ"[j];
    if (pixels.attributes.count(key) == 0)
      continue;
    header.widths[j] = to_number<double>(trimmed(pixels.attribute(key)));
    if (!header.widths[j])
      refuse(path, "OME's " + key + " must be a number, not " + excerpt(pixels.attribute(key)));
    units[j] = pixels.attribute(key + "Unit", "µm");
  }
  header.set_units(units);
  header.facts.spacing_source = "OME's PhysicalSize";
}

/// The file that holds the pages of a TiffData element. A file may have been renamed, but keeps its UUID.
std::string file_of(const std::string &path, const XmlElement &root, const XmlElement &data) {
  for (const XmlElement *uuid : data.all("UUID"))
    if (trimmed(uuid->text) != root.attribute("UUID") && !uuid->attribute("FileName").empty())
      return (std::filesystem::path(path).parent_path() / uuid->attribute("FileName")).string();
  return path;
}

} // namespace

bool is_ome(const TiffFile &file) {
  const std::string_view text = trimmed(file.description());
  return starts_with(text, "<") &&
         (text.find("<OME") != std::string_view::npos || text.find(":OME") != std::string_view::npos);
}

std::optional<TiffStack> ome_stack(const TiffFile &file, std::int64_t pages, const ImageOptions &options) {
  if (!is_ome(file))
    return std::nullopt;
  const std::string &path = file.path();
  const XmlElement document = parse_xml(path, std::string(trimmed(file.description())));
  if (document.all("OME").empty())
    return std::nullopt;
  const XmlElement &root = *document.all("OME").front();
  for (const XmlElement *other : root.all("BinaryOnly"))
    refuse(path, "this is a part of an OME image that is described in " +
                     excerpt(other->attribute("MetadataFile")) +
                     "; give that file if it is a TIFF file, or else export the image as one OME-TIFF");
  const XmlElement &pixels = choose_pixels(path, root, options.dataset);

  TiffStack stack;
  stack.order = plane_order(pixels.attribute("DimensionOrder"));
  stack.header.extents[2] = count(path, pixels, "SizeZ", 1);
  stack.header.time_points = count(path, pixels, "SizeT", 1);
  // SizeC also counts the colours that share a page.
  const std::vector<const XmlElement *> channels = pixels.all("Channel");
  const std::int64_t samples = channels.empty() ? 1 : count(path, *channels.front(), "SamplesPerPixel", 1);
  stack.header.channels = count(path, pixels, "SizeC", 1) / std::max<std::int64_t>(samples, 1);
  read_widths(path, pixels, stack.header);

  for (const XmlElement *data : pixels.all("TiffData")) {
    const std::int64_t first = stack.plane(count(path, *data, "FirstZ", 0), count(path, *data, "FirstC", 0),
                                           count(path, *data, "FirstT", 0));
    stack.runs[first] = {file_of(path, root, *data), count(path, *data, "IFD", 0),
                         count(path, *data, "PlaneCount", data->attributes.count("IFD") != 0 ? 1 : pages)};
  }
  stack.find_layers(path, options);
  stack.is_alone = root.all("Image").size() == 1;
  return stack;
}

} // namespace isochor::images
