#include "isochor/scheme/engines.h"

#include "isochor/grid/discretization/subcell_stresses.h"
#include "isochor/grid/results/periodic_energies.h"
#include "isochor/grid/results/solution.h"
#include "isochor/grid/solver/limits.h"
#include "isochor/grid/solver/linear_solver.h"

#include <boost/algorithm/string/join.hpp>

namespace isochor::grid {
namespace {

/// Returns "side z max" or "sides x min, z max", for those that no solid cell touches. Collective.
std::string empty_sides(const Body &body) {
  const Mesh &mesh = body.mesh();
  std::vector<std::string> names;
  for (int side = 0; side < 2 * mesh.dim(); ++side) {
    bool has_solid = false;
    for_each_index(body.layer_at(side).intersection(mesh.owned()),
                   [&](const Index &cell) { has_solid = has_solid || body.is_solid(cell); });
    if (!mesh.comm().any(has_solid))
      names.push_back("xyz"[side / 2] + std::string(side % 2 == 0 ? " min" : " max"));
  }
  return names.empty() ? "" : (names.size() == 1 ? "side " : "sides ") + boost::algorithm::join(names, ", ");
}

/// A CheckedBody holds all that depends on the supports but not on the loads.
struct CheckedBody : DiscreteBody {
  CheckedBody(const Mesh &mesh, const Case &run_input, Problem supported, double least_penalty)
      : input(run_input), problem(std::move(supported)), body(mesh, problem, least_penalty),
        probes(body, input.output), regions(body, problem.rotation),
        method(choose_method(regions, input.solver)), memory(check_size(input, regions, method)) {}

  const Communicator &comm() const override { return body.mesh().comm(); }
  const MaterialRange &materials() const override { return body.range(); }
  const FloatingIslands &islands() const override { return body.islands(); }
  ThinCells thin_cells() const override { return body.thin_cells(); }

  std::vector<SurfacePoint> surface(int condition) const override {
    const Mesh &mesh = body.mesh();
    std::vector<SurfacePoint> points;
    for (const BoundaryFace &face : body.faces())
      if (face.condition == condition && mesh.owned().contains(face.cell))
        points.push_back(
            {condition, face.centre(mesh), face.outward() * unit_vector(face.direction()), face.area(mesh)});
    return points;
  }

  DofValues values_of(const RigidMotion &motion) const override {
    DofValues values;
    values.reserve(body.mesh().dim() * body.owned_solid_cells());
    body.for_each_dof([&](const Index &cell, int i, std::size_t /*dof*/) {
      values.push_back(motion.at(body.mesh().centre(cell))[i]);
    });
    return values;
  }

  DofValues apply_mass(const DofValues &accelerations) const override {
    DofValues forces = accelerations;
    comm().agree_on_failure([&] {
      body.for_each_dof([&](const Index &cell, int /*component*/, std::size_t dof) {
        forces.at(dof) *= problem.density(body.at(cell).material, body.site(cell)) * body.mesh().volume(cell);
      });
    });
    return forces;
  }

  BodySize report(Log &log) const override {
    const Mesh &mesh = body.mesh();
    BodySize size{box_cells(input.problem), body.range().solid_cells * mesh.dim(), {}};
    std::string counts = std::to_string(size.cells[0]);
    for (int j = 1; j < mesh.dim(); ++j)
      counts += " x " + std::to_string(size.cells[j]);
    log.info("Grid: " + counts + " cells, " + std::to_string(size.unknowns) + " unknowns, " +
             on_ranks(mesh.comm()));
    if (body.has_void() && comm().size() > 1) {
      const auto own = static_cast<double>(body.owned_solid_cells());
      const auto least = static_cast<std::int64_t>(comm().min(own));
      const auto most = static_cast<std::int64_t>(comm().max(own));
      log.info("Solid cells on a rank: from " + std::to_string(least) + " to " + std::to_string(most));
    }
    log.info("Estimated memory: " + describe(memory / 1e9, 2) + " GB");
    if (const std::string sides = input.homogenization == Homogenization::none ? "" : empty_sides(body);
        !sides.empty())
      log.warn("no material reaches the " + sides +
               " of the cell, so a strain that acts there meets little or no "
               "stiffness. If the cell has an empty margin, cut it off" +
               (input.problem.image ? " with Image/Crop" : ""));
    return size;
  }

