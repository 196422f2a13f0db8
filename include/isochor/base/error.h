#pragma once

#include "isochor/base/geometry.h"

#include <stdexcept>
#include <string>

namespace isochor {

/// Where a piece of input came from. Parts that are unknown stay empty or zero.
struct Origin {
  std::string file;
  int line = 0;
  std::string entry; ///< such as "Materials/rubber/Poisson ratio"
};

/// "file:line: entry: cause", without the parts that are unknown.
std::string describe(const Origin &origin, const std::string &cause);

/// A number for a message, with up to `digits` significant digits, whatever the locale.
std::string describe(double value, int digits = 6);

/// "(x, y)" or "(x, y, z)".
std::string describe(const Point &point, int dim);

/// A fault that the user can mend in the input. The program exits with status 2.
class InputError : public std::runtime_error {
public:
  InputError(const Origin &origin, const std::string &cause) : std::runtime_error(describe(origin, cause)) {}
};

/// A failure other than bad input that every rank raises together. The program exits with status 1.
class CollectiveError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace isochor
