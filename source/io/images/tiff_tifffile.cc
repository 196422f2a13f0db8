// The JSON with the shape of an array, which Python's tifffile puts in the description of a TIFF file.

#include "isochor/io/images/tiff_stack.h"

#include <nlohmann/json.hpp>

namespace isochor::images {

std::optional<TiffStack> tifffile_stack(const TiffFile &file, std::int64_t pages,
                                        const ImageOptions &options) {
  const auto json = nlohmann::json::parse(file.description(), nullptr, false);
  if (!json.is_object() || !json.contains("shape") || !json["shape"].is_array())
    return std::nullopt;
  std::vector<std::int64_t> shape;
  for (const nlohmann::json &count : json["shape"]) {
    if (!count.is_number_unsigned() || count < 1 || count > StoredImage::max_extent)
      return std::nullopt;
    shape.push_back(count);
  }

  // The last axes lie within a page. Those before them number the planes.
  const TiffPage page = file.page();
  for (double within = 1; !shape.empty() && within < 1.0 * page.width * page.height * page.samples;
       shape.pop_back())
    within *= static_cast<double>(shape.back());
  double planes = 1;
  for (const std::int64_t count : shape)
    planes *= static_cast<double>(count);
  // Other programs copy a description to files of which it is no longer true.
  if (planes != static_cast<double>(pages) && !json.contains("truncated"))
    return std::nullopt;
  require_no_dataset(file.path(), options);

  const std::string axes = json.contains("axes") && json["axes"].is_string() ? json["axes"] : "";
  const bool is_plain =
      std::count(shape.begin(), shape.end(), 1) + 1 >= static_cast<std::ptrdiff_t>(shape.size());
  TiffStack stack;
  std::string letters;
  for (std::size_t a = shape.size(); a-- > 0;) {
    if (shape[a] == 1)
      continue;
    const char named = a < axes.size() ? axes[a] : '?';
    const char letter = named == 'C' || named == 'T' || !is_plain ? named : 'Z';
    if (!contains(std::string_view("ZCT"), letter) || contains(letters, letter))
      refuse(file.path(), "the array has several axes besides y and x, and does not say which is z; save one "
                          "volume alone, or give tifffile their names, as in metadata={'axes': 'ZCYX'}");
    letters += letter;
    (letter == 'Z'   ? stack.header.extents[2]
     : letter == 'C' ? stack.header.channels
                     : stack.header.time_points) = shape[a];
  }
  stack.order = plane_order(letters);
  stack.find_layers(file.path(), options);
  for (const auto &entry : json.items())
    if (may_name_widths(entry.key()))
      stack.header.suspect_width(
          0, "the entry " + excerpt(entry.key()) +
                 " of the description may be the size of a voxel, but has no fixed meaning");
  return stack;
}

} // namespace isochor::images
