#include "isochor/triangulation/second_order/solution.h"
#include "isochor/triangulation/results/fields.h"

#include <deal.II/grid/tria_accessor.h>

#include <cassert>

namespace isochor::triangulation::second_order {
namespace {

/// Returns the moments of the gradient of the displacement.
template <int dim>
typename Element<dim>::Field gradient_moments(const Load<dim> &load, const SmoothedStress<dim> &stresses,
                                              unsigned int cell) {
  const Geometry<dim> &geometry = load.matrix().geometry();
  const Element<dim> &element = geometry.element(cell);
  const Law &law = geometry.body()[cell].law;
  auto moments = element.moments(element.gradient(law, stresses.stress(cell), stresses.values(cell)));
  if (load.problem().has_eigenstrain())
    for (const CurvedCell::Sample &point : geometry.shape(cell).samples())
      element.add_moments(point, law.in_plane(load.eigenstrain(cell, point.x)), moments);
  return moments;
}

} // namespace

template <int dim>
DofValues cell_motions(const Load<dim> &load, const BlockVector &vector,
                       const SmoothedStress<dim> &stresses) {
  using Motion = typename Element<dim>::Motion;
  const Body<dim> &body = load.matrix().body();
  DofValues values(std::size_t{Motion::SizeAtCompileTime} * body.owned());
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid())
      Motion::Map(&values[std::size_t{Motion::SizeAtCompileTime} * c])
          << to_eigen<dim>(to_point<dim>(vector.block(1).begin() + dim * c)),
          load.matrix()
              .geometry()
              .element(c)
              .potential(gradient_moments(load, stresses, c))
              .template topRows<dim>();
  return values;
}

template <int dim>
Solution<dim>::Solution(const Load<dim> &load, const BlockVector &vector, double domain_volume,
                        KnownStress<dim> stresses)
    : load_(load), stresses_(stresses ? std::move(*stresses) : SmoothedStress<dim>(load, vector)),
      domain_volume_(domain_volume), displacements_(cell_motions(load, vector, stresses_)),
      energy_densities_(body().owned()), energies_{std::vector<double>(load.problem().materials.size())} {
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (body()[c].is_solid()) {
      const Element<dim> &element = geometry().element(c);
      const Field stress = stresses_.stress(c);
      double energy = 0;
      for (const CurvedCell::Sample &point : geometry().shape(c).samples())
        energy += point.size * body()[c].law.energy_density(element.value(stress, point.unit, point.x),
                                                            load.eigenstrain(c, point.x));
      energies_.materials[body()[c].material] += energy;
      energy_densities_[c] = energy / element.volume();
    }
  displacements_.resize(std::size_t{width} * body().size());
  Halo(comm(), body().unknowns().cells(), width).update(displacements_);
  comm().sum(energies_.materials);
  energies_.forced_swelling = load.forced_swelling();
  energies_.region_error = stresses_.region_error();
}

template <int dim>
Point Solution<dim>::displacement(unsigned int cell, const Point &x) const {
  assert(cell < body().size());
  const double *own = &displacements_[std::size_t{width} * cell];
  typename Element<dim>::Quadratic quadratic = Element<dim>::Quadratic::Zero();
  quadratic.template topRows<dim>() = Eigen::Matrix<double, dim, Element<dim>::monomials>::Map(own + dim);
  return to_point<dim>(own) + geometry().element(cell).value(quadratic, x);
}

/// Returns the mean over the cells that share one of the unit_nodes(). Stiff and small cells know it best.
template <int dim>
Point Solution<dim>::node_displacement(unsigned int cell, const Point &unit) const {
  // The node lies in the middle between these two corners.
  int first = 0;
  int last = 0;
  for (int j = 0; j < dim; ++j) {
    first |= unit[j] == 1 ? 1 << j : 0;
    last |= unit[j] > 0 ? 1 << j : 0;
  }
  const Point x = geometry().shape(cell).at(unit);
  const std::vector<CellPart> &others = geometry().corners(geometry().at(cell, last));
  Point sum{};
  double weights = 0;
  for (const CellPart &part : geometry().corners(geometry().at(cell, first)))
    if (std::any_of(others.begin(), others.end(),
                    [&](const CellPart &other) { return other.cell == part.cell; })) {
      const double weight = body()[part.cell].law.lame().mu / geometry().element(part.cell).volume();
      sum += weight * displacement(part.cell, x);
      weights += weight;
    }
  if (load_.problem().axisymmetric && x[0] <= 0)
    sum[0] = 0;
  return 1 / weights * sum;
}

