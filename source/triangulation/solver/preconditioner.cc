#include "isochor/triangulation/solver/preconditioner.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// Returns the B_H of (3.11), or one of its variants.
template <int dim>
Operator coarse_correction(const CondensedOperator<dim> &a, const Plan &plan) {
  const CoarseLevel<dim> level(a, {1U << plan.coarsenings});
  std::vector<CoarseFunctions<dim>> first{plan.from_centres ? level.centre_space() : level.vertex_space()};
  if (plan.kernel == KernelSpace::joined_fluxes)
    first.push_back(level.flux_space());

  Operator b_h = GalerkinCorrection<dim>(a, prolongation(a, first));
  if (plan.kernel == KernelSpace::fluxes)
    b_h += GalerkinCorrection<dim>(a, prolongation(a, {level.flux_space()}));
  if (plan.kernel == KernelSpace::curls)
    b_h += GalerkinCorrection<dim>(a, prolongation(a, {level.curl_space()}), {/* in_kernel */ true});
  return b_h;
}

/// Returns the correction for `a` from one of the `spaces`. A V-cycle over those below it inverts its
/// Galerkin matrix.
template <int dim, typename Finer>
Operator chain_correction(const Finer &a, const NestedSpaces<dim> &spaces, unsigned int space = 0) {
  const bool is_last = space + 1 == spaces.size();
  typename GalerkinCorrection<dim>::AdditionalData data;
  if (!is_last || spaces.transfer(space)->n() > largest_direct_space(dim))
    data.inverse = [&](const std::shared_ptr<const Matrix> &matrix) -> Operator {
      const Operator below =
          is_last ? GalerkinCorrection<dim>(*matrix, nullptr) : chain_correction(*matrix, spaces, space + 1);
      return TwoGrid<dim>(matrix, SchwarzSmoother(*matrix, spaces.patches(space)), below);
    };
  return GalerkinCorrection<dim>(a, spaces.transfer(space), data);
}

/// Returns the sum of the corrections from the root cells and the chains.
template <int dim>
Operator multilevel_correction(const CondensedOperator<dim> &a, const Plan &plan) {
  constexpr unsigned int coarsest_size = 2000;
  Operator b = plan.coarsenings > 0 ? coarse_correction(a, plan) : GalerkinCorrection<dim>(a, nullptr);
  if (plan.splines)
    b += chain_correction(a, NestedSpaces<dim>(a, {SpaceFamily::splines, /* ratio */ 4, coarsest_size,
                                                   largest_direct_space(dim)}));
  if (plan.checkerboards)
    b += chain_correction(
        a, NestedSpaces<dim>(a, {SpaceFamily::checkerboards, /* ratio */ dim == 2 ? 4 : 8, coarsest_size,
                                 /* thin_size */ 0}));
  return b;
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
MeshFacts mesh_facts(const Regions<dim> &regions, const Problem &problem) {
  const Body<dim> &body = regions.body();
  bool is_clamped = true;
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int f = 0; f < Body<dim>::faces; ++f)
      is_clamped &= !body[c].iterator->at_boundary(f) || body.fixed(c, f) == (1U << dim) - 1;
  return {dim,
          static_cast<double>(body.unknowns().cells().total),
          body.count_refinements(),
          body.range(),
          regions.lattices().is_box,
          !problem.mesh && !body.has_void(),
          !body.comm().any(!is_clamped),
          regions.irregular_share()};
}

template <int dim>
Operator make_preconditioner(const CondensedOperator<dim> &a, const Plan &plan) {
  auto &state = a.state();
  if (plan.method == Method::direct || plan.method == Method::amg) {
    const std::shared_ptr<Matrix> matrix = state.sum();
    state.release_rows();
    return plan.method == Method::direct
               ? direct_inverse(matrix,
                                a.state().body().has_loose_fragments() ? singular_shift : diagonal_shift)
               : amg_for(matrix, state.body());
  }
  const Operator b_h = plan.method == Method::multilevel ? multilevel_correction(a, plan)
                       : plan.method == Method::two_grid ? coarse_correction(a, plan)
                                                         : amg_for(state.sum(), state.body());
  const PatchSmoother<dim> s(a, {plan.patches, static_cast<unsigned int>(plan.patch_extent), plan.damping});
  return TwoGrid<dim>(a, s, b_h, {plan.sweeps});
}

template Operator amg_for(const std::shared_ptr<Matrix> &, const Body<2> &, AmgSmoother);
template Operator amg_for(const std::shared_ptr<Matrix> &, const Body<3> &, AmgSmoother);
template MeshFacts mesh_facts(const Regions<2> &, const Problem &);
template MeshFacts mesh_facts(const Regions<3> &, const Problem &);
template Operator make_preconditioner(const CondensedOperator<2> &, const Plan &);
template Operator make_preconditioner(const CondensedOperator<3> &, const Plan &);

} // namespace isochor::triangulation
