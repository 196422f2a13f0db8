#include "isochor/grid/solver/smoothing/cell_patches.h"

#include <Eigen/Cholesky>

#include <bitset>

namespace isochor::grid {
namespace {

/// Returns for each unknown its image under the reflection of direction `j`.
std::vector<int> mirror_images(const PatchShape &shape, int j, int components) {
  const Box &hull = shape.hull();
  std::vector<int> by_position(shape.unknowns().size());
  int number = 0;
  for (const PatchShape::Unknown &unknown : shape.unknowns())
    by_position[hull.offset(unknown.offset) * components + unknown.component] = number++;
  std::vector<int> images;
  for (PatchShape::Unknown unknown : shape.unknowns()) {
    unknown.offset[j] = hull.lower[j] + hull.upper[j] - 1 - unknown.offset[j];
    images.push_back(by_position[hull.offset(unknown.offset) * components + unknown.component]);
  }
  return images;
}

bool is_invariant(const Eigen::MatrixXd &a, const PatchShape &shape, int j, const std::vector<int> &images) {
  const auto sign = [&](int u) { return shape.unknowns()[u].component == j ? -1 : 1; };
  for (int column = 0; column < a.cols(); ++column)
    for (int row = column; row < a.rows(); ++row)
      if (std::abs(a(row, column) - sign(row) * sign(column) * a(images[row], images[column])) >
          2e-15 * std::min(a(row, row), a(column, column)))
        return false;
  return true;
}

/// Inverts in place, leaving empty rows empty. Returns false if a pivot is too small to trust.
bool invert(Eigen::MatrixXd &block) {
  const Eigen::VectorXd active = (block.diagonal().array() > 0).cast<double>();
  block.diagonal().array() += 1 - active.array();
  const Eigen::LLT<Eigen::MatrixXd> factor(block);
  if (factor.info() != Eigen::Success ||
      factor.matrixLLT().diagonal().cwiseAbs2().cwiseQuotient(block.diagonal()).minCoeff() < 1e-10)
    return false;
  const Eigen::MatrixXd inverse = factor.solve(Eigen::MatrixXd(active.asDiagonal()));
  block = (inverse + inverse.transpose()) / 2;
  return true;
}

} // namespace

std::unique_ptr<PatchInverse> PatchInverse::make(const PatchShape &shape, const StencilMatrix &matrix,
                                                 const Id *key) {
  const auto n = static_cast<int>(shape.unknowns().size());
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(n, n);
  for (int i = 0; i < n; ++i)
    shape.for_each_entry(matrix, key, i, [&](int j, double value) { a(i, j) = a(j, i) = value; });

  std::vector<int> directions;
  std::vector<std::vector<int>> images;
  Box representatives = shape.hull();
  for (int j = 0; j < matrix.shape.components; ++j)
    if (auto mirror = mirror_images(shape, j, matrix.shape.components);
        shape.hull().extent(j) % 2 == 0 && is_invariant(a, shape, j, mirror)) {
      directions.push_back(j);
      images.push_back(std::move(mirror));
      representatives.upper[j] -= shape.hull().extent(j) / 2;
    }
  const auto reflections = static_cast<int>(directions.size());
  const int blocks = 1 << reflections;
  const int size = n / blocks;

  auto result = std::make_unique<PatchInverse>();
  std::vector<int> &orbits = result->orbits_;
  for (int u = 0; u < n; ++u)
    if (representatives.contains(shape.unknowns()[u].offset)) {
      const std::size_t first = orbits.size();
      orbits.push_back(u);
      int &parity = result->parities_.emplace_back();
      for (int m = 0; m < reflections; ++m) {
        for (int s = 0; s < 1 << m; ++s)
          orbits.push_back(images[m][orbits[first + s]]);
        parity |= shape.unknowns()[u].component == directions[m] ? 1 << m : 0;
      }
    }

  // With T the transform of the kernel, A⁻¹ = Tᵀ (T A Tᵀ)⁻¹ T.
  for (int s = 0; s < blocks; ++s) {
    const auto weight = [&](int k, int image) {
      return std::bitset<3>((s ^ result->parities_[k]) & image).count() % 2 == 0 ? 1.0 : -1.0;
    };
    Eigen::MatrixXd half = Eigen::MatrixXd::Zero(n, size);
    Eigen::MatrixXd block = Eigen::MatrixXd::Zero(size, size);
    for (int e = 0; e < n; ++e)
      half.col(e / blocks) += weight(e / blocks, e % blocks) * a.col(orbits[e]);
    for (int e = 0; e < n; ++e)
      block.row(e / blocks) += weight(e / blocks, e % blocks) * half.row(orbits[e]);
    if (!invert(block))
      return nullptr;
    for (int first = 0; first < size; first += panel_rows)
      for (int k = 0; k < size; ++k)
        for (int row = first; row < first + panel_rows; ++row)
          result->entries_.push_back(row < size ? block(row, k) : 0);
  }
  result->view_ = {reflections, size, orbits.data(), result->parities_.data(), result->entries_.data()};
  return result;
}

} // namespace isochor::grid
