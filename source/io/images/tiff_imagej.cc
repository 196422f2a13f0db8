// The lines "key=value" that ImageJ and its imitators put in the description of a TIFF file.

#include "isochor/io/images/tiff_stack.h"

#include <cmath>

namespace isochor::images {

namespace {

class Description {
public:
  explicit Description(const TiffFile &file) : path_(file.path()), text_(file.description()) {}

  /// The value of `key`, which is empty if there is none.
  std::string text(const std::string &key) const {
    const std::size_t start = text_.find('\n' + key + '=');
    if (start == std::string_view::npos)
      return {};
    const std::string_view rest = text_.substr(start + key.size() + 2);
    return std::string(trimmed(rest.substr(0, rest.find('\n'))));
  }

  std::optional<double> number(const std::string &key) const { return to_number<double>(text(key)); }

  /// A number of planes, which is 1 if it is not given.
  std::int64_t count(const std::string &key) const {
    const double value = number(key).value_or(1);
    if (!(value <= static_cast<double>(StoredImage::max_extent * StoredImage::max_volumes)))
      refuse(path_, "ImageJ's description is damaged: " + key + " is " + excerpt(text(key)));
    return static_cast<std::int64_t>(std::max(value, 1.0));
  }

private:
  std::string path_;
  std::string_view text_;
};

void read_widths(const TiffFile &file, const Description &description, ImageHeader &header) {
  // The resolution comes in single precision; six digits restore the width that the user typed.
  constexpr int digits = 6;
  for (const auto &[j, tag] : {std::pair{0, TIFFTAG_XRESOLUTION}, {1, TIFFTAG_YRESOLUTION}})
    if (const double resolution = file.field<float>(tag); resolution > 0)
      header.widths[j] = to_number<double>(describe(1 / resolution, digits)).value_or(0);
  if (const std::optional<double> depth = description.number("spacing"))
    header.widths[2] = std::abs(*depth);
  header.set_units({description.text("unit"), description.text("yunit"), description.text("zunit")});
  header.facts.spacing_source = "ImageJ's calibration";

  // ImageJ states which voxel lies at the origin.
  for (int j = 0; j < 3; ++j)
    header.facts.origin[j] -=
        description.number("xyz"[j] + std::string("origin")).value_or(0) * header.widths[j].value_or(1);
}

/// ImageJ numbers its calibration functions. The first are the polynomials, from the straight line on.
std::optional<Calibration> read_calibration(const Description &description) {
  constexpr int highest_degree = 4;
  constexpr int no_function = 20;
  const int function = to_number<int>(description.text("cf")).value_or(no_function);
  if (function == no_function)
    return std::nullopt;
  Calibration calibration;
  if (function >= 0 && function < highest_degree)
    for (int power = 0; power <= function + 1; ++power)
      calibration.coefficients.push_back(description.number("c" + std::to_string(power)).value_or(0));
  return calibration.coefficients == std::vector<double>{0, 1} ? std::nullopt : std::optional(calibration);
}

} // namespace

std::optional<TiffStack> imagej_stack(const TiffFile &file, std::int64_t pages, const ImageOptions &options) {
  if (!starts_with(file.description(), "ImageJ="))
    return std::nullopt;
  require_no_dataset(file.path(), options);
  const Description description(file);
  TiffStack stack;
  ImageHeader &header = stack.header;
  header.channels = description.count("channels");
  header.time_points = description.count("frames");
  header.extents[2] = description.count("slices");
  header.omits_unit_width = true;
  stack.has_true_channels = description.text("mode") != "grayscale";
  stack.find_layers(file.path(), options);
  if (header.channels == 1 && header.time_points == 1)
    header.extents[2] = std::max(description.count("images"), pages);
  read_widths(file, description, header);
  header.calibration = read_calibration(description);
  return stack;
}

} // namespace isochor::images
