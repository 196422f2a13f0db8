#include "isochor/simulation/on_triangulation.h"

#include "isochor/solver/size_limits.h"
#include "isochor/triangulation/results/probes.h"
#include "isochor/triangulation/second_order/refinement.h"
#include "isochor/triangulation/second_order/solver.h"

namespace isochor {
namespace {

namespace form = triangulation::second_order;

/// A layer one cell thick cannot bend, also where it lies between materials that are this much softer.
constexpr double thin_layer_contrast = 0.01;

/// Beyond this many cells their facets are too small to see, and the VTU files show them straight.
constexpr double most_curved_cells = 1e5;

/// Refinement aims this far below the accuracy, so that it does not just miss it.
constexpr double accuracy_margin = 0.9;

template <int dim>
class SecondOrderDiscretization : public Discretization {
public:
  SecondOrderDiscretization(const Case &input, const Communicator &comm)
      : input_(input), comm_(comm), mesh_(comm, input.problem, [&](double cells) {
          check_mesh_size(input.problem, cells, form::least_memory(input.problem, cells, comm.size()), comm);
        }) {}

  void build_body(const Problem &problem) override {
    clear();
    const triangulation::BodyOptions<dim> options{0, &mesh_.mapping(), mesh_.given_level()};
    body_.emplace(mesh_.dof_handler(), mesh_.labels(), problem, options);
    if (!std::exchange(has_been_built_, true) &&
        (thin_ = body_->find_thin_cells(thin_layer_contrast)).count > 0 &&
        std::ldexp(body_->unknowns().cells().total, dim) <= most_cells()) {
      body_.reset();
      mesh_.triangulation().set_all_refine_flags();
      mesh_.refine();
      body_.emplace(mesh_.dof_handler(), mesh_.labels(), problem, options);
    } else {
      thin_ = {};
    }
    checked_.emplace(*body_, mesh_.mapping(), input_, problem);
  }

  void describe_body(Log &log, RunResult &result) const override {
    if (thin_.count > 0)
      log.info("Every cell has been refined once, since the part at " + describe(thin_.first, dim) +
               " was one cell thick");
    describe_mesh(*body_, input_.problem, checked_->plan.bytes, log, result);
    for (const std::string &warning : mesh_.warnings())
      log.warn(warning);
  }

  ThinCells thin_cells() const override { return body_->find_thin_cells(); }
  const MaterialRange &materials() const override { return body_->range(); }

  std::vector<SurfacePoint> surface(int condition) const override {
    return checked_->geometry.surface(condition);
  }

  void set_load(const Problem &problem, const SubcellPressures & /*multipliers*/) override {
    forget_solution();
    load_.emplace(checked_->matrix, loaded_ = problem);
  }

  bool has_force() const override { return load_->has_force(); }

  void set_up_solver(const Log &log) override {
    if (solver_)
      return;
    log.info("Preconditioner: " + checked_->plan.describe());
    solver_.emplace(checked_->matrix, checked_->plan, input_.solver);
  }

  SolverReport solve(Log &log, const std::optional<SolveScales> & /*resumed*/) override {
    forget_solution();
    unknowns_ = transfer_ ? transfer_->start(*load_) : checked_->space.zeros();
    transfer_.reset();
    return solver_->solve(*load_, unknowns_, log, stresses_);
  }

  void release_solver() override { solver_.reset(); }

  const DiscreteSolution &recover() override {
    if (!solution_)
      solution_.emplace(*load_, unknowns_,
                        averaging_volume(input_, body_->bounds(), checked_->geometry.volume()),
                        std::move(stresses_));
    return *solution_;
  }

  ProbeResults probes() const override {
    return checked_->probes.evaluate(comm_, [&](unsigned int cell, const Point &x) {
      const PointValues values = solution_->at(cell, checked_->geometry.shape(cell).unit_point(x));
      return ProbeResult{x, values.displacement, values.stress};
    });
  }

  std::map<std::string, double> errors(const ExactSolution &exact) const override {
    return solution_->errors(exact);
  }

  FieldSource fields() const override {
    const bool is_curved = checked_->geometry.is_curved() && body_->range().solid_cells <= most_curved_cells;
    const auto at = [this](unsigned int cell, const Point &unit) { return solution_->at(cell, unit); };
    return field_source<dim>(std::make_shared<const FieldOutput<dim>>(
        *body_, at, input_.output, is_curved ? &mesh_.mapping() : nullptr));
  }

  void weigh_errors() override {
    const form::SmoothedStress<dim> &stresses = solution_->stresses();
    squared_errors_.resize(body_->owned());
    for (unsigned int c = 0; c < body_->owned() && stresses.relative_error() > 0; ++c)
      squared_errors_[c] += stresses.squared_errors()[c] / (stresses.norm() * stresses.norm());
  }

  bool refine(double gain) override {
    if (!form::mark_cells(mesh_.triangulation(), *body_, std::exchange(squared_errors_, {}),
                          accuracy_margin * gain, most_cells()))
      return false;
    transfer_.emplace(mesh_.triangulation(), *solution_);
    clear();
    mesh_.refine();
    transfer_->receive();
    return true;
  }

private:
  /// The form, with what has been checked and chosen for it.
  struct Checked : form::MixedForm<dim> {
    Checked(const triangulation::Body<dim> &body, const dealii::Mapping<dim> &mapping, const Case &input,
            const Problem &supported)
        : form::MixedForm<dim>(body, mapping, supported),
          probes(
              body, [this](unsigned int cell) { return this->geometry.shape(cell); }, input.output),
          plan(form::make_plan(this->geometry, input.solver)) {
      check_mesh_size(supported, body.unknowns().cells().total, plan.bytes, body.comm());
    }

    triangulation::Probes<dim> probes;
    form::Plan plan;
  };

  void forget_solution() {
    solution_.reset();
    stresses_.reset();
  }

  void clear() {
    forget_solution();
    solver_.reset();
    load_.reset();
    checked_.reset();
    body_.reset();
  }

  /// What the user and the memory allow.
  double most_cells() const {
    constexpr double usable_share = 0.8;
    const double fixed = form::least_memory(input_.problem, 0, comm_.size());
    const double fitting = (usable_share * available_memory(comm_) - fixed) /
                           (form::least_memory(input_.problem, 1, comm_.size()) - fixed);
    return std::min(fitting, input_.refinement.most_cells);
  }

  const Case &input_;
  Communicator comm_;
  triangulation::Mesh<dim> mesh_;
  bool has_been_built_ = false;
  ThinCells thin_; ///< those for which the mesh has been refined
  std::optional<triangulation::Body<dim>> body_;
  std::optional<Checked> checked_;
  Problem loaded_;
  std::optional<form::Load<dim>> load_;
  std::optional<form::Solver<dim>> solver_;
  form::BlockVector unknowns_;
  form::KnownStress<dim> stresses_; ///< of `unknowns_`, until `solution_` takes them
  std::optional<form::Solution<dim>> solution_;
  std::vector<double> squared_errors_;
  std::optional<form::SolutionTransfer<dim>> transfer_;
};

} // namespace

std::unique_ptr<Discretization> discretize_at_second_order(const Case &input, const Communicator &comm) {
  if (input.problem.dim == 2)
    return std::make_unique<SecondOrderDiscretization<2>>(input, comm);
  return std::make_unique<SecondOrderDiscretization<3>>(input, comm);
}

} // namespace isochor
