// The sections Discretization and Solver.

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/tetrahedra/selection.h"

namespace isochor::parameters {
namespace {

constexpr Entry order{"Order", "automatic", one_of("automatic, 1, 2, 3"),
                      "1 is the paper's scheme, and 2 its second-order form, which needs the triangulation "
                      "engine. 3 keeps tetrahedra "
                      "whole, and needs a Mesh/File that has no other elements. `automatic` is 2 where an "
                      "entry needs more than order 1. "
                      "Otherwise it is 2 for a Mesh/File or a Mesh/Generator, unless Rotation, "
                      "Output/Subcells or a Solver/Preconditioner is chosen, and 1 for a box or an image. On "
                      "tetrahedra alone it is 3 in "
                      "place of 2, unless a Region selects only a part of one or of its face."};
constexpr Entry rotation{
    "Rotation", "vertex", one_of("vertex, weighted, per material"),
    "The rotation unknowns at a vertex, at order 1. `vertex` has one rotation. `per material` has one for "
    "each material "
    "that meets there, which suits layers and parts aligned with the grid. `weighted` scales it by the "
    "compliance, and is meant for the benchmark `inclusion 2d` only."};
constexpr Entry load_quadrature{"Load quadrature", "2", integer_in(1, 8),
                                "Gauss points per direction for the body force, at order 1. With a benchmark "
                                "the default is 1, as in the paper."};

constexpr Entry preconditioner{
    "Preconditioner", "automatic",
    one_of("automatic, multilevel, pieces, fft, two-grid, displacement only, amg, direct"),
    "`automatic` chooses a method from the problem, and the log names it. `multilevel` suits smooth "
    "bodies on either engine. The grid engine also has `pieces` for ragged ones, and `fft` for periodic "
    "cells of moderate contrast. "
    "`two-grid` is the published method, and `displacement only` is that without its kernel correction. "
    "`amg` and `direct` are baselines. At orders 2 and 3 they name the two solvers, and at order 3 "
    "`multilevel` means "
    "the same as `amg`."};
constexpr Entry operator_kind{"Operator", "matrix-free", one_of("matrix-free, assembled"),
                              "How the grid engine applies the operator. Both give the same iterations. The "
                              "triangulation engine ignores this."};
constexpr Entry criterion{
    "Stopping criterion", "automatic", one_of("automatic, residual, energy"),
    "`automatic` stops once its estimate of the relative error is below Tolerance in the "
    "displacement, and below 100 times that in the stress. `residual` bounds the relative residual in "
    "the Euclidean norm, and `energy` in the norm of the preconditioner."};
constexpr Entry tolerance{"Tolerance", "", number_between(0, 1),
                          "By default 1e-6 for `automatic`, 1e-7 for `residual` and 1e-8 for `energy`. At "
                          "order 2 the default of `automatic` follows the error of the mesh."};
constexpr Entry maximum_iterations{"Maximum iterations", "1000", integer_in(1, 1000000000),
                                   "A solve that needs more has not converged."};
constexpr Entry coarsening_ratio{
    "Coarsening ratio", "", integer_in(2, 1 << 20),
    "Fine cells per coarse cell and direction, for `two-grid` and `displacement only`. In a box it is 8 by "
    "default, and must divide the cell counts. On the triangulation engine it must be a power of 2, and for "
    "a File or a Generator the default is chosen from the size of the mesh."};
constexpr Entry patch_extent{"Patch extent", "", integer_in(2, 6),
                             "Cells per direction in the smoothing patch that those two methods have at "
                             "every vertex. In a box it is by default 4 in two dimensions and 3 in three. "
                             "Other meshes have by default patches of 4 at every second vertex."};
constexpr Entry damping{
    "Damping", "", number_between(0, 2),
    "The weight of their patch corrections. By default 0.24 in a box of three dimensions, and "
    "else 1."};

/// The order, and the reason for it. An entry that exists only at order 1 selects that order, so that the
/// parameters that such a run has saved repeat it.
std::pair<int, std::string> choose_order(const Values &values, Draft &draft) {
  if (const int chosen = values.choice<int>(order, {{"automatic", 0}, {"1", 1}, {"2", 2}, {"3", 3}});
      chosen != 0)
    return {chosen, "as Discretization/Order asks"};
  if (!draft.needs_second_order.empty())
    return {2, "since " + draft.needs_second_order.front().entry + " needs it"};
  const Problem &problem = draft.result.problem;
  if (!problem.mesh)
    return {1, problem.image ? "as for every image" : "the default for a box"};
  const Values solver = draft.values(solver_section());
  const char *entry = values.given(rotation)                                 ? "Discretization/Rotation"
                      : draft.has(output_section(), "Subcells")              ? "Output/Subcells"
                      : name_key(solver.text(preconditioner)) != "automatic" ? "Solver/Preconditioner"
                                                                             : nullptr;
  if (name_key(solver.text(preconditioner)) != "automatic" && !values.given(rotation) &&
      !draft.has(output_section(), "Subcells"))
    draft.warn(
        solver.origin(preconditioner),
        "naming a method selects order 1, which on a given mesh is far less accurate than the default; "
        "set Discretization/Order to choose the order yourself");
  if (entry != nullptr)
    return {1, std::string("since ") + entry + " is set and Discretization/Order is not"};
  return {2, "the default for a mesh"};
}

/// Raises an automatic order 2 to 3 where that keeps the meaning of the input, and checks that order 3 can be
/// had.
void consider_whole_tetrahedra(const Values &values, Draft &draft) {
  Problem &problem = draft.result.problem;
  const bool is_automatic = name_key(values.text(order)) == "automatic";
  if (problem.order != (is_automatic ? 2 : 3))
    return;
  if (!problem.mesh || !problem.mesh->file || !tetrahedra::has_only_tetrahedra(*problem.mesh->file)) {
    if (!is_automatic)
      values.fail(order, "order 3 needs a Mesh/File that has tetrahedra and no other elements; use order 2");
    return;
  }
  const auto cut = tetrahedra::find_cutting_region(problem, draft.result.refinement.accuracy.has_value());
  if (cut && is_automatic) {
    draft.result.order_reason =
        "since " + cut->entry + " selects only a part of a tetrahedron or of its face";
  } else if (cut) {
    draft.warn(
        *cut,
        "this selects only a part of a tetrahedron or of its face, and order 3 takes each whole, by its "
        "centre. Let the mesh follow the border of the Region");
  } else if (is_automatic) {
    problem.order = 3;
    draft.result.order_reason = "the default for a mesh of tetrahedra";
  }
}

/// About how many load cases the run has.
int count_solves(Draft &draft) {
  const Problem &problem = draft.result.problem;
  const auto components = motion_components(problem);
  int count = draft.result.homogenization == Homogenization::none ? 1 : 3 * (problem.dim - 1);
  for (const BoundaryCondition &condition : problem.boundary_conditions)
    for (const int component : components)
      count += condition.rigid && (!(*condition.rigid)[component] || draft.has(output_section(), "Stiffness"))
                   ? 1
                   : 0;
  constexpr int solves_per_mode = 4;
  constexpr int solves_to_start = 15;
  return count + (draft.result.modes > 0 ? solves_to_start + solves_per_mode * draft.result.modes : 0);
}

void read_order(const Values &values, Draft &draft) {
  Case &result = draft.result;
  std::tie(result.problem.order, result.order_reason) = choose_order(values, draft);
  consider_whole_tetrahedra(values, draft);
  values.note(order, std::to_string(result.problem.order));
  const bool is_needed = !draft.needs_second_order.empty();
  if (result.problem.order == 1 && is_needed)
    throw InputError(draft.needs_second_order.front(), "this needs Discretization/Order = 2");
  if (result.problem.order == 1)
    return;
  const Origin origin = is_needed ? draft.needs_second_order.front() : values.origin(order);
  if (result.problem.image)
    throw InputError(origin, "this needs the second order, which takes no image");
  const Section &mesh = mesh_section();
  if (name_key(draft.values(mesh).text(*find_entry(mesh, "Engine"))) == "grid")
    throw InputError(origin, "this needs the second order, which the grid engine lacks; remove Mesh/Engine");
  result.engine = Engine::triangulation;
}

/// Returns the warning for a named method that this case cannot have, or nothing.
std::string why_replaced(const Case &input) {
  using Kind = PreconditionerKind;
  const Kind kind = input.solver.preconditioner;
  if (kind == Kind::automatic || kind == Kind::direct)
    return {};
  if (input.engine == Engine::triangulation && (kind == Kind::pieces || kind == Kind::fft))
    return R"(only the grid engine has this method, so "automatic" takes its place)";
  if (input.problem.order == 3 && kind == Kind::multilevel)
    return {};
  if (input.problem.order > 1 && kind != Kind::amg)
    return R"(only order 1 has this method, so "automatic" takes its place)";
  if (input.problem.axisymmetric)
    return R"(a body of revolution is always solved directly, so "direct" takes its place)";
  if (input.homogenization == Homogenization::periodic && kind == Kind::multilevel)
    return R"(this method does not wrap around a periodic cell, so "pieces" takes its place)";
  return {};
}

} // namespace

const Section &discretization_section() {
  static const Section section{"Discretization",
                               SectionKind::single,
                               "Choices within the scheme.",
                               {&order, &rotation, &load_quadrature}};
  return section;
}

const Section &solver_section() {
  static const Section section{"Solver",
                               SectionKind::single,
                               "The conjugate gradient solve.",
                               {&preconditioner, &operator_kind, &criterion, &tolerance, &maximum_iterations,
                                &coarsening_ratio, &patch_extent, &damping}};
  return section;
}

void read_discretization(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values values = draft.values(discretization_section());
  read_order(values, draft);
  if (problem.order > 1) {
    for (const Entry *entry : {&rotation, &load_quadrature})
      if (values.given(*entry) && values.text(*entry) != entry->default_value)
        draft.warn(values.origin(*entry), "this has no effect at order " + std::to_string(problem.order));
    return;
  }
  problem.rotation = values.choice<RotationSpace>(rotation, {{"vertex", RotationSpace::vertex},
                                                             {"weighted", RotationSpace::weighted},
                                                             {"per material", RotationSpace::per_material}});
  if (problem.rotation == RotationSpace::weighted && problem.benchmark != Benchmark::inclusion_2d)
    draft.warn(
        values.origin(rotation),
        R"("weighted" does not reproduce rigid rotations across material jumps; prefer "vertex" or "per material")");
  if (problem.benchmark != Benchmark::none && !values.given(load_quadrature)) {
    problem.load_quadrature = 1;
    values.note(load_quadrature, "1");
  } else {
    problem.load_quadrature = values.integer(load_quadrature);
  }
}

void read_solver(Draft &draft) {
  SolverSettings &solver = draft.result.solver;
  const Values values = draft.values(solver_section());
  solver.preconditioner = values.choice<PreconditionerKind>(
      preconditioner, {{"automatic", PreconditionerKind::automatic},
                       {"multilevel", PreconditionerKind::multilevel},
                       {"pieces", PreconditionerKind::pieces},
                       {"fft", PreconditionerKind::fft},
                       {"two-grid", PreconditionerKind::two_grid},
                       {"displacement only", PreconditionerKind::displacement_only},
                       {"amg", PreconditionerKind::amg},
                       {"direct", PreconditionerKind::direct}});
  solver.operator_kind = values.choice<OperatorKind>(
      operator_kind, {{"matrix-free", OperatorKind::matrix_free}, {"assembled", OperatorKind::assembled}});
  solver.criterion = values.choice<StoppingCriterion>(criterion, {{"automatic", StoppingCriterion::automatic},
                                                                  {"residual", StoppingCriterion::residual},
                                                                  {"energy", StoppingCriterion::energy}});
  solver.loads = count_solves(draft);
  solver.maximum_iterations = values.integer(maximum_iterations);
  if (values.given(coarsening_ratio))
    solver.coarsening = values.integer(coarsening_ratio);
  if (values.given(tolerance))
    solver.tolerance = values.number(tolerance);
  if (values.given(patch_extent))
    solver.patch_extent = values.integer(patch_extent);
  if (values.given(damping))
    solver.damping = values.number(damping);
  if (const std::string reason = why_replaced(draft.result); !reason.empty())
    draft.warn(values.origin(preconditioner), reason);
  solver.preconditioner_origin = values.origin(preconditioner);
  solver.operator_origin = values.origin(operator_kind);
  solver.coarsening_origin = values.origin(coarsening_ratio);
}

} // namespace isochor::parameters
