#include "isochor/problem/expression.h"

#include "isochor/base/letter_case.h"

#include <muParser.h>

#include <charconv>
#include <cmath>
#include <memory>
#include <optional>
#include <variant>

namespace isochor {
namespace {

constexpr std::string_view coordinates = "xyz";
constexpr std::string_view voxel_value = "value";
constexpr std::size_t longest_name = 64;

const Constants &built_in_constants() {
  static const Constants constants{{"pi", M_PI}, {"Pi", M_PI}, {"_pi", M_PI}, {"_e", M_E}};
  return constants;
}

/// Returns the direction of a coordinate's name, or nothing.
std::optional<int> direction_of(std::string_view name) {
  const std::size_t j = name.size() == 1 ? coordinates.find(name) : std::string_view::npos;
  return j == std::string_view::npos ? std::nullopt : std::optional<int>(static_cast<int>(j));
}

std::string explain_unknown(const std::string &name, const Constants &constants,
                            const std::vector<std::string> &images) {
  const std::string lower = lower_case(name);
  if (lower == "nan" || lower == "inf" || lower == "infinity")
    return name + " is not a finite number";
  if (name == voxel_value)
    return "only the expressions of a material in an image may use \"value\", the value of the voxel";
  const std::string unknown = "unknown name \"" + name + "\"; ";
  if (lower == "pi" || direction_of(lower))
    return unknown + "did you mean \"" + lower + "\"?";
  const auto similar = std::find_if(constants.begin(), constants.end(), [&](const auto &constant) {
    return lower_case(constant.first) == lower;
  });
  if (similar != constants.end())
    return unknown + "did you mean \"" + similar->first + "\"?";
  const auto image = std::find_if(images.begin(), images.end(),
                                  [&](const std::string &other) { return lower_case(other) == lower; });
  if (image != images.end())
    return unknown + "did you mean \"" + *image + "\"?";
  return unknown +
         "a constant must be set in the section Constants, above any constant that uses it, "
         "only a material can use one of the Images, and an array of the mesh must be listed in Mesh/Arrays";
}

/// Adds the functions of deal.II's FunctionParser that muparser lacks or defines otherwise.
void define_functions(mu::Parser &parser) {
  parser.DefineFun(
      "if", +[](double condition, double a, double b) { return condition != 0 ? a : b; });
  parser.DefineFun(
      "pow", +[](double a, double b) { return std::pow(a, b); });
  parser.DefineFun(
      "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
  parser.DefineFun(
      "log", +[](double a) { return std::log(a); });
  parser.DefineFun(
      "int", +[](double a) { return std::round(a); });
  parser.DefineFun(
      "floor", +[](double a) { return std::floor(a); });
  parser.DefineFun(
      "ceil", +[](double a) { return std::ceil(a); });
  parser.DefineFun(
      "cot", +[](double a) { return 1 / std::tan(a); });
  parser.DefineFun(
      "csc", +[](double a) { return 1 / std::sin(a); });
  parser.DefineFun(
      "sec", +[](double a) { return 1 / std::cos(a); });
  parser.DefineFun(
      "erf", +[](double a) { return std::erf(a); });
  parser.DefineFun(
      "erfc", +[](double a) { return std::erfc(a); });
}

/// These are the variables that an expression may use.
struct Variables {
  int dim = 0;                     ///< the number of coordinates
  std::vector<std::string> images; ///< the names of the values of a voxel
};

/// An Evaluator holds a parser and the variables that it reads. It cannot move, since the parser holds
/// addresses.
class Evaluator {
public:
  Evaluator(const ScannedExpression &expression, const Variables &variables, const Constants &constants,
            const Origin &origin)
      : values_(variables.images.size()) {
    parser_.ClearConst();
    define_functions(parser_);
    for (const std::string &name : expression.functions)
      if (parser_.GetFunDef().count(name) == 0)
        throw InputError(origin, "unknown function \"" + name +
                                     "\"; functions are in lower case, and products need \"*\"");
    for (const std::string &name : expression.values)
      define_value(name, variables, constants, origin);
    // The optimizer truncates constant operands of && and || to integers.
    parser_.EnableOptimizer(expression.text.find_first_of("&|") == std::string::npos);
    parser_.SetExpr(expression.text);
  }

  Evaluator(const Evaluator &) = delete;
  Evaluator &operator=(const Evaluator &) = delete;

  const ImageNames &images() const { return images_; }
  bool uses_position() const { return parser_.GetVar().size() > images_.size(); }

  double operator()(const Point &x, const Voxel &voxel) {
    position_ = x;
    for (const auto &[image, name] : images_)
      values_[image] = voxel[image];
    return parser_.Eval();
  }

private:
  void define_value(const std::string &name, const Variables &variables, const Constants &constants,
                    const Origin &origin) {
    const auto image = static_cast<std::size_t>(
        std::find(variables.images.begin(), variables.images.end(), name) - variables.images.begin());
    if (const auto j = direction_of(name)) {
      if (*j >= variables.dim)
        throw InputError(origin, variables.dim == 0 ? "this value cannot depend on " + name
                                                    : "there is no z in two dimensions; set Dimension = 3");
      parser_.DefineVar(name, &position_[*j]);
    } else if (constants.count(name) != 0) {
      parser_.DefineConst(name, constants.at(name));
    } else if (image < values_.size()) {
      parser_.DefineVar(name, &values_[image]);
      images_.emplace(image, name);
    } else if (built_in_constants().count(name) != 0) {
      parser_.DefineConst(name, built_in_constants().at(name));
    } else if (parser_.GetFunDef().count(name) != 0) {
      throw InputError(origin, "the function " + name + " needs its arguments in parentheses");
    } else {
      throw InputError(origin, explain_unknown(name, constants, variables.images));
    }
  }

  mu::Parser parser_;
  Point position_{};
  std::vector<double> values_;
  ImageNames images_; ///< the images that the expression uses
};

/// Long lists of plain numbers should not cost a parser each.
std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// Returns the field that `text` gives. It is a VoxelField only if it uses the value of the voxel.
std::variant<ScalarField, VoxelField> parse(std::string_view text, const Variables &variables,
                                            const Constants &constants, const Origin &origin) {
  if (const auto number = plain_number(text); number && std::isfinite(*number))
    return ScalarField(*number, origin);
  try {
    const auto evaluator =
        std::make_shared<Evaluator>(scan_expression(text, origin), variables, constants, origin);
    const std::vector<double> zeros(variables.images.size());
    const double number = (*evaluator)(Point{}, {0, zeros.data()}); // muparser checks the syntax on first use
    if (!evaluator->images().empty())
      return VoxelField([evaluator](const Point &x, const Voxel &voxel) { return (*evaluator)(x, voxel); },
                        evaluator->uses_position(), evaluator->images(), origin);
    if (evaluator->uses_position())
      return ScalarField([evaluator](const Point &x) { return (*evaluator)(x, 0); }, origin);
    return ScalarField(number, origin);
  } catch (const mu::ParserError &error) {
    throw InputError(origin, "cannot read the expression \"" + std::string(text) + "\": " + error.GetMsg());
  }
}

void check_name(std::string_view name, const std::string &bearer, const Origin &origin) {
  if (!is_identifier(name) || name.size() > longest_name)
    throw InputError(origin, "the name of " + bearer + " has up to " + std::to_string(longest_name) +
                                 " of the characters a-z, A-Z, 0-9 and _, and starts with no digit");
  mu::Parser parser;
  define_functions(parser);
  if (direction_of(name) || built_in_constants().count(name) != 0 ||
      parser.GetFunDef().count(std::string(name)) != 0)
    throw InputError(origin, "this name already has a meaning in expressions; choose another");
}

} // namespace

ScalarField parse_expression(std::string_view text, int dim, const Constants &constants,
                             const Origin &origin) {
  return std::get<ScalarField>(parse(text, {dim, {}}, constants, origin));
}

VoxelField parse_voxel_expression(std::string_view text, int dim, const Constants &constants,
                                  const Origin &origin, const std::vector<std::string> &further_images) {
  Variables variables{dim, further_images};
  variables.images.emplace(variables.images.begin(), voxel_value);
  return std::visit([](auto field) -> VoxelField { return field; },
                    parse(text, variables, constants, origin));
}

double evaluate_expression(std::string_view text, const Constants &constants, const Origin &origin) {
  return parse_expression(text, 0, constants, origin)(Point{});
}

void check_constant_name(std::string_view name, const Origin &origin) {
  check_name(name, "a constant", origin);
}

void check_image_name(std::string_view name, const Constants &constants, const Origin &origin) {
  check_name(name, "an image", origin);
  if (name == voxel_value || constants.count(name) != 0)
    throw InputError(origin, std::string("this is already the name of ") +
                                 (constants.count(name) != 0 ? "a constant" : "the value in Image/File") +
                                 "; choose another");
}

} // namespace isochor