  const Case &input;
  Problem problem;
  Body body;
  Probes probes;
  RegionTable regions;
  PreconditionerKind method;
  double memory;
};

class GridDiscretization : public Discretization, public Penalized, public Periodic {
public:
  GridDiscretization(const Case &input, const Communicator &comm)
      : input_(input), mesh_(comm, input.problem.dim, input.problem.nodes,
                             input.homogenization == Homogenization::periodic) {
    const PreconditionerKind kind = input.solver.preconditioner;
    if (kind == PreconditionerKind::automatic || kind == PreconditionerKind::pieces)
      balance_solid(mesh_, input.problem);
  }

  void build_body(const Problem &problem) override {
    solution_.reset();
    solver_.reset();
    energies_.reset();
    solved_ = {};
    checked_.emplace(mesh_, input_, problem, least_penalty_);
  }

  const DiscreteBody &body() const override { return *checked_; }

  void set_load(const Problem &problem, const ExtraLoad &extra) override {
    solution_.reset();
    load_.emplace(checked_->regions, problem, extra);
    strain_ = problem.periodic_strain;
  }

  bool has_force() const override { return load_->has_force(); }
  Point inner_force() const override {
    return inner_force_of(load_->volume_force(), load_->pores(), body().comm());
  }

  void set_up_solver(const Log &log) override {
    if (!solver_)
      solver_.emplace(checked_->regions, input_.solver, checked_->method, log);
  }

  void release_solver() override { solver_.reset(); }

  SolverReport solve(const SolverSettings &settings, Log &log) override {
    solution_.reset();
    return solver_->solve(*load_, settings, solved_, log);
  }

  DofValues displacement() override {
    DofValues values;
    checked_->body.for_each_dof([&](const Index &cell, int i, std::size_t /*dof*/) {
      values.push_back(solved_.displacement[cell][i]);
    });
    return values;
  }

  const DiscreteSolution &recover() override {
    if (!solution_)
      solution_.emplace(checked_->regions, *load_, solved_.displacement, input_.problem);
    return *solution_;
  }

  ProbeResults probes() const override { return checked_->probes.evaluate(*solution_); }

  void raise_penalty(double penalty) override {
    least_penalty_ = penalty;
    build_body(Problem(checked_->problem));
  }

  SubcellPressures subcell_pressures(double &largest_stress) override {
    return grid::subcell_pressures(checked_->regions, *load_, solved_.displacement, largest_stress);
  }

  SolverReport solve_for_energy(const SolverSettings &settings, Log &log,
                                std::vector<double> &products) override {
    if (!energies_)
      energies_.emplace(checked_->regions);
    SolverSettings with_goal = settings;
    with_goal.energy_goal = energies_->goal(strain_.value());
    SolverReport report = solve(with_goal, log);
    products = energies_->add(*load_, *strain_, solved_);
    solved_.residual = {};
    return report;
  }

private:
  const Case &input_;
  Mesh mesh_;
  double least_penalty_ = 0;
  std::optional<CheckedBody> checked_;
  std::optional<Load> load_;
  std::optional<LinearSolver> solver_;
  std::optional<Tensor> strain_;
  Iterate solved_;
  std::optional<PeriodicEnergies> energies_;
  std::optional<Solution> solution_;
};

} // namespace

std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm) {
  check_size(input, comm);
  return std::make_unique<GridDiscretization>(input, comm);
}

} // namespace isochor::grid
