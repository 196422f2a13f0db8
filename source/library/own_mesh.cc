#include "isochor/library/own_mesh.h"

#include "isochor/analysis/boundary_loads.h"
#include "isochor/postprocess/integrals.h"
#include "isochor/problem/anisotropy.h"
#include "isochor/triangulation/discretization.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/fe/fe.h>

namespace isochor {
namespace {

InputError not_a_new_load(const std::string &cause) {
  return misuse("Model", "this is more than a new load, so it needs a new operator: " + cause);
}

bool holds_alike(const BoundaryCondition &a, const BoundaryCondition &b) {
  return a.fixed_components() == b.fixed_components() && a.spring == b.spring &&
         a.normal_displacement.has_value() == b.normal_displacement.has_value();
}

/// Those of `problem` in the places that they have in `built`, since the body knows them by number.
std::vector<BoundaryCondition> conditions_in_order(const Problem &problem, const Problem &built) {
  std::map<std::string, BoundaryCondition> given;
  for (const BoundaryCondition &condition : problem.boundary_conditions)
    given[condition.name] = condition;
  std::vector<BoundaryCondition> ordered;
  for (const BoundaryCondition &old : built.boundary_conditions) {
    BoundaryCondition &condition = ordered.emplace_back(given[old.name]);
    given.erase(old.name);
    condition.name = old.name;
    condition.origin = old.origin;
    condition.parts = old.parts;
    if (!holds_alike(condition, old))
      throw not_a_new_load("the support of boundary " + old.name + " differs");
  }
  if (!given.empty())
    throw not_a_new_load("boundary " + given.begin()->first +
                         " had no condition. To load it later, give it a pressure of zero at first");
  return ordered;
}

bool has_same_anisotropy(const Material &a, const Material &b) {
  return a.anisotropy && b.anisotropy ? a.anisotropy->compliance({}) == b.anisotropy->compliance({})
                                      : a.anisotropy == b.anisotropy;
}

template <int dim>
dealii::Tensor<1, dim> as_tensor(const Point &vector) {
  return dealii::Tensor<1, dim>(dealii::ArrayView<const double>(vector.data(), dim));
}

template <int dim>
AxialVector<dim> as_axial(const Point &vector) {
  if constexpr (dim == 2)
    return vector[2];
  else
    return as_tensor<3>(vector);
}

template <int dim>
CondensedOperator<dim> condense_model(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model,
                                      unsigned int load_quadrature) {
  if (load_quadrature < 1 || load_quadrature > 8)
    throw misuse("CondensedOperator", "the load quadrature must be from 1 to 8");
  Problem problem = model.state().problem(1, checked(dof_handler).get_triangulation());
  problem.load_quadrature = static_cast<int>(load_quadrature);
  return condense_regions<dim>(
      triangulation::make_regions(dof_handler,
                                  triangulation::numbered_labels(dof_handler.get_triangulation()), problem),
      problem);
}

} // namespace

template <int dim>
const dealii::DoFHandler<dim> &checked(const dealii::DoFHandler<dim> &dof_handler) {
  if (!dof_handler.has_active_dofs())
    throw misuse("System", "call distribute_dofs() first");
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  if (dof_handler.has_hp_capabilities() || element.n_components() != dim ||
      element.n_dofs_per_cell() != dim || !element.reference_cell().is_hyper_cube())
    throw misuse("System", "the DoFHandler must have FESystem(FE_DGQ(0), dim), not " + element.get_name());
  if (dynamic_cast<const dealii::parallel::fullydistributed::Triangulation<dim> *>(
          &dof_handler.get_triangulation()))
    throw misuse("System",
                 "every rank must know the coarse mesh, which a fullydistributed triangulation rules out");
  return dof_handler;
}

/// Functions cannot be compared, so the body is built again and compared cell by cell. That costs little
/// beside a solve, and also finds a load on a fragment that has been left out.
template <int dim>
Problem as_load_on(const triangulation::Body<dim> &body, const Problem &built, const Model<dim> &model,
                   const dealii::Mapping<dim> *mapping) {
  const dealii::Triangulation<dim> &mesh = body.dof_handler().get_triangulation();
  Problem problem = model.state().problem(built.order, mesh);
  problem.load_quadrature = built.load_quadrature;
  problem.boundary_conditions = conditions_in_order(problem, built);
  if (problem.plane_stress != built.plane_stress || problem.axisymmetric != built.axisymmetric ||
      problem.free_body != built.free_body)
    throw not_a_new_load("set_plane() or set_free_body() differs");

  const triangulation::Body<dim> other(body.dof_handler(), triangulation::numbered_labels(mesh), problem,
                                       {0, mapping});
  bool is_same = other.owned() == body.owned() &&
                 std::equal(problem.materials.begin(), problem.materials.end(), built.materials.begin(),
                            built.materials.end(), has_same_anisotropy);
  for (unsigned int c = 0; c < body.owned() && is_same; ++c)
    is_same = other[c].material == body[c].material && other[c].conditions == body[c].conditions &&
              other[c].law.moduli().numbers() == body[c].law.moduli().numbers();
  if (body.comm().any(!is_same))
    throw not_a_new_load("the materials or the ids of the mesh differ");
  return problem;
}

template <int dim>
BoundaryTotals<dim> boundary_totals(const DiscreteSolution &solution, const Problem &problem,
                                    dealii::types::boundary_id id) {
  const std::vector<BoundaryResult> results = integrate_boundaries(solution, problem);
  for (std::size_t c = 0; c < results.size(); ++c) {
    if (results[c].name != std::to_string(id))
      continue;
    BoundaryTotals<dim> totals{as_tensor<dim>(results[c].force),
                               as_axial<dim>(results[c].moment),
                               as_tensor<dim>(results[c].mean_displacement),
                               {}};
    if (problem.boundary_conditions[c].rigid) {
      const RigidMotion motion = plate_motion(problem.boundary_conditions[c]);
      totals.displacement = as_tensor<dim>(motion.translation);
      totals.rotation = as_axial<dim>(motion.rotation);
    }
    return totals;
  }
  throw misuse("System::boundary", "the model has no condition on boundary " + std::to_string(id));
}

template <int dim>
CondensedOperator<dim>::CondensedOperator(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model,
                                          const AdditionalData &data)
    : CondensedOperator(condense_model(dof_handler, model, data.load_quadrature)) {}

template <int dim>
TrilinosVector CondensedOperator<dim>::right_hand_side(const Model<dim> &model) const {
  StaticSteps steps("CondensedOperator", as_load_on(state_->body(), state_->problem, model));
  const auto &scheme =
      steps.start(std::make_shared<triangulation::FirstOrder<dim>>(steps.input(), *this, std::nullopt));
  steps.require_known_plates("right_hand_side");
  return triangulation::load_vector(*this, scheme.load());
}

template const dealii::DoFHandler<2> &checked(const dealii::DoFHandler<2> &);
template Problem as_load_on(const triangulation::Body<2> &, const Problem &, const Model<2> &,
                            const dealii::Mapping<2> *);
template BoundaryTotals<2> boundary_totals(const DiscreteSolution &, const Problem &,
                                           dealii::types::boundary_id);
template CondensedOperator<2>::CondensedOperator(const dealii::DoFHandler<2> &, const Model<2> &,
                                                 const AdditionalData &);
template TrilinosVector CondensedOperator<2>::right_hand_side(const Model<2> &) const;

template const dealii::DoFHandler<3> &checked(const dealii::DoFHandler<3> &);
template Problem as_load_on(const triangulation::Body<3> &, const Problem &, const Model<3> &,
                            const dealii::Mapping<3> *);
template BoundaryTotals<3> boundary_totals(const DiscreteSolution &, const Problem &,
                                           dealii::types::boundary_id);
template CondensedOperator<3>::CondensedOperator(const dealii::DoFHandler<3> &, const Model<3> &,
                                                 const AdditionalData &);
template TrilinosVector CondensedOperator<3>::right_hand_side(const Model<3> &) const;

} // namespace isochor
