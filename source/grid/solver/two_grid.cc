#include "isochor/grid/solver/two_grid.h"

#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/coarse/coarse_space.h"
#include "isochor/grid/solver/cycle.h"
#include "isochor/grid/solver/smoothing/vertex_smoother.h"

namespace isochor::grid {
namespace {

LineTransfer linear_interpolation(const Mesh &mesh, int direction, int ratio) {
  const int cells = mesh.cells().upper[direction];
  const auto middle = [&](int first, int width) {
    return (interpolation_coordinate(mesh, direction, first) +
            interpolation_coordinate(mesh, direction, first + width)) /
           2;
  };
  BandMatrix matrix;
  for (int i = 0; i < cells; ++i) {
    const int own = i / ratio;
    const int left = middle(i, 1) < middle(own * ratio, ratio) ? own - 1 : own;
    if (left < 0 || (left + 1) * ratio == cells) {
      matrix.add_row(own, {1});
    } else {
      const double start = middle(left * ratio, ratio);
      const double t = (middle(i, 1) - start) / (middle((left + 1) * ratio, ratio) - start);
      matrix.add_row(left, {1 - t, t});
    }
  }
  return LineTransfer(std::move(matrix));
}

StencilMatrix distribute(const Mesh &mesh, CoarseSpace &space) {
  const Index blocks = choose_blocks(space.lattice(), mesh.comm().size(), {4, 4, 4});
  return space.distribute(deal_blocks(space.lattice(), blocks, mesh.rank_order()), {});
}

std::unique_ptr<Correction> displacement_correction(const Mesh &mesh, const StencilMatrix &fine, int ratio) {
  auto space = std::make_unique<CoarseSpace>(mesh.layout(), fine, displacement_transfer(mesh, ratio));
  const StencilMatrix matrix = distribute(mesh, *space);
  space->set_solver(make_direct_solver(matrix, space->layout()));
  return space;
}

/// Null if the coarse grid has no inner potentials.
std::unique_ptr<Correction> kernel_correction(const RegionTable &regions, int ratio) {
  const Mesh &mesh = regions.mesh();
  // D_h P_Z = 0, so the volumetric term would add nothing to A_Z but its rounding.
  auto space = std::make_unique<CoarseSpace>(
      mesh.layout(), assemble_cell_stencils(regions, Terms::shear),
      spline_transfer(mesh, SplineSpace::of_cells(mesh.dim()), flux_space(mesh, ratio)));
  const StencilMatrix matrix = distribute(mesh, *space);
  Numbering fluxes = number_rows(matrix, space->layout());
  const Numbering potentials = number_potentials(space->layout());
  if (potentials.range().total == 0)
    return nullptr;

  const SparseMatrix curl(mesh.comm(), fluxes.range(), potentials.range(),
                          curl_rows(mesh.dim(), fluxes, potentials));
  const VectorSolver solve = factorize(SparseMatrix::galerkin(
      {mesh.comm(), fluxes.range(), fluxes.range(), stencil_rows(matrix, fluxes)}, curl));
  space->set_solver(std::make_unique<AlgebraicPreconditioner>(
      std::move(fluxes),
      [curl, solve](const std::vector<double> &b) { return curl.times(solve(curl.transposed_times(b))); }));
  return space;
}

} // namespace

TensorTransfer displacement_transfer(const Mesh &mesh, int ratio) {
  std::vector<TensorTransfer::Component> components(mesh.dim());
  for (int c = 0; c < mesh.dim(); ++c) {
    components[c].fine_component = c;
    for (int j = 0; j < 3; ++j)
      components[c].lines[j] =
          j < mesh.dim() ? linear_interpolation(mesh, j, ratio) : LineTransfer::identity(1);
  }
  return TensorTransfer(std::move(components));
}

SplineSpace flux_space(const Mesh &mesh, int ratio) {
  SplineSpace space = SplineSpace::of_cells(mesh.dim());
  for (int j = 0; j < mesh.dim(); ++j)
    space.axes[j] = Axis::uniform(mesh.cells().upper[j], ratio, 1, false);
  return space;
}

Numbering number_potentials(const Layout &fluxes) {
  const Index last = fluxes.lattice.upper - Index{1, 1, 1};
  const auto is_inner = [&](const Index &node, int j) { return node[j] > 0 && node[j] < last[j]; };
  return {fluxes, [&](const Index &node, int edge) {
            if (fluxes.dim == 2)
              return edge == 0 && is_inner(node, 0) && is_inner(node, 1);
            return is_inner(node, (edge + 1) % 3) && is_inner(node, (edge + 2) % 3) &&
                   (edge == 2 ? node[2] == last[2] - 1 : node[edge] < last[edge]);
          }};
}

RowSource curl_rows(int dim, const Numbering &fluxes, const Numbering &potentials) {
  return [dim, &fluxes, &potentials](const std::function<void(const SparseRow &)> &visit) {
    fluxes.for_each([&](const Index &node, int component) {
      SparseRow row;
      const auto add_difference = [&](int direction, int potential, double sign) {
        for (const int step : {0, 1})
          if (const std::int64_t column = potentials(node + corner_offset(step << direction), potential);
              column >= 0)
            row.emplace_back(column, step == 1 ? sign : -sign);
      };
      if (dim == 2) {
        add_difference(1 - component, 0, component == 0 ? 1 : -1);
      } else {
        add_difference((component + 1) % 3, (component + 2) % 3, 1);
        add_difference((component + 2) % 3, (component + 1) % 3, -1);
      }
      visit(row);
    });
  };
}

void check_two_grid(const Body &body, const SolverSettings &settings) {
  const Mesh &mesh = body.mesh();
  if (settings.coarsening_ratio() < 2)
    throw InputError(settings.coarsening_origin, "the coarsening ratio must be at least 2");
  for (int j = 0; j < mesh.dim(); ++j)
    if (mesh.cells().upper[j] % settings.coarsening_ratio() != 0)
      throw InputError(settings.coarsening_origin,
                       "the coarsening ratio " + std::to_string(settings.coarsening_ratio()) +
                           " does not divide the " + std::to_string(mesh.cells().upper[j]) + " cells along " +
                           "xyz"[j] + "; change one of them, or use Preconditioner = multilevel");
  if (body.has_void())
    throw InputError(settings.preconditioner_origin,
                     "the published method does not cover void cells; use Preconditioner = multilevel");
}

std::unique_ptr<Preconditioner> make_two_grid(const RegionTable &regions, const Operator &op,
                                              const SolverSettings &settings) {
  const Mesh &mesh = regions.mesh();
  const auto fine = std::make_shared<const StencilMatrix>(assemble_cell_stencils(regions));
  Corrections corrections;
  corrections.push_back(displacement_correction(mesh, *fine, settings.coarsening_ratio()));
  if (settings.preconditioner == PreconditionerKind::two_grid)
    if (auto kernel = kernel_correction(regions, settings.coarsening_ratio()))
      corrections.push_back(std::move(kernel));

  auto smoother = std::make_unique<VertexSmoother>(op, fine, mesh.layout(), settings.patch_cells(mesh.dim()),
                                                   settings.patch_damping(mesh.dim()));
  return std::make_unique<Cycle>(mesh.layout(), std::move(smoother), std::move(corrections));
}

} // namespace isochor::grid
