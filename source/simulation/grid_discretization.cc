#include "isochor/simulation/discretization.h"

#include "isochor/grid/discretization/balance.h"
#include "isochor/grid/discretization/subcell_stresses.h"
#include "isochor/grid/results/errors.h"
#include "isochor/grid/results/periodic_energies.h"
#include "isochor/grid/results/probes.h"
#include "isochor/grid/solver/limits.h"
#include "isochor/grid/solver/linear_solver.h"
#include "isochor/grid/solver/method_choice.h"
#include "isochor/io/output/scan_axes.h"
#include "isochor/io/text.h"
#include "isochor/postprocess/grid_fields.h"

namespace isochor {
namespace {

using namespace grid;

/// All that depends on the supports but not on the loads, checked.
struct CheckedBody {
  CheckedBody(const Mesh &mesh, const Case &input, const Problem &problem, double least_penalty)
      : source(problem), body(mesh, problem, least_penalty), probes(body, input.output),
        regions(body, problem.rotation), method(choose_method(regions, input.solver)),
        memory(check_size(input, regions, method)) {}

  const Problem &source;
  Body body;
  Probes probes;
  RegionTable regions;
  PreconditionerKind method;
  double memory;
};

/// "side z max" or "sides x min, z max", for those that no solid cell touches. Collective.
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
  return names.empty() ? "" : (names.size() == 1 ? "side " : "sides ") + join(names, ", ");
}

class GridDiscretization : public Discretization {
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

  bool raise_penalty(double penalty) override {
    least_penalty_ = penalty;
    build_body(checked_->source);
    return true;
  }

  void describe_body(Log &log, RunResult &result) const override {
    const Body &body = checked_->body;
    result.cells = box_cells(input_.problem);
    result.unknowns = body.range().solid_cells * mesh_.dim();
    result.floating_islands = body.islands();
    std::string counts = std::to_string(result.cells[0]);
    for (int j = 1; j < mesh_.dim(); ++j)
      counts += " x " + std::to_string(result.cells[j]);
    log.info("Grid: " + counts + " cells, " + std::to_string(result.unknowns) + " unknowns, " +
             on_ranks(mesh_.comm()));
    if (const Communicator &comm = mesh_.comm(); body.has_void() && comm.size() > 1) {
      const auto own = static_cast<double>(body.owned_solid_cells());
      const auto least = static_cast<std::int64_t>(comm.min(own));
      const auto most = static_cast<std::int64_t>(comm.max(own));
      log.info("Solid cells on a rank: from " + std::to_string(least) + " to " + std::to_string(most));
    }
    log.info("Estimated memory: " + describe(checked_->memory / 1e9, 2) + " GB");
    if (const std::string sides = input_.homogenization == Homogenization::none ? "" : empty_sides(body);
        !sides.empty())
      log.warn("no material reaches the " + sides +
               " of the cell, so a strain that acts there meets little or no "
               "stiffness. If the cell has an empty margin, cut it off" +
               (input_.problem.image ? " with Image/Crop" : ""));
  }

  ThinCells thin_cells() const override { return checked_->body.thin_cells(); }
  const MaterialRange &materials() const override { return checked_->body.range(); }

  std::vector<SurfacePoint> surface(int condition) const override {
    std::vector<SurfacePoint> points;
    for (const BoundaryFace &face : checked_->body.faces())
      if (face.condition == condition && mesh_.owned().contains(face.cell))
        points.push_back({condition, face.centre(mesh_), face.outward() * unit_vector(face.direction()),
                          face.area(mesh_)});
    return points;
  }

  void set_load(const Problem &problem, const SubcellPressures &multipliers) override {
    solution_.reset();
    load_.emplace(checked_->regions, problem, multipliers);
    strain_ = problem.periodic_strain;
  }

  bool has_force() const override { return load_->has_force(); }

  void set_up_solver(const Log &log) override {
    if (!solver_)
      solver_.emplace(checked_->regions, input_.solver, checked_->method, log);
  }

  SolverReport solve(Log &log, const std::optional<SolveScales> &resumed) override {
    return solver_->solve(*load_, solved_, log, {}, resumed);
  }

  SubcellPressures subcell_pressures(double &largest_stress) override {
    return grid::subcell_pressures(checked_->regions, *load_, solved_.displacement, largest_stress);
  }

  SolverReport solve_for_energy(Log &log, std::vector<double> &products) override {
    if (!energies_)
      energies_.emplace(checked_->regions);
    SolverReport report = solver_->solve(*load_, solved_, log, energies_->goal(strain_.value()));
    products = energies_->add(*load_, *strain_, solved_);
    solved_.residual = {};
    return report;
  }

  void release_solver() override { solver_.reset(); }

  const DiscreteSolution &recover() override {
    return solution_.emplace(checked_->regions, *load_, solved_.displacement, input_.problem);
  }

  ProbeResults probes() const override { return checked_->probes.evaluate(*solution_); }

  std::map<std::string, double> errors(const ExactSolution &exact) const override {
    return relative_errors(*solution_, exact);
  }

  FieldSource fields() const override {
    return field_source(on_output_axes(make_field_tile(*solution_, input_.output), input_), mesh_.comm());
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

std::unique_ptr<Discretization> discretize_on_grid(const Case &input, const Communicator &comm) {
  check_size(input, comm);
  return std::make_unique<GridDiscretization>(input, comm);
}

} // namespace isochor
