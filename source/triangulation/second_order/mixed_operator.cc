#include "isochor/triangulation/second_order/mixed_operator.h"

namespace isochor::triangulation::second_order {
namespace {

/// The solvers find the pressure of a confined fragment by themselves up to this λ/μ.
constexpr double mild_lame_ratio = 100;

template <int dim>
bool lets_pressure_out(const Geometry<dim> &geometry, unsigned int cell, int face) {
  const MaterialRange &range = geometry.body().range();
  bool is_open = !range.has_incompressible() && range.largest_lame_ratio <= mild_lame_ratio;
  for_each_face_node<dim>(face, [&](int /*corner*/, int dof) {
    const Support<dim> support = geometry.support(cell, dof);
    const auto normal = to_eigen<dim>(geometry.element(cell).area(dof)).normalized().eval();
    for (int j = 0; j < dim; ++j)
      is_open |=
          std::isfinite(support.stiffness[j]) && std::abs(support.axes.col(j).dot(normal)) > largest_tilt;
  });
  return is_open;
}

} // namespace

template <int dim>
MixedOperator<dim>::MixedOperator(const Space<dim> &space)
    : space_(space),
      confinement_(find_confinement(
          body(), [&](unsigned int cell, int face) { return lets_pressure_out(geometry(), cell, face); },
          [&](unsigned int cell) { return geometry().element(cell).volume() * trace(swelling(cell)); })) {
  std::vector<double> compliances(body().owned());
  for (unsigned int c = 0; c < body().owned(); ++c) {
    if (body()[c].is_solid())
      compliances[c] = geometry().element(c).volume() / (4 * body()[c].law.lame().mu);
    for (int f = 0; f < 2 * dim; ++f)
      if (const BoundaryCondition *condition = geometry().condition(c, f); condition && condition->spring)
        add_spring(c, f);
  }
  if (confinement_.has_confined_fragment())
    pressure_corrections_ = confinement_.uniform_stress(compliances);
  if (!body().free_motions().empty()) {
    BlockVector zeros = space.zeros();
    free_motions_.emplace(body().comm(), body().free_motions(), cells_of(zeros));
  }
}

/// A direction without stiffness carries no force, so any compliance will do for it.
template <int dim>
void MixedOperator<dim>::add_spring(unsigned int cell, int face) {
  const auto [normal, tangential] = geometry().condition(cell, face)->spring.value();
  const double across = 1 / (normal > 0 ? normal : tangential);
  const double along = 1 / (tangential > 0 ? tangential : normal);
  Spring spring{face, decltype(Spring::compliance)::Zero()};
  for (const CurvedCell::Sample &point : geometry().shape(cell).face_samples(face)) {
    const auto n = to_eigen<dim>(point.normal).normalized().eval();
    const typename Space<dim>::Square compliance =
        along * Space<dim>::Square::Identity() + (across - along) * n * n.transpose();
    std::vector<double> shares;
    for_each_face_node<dim>(face, [&](int k, int /*dof*/) { shares.push_back(force_share<dim>(k, point)); });
    for (std::size_t a = 0; a < shares.size(); ++a)
      for (std::size_t b = 0; b < shares.size(); ++b)
        spring.compliance.template block<dim, dim>(dim * a, dim * b) +=
            shares[a] * shares[b] / point.size * compliance;
  }
  springs_.emplace(cell, spring);
}

template <int dim>
typename MixedOperator<dim>::Values MixedOperator<dim>::apply(unsigned int cell, const Law &law,
                                                              const Values &values) const {
  Values result = geometry().element(cell).apply(law, values);
  for (auto [spring, end] = springs_.equal_range(cell); spring != end; ++spring) {
    Eigen::Matrix<double, face_values, 1> forces;
    int position = 0;
    for_each_face_node<dim>(spring->second.face, [&](int /*corner*/, int dof) {
      forces.template segment<dim>(dim * position++) = values.col(dof).template head<dim>();
    });
    const Eigen::Matrix<double, face_values, 1> spring_displacement =
        spring->second.compliance.lazyProduct(forces);
    position = 0;
    for_each_face_node<dim>(spring->second.face, [&](int /*corner*/, int dof) {
      result.col(dof).template head<dim>() += spring_displacement.template segment<dim>(dim * position++);
    });
  }
  return result;
}

template <int dim>
Tensor MixedOperator<dim>::swelling(unsigned int cell) const {
  const Law &law = body()[cell].law;
  return (law.is_incompressible() ? law.limited(huge_lame_ratio) : law).compliance_times(identity_tensor);
}

template <int dim>
typename MixedOperator<dim>::Values MixedOperator<dim>::work(unsigned int cell, const Tensor &strain) const {
  typename Element<dim>::Field field;
  for (int k = 0; k < Element<dim>::corners; ++k)
    field.add(k, 1, strain);
  return geometry().element(cell).work(geometry().element(cell).moments(field));
}

template <int dim>
std::vector<double>
MixedOperator<dim>::pressure_correction(const std::function<Values(unsigned int cell)> &values) const {
  if (pressure_corrections_.empty())
    return {};
  std::vector<double> swellings(body().owned());
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (pressure_corrections_[c] != 0)
      swellings[c] = pressure_corrections_[c] * work(c, swelling(c)).cwiseProduct(values(c)).sum();
  return confinement_.uniform_stress(swellings);
}

template <int dim>
void MixedOperator<dim>::vmult(BlockVector &result, const BlockVector &vector) const {
  space_.spread(vector, nodes_);
  const auto values = [&](unsigned int cell) { return space_.values(cell, nodes_, vector); };
  const std::vector<double> correction = pressure_correction(values);
  space_.assemble(
      [&](unsigned int cell) {
        Values part = apply(cell, body()[cell].law, values(cell));
        if (!correction.empty())
          part += correction[cell] * work(cell, swelling(cell));
        return part;
      },
      result);
}

template <int dim>
FreeMotions::Cells MixedOperator<dim>::cells_of(BlockVector &vector) const {
  return [this, values = vector.block(1).begin()](const FreeMotions::CellVisitor &visit) {
    for (unsigned int c = 0; c < body().owned(); ++c)
      if (body()[c].is_solid()) {
        Point value = to_point<dim>(values + dim * c);
        visit(geometry().element(c).centroid(), geometry().element(c).volume(), value);
        std::copy_n(value.begin(), dim, values + dim * c);
      }
  };
}

template <int dim>
void MixedOperator<dim>::remove_resultant(BlockVector &load) const {
  if (!free_motions_)
    return;
  Point couple{};
  for (const unsigned int node : space_.rotations())
    couple += to_axis<dim>(load.block(0).begin() + dim * node);
  free_motions_->remove_resultant(cells_of(load), couple);
}

template <int dim>
void MixedOperator<dim>::remove_motion(BlockVector &solution) const {
  if (!free_motions_)
    return;
  const auto rotation = from_axis<dim>(free_motions_->motion_in(cells_of(solution)).rotation);
  free_motions_->remove_motion(cells_of(solution));
  for (const unsigned int node : space_.rotations())
    Eigen::Matrix<double, dim, 1>::Map(solution.block(0).begin() + dim * node) -= rotation;
}

template class MixedOperator<2>;
template class MixedOperator<3>;

} // namespace isochor::triangulation::second_order
