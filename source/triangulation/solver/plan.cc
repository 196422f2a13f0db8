#include "isochor/triangulation/solver/plan.h"

namespace isochor::triangulation {
namespace {

/// The thresholds of the automatic choice; doc/method/more_levels.md has them as a table.
struct Thresholds {
  double direct_cells;      ///< up to which a direct solve is affordable, in a few minutes and about 15 GB
  double coarse_cells;      ///< above which the coarse solves would cost more than a coarser level loses
  double rubber_lame_ratio; ///< the λ/μ above which the checkerboards, larger patches and more sweeps pay

  double tiny_cells = 1000;   ///< up to which a direct solve is the fastest method
  double amg_lame_ratio = 20; ///< up to which AMG needs no patches
  double regular_share = 0.1; ///< of irregular regions, up to which most patches share their factors
};

Thresholds thresholds(int dim) {
  return dim == 2 ? Thresholds{1.5e6, 70000, 800} : Thresholds{1e5, 3500, 3e4};
}

/// In three dimensions, patches of 4³ cells pay only at the largest λ, unless they share their factors.
int strided_extent(const MeshFacts &facts) {
  const Thresholds limits = thresholds(facts.dim);
  const bool small_suffice = facts.dim == 3 && facts.range.largest_lame_ratio <= limits.rubber_lame_ratio &&
                             facts.irregular_share > limits.regular_share;
  return small_suffice || (facts.refinements == 0 && !facts.is_lattice) ? 3 : 4;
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

double count_roots(const MeshFacts &facts) {
  return std::ldexp(static_cast<double>(facts.range.solid_cells), -facts.dim * facts.refinements);
}

Plan multilevel_plan(const MeshFacts &facts) {
  const Thresholds limits = thresholds(facts.dim);
  const int splines_on_a_root = facts.dim == 2 ? 12 : 36;
  Plan plan;
  plan.method = Method::multilevel;
  plan.patch_extent = strided_extent(facts);
  const bool has_many_roots = splines_on_a_root * count_roots(facts) > largest_direct_space(facts.dim);
  if (!facts.is_lattice && (has_many_roots || facts.refinements == 1)) {
    plan.coarsenings = facts.refinements;
    plan.kernel = facts.refinements > 1 && count_roots(facts) <= limits.coarse_cells
                      ? KernelSpace::joined_fluxes
                      : KernelSpace::fluxes;
  }
  // On narrow root cells the splines add little to the root level, and the checkerboards would be almost as
  // many as the cells.
  plan.splines = plan.coarsenings == 0 || plan.coarsenings > 2;
  plan.checkerboards = (facts.is_lattice || facts.refinements >= facts.dim) &&
                       facts.range.largest_lame_ratio > limits.rubber_lame_ratio;
  // The kinks between root cells slow the method in rubber, and in the plane a second sweep costs little.
  if (facts.dim == 2 && !facts.is_lattice && facts.range.largest_lame_ratio > limits.rubber_lame_ratio)
    plan.sweeps = 2;
  return plan;
}

Plan automatic_plan(const MeshFacts &facts) {
  const Thresholds limits = thresholds(facts.dim);
  const auto solid_cells = static_cast<double>(facts.range.solid_cells);
  Plan plan;
  plan.patch_extent = strided_extent(facts);
  if (solid_cells <= limits.tiny_cells) {
    plan.reason = "the mesh is small";
  } else if (facts.is_lattice || (facts.refinements > 0 && count_roots(facts) <= limits.direct_cells / 4)) {
    plan = multilevel_plan(facts); // The rows of the root level are longer than those of the cells.
  } else {
    plan.reason = "the mesh has too few Refinements for multilevel";
    if (facts.range.largest_lame_ratio <= limits.amg_lame_ratio)
      plan.method = Method::amg;
    else if (solid_cells > limits.direct_cells)
      plan.method = Method::patches_and_amg;
  }
  plan.can_fall_back = plan.method != Method::direct && solid_cells <= limits.direct_cells;
  return plan;
}

} // namespace

MeshFacts expected_facts(const Problem &problem, double cells) {
  constexpr Lame rubber{1e8, 1};
  MeshFacts facts{
      problem.dim, cells, problem.mesh ? problem.mesh->refinements : std::numeric_limits<int>::max(), {}};
  for (const std::int64_t count : problem.mesh ? std::vector<std::int64_t>() : box_cells(problem))
    facts.refinements = std::min(facts.refinements, std::ilogb(count & -count));
  facts.range.add(Law(problem.dim, rubber));
  facts.range.solid_cells = static_cast<std::int64_t>(cells);
  facts.is_lattice = !problem.mesh;
  facts.is_full_box = facts.is_lattice && std::none_of(problem.materials.begin(), problem.materials.end(),
                                                       std::mem_fn(&Material::is_void));
  facts.is_clamped = problem.benchmark != Benchmark::none;
  facts.irregular_share = problem.mesh || problem.image ? 1 : 0;
  return facts;
}

Plan make_plan(const MeshFacts &facts, const SolverSettings &settings) {
  Plan plan;
  switch (settings.preconditioner) {
  case PreconditionerKind::multilevel:
    if (facts.is_lattice || facts.refinements > 0)
      return multilevel_plan(facts);
    plan = automatic_plan(facts);
    plan.warning =
        "Solver/Preconditioner = multilevel needs Mesh/Refinements, so `" + plan.name() + "` takes its place";
    break;
  case PreconditionerKind::automatic:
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

std::string Plan::name() const {
  using Kind = PreconditionerKind;
  if (method == Method::patches_and_amg)
    return "amg with patches";
  return word_of(method == Method::multilevel  ? Kind::multilevel
                 : method == Method::amg       ? Kind::amg
                 : method == Method::direct    ? Kind::direct
                 : kernel == KernelSpace::none ? Kind::displacement_only
                                               : Kind::two_grid);
}

std::string Plan::describe() const {
  const std::string sweep = "patches " + std::to_string(patch_extent) + " cells wide at every " +
                            (patches == PatchFamily::strided    ? "second vertex"
                             : patches == PatchFamily::coloured ? "vertex, by colours"
                                                                : "vertex") +
                            (sweeps > 1 ? ", in " + std::to_string(sweeps) + " sweeps" : "") +
                            (damping != 1 ? ", damping " + isochor::describe(damping) : "");
  std::string text = name();
  if (method == Method::two_grid)
    text = "two-grid, with coarsening ratio " + std::to_string(1 << coarsenings) + ", P_U from the coarse " +
           (from_centres ? "centres, " : "vertices, ") +
           (kernel == KernelSpace::none    ? "no P_Z"
            : kernel == KernelSpace::curls ? "P_Z from curls"
                                           : "P_Z from fluxes") +
           ", and " + sweep;
  else if (method == Method::multilevel)
    text += std::string(", with ") + (splines ? "splines, " : "") + (checkerboards ? "checkerboards, " : "") +
            (coarsenings > 0 ? "the root cells, " : "") + "and " + sweep;
  else if (method == Method::patches_and_amg)
    text = "amg with " + sweep;
  return text + (reason.empty() ? "" : ", since " + reason);
}

} // namespace isochor::triangulation
