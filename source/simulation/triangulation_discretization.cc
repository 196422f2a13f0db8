#include "isochor/simulation/discretization.h"

#include "isochor/io/output/output_file.h"
#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/solver/size_limits.h"
#include "isochor/triangulation/distortion.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/results/errors.h"
#include "isochor/triangulation/results/probes.h"
#include "isochor/triangulation/solver/linear_solver.h"

#include <deal.II/dofs/dof_handler.h>

namespace isochor {
namespace {

using namespace triangulation;

std::string remedy_for(const Problem &problem) {
  return problem.mesh ? "use fewer Refinements" : "use Mesh/Engine = grid, fewer cells";
}

void check_size(const Problem &problem, double cells, const Communicator &comm) {
  const int dim = problem.dim;
  const double bytes = base_memory(dim, cells, comm.size());
  const std::string remedy = remedy_for(problem);
  require_index(dim * cells, "unknowns", remedy, problem.mesh_origin, bytes);
  require_index(dim * dim * std::pow(3, dim) * cells / comm.size(), "matrix entries on each rank",
                remedy + " or more ranks", problem.mesh_origin, bytes);
  require_memory(bytes, dim * cells, remedy, problem.mesh_origin, comm);
}

/// All that depends on the supports but not on the loads, checked.
template <int dim>
struct CheckedBody {
  CheckedBody(const Mesh<dim> &mesh, const Case &input, const Problem &problem)
      : body(mesh.dof_handler(), mesh.labels(), problem),
        probes(body, input.output.probes, input.output.probes_origin), regions(body, problem.rotation),
        facts(mesh_facts(body, problem)), plan(make_plan(facts, input.solver)),
        memory(require_memory(base_memory(dim, facts.cells, body.comm().size()) +
                                  preconditioner_memory(facts, plan),
                              dim * facts.cells, remedy_for(problem), problem.mesh_origin, body.comm())) {}

  Body<dim> body;
  Probes<dim> probes;
  Regions<dim> regions;
  MeshFacts facts;
  Plan plan;
  double memory;
};

template <int dim>
class TriangulationDiscretization : public Discretization {
public:
  TriangulationDiscretization(const Case &input, const Communicator &comm)
      : input_(input),
        mesh_(comm, input.problem, [&](double cells) { check_size(input.problem, cells, comm); }) {}

  void build_body(const Problem &problem) override {
    solution_.reset();
    solver_.reset();
    checked_.emplace(mesh_, input_, problem);
  }

  void describe_body(Log &log, RunResult &result) const override {
    const Body<dim> &body = checked_->body;
    const std::optional<MeshSource> &source = input_.problem.mesh;
    const std::int64_t cells = body.unknowns().cells().total;
    result.cells = source ? std::vector{cells} : box_cells(input_.problem);
    result.unknowns = body.range().solid_cells * dim;
    result.floating_islands = body.islands();
    log.info("Triangulation: " + std::to_string(cells) + " cells on " +
             std::to_string(checked_->facts.refinements + 1) +
             (checked_->facts.refinements == 0 ? " level, " : " levels, ") + std::to_string(result.unknowns) +
             " unknowns, " + on_ranks(body.comm()));
    log.info("Estimated memory: " + describe(checked_->memory / 1e9, 2) + " GB");
    if (source) {
      result.distortion = body.distortion();
      log.info("Mesh distortion: " + describe(body.distortion(), 2) + " in the mean, and at most " +
               describe(body.largest_distortion(), 2));
      if (const auto warning = distortion_warning(body.distortion(), source->refinements))
        log.warn(*warning);
    }
  }

  ThinCells thin_cells() const override { return checked_->body.find_thin_cells(); }
  const MaterialRange &materials() const override { return checked_->body.range(); }

  void set_load(const Problem &problem, const SubcellPressures &multipliers) override {
    solution_.reset();
    load_.emplace(checked_->regions, problem, multipliers);
  }

  bool has_force() const override { return load_->has_force(); }

  void set_up_solver(const Log &log) override {
    if (solver_)
      return;
    log.info("Preconditioner: " + checked_->plan.describe());
    solver_.emplace(checked_->regions, input_.problem, checked_->plan, input_.solver);
  }

  SolverReport solve(Log &log, const std::optional<SolveScales> &resumed) override {
    solution_.reset();
    return solver_->solve(*load_, displacement_, log, resumed);
  }

  SubcellPressures subcell_pressures(double &largest_stress) override {
    recover();
    return solution_->subcell_pressures(largest_stress);
  }

  void release_solver() override { solver_.reset(); }

  /// A homogenization averages over the whole box, since a mesh may leave out its pores.
  const DiscreteSolution &recover() override {
    if (solution_)
      return *solution_;
    const Point sides = checked_->body.bounds()[1] - checked_->body.bounds()[0];
    const double volume = input_.homogenization == Homogenization::none
                              ? checked_->body.volume()
                              : sides[0] * sides[1] * (dim == 3 ? sides[2] : 1);
    return solution_.emplace(checked_->regions, *load_, displacement_, input_.problem.materials.size(),
                             volume);
  }

  std::vector<ProbeResult> probes() const override { return checked_->probes.evaluate(*solution_); }

  std::map<std::string, double> errors(const ExactSolution &exact) const override {
    return relative_errors(*solution_, exact);
  }

  FieldSource fields() const override {
    const auto output = std::make_shared<const FieldOutput<dim>>(*solution_, displacement_, input_.output);
    return {output->has_cells(),
            [output](const std::filesystem::path &path) { write_file(path, output->vtu_text()); },
            [output](const std::vector<std::string> &files) { return output->pvtu_text(files); }};
  }

private:
  const Case &input_;
  Mesh<dim> mesh_;
  std::optional<CheckedBody<dim>> checked_;
  std::optional<Load<dim>> load_;
  std::optional<LinearSolver<dim>> solver_;
  Vector displacement_;
  std::optional<Solution<dim>> solution_;
};

} // namespace

std::unique_ptr<Discretization> discretize_on_triangulation(const Case &input, const Communicator &comm) {
  if (input.problem.dim == 2)
    return std::make_unique<TriangulationDiscretization<2>>(input, comm);
  return std::make_unique<TriangulationDiscretization<3>>(input, comm);
}

} // namespace isochor
