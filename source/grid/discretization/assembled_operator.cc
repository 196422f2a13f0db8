#include "isochor/grid/discretization/assembled_operator.h"

#include "isochor/grid/discretization/cell_stencils.h"

#include <cmath>

namespace isochor::grid {
namespace {

template <int dim>
RowSource volume_change_rows(const RegionTable &regions, const Numbering &numbering) {
  using Shape = RegionShape<dim>;
  return [&](const std::function<void(const SparseRow &)> &visit) {
    const Mesh &mesh = regions.mesh();
    SparseRow row;
    for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
      const double *record = regions.records()[regions.ids()[v]];
      if (record[Shape::kappa] == 0 || !mesh.owns_vertex(v))
        return;
      row.clear();
      for (int q = 0; q < Shape::subcells; ++q)
        for (int j = 0; j < dim && numbering(regions.cell_at(v, q), j) >= 0; ++j)
          row.emplace_back(numbering(regions.cell_at(v, q), j),
                           ((q >> j & 1) != 0 ? -1 : 1) * std::sqrt(record[Shape::kappa]) *
                               record[Shape::areas + j * Shape::subfaces + subface_of(q, j)]);
      visit(row);
    });
  };
}

} // namespace

SparseMatrix assemble_volume_change(const RegionTable &regions, const Numbering &numbering) {
  const RowSource rows = regions.mesh().dim() == 2 ? volume_change_rows<2>(regions, numbering)
                                                   : volume_change_rows<3>(regions, numbering);
  std::int64_t count = 0;
  rows([&](const SparseRow &) { ++count; });
  const Communicator &comm = regions.mesh().comm();
  return {comm, IndexRange::of(comm, count), numbering.range(), rows};
}

AssembledOperator::AssembledOperator(const RegionTable &regions)
    : numbering_(regions.mesh().layout(),
                 [&](const Index &cell, int) { return regions.body().is_solid(cell); }),
      shear_(regions.mesh().comm(), numbering_.range(), numbering_.range(),
             stencil_rows(assemble_cell_stencils(regions, Terms::shear), numbering_)),
      volume_change_(assemble_volume_change(regions, numbering_)) {}

std::vector<double> AssembledOperator::product(const Field &x) const {
  const std::vector<double> values = numbering_.gather(x);
  std::vector<double> y = shear_.times(values);
  const std::vector<double> volumetric = volume_change_.transposed_times(volume_change_.times(values));
  std::transform(y.begin(), y.end(), volumetric.begin(), y.begin(), std::plus<>());
  return y;
}

void AssembledOperator::residual(const Field &b, Field &x, Field &r) const {
  std::vector<double> values = numbering_.gather(b);
  const std::vector<double> y = product(x);
  std::transform(values.begin(), values.end(), y.begin(), values.begin(), std::minus<>());
  numbering_.scatter(values, r);
}

} // namespace isochor::grid
