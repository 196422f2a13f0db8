#include "isochor/triangulation/solver/preconditioner.h"

#include "isochor/triangulation/solver/coarse_level.h"
#include "isochor/triangulation/solver/patch_families.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// Coarse functions can depend on each other, where void cuts them or where two spaces share a matrix. The
/// diagonal is raised above the rounding of the Galerkin product.
constexpr double coarse_shift = 1e-14;

Operator inverse_of(const std::shared_ptr<Matrix> &matrix, double shift) {
  raise_diagonal(*matrix, shift);
  return as_operator(matrix, factorize(*matrix));
}

/// P (Pᵀ A P)⁻¹ Pᵀ, for A = S + Dᵀ D. If `d` is null, A is S.
Operator galerkin_correction(const Matrix &s, const Matrix *d, const std::shared_ptr<Matrix> &transfer) {
  const Operator p = as_operator(transfer);
  return p * inverse_of(galerkin_product(s, d, *transfer), coarse_shift) * dealii::transpose_operator(p);
}

/// The paper's B_H = P_U A_U⁻¹ P_Uᵀ + P_Z A_Z⁻¹ P_Zᵀ, or one of its variants.
template <int dim>
Operator coarse_correction(const Body<dim> &body, const Plan &plan, const Assembly &assembly) {
  const Matrix &s = *assembly.shear;
  const Matrix *d = assembly.volume_change.get();
  const CoarseLevel<dim> level(body, plan.coarsenings);
  std::vector<CoarseSpace> first{plan.from_centres ? level.centre_space() : level.vertex_space()};
  if (plan.kernel == KernelSpace::joined_fluxes)
    first.push_back(level.flux_space());

  Operator b_h = galerkin_correction(s, d, level.transfer(first));
  if (plan.kernel == KernelSpace::fluxes)
    b_h += galerkin_correction(s, d, level.transfer({level.flux_space()}));
  // D_h annihilates the curls in a box, so the volumetric term would add nothing to A_Z but its rounding.
  if (const auto p_z = plan.kernel == KernelSpace::curls ? level.transfer({level.curl_space()}) : nullptr)
    b_h += galerkin_correction(s, nullptr, p_z);
  if (plan.checkerboards)
    b_h += galerkin_correction(s, d, level.transfer({level.checkerboard_space()}));
  return b_h;
}

/// The forward sweep S. Its transpose is the backward sweep.
template <int dim>
Operator patch_sweep(const Regions<dim> &regions, const Problem &problem, const Plan &plan, BlockRows rows) {
  const auto smoother = std::make_shared<const PatchSmoother>(
      plan.patches == PatchFamily::coloured
          ? coloured_patches(regions.body(), problem.nodes, std::move(rows), plan.patch_extent, plan.damping)
      : plan.patches == PatchFamily::at_vertices
          ? vertex_patches(regions, std::move(rows), plan.patch_extent, plan.damping)
          : strided_patches(regions, std::move(rows), plan.patch_extent, plan.damping));
  const Unknowns &unknowns = regions.body().unknowns();
  const auto sweep = [&](bool backward) {
    return [smoother, &unknowns, backward](Vector &x, const Vector &b) {
      unknowns.assign(smoother->sweep(unknowns.by_cell(b, smoother->cells()), backward), x);
    };
  };
  return make_operator(unknowns.zeros(), sweep(false), sweep(true));
}

/// The paper's B_TL: each of the `steps` in turn corrects the residual that those before it have left.
Operator in_turn(const Vector &zeros, const Operator &a, const std::vector<Operator> &steps) {
  const auto apply = [a, steps](Vector &y, const Vector &r) {
    steps.front().vmult(y, r);
    Vector remainder(r);
    for (auto step = steps.begin() + 1; step != steps.end(); ++step) {
      a.vmult(remainder, y);
      remainder.sadd(-1, r);
      step->vmult_add(y, remainder);
    }
  };
  return make_operator(zeros, apply, apply);
}

} // namespace

template <int dim>
Operator amg_for(const std::shared_ptr<Matrix> &matrix, const Body<dim> &body, AmgSmoother smoother) {
  const Point middle = 0.5 * (body.bounds()[0] + body.bounds()[1]);
  std::vector<UnknownPlace> places(dim * body.owned());
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int i = 0; i < dim; ++i)
      places[body.unknowns().position(c, i)] = {1 / body.diameter() * (body.geometry(c).centre() - middle),
                                                i};
  return as_operator(matrix, smoothed_aggregation(*matrix, dim, places, usual_damping, smoother));
}

template <int dim>
MeshFacts mesh_facts(const Body<dim> &body, const Problem &problem) {
  bool is_clamped = true;
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int f = 0; f < Body<dim>::faces; ++f)
      is_clamped &= !body[c].iterator->at_boundary(f) || body.fixed(c, f) == (1U << dim) - 1;
  return {dim,
          static_cast<double>(body.unknowns().cells().total),
          count_refinements(body),
          body.range(),
          !problem.mesh && !body.has_void(),
          !body.comm().any(!is_clamped)};
}

template <int dim>
Operator make_preconditioner(const Regions<dim> &regions, const Problem &problem, const Plan &plan,
                             Assembly &assembly) {
  const Body<dim> &body = regions.body();
  BlockRows rows = std::exchange(assembly.sum, {});
  const auto matrix = [&](const BlockRows &from) {
    return make_matrix(body.unknowns(), from, assembly.void_diagonal);
  };
  if (plan.method == Method::direct || plan.method == Method::amg) {
    const std::shared_ptr<Matrix> a = matrix(std::exchange(rows, {}));
    return plan.method == Method::direct ? inverse_of(a, diagonal_shift) : amg_for(a, body);
  }

  const Operator b_h =
      plan.method == Method::two_grid ? coarse_correction(body, plan, assembly) : amg_for(matrix(rows), body);
  const Operator s = patch_sweep(regions, problem, plan, std::move(rows));
  return in_turn(body.unknowns().zeros(), assembly.split_operator(), {s, b_h, dealii::transpose_operator(s)});
}

template Operator amg_for(const std::shared_ptr<Matrix> &, const Body<2> &, AmgSmoother);
template Operator amg_for(const std::shared_ptr<Matrix> &, const Body<3> &, AmgSmoother);
template MeshFacts mesh_facts(const Body<2> &, const Problem &);
template MeshFacts mesh_facts(const Body<3> &, const Problem &);
template Operator make_preconditioner(const Regions<2> &, const Problem &, const Plan &, Assembly &);
template Operator make_preconditioner(const Regions<3> &, const Problem &, const Plan &, Assembly &);

} // namespace isochor::triangulation
