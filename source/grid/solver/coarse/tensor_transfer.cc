#include "isochor/grid/solver/coarse/tensor_transfer.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/solver/coarse/row_kernels.h"

#include <tuple>

namespace isochor::grid {
namespace {

constexpr std::size_t slack = 8;

/// The part of a row of a band matrix that lies within a box in one direction.
struct ClippedRow {
  ClippedRow(const BandMatrix &matrix, int row, const Box &box, int direction)
      : first(std::clamp(matrix.begin(row), box.lower[direction], box.upper[direction] - 1)),
        count(std::min(matrix.end(row), box.upper[direction]) - std::max(first, matrix.begin(row))),
        weights(count > 0 ? matrix.entries(row) + (first - matrix.begin(row)) : nullptr) {}

  int first;
  int count;
  const double *weights;
};

/// out = matrix * in along x, where each array starts at the lower end of its box.
void multiply_row(const LineTransfer &line, const std::vector<ClippedRow> &rows, const double *in,
                  int in_lower, double *out) {
  if (line.is_identity) {
    std::copy_n(in, rows.size(), out);
    return;
  }
  for (const ClippedRow &row : rows) {
    double sum = 0;
    for (int k = 0; k < row.count; ++k)
      sum += row.weights[k] * in[row.first - in_lower + k];
    *out++ = sum;
  }
}

std::vector<ClippedRow> clipped_rows(const BandMatrix &matrix, const Box &rows, const Box &columns,
                                     int direction) {
  std::vector<ClippedRow> clipped;
  for (int row = rows.lower[direction]; row < rows.upper[direction]; ++row)
    clipped.emplace_back(matrix, row, columns, direction);
  return clipped;
}

auto row_kernel() {
  return with_lanes([](auto lanes) { return combine_rows<lanes>; });
}

} // namespace

Box TensorTransfer::footprint(const Box &fine) const {
  Box hull;
  for (const Component &component : components_) {
    Box box;
    for (int j = 0; j < 3; ++j)
      std::tie(box.lower[j], box.upper[j]) =
          component.lines[j].prolongation.columns(fine.lower[j], fine.upper[j]);
    hull = hull.hull(box);
  }
  return hull;
}

Box TensorTransfer::coarse_lattice() const {
  Box lattice;
  for (const Component &component : components_)
    for (int j = 0; j < 3; ++j)
      lattice.upper[j] = std::max(lattice.upper[j], component.lines[j].restriction.rows());
  return lattice;
}

// Both directions of the transfer go through one plane with the fine extents in x and y, per coarse layer in
// z. So x, the only step that does not vectorize, is taken where there are the fewest rows.

void TensorTransfer::restrict_to(const Field &fine, Field &coarse) const {
  const Box &from = fine.owned();
  const Box &to = coarse.owned();
  if (to.empty())
    return;
  const auto combine = row_kernel();
  const int width = from.extent(0);
  plane_.resize(static_cast<std::size_t>(width) * from.extent(1) + slack);
  row_.resize(width + slack);
  for (int c = 0; c < coarse.components(); ++c) {
    const auto &[component, lines] = components_[c];
    const std::vector<ClippedRow> along_x = clipped_rows(lines[0].restriction, to, from, 0);
    for (int k = to.lower[2]; k < to.upper[2]; ++k) {
      const ClippedRow z(lines[2].restriction, k, from, 2);
      const double *plane = &fine({from.lower[0], from.lower[1], z.first}, component);
      std::ptrdiff_t row_step = fine.step({0, 1, 0});
      if (!lines[2].is_identity) {
        for (std::ptrdiff_t j = 0; j < from.extent(1); ++j)
          combine(plane + j * row_step, fine.step({0, 0, 1}), z.weights, z.count, width, false,
                  &plane_[j * width]);
        plane = plane_.data();
        row_step = width;
      }
      for (int j = to.lower[1]; j < to.upper[1]; ++j) {
        const ClippedRow y(lines[1].restriction, j, from, 1);
        combine(plane + (y.first - from.lower[1]) * row_step, row_step, y.weights, y.count, width, false,
                row_.data());
        multiply_row(lines[0], along_x, row_.data(), from.lower[0], &coarse({to.lower[0], j, k}, c));
      }
    }
  }
}

void TensorTransfer::prolong_add(const Field &coarse, Field &fine) const {
  const Box &from = coarse.owned();
  const Box &to = fine.owned();
  if (from.empty())
    return;
  const auto combine = row_kernel();
  const std::ptrdiff_t width = to.extent(0);
  const std::ptrdiff_t area = width * to.extent(1);
  row_.resize(width * from.extent(1) + slack);
  for (int c = 0; c < coarse.components(); ++c) {
    const std::array<LineTransfer, 3> &lines = components_[c].lines;
    const std::vector<ClippedRow> along_x = clipped_rows(lines[0].prolongation, to, from, 0);
    const std::vector<ClippedRow> along_z = clipped_rows(lines[2].prolongation, to, from, 2);

    // The planes of the last few coarse layers are kept in a ring.
    int depth = 1;
    for (const ClippedRow &z : along_z)
      depth = std::max(depth, z.count);
    plane_.resize(area * depth + slack);
    std::vector<int> held(depth, -1);
    std::vector<double> weights(depth);
    const auto prolong_plane = [&](int k, double *plane, std::ptrdiff_t row_step, bool accumulate) {
      for (int j = 0; j < from.extent(1); ++j)
        multiply_row(lines[0], along_x, &coarse({from.lower[0], from.lower[1] + j, k}, c), from.lower[0],
                     &row_[j * width]);
      for (int j = 0; j < to.extent(1); ++j) {
        const ClippedRow y(lines[1].prolongation, to.lower[1] + j, from, 1);
        combine(&row_[(y.first - from.lower[1]) * width], width, y.weights, y.count, to.extent(0), accumulate,
                plane + j * row_step);
      }
    };

    double *target = &fine(to.lower, components_[c].fine_component);
    for (const ClippedRow &z : along_z) {
      if (lines[2].is_identity) {
        prolong_plane(z.first, target, fine.step({0, 1, 0}), true);
      } else {
        std::fill(weights.begin(), weights.end(), 0.0);
        for (int k = z.first; k < z.first + z.count; ++k) {
          weights[k % depth] = z.weights[k - z.first];
          if (std::exchange(held[k % depth], k) != k)
            prolong_plane(k, &plane_[k % depth * area], width, false);
        }
        for (std::ptrdiff_t j = 0; j < to.extent(1); ++j)
          combine(&plane_[j * width], area, weights.data(), depth, to.extent(0), true,
                  target + j * fine.step({0, 1, 0}));
      }
      target += fine.step({0, 0, 1});
    }
  }
}

} // namespace isochor::grid
