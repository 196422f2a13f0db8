#include "isochor/solver/block_lanczos.h"

#include "isochor/base/blas.h"

#include <Eigen/Eigenvalues>

#include <cassert>
#include <random>

namespace isochor {
namespace {

/// A vector depends on the basis if no more than this fraction of its norm lies outside it.
constexpr double dependent_share = 1e-10;

/// An eigenvalue below this fraction of the largest is a zero with its rounding.
constexpr double vanishing_value = 1e-13;

/// Eigenvalues this close may hide each other at the usual tolerance, and count as copies.
constexpr double cluster_width = 1e-2;

} // namespace

BlockLanczos::BlockLanczos(const Communicator &comm, Pencil pencil, int count)
    : comm_(comm), pencil_(std::move(pencil)), count_(count),
      basis_(pencil_.size, basis_size(count) + pencil_.kernel.size()),
      projection_(Eigen::MatrixXd::Zero(basis_.cols(), basis_.cols())) {
  assert(count > 0);
  for (const Vector &motion : std::exchange(pencil_.kernel, {}))
    append(motion);
  first_ = multiplied_ = size_;
}

/// Adds the part of `x` that is orthogonal to the basis, unless that vanishes, and returns the coefficients
/// of `x`.
BlockLanczos::Vector BlockLanczos::append(Vector x) {
  assert(size_ < basis_.cols());
  Vector sum = Vector::Zero(basis_.cols());
  double whole = 0;
  double rest = 0;
  for (int pass = 0; pass < 2; ++pass) {
    basis_.col(size_) = x;
    std::vector<double> products(size_ + 1);
    auto own = Vector::Map(products.data(), size_ + 1);
    blas::add_product(own, 1, basis_.leftCols(size_ + 1), pencil_.apply_mass(x), blas::As::transposed);
    comm_.sum(products);
    blas::add_product(x, -1, basis_.leftCols(size_), own.head(size_));
    sum.head(size_) += own.head(size_);
    whole = std::max(whole, own[size_]);
    rest = own[size_] - own.head(size_).squaredNorm();
  }
  if (rest > dependent_share * dependent_share * whole) {
    sum[size_] = std::sqrt(rest);
    basis_.col(size_) = x / sum[size_];
    ++size_;
  }
  return sum;
}

BlockLanczos::Vector BlockLanczos::without_kernel(Vector x) const {
  if (first_ == 0)
    return x;
  std::vector<double> products(first_);
  auto own = Vector::Map(products.data(), first_);
  blas::add_product(own, 1, basis_.leftCols(first_), pencil_.apply_mass(x), blas::As::transposed);
  comm_.sum(products);
  blas::add_product(x, -1, basis_.leftCols(first_), own);
  return x;
}

/// Adds random vectors, and returns whether the basis had room for any. Most searches for further copies find
/// none, and a single vector shows that soonest. So the first of them has one, and each later one has more.
bool BlockLanczos::start_block() {
  std::seed_seq seeds{comm_.rank(), starts_};
  std::mt19937_64 random(seeds);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const int count = starts_ == 0 ? block_size : std::min(block_size, starts_ - block_size + 1);
  for (int k = 0; k < count; ++k) {
    Vector x(pencil_.size);
    std::generate(x.begin(), x.end(), [&] { return uniform(random); });
    append(std::move(x));
  }
  starts_ += count;
  return size_ > multiplied_;
}

bool BlockLanczos::multiply_block() {
  std::vector<Vector> block;
  for (Eigen::Index j = multiplied_; j < size_; ++j)
    block.push_back(pencil_.apply_mass(basis_.col(j)));
  solves_ += static_cast<int>(block.size());
  if (!pencil_.solve(block))
    return false;
  for (Vector &displacement : block)
    projection_.col(multiplied_++) = append(std::move(displacement));
  return true;
}

/// Finds the Ritz pairs, and returns how many of the largest have converged. A later solve has the smaller
/// error, so the upper triangle of the projection stands for the whole.
int BlockLanczos::count_converged(double tolerance) {
  const Eigen::Index count = multiplied_ - first_;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz(
      Eigen::MatrixXd(projection_.block(first_, first_, count, count).transpose()));
  values_ = ritz.eigenvalues().reverse();
  coefficients_ = ritz.eigenvectors().rowwise().reverse();
  Eigen::MatrixXd residuals = Eigen::MatrixXd::Zero(size_ - multiplied_, count);
  blas::add_product(residuals, 1, projection_.block(multiplied_, first_, size_ - multiplied_, count),
                    coefficients_);
  int converged = 0;
  while (converged < count && values_[converged] > vanishing_value * values_[0] &&
         residuals.col(converged).norm() <= tolerance * values_[converged])
    ++converged;
  return converged;
}

/// Replaces the multiplied vectors by so many of the largest Ritz vectors.
void BlockLanczos::keep(Eigen::Index count) {
  constexpr Eigen::Index most_rows = 4096;
  for (Eigen::Index row = 0; row < basis_.rows(); row += most_rows) {
    auto rows = basis_.middleRows(row, std::min(most_rows, basis_.rows() - row));
    rows.middleCols(first_, count) =
        blas::product(rows.middleCols(first_, multiplied_ - first_), coefficients_.leftCols(count));
  }
  const Eigen::Index waiting = size_ - multiplied_;
  for (Eigen::Index j = 0; j < waiting; ++j)
    basis_.col(first_ + count + j) = basis_.col(multiplied_ + j);
  multiplied_ = first_ + count;
  size_ = multiplied_ + waiting;
  projection_.setZero();
  projection_.diagonal().segment(first_, count) = values_.head(count);
}

/// Further copies of the last eigenvalue that is wanted would change nothing, so those do not count.
int BlockLanczos::largest_multiplicity() const {
  constexpr double equal = 1e-6;
  int largest = 0;
  for (int k = 0; k < count_ && values_[k] > (1 + equal) * values_[count_ - 1]; ++k)
    largest = std::max(
        largest, static_cast<int>(
                     (values_.tail(values_.size() - k).array() > (1 - cluster_width) * values_[k]).count()));
  return largest;
}

BlockLanczos::Outcome BlockLanczos::run(double tolerance, const Log &log) {
  const int most_solves = 40 * count_ + 400;
  const Eigen::Index room = basis_.cols() - first_;
  for (int wanted = count_; solves_ < most_solves;) {
    if (size_ == multiplied_ && !start_block())
      break;
    if (!multiply_block())
      return Outcome::failed;
    found_ = count_converged(tolerance);
    log.info("  " + std::to_string(solves_) + " solves: " + std::to_string(std::min(found_, count_)) +
             " of " + std::to_string(count_) + " modes found" +
             (wanted > count_ ? ", looking for further copies" : ""));
    if (found_ >= wanted) {
      const bool may_have_missed = largest_multiplicity() >= starts_;
      size_ = multiplied_;
      keep(wanted++);
      if (!may_have_missed)
        return Outcome::converged;
    } else if (size_ + 2 * Eigen::Index{block_size} > basis_.cols()) {
      keep(std::min(multiplied_ - first_, wanted + (room - wanted) / 3));
    }
  }
  if (solves_ >= most_solves)
    return Outcome::failed;
  // The basis spans all that has mass, and so the Ritz pairs are exact.
  if (multiplied_ > first_) {
    found_ = count_converged(tolerance);
    keep(found_);
  }
  return found_ >= count_ ? Outcome::converged : Outcome::too_few;
}

} // namespace isochor
