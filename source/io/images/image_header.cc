#include "isochor/io/images/image_header.h"

#include "isochor/base/vectors.h"

#include <cassert>
#include <cmath>

namespace isochor::images {

namespace {

struct LengthUnit {
  std::string_view symbol;
  double metres;
  std::string_view spellings; ///< a list of words in lower case
};

// ImageJ writes a letter outside ASCII as a Java escape, and its old versions wrote Latin-1.
constexpr std::array<LengthUnit, 8> length_units{
    {{"m", 1, "m meter meters metre metres"},
     {"cm", 1e-2, "cm centimeter centimeters centimetre centimetres"},
     {"mm", 1e-3, "mm millimeter millimeters millimetre millimetres"},
     {"µm", 1e-6,
      "um µm μm \xb5m \\u00b5m \\u03bcm micron microns micrometer micrometers micrometre micrometres"},
     {"nm", 1e-9, "nm nanometer nanometers nanometre nanometres"},
     {"Å", 1e-10, "Å \\u00c5 angstrom angstroms"},
     {"pm", 1e-12, "pm"},
     {"in", metres_per_inch, "in inch inches"}}};

const LengthUnit *find_unit(const std::string &name) {
  const std::string word = lower_case(trimmed(name));
  for (const LengthUnit &unit : length_units)
    if (is_listed(word, unit.spellings))
      return &unit;
  return nullptr;
}

} // namespace

void refuse_without_library(const std::string &path, const std::string &format, const std::string &library) {
  refuse(path, "this isochor cannot read " + format + ", since it was built without " + library +
                   "; build it again with that, or save the image as MetaImage, NumPy or VTI");
}

std::optional<Calibration> Calibration::linear(double slope, double intercept, bool is_standard) {
  if (slope == 1 && intercept == 0)
    return std::nullopt;
  return Calibration{{intercept, slope}, is_standard};
}

double Calibration::operator()(double stored) const {
  assert(!coefficients.empty());
  double value = coefficients.back();
  for (auto c = coefficients.rbegin() + 1; c != coefficients.rend(); ++c)
    value = value * stored + *c;
  return value;
}

std::optional<double> unit_ratio(const std::string &from, const std::string &to) {
  if (from.empty() || from == to)
    return 1;
  const LengthUnit *source = find_unit(from);
  const LengthUnit *target = find_unit(to);
  return source != nullptr && target != nullptr ? std::optional(source->metres / target->metres)
                                                : std::nullopt;
}

bool may_name_widths(std::string_view name) {
  std::string letters = lower_case(name);
  letters.erase(std::remove_if(letters.begin(), letters.end(), [](char c) { return c < 'a' || c > 'z'; }),
                letters.end());
  constexpr std::array parts{"spacing",   "resolution",  "voxelsize",
                             "pixelsize", "elementsize", "physicalsize"};
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char *part) { return letters.find(part) != std::string::npos; });
}

double as_written(float value) {
  std::array<char, 32> text{};
  std::to_chars(text.data(), text.data() + text.size() - 1, value);
  return to_number<double>(text.data()).value_or(value);
}

double without_rounding_noise(double value) {
  constexpr int digits = 12;
  return to_number<double>(describe(value, digits)).value_or(value);
}

void ImageHeader::suspect_width(int j, const std::string &reason) {
  std::string &hint = j == 2 ? depth_hint : facts.spacing_hint;
  if (hint.find(reason) == std::string::npos)
    hint += (hint.empty() ? "" : ", and ") + reason;
}

// Most programs state a resolution for printing, such as 72 dpi, or 1 for none. Some scanners state their
// true one in the same way, so one that no printer has is worth a warning.
void ImageHeader::note_resolution(double along_x, double along_y, bool has_unit) {
  constexpr double coarsest_print = 50;
  constexpr double finest_print = 601;
  if (!(along_x > 0))
    return;
  const bool is_square = !(along_y > 0) || std::abs(along_y / along_x - 1) < 1e-3;
  if (is_square && (along_x == 1 || (along_x > coarsest_print && along_x < finest_print)))
    return;
  const double length = has_unit ? 1000 * metres_per_inch : 1;
  suspect_width(0, "the file's resolution suggests pixels of " + describe(length / along_x) +
                       (is_square ? "" : " x " + describe(length / along_y)) + (has_unit ? " mm" : "") +
                       ", but may be meant for printing");
}

double ImageHeader::set_axis(int j, const Point &step) {
  assert(j >= 0 && j < 3);
  const double length = std::hypot(step[0], step[1], step[2]);
  if (std::isnormal(length))
    facts.axes[j] = {step[0] / length, step[1] / length, step[2] / length};
  else
    facts.placement_fault = std::string("the file gives no usable direction for ") + "xyz"[j];
  return length;
}

void ImageHeader::complete_axes() {
  set_axis(2, cross(facts.axes[0], facts.axes[1]));
}

void ImageHeader::set_units(const std::array<std::string, 3> &units) {
  const LengthUnit *common = find_unit(units[0]);
  facts.unit = common != nullptr ? common->symbol : printable(trimmed(units[0]));
  for (int j = 1; j < 3; ++j) {
    std::optional<double> &width = widths[j];
    const std::optional<double> ratio = unit_ratio(units[j], units[0]);
    if (width && !ratio)
      suspect_width(j, "the unit " + excerpt(units[j]) + " along " + "xyz"[j] +
                           " cannot be converted to the unit " + excerpt(units[0]) + " along x");
    else if (width && *ratio != 1)
      width = without_rounding_noise(*width * *ratio);
  }
}

std::size_t choose_dataset(const std::string &path, const std::vector<std::string> &names,
                           const std::string &wanted, const std::string &kind) {
  if (names.empty())
    refuse(path, "there are no " + kind + " in it");
  if (wanted.empty() && names.size() == 1)
    return 0;
  if (const auto found = std::find(names.begin(), names.end(), wanted);
      found != names.end() && !wanted.empty())
    return found - names.begin();

  constexpr std::size_t most_listed = 20;
  std::string list;
  for (std::size_t n = 0; n < std::min(names.size(), most_listed); ++n)
    list += (n == 0 ? "\"" : ", \"") + printable(names[n]) + '"';
  throw ChoiceError(
      path, (wanted.empty() ? "there are " + std::to_string(names.size()) + " " + kind + " in it"
                            : "none of its " + kind + " is called \"" + wanted + '"') +
                "; set Image/Dataset to one of " + list + (names.size() > most_listed ? ", ..." : ""));
}

} // namespace isochor::images
