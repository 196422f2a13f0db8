#pragma once

#include "isochor/io/file_bytes.h"
#include "isochor/io/text.h"
#include "isochor/problem/image_facts.h"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace isochor::images {

inline constexpr double metres_per_inch = 0.0254;

/// A sound file that holds several volumes, of which the user has chosen none that exists.
class ChoiceError : public InputError {
public:
  ChoiceError(const std::string &path, const std::string &cause) : InputError({path, 0, {}}, cause) {}
};

/// Refuses a file of a `format` whose optional `library` the program was built without.
[[noreturn]] void refuse_without_library(const std::string &path, const std::string &format,
                                         const std::string &library);

/// The map from the stored numbers to the values that a viewer shows.
struct Calibration {
  /// Those of a polynomial, from the constant on. There are none if the function is of another kind.
  std::vector<double> coefficients;

  /// Whether the format's standard demands it, so that it applies unless the user declines.
  bool is_standard = false;

  /// The map `slope * stored + intercept`, or nothing if that is the identity.
  static std::optional<Calibration> linear(double slope, double intercept, bool is_standard);

  double operator()(double stored) const;
};

/// How many of the unit `to` make one of `from`, if they are the same or both are known lengths.
std::optional<double> unit_ratio(const std::string &from, const std::string &to);

/// Whether `name` is one that people give to the size of a voxel, where a format has no place for that.
bool may_name_widths(std::string_view name);

/// The decimal number that was stored: 0.1 for 0.1f, where a cast gives 0.100000001.
double as_written(float value);
inline double as_written(double value) {
  return value;
}

/// `value` to twelve digits, so that a width computed as 0.30000000000000004 is 0.3 again.
double without_rounding_noise(double value);

/// What the header of any format says about an image, before it is checked.
struct ImageHeader {
  std::array<std::int64_t, 3> extents{1, 1, 1};
  std::int64_t channels = 1;
  std::int64_t time_points = 1;
  std::array<std::optional<double>, 3> widths{}; ///< of a voxel, where the file gives them
  std::optional<Calibration> calibration{};
  ImageFacts facts{};

  std::string depth_hint{};   ///< like the hint in `facts`, for the width along z alone
  bool omits_unit_width{};    ///< whether a width that is missing may stand for 1
  bool tolerates_skew_axes{}; ///< whether axes that are not at right angles only give a warning

  /// Notes a reason to doubt the width along `j`, which is a warning unless the user gives the widths.
  void suspect_width(int j, const std::string &reason);

  /// Takes note of the resolution of a picture, in dots per inch along x and y.
  void note_resolution(double along_x, double along_y, bool has_unit = true);

  /// "nx x ny x nz".
  std::string describe_extents() const { return join_integers(extents, " x "); }

  /// Takes the direction of index `j` from the vector `step`, and returns the length of that.
  double set_axis(int j, const Point &step);

  /// Makes the third axis normal to the first two.
  void complete_axes();

  /// Takes the unit of x as that of the image, and converts the other widths to it. An empty unit stands for
  /// that of x.
  void set_units(const std::array<std::string, 3> &units);
};

/// The position among `names` of the one that is `wanted`, or of the only one if nothing is wanted. `kind` is
/// the plural for what they name. Throws ChoiceError, which lists them and names Image/Dataset.
std::size_t choose_dataset(const std::string &path, const std::vector<std::string> &names,
                           const std::string &wanted, const std::string &kind);

} // namespace isochor::images
