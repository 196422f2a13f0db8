#include "isochor/triangulation/second_order/smoothed_stress.h"

#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/tensors.h"

namespace isochor::triangulation::second_order {

template <int dim>
double displacement_norm(const Geometry<dim> &geometry, const BlockVector &vector) {
  double squares = 0;
  for (unsigned int c = 0; c < geometry.body().owned(); ++c) {
    const Point u = to_point<dim>(vector.block(1).begin() + dim * c);
    squares += geometry.element(c).volume() * dot(u, u);
  }
  return std::sqrt(geometry.body().comm().sum(squares));
}

template <int dim>
SmoothedStress<dim>::SmoothedStress(const Load<dim> &load, const BlockVector &vector)
    : load_(load), space_(load.matrix().space()), vector_(vector), squared_errors_(space_.body().owned()) {
  const Body<dim> &body = space_.body();
  const Geometry<dim> &geometry = space_.geometry();
  space_.spread(vector, nodes_);
  average();

  SquaredNorms norms;
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      const Element<dim> &element = geometry.element(c);
      const Field own = stress(c);
      Field jump;
      for (int k = 0; k < Element<dim>::corners; ++k) {
        jump.add(k, 1, mean_at(c, k));
        jump.add(k, -1, element.value(own, CellGeometry::unit_corner(k), geometry.shape(c).corner(k)));
      }
      norms.field += element.squared_norm(own);
      norms.error += squared_errors_[c] = element.squared_norm(jump);
    }
  norms = {body.comm().sum(norms.field), body.comm().sum(norms.error)};
  norm_ = std::sqrt(norms.field);
  relative_error_ = relative_estimate(norms, body.range().smallest_mu / body.diameter() *
                                                 displacement_norm(geometry, vector));
}

/// The corners that share a rotation share a mean. Smaller cells count more.
template <int dim>
void SmoothedStress<dim>::average() {
  const Body<dim> &body = space_.body();
  means_.resize(std::size_t{width} * space_.nodes().size());
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      const CurvedCell &shape = space_.geometry().shape(c);
      const Field own = stress(c);
      const double weight = std::pow(std::abs(determinant(shape.tangents({0.5, 0.5, 0.5}))), -1.0 / dim);
      for (int k = 0; k < Element<dim>::corners; ++k) {
        const Tensor corner =
            space_.geometry().element(c).value(own, CellGeometry::unit_corner(k), shape.corner(k));
        double *sum = &means_[std::size_t{width} * *space_.node(c, Element<dim>::stress_slots + k)];
        for (const auto &[i, j] : symmetric_entries)
          *sum++ += weight * (corner[i][j] + corner[j][i]) / 2;
        *sum += weight;
      }
    }
  const Halo halo(body.comm(), space_.nodes(), width);
  halo.accumulate(means_);
  halo.update(means_);
}

template <int dim>
Tensor SmoothedStress<dim>::mean_at(unsigned int cell, int corner) const {
  const double *sum = &means_[std::size_t{width} * *space_.node(cell, Element<dim>::stress_slots + corner)];
  const double weight = sum[width - 1];
  Tensor mean{};
  for (const auto &[i, j] : symmetric_entries)
    mean[i][j] = mean[j][i] = *sum++ / weight;
  return mean;
}

template <int dim>
typename SmoothedStress<dim>::Values SmoothedStress<dim>::values(unsigned int cell) const {
  AssertIndexRange(cell, space_.body().owned());
  return space_.values(cell, nodes_, vector_) + load_.given(cell);
}

template <int dim>
typename SmoothedStress<dim>::Field SmoothedStress<dim>::stress(unsigned int cell) const {
  Field field = space_.geometry().element(cell).stress(values(cell));
  Tensor tension = identity_tensor;
  tension[2][2] = dim == 3 || load_.problem().axisymmetric ? 1 : 0;
  for (int k = 0; k < Element<dim>::corners && load_.uniform_stress(cell) != 0; ++k)
    field.add(k, load_.uniform_stress(cell), tension);
  return field;
}

template <int dim>
Tensor SmoothedStress<dim>::smoothed(unsigned int cell, const Point &unit) const {
  Tensor sum{};
  for (int k = 0; k < Element<dim>::corners; ++k)
    if (const double weight = CellGeometry::corner_weight(dim, k, unit); weight != 0)
      add_scaled(sum, weight, mean_at(cell, k));
  return sum;
}

template class SmoothedStress<2>;
template class SmoothedStress<3>;
template double displacement_norm(const Geometry<2> &, const BlockVector &);
template double displacement_norm(const Geometry<3> &, const BlockVector &);

} // namespace isochor::triangulation::second_order
