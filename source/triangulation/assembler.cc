#include "isochor/triangulation/assembler.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// Zero blocks for the pairs of solid cells that share a vertex.
template <int dim>
BlockRows make_pattern(const Regions<dim> &regions) {
  const Body<dim> &body = regions.body();
  BlockRows rows;
  rows.dim = dim;
  std::vector<unsigned int> columns;
  for (unsigned int c = 0; c < body.owned(); ++c) {
    columns.clear();
    for (int q = 0; q < Body<dim>::corners && body[c].is_solid(); ++q)
      for (const CellPart &corner : regions.corners(regions.at(c, q)))
        columns.push_back(corner.cell);
    std::sort(columns.begin(), columns.end());
    rows.columns.insert(rows.columns.end(), columns.begin(), std::unique(columns.begin(), columns.end()));
    rows.starts.push_back(rows.columns.size());
  }
  rows.values.resize(rows.columns.size() * dim * dim);
  return rows;
}

/// Adds the stiffness of a region, `shear` + `volume` `volume`ᵀ, to the rows of its owned cells.
template <int dim>
void distribute(const std::vector<CellPart> &corners, const Eigen::MatrixXd &shear,
                const Eigen::VectorXd &volume, BlockRows &shear_rows, BlockRows &sum_rows) {
  const auto count = static_cast<int>(corners.size());
  for (int p = 0; p < count; ++p) {
    if (corners[p].cell >= sum_rows.size())
      continue;
    const unsigned int *begin = &sum_rows.columns[sum_rows.starts[corners[p].cell]];
    const unsigned int *end = sum_rows.columns.data() + sum_rows.starts[corners[p].cell + 1];
    for (int q = 0; q < count; ++q) {
      const std::size_t block = std::lower_bound(begin, end, corners[q].cell) - sum_rows.columns.data();
      for (int i = 0; i < dim; ++i)
        for (int k = 0; k < dim; ++k) {
          const double entry = (shear(dim * p + i, dim * q + k) + shear(dim * q + k, dim * p + i)) / 2;
          shear_rows.block(block)[dim * i + k] += entry;
          sum_rows.block(block)[dim * i + k] += entry + volume[dim * p + i] * volume[dim * q + k];
        }
    }
  }
}

} // namespace

template <int dim>
Assembly assemble(const Regions<dim> &regions, StressGauge *gauge) {
  const Body<dim> &body = regions.body();
  const Unknowns &unknowns = body.unknowns();
  Assembly assembly;
  assembly.sum = make_pattern(regions);
  BlockRows shear_rows = assembly.sum;
  std::vector<Row> volume_rows;

  for (unsigned int r = 0; r < regions.size(); ++r) {
    const Region region = regions.make(r);
    const InteractionRegion &equations = region.equations;
    const Eigen::MatrixXd forces = equations.shear_forces();
    const Eigen::MatrixXd shear = equations.times_jumps(forces.transpose());
    const Eigen::VectorXd volume =
        std::sqrt(equations.algebra().kappa()) *
        equations.times_jumps(equations.algebra().volume_change().transpose()).transpose();
    distribute<dim>(region.corners, shear, volume, shear_rows, assembly.sum);
    if (!regions.owns(r))
      continue;
    Row &row = volume_rows.emplace_back();
    for (Eigen::Index k = 0; k < volume.size(); ++k)
      row.add(unknowns.dof(region.corners[k / dim].cell, static_cast<int>(k % dim)), volume[k]);
    if (gauge != nullptr)
      gauge->add(region, forces);
  }

  assembly.void_diagonal = body.range().largest_mu * std::pow(body.diameter(), dim - 2);
  assembly.shear = make_matrix(unknowns, shear_rows, assembly.void_diagonal);
  const dealii::IndexSet owned_regions = dealii::Utilities::MPI::create_ascending_partitioning(
      body.comm().handle(), volume_rows.size())[body.comm().rank()];
  assembly.volume_change = make_matrix(body.comm(), owned_regions, unknowns.owned(),
                                       [&](unsigned int position, Row &row) { row = volume_rows[position]; });
  return assembly;
}

Operator Assembly::split_operator() const {
  const Operator d = as_operator(volume_change);
  return as_operator(shear) + dealii::transpose_operator(d) * d;
}

template Assembly assemble(const Regions<2> &, StressGauge *);
template Assembly assemble(const Regions<3> &, StressGauge *);

} // namespace isochor::triangulation