template <int dim>
Point Solution<dim>::rotation(const Values &values, const Point &unit) const {
  Point sum{};
  for (int k = 0; k < Element<dim>::corners; ++k)
    sum +=
        CellGeometry::corner_weight(dim, k, unit) * to_axis<dim>(values.col(Element<dim>::stress_dofs + k));
  return sum;
}

template <int dim>
PointValues Solution<dim>::at(unsigned int cell, const Point &unit) const {
  const Law &law = body()[cell].law;
  const Tensor eigenstrain = load_.eigenstrain(cell, geometry().shape(cell).at(unit));
  PointValues values;
  values.stress = law.physical_stress(stresses_.smoothed(cell, unit), eigenstrain);
  values.strain = law.strain(values.stress, eigenstrain);
  values.rotation = rotation(stresses_.values(cell), unit);
  values.energy_density = energy_densities_[cell];
  if (stresses_.relative_error() > 0)
    values.error = std::sqrt(stresses_.squared_errors()[cell] / geometry().element(cell).volume() *
                             geometry().volume()) /
                   stresses_.norm();
  const std::vector<Point> &nodes = CurvedCell::unit_nodes(dim);
  if (std::find(nodes.begin(), nodes.end(), unit) != nodes.end())
    values.displacement = node_displacement(cell, unit);
  else
    for (const Point &node : nodes)
      values.displacement += CurvedCell::node_weight(dim, node, unit) * node_displacement(cell, node);
  return values;
}

template <int dim>
std::map<std::string, double> Solution<dim>::errors(const ExactSolution &exact) const {
  ErrorNorms norms(exact);
  const auto integrate = [&](unsigned int c) {
    const Element<dim> &element = geometry().element(c);
    const Values values = stresses_.values(c);
    const Field field = stresses_.stress(c);
    const Point divergence =
        1 / element.volume() *
        to_point<dim>(element.apply(body()[c].law, values).col(Element<dim>::displacement_dof));
    for (const CurvedCell::Sample &point : geometry().shape(c).samples()) {
      const Tensor recovered = element.value(field, point.unit, point.x);
      std::array<double, std::size_t{dim} * dim> stress{};
      for (int e = 0; e < dim * dim; ++e)
        stress[e] = (recovered[e / dim][e % dim] + recovered[e % dim][e / dim]) / 2;
      norms.compare(ExactField::stress, point.x, point.size, stress.data());
      norms.compare(ExactField::divergence, point.x, point.size, divergence.data());
      norms.compare(ExactField::displacement, point.x, point.size, displacement(c, point.x).data());
      norms.compare(ExactField::rotation, point.x, point.size,
                    &rotation(values, point.unit)[dim == 2 ? 2 : 0]);
    }
  };
  comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body().owned(); ++c)
      if (body()[c].is_solid())
        integrate(c);
  });
  return norms.relative(comm());
}

template <int dim>
void Solution<dim>::for_each_stress(const StressVisitor &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c) {
    if (!body()[c].is_solid())
      continue;
    const Values values = stresses_.values(c);
    for (int k = 0; k < Element<dim>::corners; ++k) {
      const Point &x = geometry().shape(c).corner(k);
      // The stress at a narrow bore grows like a singular one until the cells are as small as its radius.
      const bool is_resolved =
          !load_.problem().axisymmetric || !(x[0] > 0) || body()[c].iterator->diameter() < x[0];
      const Law &law = body()[c].law;
      const Tensor eigenstrain = load_.eigenstrain(c, x);
      const Tensor stress =
          law.physical_stress(stresses_.smoothed(c, CellGeometry::unit_corner(k)), eigenstrain);
      StressPoint point{body()[c].material,
                        x,
                        stress,
                        law.strain(stress, eigenstrain),
                        to_axis<dim>(values.col(Element<dim>::stress_dofs + k)),
                        is_resolved ? body()[c].iterator->level() : 0};
      visit(point);
      for (int j = 0; j < dim; ++j)
        if (const int face = CellGeometry::face_at(k, j); geometry().condition(c, face) != nullptr) {
          point.condition = body()[c].conditions[face];
          visit(point);
        }
    }
  }
}

/// A node counts only if its cell has more there than the largest so far.
template <int dim>
Peak Solution<dim>::largest_displacement() const {
  Peak peak;
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (std::size_t n = 0; n < CurvedCell::unit_nodes(dim).size() && body()[c].is_solid(); ++n) {
      constexpr double least_share = 0.99;
      const Point &unit = CurvedCell::unit_nodes(dim)[n];
      if (const Point x = geometry().shape(c).at(unit); norm(displacement(c, x)) > least_share * peak.value)
        peak.include({norm(node_displacement(c, unit)), x});
    }
  return peak;
}

