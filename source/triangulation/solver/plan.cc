#include "isochor/triangulation/solver/plan.h"

#include "isochor/solver/size_limits.h"
#include "isochor/solver/trilinos_solvers.h"
#include "isochor/triangulation/solver/patch.h"

namespace isochor::triangulation {
namespace {

/// The thresholds of the automatic choice; doc/triangulation.md has them as a table.
struct Thresholds {
  double direct_cells; ///< up to which a direct solve is affordable, in a few minutes and about 15 GB
  double coarse_cells; ///< above which the coarse solves would cost more than a coarser level loses

  double tiny_cells = 1000;             ///< up to which a direct solve is the fastest method
  double amg_lame_ratio = 20;           ///< the λ/μ up to which AMG needs no patches
  double checkerboard_lame_ratio = 800; ///< from which the checkerboard space pays, in 2D
  double small_patch_lame_ratio = 3e4;  ///< up to which patches of 3³ cells are faster than those of 4³
};

Thresholds thresholds(int dim) {
  return dim == 2 ? Thresholds{1.5e6, 70000} : Thresholds{1e5, 3500};
}

int strided_extent(const MeshFacts &facts) {
  const bool small_suffice =
      facts.dim == 3 && facts.range.largest_lame_ratio <= thresholds(facts.dim).small_patch_lame_ratio;
  return small_suffice || facts.refinements == 0 ? 3 : 4;
}

/// A ratio of 4 if the mesh allows it, and more if the coarse level is still too large.
int choose_coarsenings(const MeshFacts &facts) {
  int coarsenings = std::min(2, facts.refinements);
  while (coarsenings < facts.refinements &&
         std::ldexp(facts.cells, -facts.dim * coarsenings) > thresholds(facts.dim).coarse_cells)
    ++coarsenings;
  return coarsenings;
}

int coarsenings_for(int ratio, const MeshFacts &facts, const Origin &origin) {
  const int coarsenings = std::ilogb(ratio);
  if (ratio != 1 << coarsenings)
    throw InputError(origin,
                     "the triangulation engine coarsens by levels, so the ratio must be a power of 2, not " +
                         std::to_string(ratio));
  if (coarsenings > facts.refinements)
    throw InputError(origin, "the coarsening ratio " + std::to_string(ratio) + " needs " +
                                 std::to_string(coarsenings) +
                                 " Mesh/Refinements, or in a box cell counts that it "
                                 "divides, but this mesh allows at most a ratio of " +
                                 std::to_string(1 << facts.refinements) +
                                 "; change one of them, or use Preconditioner = automatic");
  return coarsenings;
}

/// In a box everything is as published. Other meshes have no colours and no lattice, and there the settings
/// that the user leaves open are those of the automatic choice.
Plan requested_two_grid(const MeshFacts &facts, const SolverSettings &settings) {
  Plan plan;
  plan.method = Method::two_grid;
  if (facts.is_full_box || settings.coarsening)
    plan.coarsenings = coarsenings_for(settings.coarsening_ratio(), facts, settings.coarsening_origin);
  else
    plan.coarsenings = choose_coarsenings(facts);
  if (plan.coarsenings == 0)
    throw InputError(settings.preconditioner_origin,
                     "this needs a coarser level of the mesh; set Mesh/Refinements "
                     "to 1 or more, or use Preconditioner = automatic");
  plan.from_centres = facts.is_full_box;
  plan.patches = facts.is_full_box       ? PatchFamily::coloured
                 : settings.patch_extent ? PatchFamily::at_vertices
                                         : PatchFamily::strided;
  plan.patch_extent =
      plan.patches == PatchFamily::strided ? strided_extent(facts) : settings.patch_cells(facts.dim);
  plan.damping = facts.is_full_box ? settings.patch_damping(facts.dim) : settings.damping.value_or(1);
  if (settings.preconditioner == PreconditionerKind::two_grid)
    plan.kernel = facts.is_full_box && facts.is_clamped ? KernelSpace::curls : KernelSpace::fluxes;
  return plan;
}

Plan automatic_plan(const MeshFacts &facts) {
  const Thresholds limits = thresholds(facts.dim);
  const auto solid_cells = static_cast<double>(facts.range.solid_cells);
  Plan plan;
  plan.coarsenings = choose_coarsenings(facts);
  plan.patch_extent = strided_extent(facts);
  const double coarse_cells = std::ldexp(solid_cells, -facts.dim * plan.coarsenings);
  if (solid_cells <= limits.tiny_cells) {
    plan.reason = "the mesh is small";
  } else if (plan.coarsenings > 0 && coarse_cells <= limits.direct_cells / 4) { // its rows are longer
    plan.method = Method::two_grid;
    plan.kernel = plan.coarsenings > 1 && coarse_cells <= limits.coarse_cells ? KernelSpace::joined_fluxes
                                                                              : KernelSpace::fluxes;
    plan.checkerboards = facts.dim == 2 && facts.range.largest_lame_ratio >= limits.checkerboard_lame_ratio;
  } else {
    plan.reason = "the mesh has too few Refinements for two-grid";
    if (facts.range.largest_lame_ratio <= limits.amg_lame_ratio)
      plan.method = Method::amg;
    else if (solid_cells > limits.direct_cells)
      plan.method = Method::patches_and_amg;
  }
  plan.can_fall_back = plan.method != Method::direct && solid_cells <= limits.direct_cells;
  return plan;
}

} // namespace

Plan make_plan(const MeshFacts &facts, const SolverSettings &settings) {
  Plan plan;
  switch (settings.preconditioner) {
  case PreconditionerKind::automatic:
  case PreconditionerKind::multilevel:
  case PreconditionerKind::pieces:
  case PreconditionerKind::fft:
    return automatic_plan(facts);
  case PreconditionerKind::two_grid:
  case PreconditionerKind::displacement_only:
    return requested_two_grid(facts, settings);
  case PreconditionerKind::amg:
    plan.method = Method::amg;
    break;
  case PreconditionerKind::direct:
    break;
  }
  return plan;
}

std::string Plan::describe() const {
  const std::string sweep = "patches " + std::to_string(patch_extent) + " cells wide at every " +
                            (patches == PatchFamily::strided    ? "second vertex"
                             : patches == PatchFamily::coloured ? "vertex, by colours"
                                                                : "vertex") +
                            (damping != 1 ? ", damping " + isochor::describe(damping) : "");
  std::string text;
  switch (method) {
  case Method::two_grid:
    text = "two-grid, with coarsening ratio " + std::to_string(1 << coarsenings) + ", P_U from the coarse " +
           (from_centres ? "centres, " : "vertices, ") +
           (kernel == KernelSpace::none     ? "no P_Z"
            : kernel == KernelSpace::curls  ? "P_Z from curls"
            : kernel == KernelSpace::fluxes ? "P_Z from fluxes"
                                            : "P_Z from fluxes in one solve with P_U") +
           (checkerboards ? ", checkerboards" : "") + ", and " + sweep;
    break;
  case Method::patches_and_amg:
    text = "amg with " + sweep;
    break;
  case Method::amg:
    text = "amg";
    break;
  case Method::direct:
    text = "direct";
    break;
  }
  return text + (reason.empty() ? "" : ", since " + reason);
}

// The constants of the memory model are fits to measured peaks.

double base_memory(int dim, double cells, int ranks) {
  return ranks * process_bytes + cells * (dim == 2 ? 3000 : 13000);
}

double preconditioner_memory(const MeshFacts &facts, const Plan &plan) {
  const int dim = facts.dim;
  const auto unknowns = static_cast<double>(dim * facts.range.solid_cells);
  const double row_length = dim * std::pow(3, dim);
  const double patches = unknowns / dim / (plan.patches == PatchFamily::strided ? 1 << dim : 1) *
                         Patch::bytes(dim * std::pow(plan.patch_extent, dim));
  const double amg = 30 * unknowns * row_length;
  switch (plan.method) {
  case Method::two_grid:
    return patches + (plan.kernel == KernelSpace::none            ? 0.5
                      : plan.kernel == KernelSpace::joined_fluxes ? 1.4
                                                                  : 0.8) *
                         factorization_bytes(dim, std::ldexp(unknowns, -dim * plan.coarsenings),
                                             dim * std::pow(5, dim));
  case Method::patches_and_amg:
    return patches + amg;
  case Method::amg:
    return amg;
  case Method::direct:
    break;
  }
  return factorization_bytes(dim, unknowns, row_length);
}

} // namespace isochor::triangulation
