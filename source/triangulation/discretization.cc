#include "isochor/triangulation/discretization.h"

#include "isochor/scheme/engines.h"
#include "isochor/solver/size_limits.h"
#include "isochor/triangulation/distortion.h"

#include <numeric>

namespace isochor::triangulation {

void check_mesh_size(const Problem &problem, double cells, double least, double expected,
                     const Communicator &comm) {
  const int dim = problem.dim;
  const std::string remedy =
      problem.mesh         ? (problem.mesh->refinements > 0 ? "use fewer Refinements" : "use a coarser mesh")
      : problem.order == 2 ? "use fewer cells"
                           : "use Mesh/Engine = grid, fewer cells";
  const double unknowns = dim * cells * (problem.order == 2 ? (dim << dim) + 2 : 1);
  require_index(unknowns, "unknowns", remedy, problem.mesh_origin, expected);
  require_index(dim * dim * std::pow(3, dim) * cells / comm.size(), "matrix entries on each rank",
                remedy + " or more ranks", problem.mesh_origin, expected);
  if (const double available = available_memory(comm); least > available)
    require_memory(expected, available, dim * cells, remedy, problem.mesh_origin);
}

template <int dim>
std::vector<double> MeshBody<dim>::densities() const {
  std::vector<double> values(body_.owned());
  comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body_.owned(); ++c)
      values[c] = body_[c].is_solid() ? input_.problem.density(body_[c].material, body_.site(c)) : 0;
  });
  return values;
}

template <int dim>
double MeshBody<dim>::averaging_volume(double volume) const {
  const Point sides = body_.bounds()[1] - body_.bounds()[0];
  return input_.homogenization == Homogenization::none ? volume
                                                       : sides[0] * sides[1] * (dim == 3 ? sides[2] : 1);
}

template <int dim>
BodySize MeshBody<dim>::report_size(double bytes, const Log &log) const {
  const Problem &problem = input_.problem;
  const std::int64_t cells = body_.unknowns().cells().total;
  const unsigned int levels = body_.dof_handler().get_triangulation().n_global_levels();
  check_mesh_size(problem, static_cast<double>(cells), bytes, bytes, comm());
  BodySize size{box_cells(problem), body_.range().solid_cells * dim, {}};
  if (problem.mesh ||
      std::accumulate(size.cells.begin(), size.cells.end(), std::int64_t{1}, std::multiplies()) != cells)
    size.cells = {cells};
  if (problem.mesh)
    size.distortion = body_.distortion();
  log.info("Triangulation: " + std::to_string(cells) + " cells on " + std::to_string(levels) +
           (levels == 1 ? " level, " : " levels, ") + std::to_string(size.unknowns) + " unknowns, " +
           on_ranks(comm()));
  log.info("Estimated memory: " + describe(bytes / 1e9, 2) + " GB");
  return size;
}

/// It holds all that depends on the supports but not on the loads. Its DofValues have `dim` values for each
/// owned cell.
template <int dim>
struct FirstOrder<dim>::CheckedBody : MeshBody<dim> {
  CheckedBody(std::shared_ptr<const Regions<dim>> built, const Case &input, Problem supported)
      : MeshBody<dim>(built->body(), input), problem(std::move(supported)), regions(std::move(built)),
        body(regions->body()), probes(body, input.output), facts(mesh_facts(*regions, problem)),
        plan(make_plan(facts, input.solver)) {}

  std::vector<SurfacePoint> surface(int condition) const override { return body.surface(condition); }

  DofValues values_of(const RigidMotion &motion) const override {
    DofValues values(dim * body.owned());
    for (unsigned int c = 0; c < body.owned(); ++c)
      std::copy_n(motion.at(body.geometry(c).centre()).begin(), dim, &values[dim * c]);
    return values;
  }

  DofValues apply_mass(const DofValues &accelerations) const override {
    assert(accelerations.size() == dim * body.owned());
    if (!masses) {
      masses = this->densities();
      for (unsigned int c = 0; c < body.owned(); ++c)
        (*masses)[c] *= body.geometry(c).volume();
    }
    DofValues forces = accelerations;
    for (std::size_t k = 0; k < forces.size(); ++k)
      forces[k] *= (*masses)[k / dim];
    return forces;
  }

  BodySize report(Log &log) const override {
    BodySize size =
        this->report_size(whole_memory(facts, plan, this->input().solver, body.comm().size()), log);
    if (!plan.warning.empty())
      log.warn(plan.warning);
    if (problem.mesh) {
      log.info("Mesh distortion: " + describe(body.distortion(), 2) + " in the mean, and at most " +
               describe(body.largest_distortion(), 2));
      if (const auto warning = distortion_warning(body.distortion(), problem.mesh->refinements))
        log.warn(*warning);
    }
    return size;
  }

