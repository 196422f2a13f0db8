// These parts tie the operator to other physics.

#include "isochor/library/own_mesh.h"
#include "isochor/triangulation/discretization.h"

namespace isochor {
namespace {

template <int dim>
Tensor padded_tensor(const dealii::SymmetricTensor<2, dim> &given) {
  Tensor tensor{};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      tensor[i][j] = given[i][j];
  return tensor;
}

double contraction(const Tensor &a, const Tensor &b) {
  return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}

/// Returns the eigenstrain that the value 1 stands for in a cell with this `law`.
template <int dim>
Tensor unit_eigenstrain(const typename CellCoupling<dim>::AdditionalData &data, const Law &law) {
  const Tensor tensor = padded_tensor(data.tensor);
  return data.kind == CouplingKind::pressure ? law.compliance_times(tensor) : law.in_plane(tensor);
}

} // namespace

template <int dim>
std::shared_ptr<const TrilinosMatrix>
CondensedOperator<dim>::mass_matrix(const Coefficient<dim> &density) const {
  const triangulation::Body<dim> &body = state_->body();
  const triangulation::Unknowns &unknowns = body.unknowns();
  if (density.function()->n_components != 1)
    throw misuse("mass_matrix", "the density must have one component");
  std::vector<triangulation::Row> rows(dim * body.owned());
  body.comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body.owned(); ++c) {
      const double value = body[c].is_solid() ? density.function()->value(body[c].iterator->center()) : 0;
      if (!(value >= 0 && std::isfinite(value)))
        throw misuse("mass_matrix",
                     "the density is negative or not finite at " + describe(body.geometry(c).centre(), dim));
      for (int i = 0; i < dim; ++i)
        rows[unknowns.position(c, i)].add(unknowns.dof(c, i), value * body.geometry(c).volume());
    }
  });
  return triangulation::make_matrix(
      body.comm(), unknowns.owned(), unknowns.owned(),
      [&](unsigned int position, triangulation::Row &row) { row = rows[position]; });
}

/// A region has the forces f = W (B u - E p), where E gives the jumps that the eigenstrains span. So it adds
/// Bᵀ W E to G, and -Eᵀ W E to M.
template <int dim>
CellCoupling<dim>::CellCoupling(const CondensedOperator<dim> &a, const AdditionalData &data)
    : a_(a), data_(data) {
  if (!std::isfinite(data.tensor.norm()))
    throw misuse("CellCoupling", "the tensor is not finite");
  const triangulation::Regions<dim> &regions = *a.state().regions;
  const triangulation::Body<dim> &body = regions.body();
  const triangulation::Unknowns &unknowns = body.unknowns();
  std::vector<triangulation::Row> load_rows(dim * body.owned());
  std::vector<triangulation::Row> response_rows(body.owned());
  for (unsigned int r = 0; r < regions.size(); ++r) {
    const triangulation::Region region = regions.make(r);
    const auto count = static_cast<int>(region.corners.size());
    Eigen::MatrixXd spans(region.equations.algebra().stiffness().rows(), count);
    Eigen::MatrixXd forces(spans.rows(), count);
    for (int q = 0; q < count; ++q) {
      Eigen::VectorXd jumps = Eigen::VectorXd::Zero(spans.rows());
      region.equations.subtract_eigenstrain(q, unit_eigenstrain<dim>(data, body[region.corners[q].cell].law),
                                            jumps);
      spans.col(q) = -jumps;
      forces.col(q) = region.equations.algebra().solve(-jumps, nullptr).stress;
    }
    const Eigen::MatrixXd loads = region.equations.times_jumps(forces.transpose());
    for (int p = 0; p < count; ++p) {
      const unsigned int cell = region.corners[p].cell;
      for (int q = 0; q < count && cell < body.owned(); ++q) {
        const CellNumber column = unknowns.cells().global(region.corners[q].cell);
        for (int i = 0; i < dim; ++i)
          load_rows[unknowns.position(cell, i)].add(column, loads(q, dim * p + i));
        response_rows[cell].add(column, -spans.col(p).dot(forces.col(q)));
      }
    }
  }
  for (unsigned int c = 0; c < body.owned() && data.kind == CouplingKind::pressure; ++c)
    if (body[c].is_solid())
      response_rows[c].add(unknowns.cells().global(c),
                           body.geometry(c).volume() * contraction(padded_tensor(data.tensor),
                                                                   unit_eigenstrain<dim>(data, body[c].law)));
  const dealii::IndexSet cells = body.unknowns().cells().owned_indices();
  load_ = triangulation::make_matrix(
      body.comm(), unknowns.owned(), cells,
      [&](unsigned int position, triangulation::Row &row) { row = load_rows[position]; });
  local_response_ = triangulation::make_matrix(
      body.comm(), cells, cells,
      [&](unsigned int position, triangulation::Row &row) { row = response_rows[position]; });
}

template <int dim>
TrilinosVector CellCoupling<dim>::offset(const Model<dim> &model) const {
  const triangulation::Regions<dim> &regions = *a_.state().regions;
  const triangulation::Body<dim> &body = regions.body();
  StaticSteps steps("CellCoupling", as_load_on(body, a_.state().problem, model));
  const triangulation::Load<dim> &load =
      steps.start(std::make_shared<triangulation::FirstOrder<dim>>(steps.input(), a_, std::nullopt)).load();
  steps.require_known_plates("offset");

  TrilinosVector responses(body.unknowns().cells().owned_indices(), body.comm().handle());
  const std::vector<double> zeros(dim * body.size());
  for (unsigned int r = 0; r < regions.size(); ++r) {
    const triangulation::Region region = regions.make(r);
    InteractionRegion::Algebra::State state = load.solve_shear(region, zeros);
    region.equations.algebra().add_pressure(state);
    for (int q = 0; q < static_cast<int>(region.corners.size()); ++q)
      if (const unsigned int cell = region.corners[q].cell; cell < body.owned()) {
        const Law &law = body[cell].law;
        Tensor stress = region.equations.subcell_state(q, state).stress;
        add_scaled(stress, load.uniform_stress(cell), identity_tensor);
        const double own =
            data_.kind == CouplingKind::pressure
                ? contraction(padded_tensor(data_.tensor), law.in_plane(load.eigenstrain(cell)))
                : 0;
        responses.begin()[cell] += region.equations.geometry().subcells[q].volume *
                                   (contraction(unit_eigenstrain<dim>(data_, law), stress) + own);
      }
  }
  return responses;
}

template std::shared_ptr<const TrilinosMatrix>
CondensedOperator<2>::mass_matrix(const Coefficient<2> &) const;
template std::shared_ptr<const TrilinosMatrix>
CondensedOperator<3>::mass_matrix(const Coefficient<3> &) const;
template class CellCoupling<2>;
template class CellCoupling<3>;

} // namespace isochor
