#include "isochor/grid/discretization/matrix_free_operator.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/operator_kernel.h"

#include <cmath>

namespace isochor::grid {
namespace {

VertexRow row_of(const RegionTable &regions, const Index &first, const Field &u) {
  VertexRow row{};
  row.vertices = u.owned().extent(0) + 1;
  row.ids = &regions.ids()[first];
  row.records = regions.records().records();
  row.component_step = u.step({}, 1);
  for (int r = 0; r < 1 << (regions.mesh().dim() - 1); ++r)
    row.displacement[r] = &u(regions.cell_at(first, 2 * r), 0);
  return row;
}

} // namespace

MatrixFreeOperator::MatrixFreeOperator(const RegionTable &regions)
    : regions_(regions), parity_blocks_(regions),
      ghosts_(regions.mesh().layout().ghost_update(uniform_index(regions.mesh().dim(), 1))) {}

void MatrixFreeOperator::multiply(const Load *load, const Field *start, double sign, Field &x,
                                  Field &y) const {
  const Mesh &mesh = regions_.mesh();
  const int rows = 1 << (mesh.dim() - 1);
  const auto kernel = with_lanes(
      [&](auto lanes) { return mesh.dim() == 2 ? apply_vertex_row<2, lanes> : apply_vertex_row<3, lanes>; });
  const std::vector<double> zeros(x.step({0, 1, 0}) + Field::slack);
  std::vector<double> discarded = zeros;
  update_ghosts(x);
  if (load != nullptr)
    load->add_boundary_values(x);
  for_each_row(mesh.vertices_of(mesh.owned()), [&](const Index &first) {
    VertexRow row = row_of(regions_, first, x);
    for (int r = 0; r < rows; ++r)
      row.result[r] = mesh.owned().contains(regions_.cell_at(first, 2 * r + 1))
                          ? &y(regions_.cell_at(first, 2 * r), 0)
                          : discarded.data();
    row.start = start != nullptr ? &(*start)(regions_.cell_at(first, 2 * rows - 2), 0) : zeros.data();
    row.sign = sign;
    row.parity_blocks = parity_blocks_.by_region();
    kernel(row);
  });
  if (load != nullptr)
    load->clear_boundary_values(x);
}

void MatrixFreeOperator::residual(const Load &load, Field &u, Field &r) const {
  if (!load.force().empty())
    assign(regions_.body(), load.force(), r);
  multiply(&load, load.force().empty() ? nullptr : &r, -1, u, r);
}

Magnitude MatrixFreeOperator::stress_magnitude(const Load *load, Field &u) const {
  const Mesh &mesh = regions_.mesh();
  const auto kernel = with_lanes([&](auto lanes) {
    return mesh.dim() == 2 ? measure_vertex_row<2, lanes> : measure_vertex_row<3, lanes>;
  });
  update_ghosts(u);
  if (load != nullptr)
    load->add_boundary_values(u);
  StressSums sums;
  for_each_row(mesh.vertices_of(mesh.owned()), [&](const Index &first) {
    VertexRow row = row_of(regions_, first, u);
    row.vertices -= mesh.is_periodic() || mesh.owned().upper[0] < mesh.cells().upper[0] ? 1 : 0;
    if (mesh.owns_vertex(first))
      kernel(row, sums);
  });
  if (load != nullptr)
    load->clear_boundary_values(u);
  return {mesh.comm().max(sums.largest), std::sqrt(mesh.comm().sum(sums.squares))};
}

} // namespace isochor::grid