template <int dim>
void Solution<dim>::for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const {
  const auto centre = [&](unsigned int cell) {
    return geometry().shape(cell).at({0.5, 0.5, dim == 3 ? 0.5 : 0});
  };
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (int f = 0; f < 2 * dim && body()[c].is_solid(); ++f)
      if (const auto other = body().neighbour(c, f); other && surface.parts(centre(c), centre(*other))) {
        const Values values = stresses_.values(c);
        for (const CurvedCell::Sample &point : geometry().shape(c).face_samples(f))
          visit(point.x, point.size, force_at(c, f, values, point));
      }
}

template <int dim>
void Solution<dim>::for_each_cell(const std::function<void(const CellValues &)> &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (body()[c].is_solid()) {
      const Element<dim> &element = geometry().element(c);
      const Field field = stresses_.stress(c);
      Tensor recovered{};
      for (int k = 0; k < Element<dim>::corners; ++k)
        add_scaled(recovered, element.corner_volume(k) / element.volume(), field[k]);
      Tensor eigenstrain{};
      if (load_.problem().has_eigenstrain())
        for (const CurvedCell::Sample &point : geometry().shape(c).samples())
          add_scaled(eigenstrain, point.size / element.volume(), load_.eigenstrain(c, point.x));
      const Law &law = body()[c].law;
      const Tensor stress = law.physical_stress(recovered, eigenstrain);
      visit({body()[c].material, law, element.volume(), stress, law.strain(stress, eigenstrain),
             element.centroid()});
    }
}

template <int dim>
Point Solution<dim>::force_at(unsigned int cell, int face, const Values &values,
                              const CurvedCell::Sample &point) const {
  Point force = load_.uniform_stress(cell) * point.size / norm(point.normal) * point.normal;
  for_each_face_node<dim>(
      face, [&](int k, int dof) { force += force_share<dim>(k, point) * to_point<dim>(values.col(dof)); });
  return force;
}

/// A hanging face counts from its finer side.
template <int dim>
Bonds Solution<dim>::bonds() const {
  Bonds sums;
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (int f = 0; f < 2 * dim && body()[c].is_solid(); ++f) {
      const int own = body()[c].material;
      const int other = body()[body().neighbour(c, f).value_or(c)].material;
      if (own == other || body()[c].iterator->face(f)->has_children() ||
          (own > other && !geometry().hangs(c, f)))
        continue;
      const Values values = stresses_.values(c);
      for (const CurvedCell::Sample &point : geometry().shape(c).face_samples(f))
        sums.add(own, other, point.x, point.size, force_at(c, f, values, point));
    }
  return sums;
}

/// The displacement of a face is the one that would balance the equations of its forces. A load then does the
/// work that the energy shows.
template <int dim>
void Solution<dim>::for_each_face(const std::function<void(const FaceValues &)> &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (int f = 0; f < 2 * dim; ++f) {
      if (geometry().condition(c, f) == nullptr)
        continue;
      const Values values = stresses_.values(c);
      const Values tested = geometry().element(c).work(gradient_moments(load_, stresses_, c));
      const std::vector<CurvedCell::Sample> points = geometry().shape(c).face_samples(f);
      FaceColumns<dim> moments;
      int position = 0;
      for_each_face_node<dim>(f, [&](int /*corner*/, int dof) {
        moments.col(position++) = tested.col(dof).template head<dim>();
      });
      const FaceColumns<dim> offsets = project_on_face<dim>(f, points, moments);
      for (const CurvedCell::Sample &point : points) {
        Point u = to_point<dim>(values.col(Element<dim>::displacement_dof)) +
                  to_point<dim>(offsets * face_shapes<dim>(f, point));
        load_.prescribe(c, f, point, u);
        visit({body()[c].conditions[f], point.x, point.size, force_at(c, f, values, point), u});
      }
    }
}

template <int dim>
Fields Solution<dim>::fields(const OutputSettings &output) const {
  // Beyond this many cells their facets are too small to see, and the files show them straight.
  constexpr double most_curved_cells = 1e5;
  const bool is_curved = geometry().is_curved() && body().range().solid_cells <= most_curved_cells;
  return make_vtu_tile(
      body(), [this](unsigned int cell, const Point &unit) { return at(cell, unit); }, output,
      is_curved ? &geometry().mapping() : nullptr);
}

template DofValues cell_motions(const Load<2> &, const BlockVector &, const SmoothedStress<2> &);
template DofValues cell_motions(const Load<3> &, const BlockVector &, const SmoothedStress<3> &);
template class Solution<2>;
template class Solution<3>;

} // namespace isochor::triangulation::second_order
