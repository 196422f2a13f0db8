#include "isochor/triangulation/second_order/discretization.h"

#include "isochor/scheme/engines.h"
#include "isochor/solver/size_limits.h"

namespace isochor::triangulation::second_order {

/// A CheckedBody holds all that depends on the supports but not on the loads.
template <int dim>
struct SecondOrder<dim>::CheckedBody : MeshBody<dim> {
  using Motion = typename Element<dim>::Motion;
  using CellMass = Eigen::Matrix<double, Motion::ColsAtCompileTime, Motion::ColsAtCompileTime>;
  static constexpr std::size_t width = Motion::SizeAtCompileTime;

  CheckedBody(const Body<dim> &body, const dealii::Mapping<dim> &mapping, const Case &input,
              const Problem &supported)
      : MeshBody<dim>(body, input), form(body, mapping, supported),
        probes(
            body, [this](unsigned int cell) { return form.geometry.shape(cell); }, input.output) {}

  std::vector<SurfacePoint> surface(int condition) const override { return form.geometry.surface(condition); }

  DofValues values_of(const RigidMotion &motion) const override {
    DofValues values(width * form.geometry.body().owned());
    for (unsigned int c = 0; c < form.geometry.body().owned(); ++c) {
      auto own = Motion::Map(&values[width * c]);
      own.col(0) = to_eigen<dim>(motion.at(form.geometry.element(c).centroid()));
      for (int j = 0; j < dim; ++j)
        own.col(1 + j) = to_eigen<dim>(cross(motion.rotation, unit_vector(j)));
    }
    return values;
  }

  /// The mass acts on the whole quadratic of each cell. On its mean alone it would leave an error of second
  /// order.
  DofValues apply_mass(const DofValues &accelerations) const override {
    assert(accelerations.size() == width * form.geometry.body().owned());
    if (!masses) {
      masses.emplace();
      for (const double density : this->densities()) {
        const auto cell = static_cast<unsigned int>(masses->size());
        CellMass &mass = masses->emplace_back(CellMass::Zero());
        for (const CurvedCell::Sample &point : form.geometry.shape(cell).samples()) {
          const auto shapes = form.geometry.element(cell).motion_shapes(point.x);
          mass += density * point.size * shapes * shapes.transpose();
        }
      }
    }
    DofValues forces(accelerations.size());
    for (std::size_t c = 0; c < masses->size(); ++c)
      Motion::Map(&forces[width * c]) = Motion::Map(&accelerations[width * c]).lazyProduct((*masses)[c]);
    return forces;
  }

  BodySize report(Log &log) const override {
    if (refined_for.count > 0)
      log.info("Every cell has been refined once, since the part at " + describe(refined_for.first, dim) +
               " was one cell thick");
    BodySize size = this->report_size(plan().bytes, log);
    for (const std::string &warning : warnings)
      log.warn(warning);
    return size;
  }

  /// The first call makes the plan, since it depends on the number of loads, which the library learns late.
  const Plan &plan() const {
    if (!chosen)
      chosen = make_plan(form.geometry, this->input().solver);
    return *chosen;
  }

