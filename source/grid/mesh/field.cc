#include "isochor/grid/mesh/field.h"

#include <cmath>

namespace isochor::grid {
namespace {

/// Folds `term(i)` over a run, with several partial results so that the loop vectorizes.
template <typename Term, typename Combine>
double fold(int length, const Term &term, const Combine &combine) {
  constexpr int ways = 8;
  std::array<double, ways> partial{};
  int i = 0;
  for (; i + ways <= length; i += ways)
    for (int l = 0; l < ways; ++l)
      partial[l] = combine(partial[l], term(i + l));
  double result = 0;
  for (; i < length; ++i)
    result = combine(result, term(i));
  for (const double value : partial)
    result = combine(result, value);
  return result;
}

} // namespace

Field::Field(const FieldShape &shape) : FieldShape(shape), values_(stored().size() * components() + slack) {}

void Field::set_zero() {
  std::fill(values_.begin(), values_.end(), 0.0);
}

void Field::assign(const Field &other) {
  assert(is_shaped_like(other));
  for_each_run([&](std::ptrdiff_t first, int n) { std::copy_n(other.data() + first, n, data() + first); });
}

void Field::scale(double factor) {
  for_each_run([factor, values = data()](std::ptrdiff_t first, int n) {
    for (std::ptrdiff_t i = first; i < first + n; ++i)
      values[i] *= factor;
  });
}

void Field::add(double factor, const Field &other) {
  assert(is_shaped_like(other));
  for_each_run([factor, to = data(), from = other.data()](std::ptrdiff_t first, int n) {
    for (std::ptrdiff_t i = first; i < first + n; ++i)
      to[i] += factor * from[i];
  });
}

void Field::sadd(double factor, const Field &other) {
  assert(is_shaped_like(other));
  for_each_run([factor, to = data(), from = other.data()](std::ptrdiff_t first, int n) {
    for (std::ptrdiff_t i = first; i < first + n; ++i)
      to[i] = factor * to[i] + from[i];
  });
}

double Field::local_dot(const Field &other) const {
  assert(is_shaped_like(other));
  double total = 0;
  for_each_run([&](std::ptrdiff_t first, int n) {
    total += fold(
        n, [a = data() + first, b = other.data() + first](int i) { return a[i] * b[i]; },
        [](double a, double b) { return a + b; });
  });
  return total;
}

double Field::local_max_norm() const {
  double largest = 0;
  const auto larger = [](double a, double b) { return a > b ? a : b; };
  for_each_run([&](std::ptrdiff_t first, int n) {
    largest = larger(largest, fold(
                                  n, [a = data() + first](int i) { return std::abs(a[i]); }, larger));
  });
  return largest;
}

} // namespace isochor::grid