  Problem problem;
  std::shared_ptr<const Regions<dim>> regions;
  const Body<dim> &body;
  Probes<dim> probes;
  MeshFacts facts;
  Plan plan;
  mutable std::optional<std::vector<double>> masses; ///< of the owned cells, from their first use on
};

template <int dim>
FirstOrder<dim>::FirstOrder(const Case &input, const Communicator &comm) : input_(input) {
  mesh_.emplace(comm, input.problem, [&](double cells) {
    const MeshFacts facts = expected_facts(input.problem, cells);
    check_mesh_size(input.problem, cells, mesh_memory(dim, cells, comm.size()),
                    whole_memory(facts, make_plan(facts, input.solver), input.solver, comm.size()), comm);
  });
}

template <int dim>
FirstOrder<dim>::FirstOrder(const Case &input, const CondensedOperator<dim> &a,
                            std::optional<Operator> preconditioner)
    : input_(input), given_operator_(a), given_preconditioner_(std::move(preconditioner)),
      checked_(std::make_shared<const CheckedBody>(a.state().regions, input, input.problem)) {}

template <int dim>
void FirstOrder<dim>::build_body(const Problem &problem) {
  assert(mesh_);
  solution_.reset();
  solver_.reset();
  load_.reset();
  checked_.reset();
  checked_ = std::make_shared<const CheckedBody>(
      make_regions(mesh_->dof_handler(), mesh_->labels(), problem, least_penalty_), input_, problem);
}

template <int dim>
const DiscreteBody &FirstOrder<dim>::body() const {
  return *checked_;
}

template <int dim>
void FirstOrder<dim>::set_load(const Problem &problem, const ExtraLoad &extra) {
  solution_.reset();
  load_ = std::make_shared<const Load<dim>>(*checked_->regions, problem, extra);
}

template <int dim>
void FirstOrder<dim>::set_up_solver(const Log &log) {
  if (solver_)
    return;
  log.info("Preconditioner: " + checked_->plan.describe());
  const CondensedOperator<dim> a =
      given_operator_ ? *given_operator_
                      : condense_regions<dim>(checked_->regions, checked_->problem,
                                              input_.solver.criterion == StoppingCriterion::automatic);
  if (given_preconditioner_)
    solver_.emplace(a, *given_preconditioner_);
  else
    solver_.emplace(a, checked_->plan);
}

template <int dim>
SolverReport FirstOrder<dim>::solve(const SolverSettings &settings, Log &log) {
  solution_.reset();
  return solver_->solve(*load_, settings, displacement_, log);
}

template <int dim>
SolverReport FirstOrder<dim>::solve_from(Vector &u, const Vector &added, SolverSettings settings) {
  Load<dim> load = *load_;
  load.add_forces(added, input_.problem.free_body_origin);
  // No iteration could bring the error below a fraction of a solution that is zero.
  if (!load.has_force() && load_vector(solver_->system_operator(), load).linfty_norm() == 0)
    u = 0;
  // A solve from a good start takes too few steps to find that eigenvalue.
  settings.resumed = SolveScales{softest_mode_};
  Log log;
  SolverReport report = solver_->solve(load, settings, u, log);
  softest_mode_ = report.scales.softest_mode;
  return report;
}

template <int dim>
DofValues FirstOrder<dim>::displacement() {
  return checked_->body.unknowns().by_cell(displacement_, checked_->body.owned());
}

template <int dim>
std::shared_ptr<const Solution<dim>> FirstOrder<dim>::recover(const Vector &displacement) const {
  return {new Solution<dim>(*checked_->regions, *load_, displacement, input_.problem,
                            checked_->averaging_volume(checked_->body.volume())),
          [regions = checked_->regions, load = load_](const Solution<dim> *solution) { delete solution; }};
}

template <int dim>
const DiscreteSolution &FirstOrder<dim>::recover() {
  if (!solution_)
    solution_ = recover(displacement_);
  return *solution_;
}

template <int dim>
ProbeResults FirstOrder<dim>::probes() const {
  return checked_->probes.evaluate(*solution_);
}

template <int dim>
void FirstOrder<dim>::raise_penalty(double penalty) {
  least_penalty_ = penalty;
  build_body(Problem(checked_->problem));
}

template <int dim>
SubcellPressures FirstOrder<dim>::subcell_pressures(double &largest_stress) {
  recover();
  return solution_->subcell_pressures(largest_stress);
}

std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm) {
  if (input.problem.dim == 2)
    return std::make_unique<FirstOrder<2>>(input, comm);
  return std::make_unique<FirstOrder<3>>(input, comm);
}

template class MeshBody<2>;
template class MeshBody<3>;
template class FirstOrder<2>;
template class FirstOrder<3>;

} // namespace isochor::triangulation
