#include "isochor/io/meshes/scanner.h"

#include <cmath>

namespace isochor::meshes {

std::string_view Scanner::peek() const {
  std::string_view rest = bytes_.substr(position_);
  return take_word(rest);
}

std::string_view Scanner::word() {
  const std::string_view next = peek();
  if (next.empty())
    fail_at_end();
  last_ = next.data() - bytes_.data();
  position_ = last_ + next.size();
  return next;
}

void Scanner::expect(std::string_view wanted) {
  if (const std::string_view found = word(); lower_case(found) != lower_case(wanted))
    fail("expected " + std::string(wanted) + ", but found " + excerpt(found));
}

std::string_view Scanner::line() {
  last_ = position_;
  const std::size_t end = std::min(bytes_.find('\n', position_), bytes_.size());
  position_ = std::min(end + 1, bytes_.size());
  return trimmed(bytes_.substr(last_, end - last_));
}

std::string_view Scanner::bytes(std::size_t count) {
  binary_ = true;
  if (count > remaining())
    fail_at_end();
  last_ = position_;
  position_ += count;
  return bytes_.substr(last_, count);
}

void Scanner::skip_past(std::string_view text) {
  const std::size_t found = bytes_.find(text, position_);
  if (found == std::string_view::npos)
    fail("the file ends without " + excerpt(text) + "; it is cut short or damaged");
  last_ = found;
  position_ = found + text.size();
}

std::int64_t Scanner::integer() {
  const std::string_view text = word();
  const auto value = to_number<std::int64_t>(text);
  if (!value || !exact_integer(static_cast<double>(*value)))
    fail("expected an integer of at most 15 digits, but found " + excerpt(text));
  return *value;
}

double Scanner::real() {
  const std::string_view text = word();
  const std::optional<double> value = to_fortran_number(text);
  if (!value)
    fail("expected a number, but found " + excerpt(text));
  return *value;
}

std::size_t Scanner::checked_count(std::int64_t count, std::size_t width) const {
  if (count < 0 || static_cast<std::size_t>(count) > remaining() / std::max<std::size_t>(width, 1))
    fail("the count " + std::to_string(count) +
         " does not fit the rest of the file, which is cut short or damaged");
  return count;
}

int Scanner::line_number() const {
  return binary_ ? 0 : static_cast<int>(std::count(bytes_.begin(), bytes_.begin() + last_, '\n')) + 1;
}

void Scanner::fail(const std::string &cause) const {
  throw InputError({path_, line_number(), binary_ ? "byte " + std::to_string(last_) : ""}, cause);
}

void Scanner::fail_at_end() {
  last_ = position_;
  fail("the file ends too early; it is cut short or damaged");
}

std::optional<std::int64_t> exact_integer(double value) {
  constexpr double limit = 0x1p53;
  if (std::abs(value) < limit && value == std::trunc(value))
    return static_cast<std::int64_t>(value);
  return std::nullopt;
}

} // namespace isochor::meshes
