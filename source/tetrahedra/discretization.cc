// This file runs the cycle of a Discretization at order 3.

#include "isochor/base/blas.h"
#include "isochor/scheme/engines.h"
#include "isochor/solver/size_limits.h"
#include "isochor/tetrahedra/fields.h"
#include "isochor/tetrahedra/refinement.h"
#include "isochor/tetrahedra/solution.h"
#include "isochor/tetrahedra/solver.h"

#include <cassert>

namespace isochor::tetrahedra {
namespace {

/// A cell has a little over two faces of its own.
constexpr double unknowns_per_cell = 2.1 * face_size;

void check_size(const Case &input, double cells, double bytes, const Communicator &comm) {
  const Problem &problem = input.problem;
  const std::string remedy = input.solver.preconditioner == PreconditionerKind::direct
                                 ? "use another Solver/Preconditioner"
                             : problem.mesh->refinements > 0 ? "use fewer Refinements"
                                                             : "use a coarser mesh";
  // The halo of the diagonal blocks has the largest indices.
  require_index(unknowns_per_cell * (face_size + 1) / 4 * cells, "entries of the diagonal blocks", remedy,
                problem.mesh_origin, bytes);
  require_memory(bytes, unknowns_per_cell * cells, remedy, problem.mesh_origin, comm);
}

/// A CheckedBody holds all that depends on the supports but not on the loads.
struct CheckedBody : DiscreteBody {
  CheckedBody(const Communicator &comm, const Mesh &mesh, const Case &given, const Problem &supported)
      : input(given), body(comm, mesh, supported), space(body), probes(find_probes(body, input.output)),
        plan(make_plan(body, input.solver)) {}

  const Communicator &comm() const override { return body.comm(); }
  const MaterialRange &materials() const override { return body.range(); }
  const FloatingIslands &islands() const override { return body.support_state().islands; }
  ThinCells thin_cells() const override { return {}; }
  std::vector<SurfacePoint> surface(int condition) const override { return body.surface(condition); }

  DofValues values_of(const RigidMotion &motion) const override {
    DofValues values(std::size_t{displacement_size} * body.size());
    for (unsigned int c = 0; c < body.size(); ++c)
      QuarticValues::Map(&values[std::size_t{displacement_size} * c]) =
          coefficients_of(motion, body.shape(c));
    return values;
  }

  DofValues apply_mass(const DofValues &accelerations) const override {
    assert(accelerations.size() == std::size_t{displacement_size} * body.size());
    const Reference &tables = reference();
    if (!masses)
      comm().agree_on_failure([&] {
        masses.emplace(point_count, body.size());
        for (unsigned int c = 0; c < body.size(); ++c) {
          const Shape shape = body.shape(c);
          for (int q = 0; q < point_count; ++q)
            (*masses)(q, c) =
                shape.weight(q) * body.problem().density(body[c].material, shape.at(tables.points[q]));
        }
      });
    // The components of many cells go through one product.
    constexpr Eigen::Index group = 64;
    DofValues forces(accelerations.size());
    for (Eigen::Index first = 0; first < body.size(); first += group) {
      const Eigen::Index count = std::min<Eigen::Index>(group, body.size() - first);
      Eigen::MatrixXd columns(quartic_count, 3 * count);
      for (Eigen::Index c = 0; c < count; ++c)
        columns.middleCols<3>(3 * c) =
            QuarticValues::Map(&accelerations[displacement_size * (first + c)]).transpose();
      Eigen::MatrixXd values = blas::product(tables.quartics, columns, blas::As::transposed);
      for (Eigen::Index k = 0; k < 3 * count; ++k)
        values.col(k).array() *= masses->col(first + k / 3).array();
      columns = blas::product(tables.quartics, values);
      for (Eigen::Index c = 0; c < count; ++c)
        QuarticValues::Map(&forces[displacement_size * (first + c)]) =
            columns.middleCols<3>(3 * c).transpose();
    }
    return forces;
  }