  MixedForm<dim> form;
  Probes<dim> probes;
  ThinCells refined_for;
  std::vector<std::string> warnings;
  mutable std::optional<Plan> chosen;
  mutable std::optional<std::vector<CellMass>> masses; ///< of the owned cells, from their first use on
};

template <int dim>
SecondOrder<dim>::SecondOrder(const Case &input, const Communicator &comm) : input_(input), comm_(comm) {
  mesh_.emplace(comm, input.problem, [&](double cells) {
    const double bytes = least_memory(input.problem, cells, comm.size());
    check_mesh_size(input.problem, cells, bytes, bytes, comm);
  });
}

template <int dim>
SecondOrder<dim>::SecondOrder(const Case &input, const dealii::DoFHandler<dim> &dof_handler,
                              const dealii::Mapping<dim> &mapping, typename Solver<dim>::Inverter invert)
    : input_(input), comm_(communicator_of(dof_handler.get_triangulation())), invert_(std::move(invert)) {
  body_.emplace(dof_handler, numbered_labels(dof_handler.get_triangulation()), input.problem,
                BodyOptions<dim>{0, &mapping});
  checked_ = std::make_unique<CheckedBody>(*body_, mapping, input, input.problem);
}

template <int dim>
SecondOrder<dim>::~SecondOrder() = default;

template <int dim>
void SecondOrder<dim>::build_body(const Problem &problem) {
  // A layer one cell thick cannot bend, also where it lies between materials that are this much softer.
  constexpr double thin_layer_contrast = 0.01;

  assert(mesh_);
  clear();
  const BodyOptions<dim> options{0, &mesh_->mapping(), mesh_->given_level()};
  body_.emplace(mesh_->dof_handler(), mesh_->labels(), problem, options);
  ThinCells thin =
      std::exchange(has_been_built_, true) ? ThinCells() : body_->find_thin_cells(thin_layer_contrast);
  if (thin.count > 0 && std::ldexp(body_->unknowns().cells().total, dim) <= most_cells()) {
    body_.reset();
    mesh_->triangulation().set_all_refine_flags();
    mesh_->refine();
    body_.emplace(mesh_->dof_handler(), mesh_->labels(), problem, options);
  } else {
    thin = {};
  }
  checked_ = std::make_unique<CheckedBody>(*body_, mesh_->mapping(), input_, problem);
  checked_->refined_for = thin;
  checked_->warnings = mesh_->warnings();
}

template <int dim>
const DiscreteBody &SecondOrder<dim>::body() const {
  return *checked_;
}

template <int dim>
void SecondOrder<dim>::set_load(const Problem &problem, const ExtraLoad &extra) {
  auto next = std::make_unique<const Load<dim>>(checked_->form.matrix, problem, extra.forces);
  forget_solution();
  load_ = std::move(next);
}

template <int dim>
void SecondOrder<dim>::set_up_solver(const Log &log) {
  if (solver_)
    return;
  log.info("Preconditioner: " + checked_->plan().describe());
  solver_.emplace(checked_->form.matrix, checked_->plan(), invert_);
}

template <int dim>
SolverReport SecondOrder<dim>::solve(const SolverSettings &settings, Log &log) {
  forget_solution();
  if (!settings.resumed)
    unknowns_ = transfer_ ? transfer_->start(*load_) : checked_->form.space.zeros();
  transfer_.reset();
  return solver_->solve(*load_, settings, unknowns_, log, stresses_);
}

template <int dim>
void SecondOrder<dim>::set_solution(const BlockVector &unknowns) {
  forget_solution();
  unknowns_ = unknowns;
}

template <int dim>
const DiscreteSolution &SecondOrder<dim>::recover() {
  if (!solution_)
    solution_.emplace(*load_, unknowns_, checked_->averaging_volume(checked_->form.geometry.volume()),
                      std::move(stresses_));
  return *solution_;
}

template <int dim>
DofValues SecondOrder<dim>::displacement() {
  return cell_motions(*load_, unknowns_,
                      solution_   ? solution_->stresses()
                      : stresses_ ? *stresses_
                                  : stresses_.emplace(*load_, unknowns_));
}

template <int dim>
ProbeResults SecondOrder<dim>::probes() const {
  return checked_->probes.evaluate(comm_, [&](unsigned int cell, const Point &x) {
    const PointValues values = solution_->at(cell, checked_->form.geometry.shape(cell).unit_point(x));
    return ProbeResult{x, values.displacement, values.stress};
  });
}

template <int dim>
void SecondOrder<dim>::weigh_errors() {
  const SmoothedStress<dim> &stresses = solution_->stresses();
  squared_errors_.resize(body_->owned());
  for (unsigned int c = 0; c < body_->owned() && stresses.relative_error() > 0; ++c)
    squared_errors_[c] += stresses.squared_errors()[c] / (stresses.norm() * stresses.norm());
}

template <int dim>
bool SecondOrder<dim>::refine(double gain) {
  // Refinement aims this far below the accuracy, so that it does not just miss it.
  constexpr double accuracy_margin = 0.9;

  assert(mesh_);
  if (!mark_cells(mesh_->triangulation(), *body_, std::exchange(squared_errors_, {}), accuracy_margin * gain,
                  most_cells()))
    return false;
  // The last mode is no start for the static solve, whose solution may be zero.
  if (input_.modes == 0)
    transfer_.emplace(mesh_->triangulation(), *solution_);
  clear();
  mesh_->refine();
  if (transfer_)
    transfer_->receive();
  return true;
}

template <int dim>
void SecondOrder<dim>::forget_solution() {
  solution_.reset();
  stresses_.reset();
}

template <int dim>
void SecondOrder<dim>::clear() {
  forget_solution();
  solver_.reset();
  load_.reset();
  checked_.reset();
  body_.reset();
}

/// Returns how many cells the user and the memory allow.
template <int dim>
double SecondOrder<dim>::most_cells() const {
  constexpr double usable_share = 0.8;
  const double fixed = least_memory(input_.problem, 0, comm_.size());
  const double fitting = (usable_share * available_memory(comm_) - fixed) /
                         (least_memory(input_.problem, 1, comm_.size()) - fixed);
  return std::min(fitting, input_.refinement.most_cells);
}

std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm) {
  if (input.problem.dim == 2)
    return std::make_unique<SecondOrder<2>>(input, comm);
  return std::make_unique<SecondOrder<3>>(input, comm);
}

template class SecondOrder<2>;
template class SecondOrder<3>;

} // namespace isochor::triangulation::second_order
