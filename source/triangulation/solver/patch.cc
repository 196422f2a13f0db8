#include "isochor/triangulation/solver/patch.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/triangulation/solver/patch_kernel.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <stdexcept>

// Trilinos and deal.II bring LAPACK with them. The last arguments are the lengths of Fortran's strings.
extern "C" {
void dpotrf_(const char *triangle, const int *n, double *matrix, const int *pitch, int *status, std::size_t);
void dtrtri_(const char *triangle, const char *unit, const int *n, double *matrix, const int *pitch,
             int *status, std::size_t, std::size_t);
}

namespace isochor::triangulation {
namespace {

/// A patch that holds a whole mechanism is singular. Its diagonal is raised by the first of these fractions
/// that lets it be factored.
constexpr std::array<double, 4> shifts{1e-14, 1e-12, 1e-9, 1e-6};

int padded(int size) {
  return (size + patch_row_group - 1) / patch_row_group * patch_row_group;
}

} // namespace

Patch::Patch(std::vector<unsigned int> cells, const BlockRows &rows, Workspace &work)
    : cells_(std::move(cells)) {
  assert(!cells_.empty());
  const int n = rows.dim * static_cast<int>(cells_.size());
  int status = 1;
  for (std::size_t attempt = 0; attempt < shifts.size() && status != 0; ++attempt) {
    gather_matrix(rows, shifts[attempt], work);
    dpotrf_("L", &n, work.matrix.data(), &n, &status, 1);
  }
  if (status == 0)
    dtrtri_("L", "N", &n, work.matrix.data(), &n, &status, 1, 1);
  if (status != 0)
    throw std::runtime_error("the matrix of a smoothing patch is not positive definite");

  const double first = work.matrix[0];
  scale_ = 1 / (first * first);
  float *row = inverse_factor_ =
      work.factors.allocate(static_cast<std::size_t>(padded(n)) * (padded(n) + patch_row_group) / 2);
  for (int i = 0; i < n; row += padded(++i))
    for (int k = 0; k <= i; ++k)
      row[k] = static_cast<float>(work.matrix[static_cast<std::size_t>(n) * k + i] / first);
}

void Patch::gather_matrix(const BlockRows &rows, double shift, Workspace &work) const {
  const std::size_t dim = rows.dim;
  const std::size_t n = dim * cells_.size();
  work.positions.resize(rows.size(), -1);
  for (std::size_t p = 0; p < cells_.size(); ++p)
    work.positions[cells_[p]] = static_cast<int>(p);
  work.matrix.assign(n * n, 0);
  for (std::size_t p = 0; p < cells_.size(); ++p)
    for (std::size_t b = rows.starts[cells_[p]]; b < rows.starts[cells_[p] + 1]; ++b)
      if (const int q = work.positions[rows.columns[b]]; q >= static_cast<int>(p))
        for (std::size_t i = 0; i < dim; ++i)
          std::copy_n(rows.block(b) + dim * i, dim, &work.matrix[n * (dim * p + i) + dim * q]);
  for (std::size_t i = 0; i < n; ++i)
    work.matrix[(n + 1) * i] *= 1 + shift;
  for (const unsigned int cell : cells_)
    work.positions[cell] = -1;
}

void Patch::relax(const BlockRows &rows, const std::vector<double> &b, const std::vector<double> &x,
                  double damping, std::vector<double> &target, Workspace &work) const {
  const int dim = rows.dim;
  const int size = padded(dim * static_cast<int>(cells_.size()));
  work.residual.assign(size, 0);
  work.correction.resize(size);
  with_lanes([&](auto lanes) {
    (dim == 2 ? restrict_residual<2, lanes>
              : restrict_residual<3, lanes>)(cells_.data(), cells_.size(),
                                             {rows.starts.data(), rows.columns.data(), rows.values.data()},
                                             b.data(), x.data(), work.residual.data());
    apply_patch_inverse<lanes>(inverse_factor_, size, work.residual.data(), work.correction.data());
  });
  const double factor = damping / scale_;
  const double *correction = work.correction.data();
  for (const unsigned int cell : cells_)
    for (int i = 0; i < dim; ++i)
      target[static_cast<std::size_t>(dim) * cell + i] += factor * *correction++;
}

} // namespace isochor::triangulation