  BodySize report(Log &log) const override {
    const double bytes =
        plan.bytes + (input.modes > 0 ? sizeof(double) * inner_displacements * displacement_size : 0) *
                         static_cast<double>(body.mesh().size());
    check_size(input, body.mesh().size(), bytes, comm());
    double squares = 0;
    for (unsigned int c = 0; c < body.size(); ++c)
      squares += std::pow(body.shape(c).distortion(), 2);
    BodySize size{{body.mesh().size()},
                  std::int64_t{face_size} * body.faces().set().total,
                  std::sqrt(comm().sum(squares) / static_cast<double>(materials().solid_cells))};
    log.info("Mesh: " + std::to_string(body.mesh().size()) + " tetrahedra, " + std::to_string(size.unknowns) +
             " unknowns, " + on_ranks(comm()));
    log.info("Estimated memory: " + describe(bytes / 1e9, 2) + " GB");
    for (const std::string &warning : body.mesh().warnings())
      log.warn(warning);
    return size;
  }

  /// A homogenization averages over the whole box, also where the mesh has holes.
  double averaging_volume() const {
    const Point sides = body.mesh().bounds()[1] - body.mesh().bounds()[0];
    return input.homogenization == Homogenization::none ? body.volume() : sides[0] * sides[1] * sides[2];
  }

  const Case &input;
  Body body;
  Space space;
  ProbeCells probes;
  Plan plan;
  mutable std::optional<Eigen::MatrixXd> masses; ///< at the points of each cell, from their first use on
};

/// Returns the combination of the `known` solutions that solves `load`, or zeros if no combination of their
/// loads is close to it. Collective.
std::vector<double> superpose(const std::vector<LoadState> &known, const Load &load) {
  constexpr double largest_misfit = 1e-6;
  constexpr double regularization = 1e-13;
  const Communicator &comm = load.space().body().comm();
  const auto size = static_cast<Eigen::Index>(load.space().size());
  const auto count = static_cast<Eigen::Index>(known.size());
  const auto column = [&](Eigen::Index k) {
    return Eigen::VectorXd::Map(known[k].load->right_hand_side().data(), size);
  };
  std::vector<double> sum(size);
  if (known.empty())
    return sum;
  Eigen::MatrixXd products(count, count);
  for (Eigen::Index k = 0; k < count; ++k) {
    for (Eigen::Index m = 0; m <= k; ++m)
      products(k, m) = products(m, k) = comm.sum(column(k).dot(column(m)));
    products(k, k) = products(k, k) > 0 ? (1 + regularization) * products(k, k) : 1;
  }
  products = blas::inverse(products);
  Eigen::VectorXd rest = Eigen::VectorXd::Map(load.right_hand_side().data(), size);
  const double whole = comm.sum(rest.squaredNorm());
  for (int pass = 0; pass < 2; ++pass) {
    Eigen::VectorXd weights(count);
    for (Eigen::Index k = 0; k < count; ++k)
      weights[k] = comm.sum(column(k).dot(rest));
    weights = blas::product(products, weights);
    for (Eigen::Index k = 0; k < count; ++k) {
      rest -= weights[k] * column(k);
      Eigen::VectorXd::Map(sum.data(), size) +=
          weights[k] * Eigen::VectorXd::Map(known[k].solution.data(), size);
    }
  }
  return comm.sum(rest.squaredNorm()) <= largest_misfit * largest_misfit * whole ? sum
                                                                                 : std::vector<double>(size);
}

class ThirdOrder : public Discretization, public Refinable, public Batched {
public:
  ThirdOrder(const Case &input, const Communicator &comm)
      : input_(input), comm_(comm), mesh_(*input.problem.mesh->file) {
    const int refinements = input.problem.mesh->refinements;
    const double cells = std::ldexp(mesh_.size(), 3 * refinements);
    check_size(input, cells, iteration_memory(cells, comm.size()), comm);
    for (int level = 0; level < refinements; ++level)
      mesh_.refine_all();
  }

  void build_body(const Problem &problem) override {
    clear();
    checked_ = std::make_unique<const CheckedBody>(comm_, mesh_, input_, problem);
  }

  const DiscreteBody &body() const override { return *checked_; }

  void set_load(const Problem &problem, const ExtraLoad &extra) override {
    present_ = {std::make_shared<const Load>(checked_->space, problem, extra.forces), {}};
    solution_.reset();
  }

  bool has_force() const override { return present_.load->has_force(); }
  Point inner_force() const override {
    return inner_force_of(present_.load->volume_force(), present_.load->pores(), comm_);
  }

