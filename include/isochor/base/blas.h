#pragma once

// These functions call the BLAS and LAPACK that deal.II brings with it. Those choose their instructions at
// run time, so on matrices of some dozen rows they are several times as fast as Eigen in a portable build.

#include <Eigen/Core>

namespace isochor::blas {

using Input = Eigen::Ref<const Eigen::MatrixXd>;
using Output = Eigen::Ref<Eigen::MatrixXd>;

/// This says whether a matrix is taken as it is, or transposed.
enum class As : char { given = 'N', transposed = 'T' };

/// Returns the product of two matrices.
Eigen::MatrixXd product(const Input &a, const Input &b, As first = As::given, As second = As::given);

/// Adds `factor` a b, or `factor` aᵀ b for a transposed `a`, to `sum`.
void add_product(Output sum, double factor, const Input &a, const Input &b, As form = As::given);

/// Sets the lower triangle of `result` to -a aᵀ, without reading it.
void set_negative_square(Output result, const Input &a);

/// Adds `factor` a aᵀ, or `factor` aᵀ a for a transposed `a`, to the lower triangle of `sum`.
void add_square(Output sum, double factor, const Input &a, As form = As::given);

/// Overwrites the lower triangle with its Cholesky factor, and returns whether the matrix was positive
/// definite.
[[nodiscard]] bool factor(Output matrix);

/// Overwrites `b` with the solution of L x = b or of Lᵀ x = b, for the lower triangle L of `lower`.
void solve_triangle(const Input &lower, Output b, As form = As::given);

/// Overwrites `b` with the solution of x Lᵀ = b.
void solve_triangle_from_right(const Input &lower, Output b);

/// Returns the inverse of a positive definite matrix, or throws std::runtime_error.
Eigen::MatrixXd inverse(Eigen::MatrixXd matrix);

/// Copies the lower triangle to the upper.
void mirror(Output matrix);

} // namespace isochor::blas
