#pragma once

#include "isochor/base/error.h"
#include "isochor/problem/voxel_field.h"

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace isochor {

/// These are the user's named constants. Letter case matters.
using Constants = std::map<std::string, double, std::less<>>;

/// Returns the function that `text` gives in the first `dim` of x, y and z; a constant if it uses none of
/// them. Throws InputError. The field and its copies share one parser, so one thread at a time may evaluate
/// them.
ScalarField parse_expression(std::string_view text, int dim, const Constants &constants,
                             const Origin &origin);

/// Works like `parse_expression`, but `text` may also use `value`, the value of the voxel, and the names of
/// `further_images`. A constant called `value` takes precedence.
VoxelField parse_voxel_expression(std::string_view text, int dim, const Constants &constants,
                                  const Origin &origin, const std::vector<std::string> &further_images = {});

/// Returns the finite value of an expression that does not use x, y or z. Throws InputError.
double evaluate_expression(std::string_view text, const Constants &constants, const Origin &origin);

/// Throws InputError unless expressions could refer to a constant called `name`.
void check_constant_name(std::string_view name, const Origin &origin);

/// Throws InputError unless expressions could refer to a further image called `name` beside these
/// `constants`.
void check_image_name(std::string_view name, const Constants &constants, const Origin &origin);

/// This holds an expression in muparser's spelling, and the names in it.
struct ScannedExpression {
  std::string text;
  std::set<std::string> values;    ///< names without arguments
  std::set<std::string> functions; ///< names that "(" follows
};

/// Respells `&`, `|`, `**` and "sin (x)". Throws InputError for foreign characters and for what muparser
/// would take in a sense that nobody means: "x = 1" assigns, and "1,5" is 5.
ScannedExpression scan_expression(std::string_view text, const Origin &origin);

/// Returns whether `text` is a letter or "_" followed by letters, digits and "_".
bool is_identifier(std::string_view text);

} // namespace isochor
