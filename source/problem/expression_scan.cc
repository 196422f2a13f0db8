#include "isochor/problem/expression.h"

#include <charconv>
#include <vector>

namespace isochor {
namespace {

constexpr std::size_t longest_expression = 10000;

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_name_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_digit(c);
}

class Scanner {
public:
  Scanner(std::string_view text, const Origin &origin) : rest_(text), origin_(origin) {}

  ScannedExpression scan() && {
    while (!rest_.empty())
      if (is_digit(rest_[0]) || rest_[0] == '.')
        number();
      else if (is_name_character(rest_[0]))
        name();
      else
        symbol();
    return std::move(result_);
  }

private:
  std::string take(std::size_t length) {
    std::string token(rest_.substr(0, length));
    rest_.remove_prefix(token.size());
    return token;
  }

  bool accept(std::string_view token, std::string_view spelling) {
    if (rest_.substr(0, token.size()) != token)
      return false;
    rest_.remove_prefix(token.size());
    result_.text += spelling;
    return true;
  }

  void number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error == std::errc::invalid_argument)
      throw InputError(origin_, "a \".\" stands outside a number");
    const std::string token = take(end - rest_.data());
    if (error != std::errc())
      throw InputError(origin_, token + " is outside the range of double precision");
    if (!rest_.empty() && is_name_character(rest_[0]))
      throw InputError(origin_, "a letter follows the number " + token +
                                    "; write products with \"*\", powers of ten as 1e6, and no units");
    result_.text += token;
  }

  void name() {
    const std::string token =
        take(std::find_if_not(rest_.begin(), rest_.end(), is_name_character) - rest_.begin());
    result_.text += token;
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    if (accept("(", "(")) {
      result_.functions.insert(token);
      is_call_.push_back(true);
    } else {
      result_.values.insert(token);
      result_.text += ' ';
    }
  }

  void symbol() {
    if (accept("**", "^") || accept("&&", "&&") || accept("&", "&&") || accept("||", "||") ||
        accept("|", "||"))
      return;
    for (const std::string_view comparison : {"==", "!=", "<=", ">="})
      if (accept(comparison, comparison))
        return;

    const char c = rest_[0];
    if (c == '=')
      throw InputError(origin_, "\"=\" is not an operator; compare with ==, <= or >=");
    if (c == ',' && (is_call_.empty() || !is_call_.back()))
      throw InputError(origin_, "unexpected comma; write a decimal point (1.5), not a decimal comma, and "
                                "separate the components of a field by \";\"");
    if (std::string_view("+-*/^<>?:(), ").find(c) == std::string_view::npos) {
      std::size_t length = 1;
      while (length < rest_.size() && (static_cast<unsigned char>(rest_[length]) & 0xC0U) == 0x80U)
        ++length;
      throw InputError(origin_, "\"" + take(length) + "\" has no meaning in an expression");
    }
    if (c == '(')
      is_call_.push_back(false);
    if (c == ')' && !is_call_.empty())
      is_call_.pop_back();
    result_.text += take(1);
  }

  std::string_view rest_;
  const Origin &origin_;
  ScannedExpression result_;
  std::vector<bool> is_call_; ///< for each open parenthesis, whether it holds arguments
};

/// "0 < x < 1" would compare the truth of "0 < x" with 1.
void refuse_chained_comparisons(std::string_view text, const Origin &origin) {
  std::vector<bool> compared{false}; // per depth of parentheses, whether its operand has a comparison
  for (const char c : text)
    if (c == '(') {
      compared.push_back(false);
    } else if (c == ')' && compared.size() > 1) {
      compared.pop_back();
    } else if (std::string_view("&|?:,").find(c) != std::string_view::npos) {
      compared.back() = false;
    } else if (c == '<' || c == '>') {
      if (compared.back())
        throw InputError(origin, "comparisons cannot be chained; write a < x && x < b");
      compared.back() = true;
    }
}

} // namespace

ScannedExpression scan_expression(std::string_view text, const Origin &origin) {
  if (text.find_first_not_of(' ') == std::string_view::npos)
    throw InputError(origin, "a value is missing");
  if (text.size() > longest_expression)
    throw InputError(origin,
                     "an expression may have at most " + std::to_string(longest_expression) + " characters");
  ScannedExpression scanned = Scanner(text, origin).scan();
  refuse_chained_comparisons(scanned.text, origin);
  return scanned;
}

bool is_identifier(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) && std::all_of(text.begin(), text.end(), is_name_character);
}

} // namespace isochor
