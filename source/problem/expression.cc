#include "isochor/problem/expression.h"

#include "isochor/base/letter_case.h"
#include "isochor/problem/expression_scan.h"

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

/// The direction of a coordinate's name, or nothing.
std::optional<int> direction_of(std::string_view name) {
  const std::size_t j = name.size() == 1 ? coordinates.find(name) : std::string_view::npos;
  return j == std::string_view::npos ? std::nullopt : std::optional<int>(static_cast<int>(j));
}

std::string explain_unknown(const std::string &name, const Constants &constants) {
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
  return unknown + "a constant must be set in the section Constants, above any constant that uses it";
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

/// The variables that an expression may use.
struct Variables {
  int dim = 0;        ///< the number of coordinates
  bool value = false; ///< the value of the voxel
};

/// A parser and the variables that it reads. It cannot move, since the parser holds addresses.
class Evaluator {
public:
  Evaluator(const ScannedExpression &expression, Variables variables, const Constants &constants,
            const Origin &origin) {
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

  bool uses_value() const { return parser_.GetVar().count(std::string(voxel_value)) != 0; }
  bool uses_position() const { return parser_.GetVar().size() > (uses_value() ? 1 : 0); }

  double operator()(const Point &x, double value) {
    position_ = x;
    value_ = value;
    return parser_.Eval();
  }

private:
  void define_value(const std::string &name, Variables variables, const Constants &constants,
                    const Origin &origin) {
    if (const auto j = direction_of(name)) {
      if (*j >= variables.dim)
        throw InputError(origin, variables.dim == 0 ? "this value cannot depend on " + name
                                                    : "there is no z in two dimensions; set Dimension = 3");
      parser_.DefineVar(name, &position_[*j]);
    } else if (constants.count(name) != 0) {
      parser_.DefineConst(name, constants.at(name));
    } else if (name == voxel_value && variables.value) {
      parser_.DefineVar(name, &value_);
    } else if (built_in_constants().count(name) != 0) {
      parser_.DefineConst(name, built_in_constants().at(name));
    } else if (parser_.GetFunDef().count(name) != 0) {
      throw InputError(origin, "the function " + name + " needs its arguments in parentheses");
    } else {
      throw InputError(origin, explain_unknown(name, constants));
    }
  }

  mu::Parser parser_;
  Point position_{};
  double value_ = 0;
};

/// Long lists of plain numbers should not cost a parser each.
std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// The field that `text` gives. It is a VoxelField only if it uses the value of the voxel.
std::variant<ScalarField, VoxelField> parse(std::string_view text, Variables variables,
                                            const Constants &constants, const Origin &origin) {
  if (const auto number = plain_number(text); number && std::isfinite(*number))
    return ScalarField(*number, origin);
  try {
    const auto evaluator =
        std::make_shared<Evaluator>(scan_expression(text, origin), variables, constants, origin);
    const double number = (*evaluator)(Point{}, 0); // muparser checks the syntax on first use
    if (evaluator->uses_value())
      return VoxelField([evaluator](const Point &x, double value) { return (*evaluator)(x, value); },
                        evaluator->uses_position(), origin);
    if (evaluator->uses_position())
      return ScalarField([evaluator](const Point &x) { return (*evaluator)(x, 0); }, origin);
    return ScalarField(number, origin);
  } catch (const mu::ParserError &error) {
    throw InputError(origin, "cannot read the expression \"" + std::string(text) + "\": " + error.GetMsg());
  }
}

} // namespace

ScalarField parse_expression(std::string_view text, int dim, const Constants &constants,
                             const Origin &origin) {
  return std::get<ScalarField>(parse(text, {dim, false}, constants, origin));
}

VoxelField parse_voxel_expression(std::string_view text, int dim, const Constants &constants,
                                  const Origin &origin) {
  return std::visit([](auto field) -> VoxelField { return field; },
                    parse(text, {dim, true}, constants, origin));
}

double evaluate_expression(std::string_view text, const Constants &constants, const Origin &origin) {
  return parse_expression(text, 0, constants, origin)(Point{});
}

void check_constant_name(std::string_view name, const Origin &origin) {
  if (!is_identifier(name) || name.size() > longest_name)
    throw InputError(origin, "the name of a constant has up to " + std::to_string(longest_name) +
                                 " of the characters a-z, A-Z, 0-9 and _, and starts with no digit");
  mu::Parser parser;
  define_functions(parser);
  if (direction_of(name) || built_in_constants().count(name) != 0 ||
      parser.GetFunDef().count(std::string(name)) != 0)
    throw InputError(origin, "this name already has a meaning in expressions; choose another");
}

} // namespace isochor