  void set_up_solver(const Log &log) override {
    if (solver_)
      return;
    log.info("Preconditioner: " + checked_->plan.describe());
    solver_.emplace(checked_->space, checked_->plan);
  }

  void release_solver() override { solver_.reset(); }

  SolverReport solve(const SolverSettings &settings, Log &log) override {
    solution_.reset();
    if (!settings.resumed)
      present_.solution = superpose(batch_, *present_.load);
    solver_->solve({&present_}, settings, log);
    return present_.report;
  }

  void set_loads(const std::vector<std::pair<const Problem *, ExtraLoad>> &loads) override {
    batch_.clear();
    for (const auto &[problem, extra] : loads)
      batch_.push_back({std::make_shared<const Load>(checked_->space, *problem, extra.forces),
                        std::vector<double>(checked_->space.size())});
  }

  std::vector<SolverReport> solve_loads(const SolverSettings &settings, Log &log) override {
    std::vector<LoadState *> states(batch_.size());
    std::transform(batch_.begin(), batch_.end(), states.begin(), [](LoadState &state) { return &state; });
    solver_->solve(states, settings, log);
    std::vector<SolverReport> reports(batch_.size());
    std::transform(batch_.begin(), batch_.end(), reports.begin(),
                   [](const LoadState &state) { return state.report; });
    return reports;
  }

  void select(std::size_t load) override {
    present_ = batch_.at(load);
    solution_.reset();
  }

  DofValues displacement() override {
    const Body &body = checked_->body;
    const Load &load = *present_.load;
    const Space::Values faces = load.displacements(present_.solution.data());
    DofValues values(std::size_t{displacement_size} * body.size());
    for (unsigned int c = 0; c < body.size(); ++c)
      QuarticValues::Map(&values[std::size_t{displacement_size} * c]) =
          load.complete(c, checked_->space.of_cell(faces, c));
    return values;
  }

  const DiscreteSolution &recover() override {
    if (!solution_)
      solution_.emplace(present_.load, present_.solution.data(), checked_->averaging_volume());
    return *solution_;
  }

  void for_each_face(const std::function<void(const FaceValues &)> &visit) override {
    for_each_boundary_node(*present_.load, present_.solution.data(), visit);
  }

  ProbeResults probes() const override {
    return checked_->probes.evaluate(comm_, [&](unsigned int cell, const Point &x) {
      const PointValues values = solution_->at(cell, checked_->body.shape(cell).unit_point(x));
      return ProbeResult{x, values.displacement, values.stress};
    });
  }

  void weigh_errors() override {
    squared_errors_.resize(mesh_.size());
    for (unsigned int c = 0; c < checked_->body.size(); ++c)
      squared_errors_[checked_->body[c].number] += solution_->squared_error(c);
  }

  bool refine(double gain) override {
    // Refinement aims this far below the accuracy, so that it does not just miss it.
    constexpr double accuracy_margin = 0.9;
    constexpr double usable_share = 0.8;
    const double fixed = iteration_memory(0, comm_.size());
    const double fitting =
        (usable_share * available_memory(comm_) - fixed) / (iteration_memory(1, comm_.size()) - fixed);
    comm_.sum(squared_errors_);
    std::optional<Mesh> finer =
        refine_for_errors(mesh_, std::exchange(squared_errors_, {}), accuracy_margin * gain,
                          std::min(fitting, input_.refinement.most_cells));
    if (!finer)
      return false;
    clear();
    mesh_ = std::move(*finer);
    return true;
  }

private:
  void clear() {
    solution_.reset();
    solver_.reset();
    present_ = {};
    batch_.clear();
    checked_.reset();
  }

  const Case &input_;
  Communicator comm_;
  Mesh mesh_;
  std::unique_ptr<const CheckedBody> checked_;
  std::optional<Solver> solver_;
  std::vector<LoadState> batch_;
  LoadState present_;
  std::optional<Solution> solution_;
  std::vector<double> squared_errors_; ///< per cell of the mesh, of which this rank has its own
};

} // namespace

std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm) {
  return std::make_unique<ThirdOrder>(input, comm);
}

} // namespace isochor::tetrahedra
