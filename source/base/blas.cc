#include "isochor/base/blas.h"

#include <deal.II/lac/lapack_templates.h>

#include <cassert>
#include <stdexcept>

namespace isochor::blas {
namespace {

using Integer = dealii::types::blas_int;

/// Fortran takes each argument by its address.
struct Layout {
  template <typename Matrix>
  explicit Layout(const Matrix &matrix, As how = As::given)
      : form(static_cast<char>(how)),
        rows(static_cast<Integer>(how == As::given ? matrix.rows() : matrix.cols())),
        columns(static_cast<Integer>(how == As::given ? matrix.cols() : matrix.rows())),
        pitch(static_cast<Integer>(std::max({matrix.outerStride(), matrix.rows(), Eigen::Index{1}}))) {}

  char form;
  Integer rows;
  Integer columns;
  Integer pitch;
};

constexpr double one = 1;
constexpr double zero = 0;
constexpr Integer contiguous = 1;

void update_square(Output &sum, double kept, double factor, const Input &a, As form) {
  const Layout term(a, form);
  const Layout target(sum);
  assert(target.rows == term.rows && target.columns == term.rows);
  dealii::syrk("L", &term.form, &term.rows, &term.columns, &factor, a.data(), &term.pitch, &kept, sum.data(),
               &target.pitch);
}

} // namespace

// deal.II does not wrap these two. The last arguments are the lengths of Fortran's strings.
extern "C" void dtrsv_(const char *triangle, const char *form, const char *diagonal, const Integer *rows,
                       const double *a, const Integer *pitch, double *x, const Integer *stride, std::size_t,
                       std::size_t, std::size_t);
extern "C" void dtrsm_(const char *side, const char *triangle, const char *form, const char *diagonal,
                       const Integer *rows, const Integer *columns, const double *factor, const double *a,
                       const Integer *pitch_of_a, double *b, const Integer *pitch_of_b, std::size_t,
                       std::size_t, std::size_t, std::size_t);

Eigen::MatrixXd product(const Input &a, const Input &b, As first, As second) {
  const Layout left(a, first);
  const Layout right(b, second);
  assert(left.columns == right.rows);
  Eigen::MatrixXd result(left.rows, right.columns);
  dealii::gemm(&left.form, &right.form, &left.rows, &right.columns, &left.columns, &one, a.data(),
               &left.pitch, b.data(), &right.pitch, &zero, result.data(), &left.rows);
  return result;
}

/// A product of matrices first copies them, which for a single column costs more than the product.
void add_product(Output sum, double factor, const Input &a, const Input &b, As form) {
  const Layout left(a, form);
  const Layout stored(a);
  const Layout right(b);
  const Layout target(sum);
  assert(left.columns == right.rows && target.rows == left.rows && target.columns == right.columns);
  if (right.columns == 1)
    dealii::gemv(&left.form, &stored.rows, &stored.columns, &factor, a.data(), &left.pitch, b.data(),
                 &contiguous, &one, sum.data(), &contiguous);
  else
    dealii::gemm(&left.form, "N", &left.rows, &right.columns, &left.columns, &factor, a.data(), &left.pitch,
                 b.data(), &right.pitch, &one, sum.data(), &target.pitch);
}

void set_negative_square(Output result, const Input &a) {
  update_square(result, 0, -1, a, As::given);
}

void add_square(Output sum, double factor, const Input &a, As form) {
  update_square(sum, 1, factor, a, form);
}

bool factor(Output matrix) {
  const Layout layout(matrix);
  assert(layout.rows == layout.columns);
  Integer status = 0;
  dealii::potrf("L", &layout.rows, matrix.data(), &layout.pitch, &status);
  return status == 0;
}

void solve_triangle(const Input &lower, Output b, As form) {
  const Layout triangle(lower, form);
  const Layout target(b);
  assert(triangle.rows == target.rows);
  if (target.columns == 1)
    return dtrsv_("L", &triangle.form, "N", &target.rows, lower.data(), &triangle.pitch, b.data(),
                  &contiguous, 1, 1, 1);
  dtrsm_("L", "L", &triangle.form, "N", &target.rows, &target.columns, &one, lower.data(), &triangle.pitch,
         b.data(), &target.pitch, 1, 1, 1, 1);
}

/// Halving the triangle leaves most of the work to products of matrices, which are faster.
void solve_triangle_from_right(const Input &lower, Output b) {
  constexpr Eigen::Index narrow = 48;
  const Layout triangle(lower);
  const Layout target(b);
  assert(triangle.rows == target.columns);
  if (b.cols() <= narrow)
    return dtrsm_("R", "L", "T", "N", &target.rows, &target.columns, &one, lower.data(), &triangle.pitch,
                  b.data(), &target.pitch, 1, 1, 1, 1);
  const Integer first = target.columns / 2;
  const Integer second = target.columns - first;
  constexpr double minus_one = -1;
  solve_triangle_from_right(lower.topLeftCorner(first, first), b.leftCols(first));
  dealii::gemm("N", "T", &target.rows, &second, &first, &minus_one, b.data(), &target.pitch,
               lower.data() + first, &triangle.pitch, &one, &b(0, first), &target.pitch);
  solve_triangle_from_right(lower.bottomRightCorner(second, second), b.rightCols(second));
}

Eigen::MatrixXd inverse(Eigen::MatrixXd matrix) {
  if (!factor(matrix))
    throw std::runtime_error("a local matrix is not positive definite");
  Eigen::MatrixXd root = Eigen::MatrixXd::Identity(matrix.rows(), matrix.rows());
  solve_triangle(matrix, root);
  return product(root, root, As::transposed);
}

void mirror(Output matrix) {
  constexpr Eigen::Index strip = 16; // A strip of columns is read from whole lines of the cache.
  for (Eigen::Index first = 0; first < matrix.cols(); first += strip)
    for (Eigen::Index i = 0; i < std::min(first + strip, matrix.cols()); ++i)
      for (Eigen::Index j = std::max(first, i + 1); j < std::min(first + strip, matrix.cols()); ++j)
        matrix(i, j) = matrix(j, i);
}

} // namespace isochor::blas
