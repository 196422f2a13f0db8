// Elasticity is a released interface to the grid engine. It keeps working, but gets no new features: those go
// into the classes of library/.

#include "isochor/isochor.h"

#include "isochor/bridge/cell_dofs.h"
#include "isochor/grid/solver/limits.h"
#include "isochor/grid/solver/linear_solver.h"
#include "isochor/grid/solver/method_choice.h"
#include "isochor/io/input.h"

#include <deal.II/base/mpi.h>

namespace isochor {

namespace {

Case read_case(const std::string &file, const std::vector<std::string> &overrides, int dim,
               const Communicator &comm) {
  Case input;
  comm.agree_on_failure([&] {
    const std::vector<StudyRun> runs = read_input(file, overrides).runs;
    input = runs.front().input;
    if (runs.size() > 1 || input.homogenization != Homogenization::none)
      throw InputError({file, 0, runs.size() > 1 ? "Study" : "Homogenization"},
                       "this needs several solves, and isochor::Elasticity holds one system");
    // The user's iteration meets the springs of parts one cell thick, which `pieces` leaves out.
    if (input.solver.preconditioner == PreconditionerKind::automatic)
      input.solver.preconditioner = PreconditionerKind::multilevel;
    if (input.problem.mesh)
      throw InputError(input.problem.mesh_origin,
                       "isochor::Elasticity is for boxes and images; use isochor::System for other meshes");
    if (input.problem.order > 1)
      throw InputError({file, 0, "Discretization/Order"},
                       "isochor::Elasticity has only order 1, and this file has order 2, " +
                           input.order_reason);
    for (const BoundaryCondition &condition : input.problem.boundary_conditions)
      if (condition.rigid || condition.force || condition.moment)
        throw InputError(condition.origin,
                         "isochor::Elasticity takes neither Rigid, Force nor Moment; give a "
                         "Displacement or a Traction");
    if (input.problem.dim != dim)
      throw InputError({file, 0, "Dimension"}, "it is " + std::to_string(input.problem.dim) +
                                                   ", but the program uses Elasticity<" +
                                                   std::to_string(dim) + ">");
  });
  grid::check_deal_ii_size(input.problem, comm);
  grid::check_size(input, comm);
  return input;
}

grid::RegionTable checked_regions(const grid::Body &body, const Case &input) {
  if (body.range().has_incompressible())
    throw InputError({input.problem.file, 0, "Materials"},
                     "a Poisson ratio of 0.5 needs several solves, and isochor::Elasticity holds one system");
  if (!body.free_motions().empty())
    throw InputError(
        input.problem.free_body_origin,
        "the matrix of a free body is singular, and isochor::Elasticity promises a definite one");
  grid::RegionTable regions(body, input.problem.rotation);
  grid::check_size(input, regions, grid::choose_method(regions, input.solver));
  return regions;
}

} // namespace

template <int dim>
struct Elasticity<dim>::State : std::enable_shared_from_this<State> {
  State(const std::string &file, const std::vector<std::string> &overrides, MPI_Comm communicator)
      : own_communicator(communicator),
        input(read_case(file, overrides, dim, Communicator(*own_communicator))),
        mesh(Communicator(*own_communicator), dim, input.problem.nodes), body(mesh, input.problem),
        regions(checked_regions(body, input)), load(regions, input.problem),
        solver(regions, input.solver, grid::choose_method(regions, input.solver), Log()), dofs(mesh),
        source(mesh.layout().make_field()), target(source) {}

  /// Returns the symmetric operator that `apply(state)` takes from `source` to `target`.
  template <typename Apply>
  dealii::LinearOperator<Vector> wrap(const Apply &apply) {
    const std::shared_ptr<State> self = this->shared_from_this();
    dealii::LinearOperator<Vector> op;
    op.reinit_range_vector =
        op.reinit_domain_vector = [self](Vector &vector, bool) { self->dofs.initialize(vector); };
    op.vmult = op.Tvmult = [self, apply](Vector &y, const Vector &x) {
      self->dofs.to_field(x, self->source);
      self->body.clear_void(self->source);
      apply(*self);
      self->dofs.from_field(self->target, y);
    };
    op.vmult_add = op.Tvmult_add = [vmult = op.vmult](Vector &y, const Vector &x) {
      Vector product = y;
      vmult(product, x);
      y += product;
    };
    return op;
  }

  dealii::Utilities::MPI::DuplicatedCommunicator own_communicator;
  Case input;
  grid::Mesh mesh;
  grid::Body body;
  grid::RegionTable regions;
  grid::Load load;
  grid::LinearSolver solver;
  grid::CellDofs<dim> dofs;
  grid::Field source;
  grid::Field target;
};

template <int dim>
Elasticity<dim>::Elasticity(const std::string &parameter_file, const std::vector<std::string> &overrides,
                            MPI_Comm communicator)
    : state_(std::make_shared<State>(parameter_file, overrides, communicator)) {}

template <int dim>
const dealii::DoFHandler<dim> &Elasticity<dim>::dof_handler() const {
  return state_->dofs.dof_handler();
}

template <int dim>
typename Elasticity<dim>::Vector Elasticity<dim>::right_hand_side() const {
  state_->source.set_zero();
  grid::MatrixFreeOperator(state_->regions).residual(state_->load, state_->source, state_->target);
  Vector b;
  state_->dofs.from_field(state_->target, b);
  return b;
}

template <int dim>
dealii::LinearOperator<typename Elasticity<dim>::Vector> Elasticity<dim>::system_operator() const {
  return state_->wrap([](State &state) { state.solver.system_operator().apply(state.source, state.target); });
}

template <int dim>
dealii::LinearOperator<typename Elasticity<dim>::Vector> Elasticity<dim>::preconditioner() const {
  return state_->wrap([](State &state) { state.solver.apply(state.source, state.target); });
}

template class Elasticity<2>;
template class Elasticity<3>;

} // namespace isochor
