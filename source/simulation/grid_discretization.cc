#include "isochor/simulation/discretization.h"

#include "isochor/grid/discretization/supports.h"
#include "isochor/grid/results/errors.h"
#include "isochor/grid/results/probes.h"
#include "isochor/grid/solver/limits.h"
#include "isochor/grid/solver/linear_solver.h"
#include "isochor/io/output/scan_axes.h"
#include "isochor/postprocess/grid_fields.h"

namespace isochor {
namespace {

using namespace grid;

/// All that depends on the supports but not on the loads, checked.
struct CheckedBody {
  CheckedBody(const Mesh &mesh, const Case &input, const Problem &problem)
      : body(mesh, problem), probes(body, input.output.probes, input.output.probes_origin),
        regions(body, problem.rotation), memory(check_size(input, regions)) {
    LinearSolver::check(regions, input.solver);
  }

  Body body;
  Probes probes;
  RegionTable regions;
  double memory;
};

class GridDiscretization : public Discretization {
public:
  GridDiscretization(const Case &input, const Communicator &comm)
      : input_(input), mesh_(comm, input.problem.dim, input.problem.nodes) {}

  void build_body(const Problem &problem) override {
    solution_.reset();
    solver_.reset();
    checked_.emplace(mesh_, input_, problem);
  }

  void describe_body(Log &log, RunResult &result) const override {
    const Body &body = checked_->body;
    result.cells = box_cells(input_.problem);
    result.unknowns = body.range().solid_cells * mesh_.dim();
    result.floating_islands = {body.island_count(), body.island_cells()};
    std::string counts = std::to_string(result.cells[0]);
    for (int j = 1; j < mesh_.dim(); ++j)
      counts += " x " + std::to_string(result.cells[j]);
    log.info("Grid: " + counts + " cells, " + std::to_string(result.unknowns) + " unknowns, " +
             on_ranks(mesh_.comm()));
    log.info("Estimated memory: " + describe(checked_->memory / 1e9, 2) + " GB");
  }

  ThinCells thin_cells() const override { return find_thin_cells(checked_->body); }

  void set_load(const Problem &problem) override {
    solution_.reset();
    load_.emplace(checked_->regions, problem);
  }

  bool has_force() const override { return load_->has_force(); }

  void set_up_solver(const Log &log) override {
    if (solver_)
      return;
    checked_->regions.condense();
    solver_.emplace(checked_->regions, input_.solver, log);
  }

  SolverReport solve(Log &log) override { return solver_->solve(*load_, displacement_, log); }
  void release_solver() override { solver_.reset(); }

  const DiscreteSolution &recover() override {
    return solution_.emplace(checked_->regions, *load_, displacement_, input_.problem.materials.size());
  }

  std::vector<ProbeResult> probes() const override { return checked_->probes.evaluate(*solution_); }

  std::map<std::string, double> errors(const ExactSolution &exact) const override {
    return relative_errors(*solution_, exact);
  }

  FieldSource fields() const override {
    return field_source(on_output_axes(make_field_piece(*solution_, input_.output), input_), mesh_.comm());
  }

private:
  const Case &input_;
  Mesh mesh_;
  std::optional<CheckedBody> checked_;
  std::optional<Load> load_;
  std::optional<LinearSolver> solver_;
  Field displacement_;
  std::optional<Solution> solution_;
};

} // namespace

std::unique_ptr<Discretization> discretize_on_grid(const Case &input, const Communicator &comm) {
  check_size(input, comm);
  return std::make_unique<GridDiscretization>(input, comm);
}

} // namespace isochor
