#include "isochor/triangulation/second_order/smoothed_stress.h"

#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/tensors.h"

#include <cassert>
#include <numeric>

namespace isochor::triangulation::second_order {
namespace {

/// A field that interpolates a parabola misses it by its whole bulge, and the best fit by 0.41 of that. The
/// stress lies between the two.
constexpr double share_of_bulge = 0.64;

/// Above this λ/μ the shear stress of a material is judged apart, as if it were at least the given part of
/// all stress.
constexpr double rubber_lame_ratio = 100;
constexpr double least_shear = 1e-3;

} // namespace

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
  places_.assign(space_.nodes().size(), dealii::numbers::invalid_unsigned_int);
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int k = 0; k < Element<dim>::corners && body[c].is_solid(); ++k)
      if (const unsigned int node = *space_.node(c, Element<dim>::stress_dofs + k);
          places_[node] == dealii::numbers::invalid_unsigned_int) {
        places_[node] = static_cast<unsigned int>(rotations_.size());
        rotations_.push_back(node);
      }
  means_ = average<Symmetric>([&](unsigned int cell) { return corner_stresses(cell); });
  const std::vector<Slopes> slopes = average<Slopes>([&](unsigned int cell) { return corner_slopes(cell); });

  SquaredNorms norms;
  double eigenstrain = 0;
  double shear = 0;
  std::vector<double> energy_errors(body.owned());
  MisfitErrors misfits(geometry.problem());
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      const Element<dim> &element = geometry.element(c);
      const Field own = stress(c);
      const Field gap = jump(c, own);
      const double size = element.squared_norm(own);
      const double misfit = geometry.misfit(c).grading;
      misfits.add(body[c].material, element.volume(), size, geometry.misfit(c));
      norms.field += size;
      norms.error += squared_errors_[c] =
          std::max(element.squared_norm(gap), share_of_bulge * share_of_bulge * squared_bulge(c, slopes)) +
          misfit * misfit * size;
      if (const Lame &lame = body[c].law.lame(); lame.lambda > rubber_lame_ratio * lame.mu) {
        shear += squared_shear(c, own);
        energy_errors[c] = squared_shear(c, gap);
      }
      for (const Point &row : load.eigenstrain(c, element.centroid()))
        eigenstrain += element.volume() * dot(row, row);
    }
  const double mu = body.range().smallest_mu;
  norms = {body.comm().sum(norms.field), body.comm().sum(norms.error)};
  norm_ =
      std::max(std::sqrt(norms.field), least_thermal_stress * mu * std::sqrt(body.comm().sum(eigenstrain)));
  if (relative_estimate(norms, mu / body.diameter() * displacement_norm(geometry, vector)) > 0)
    relative_error_ = std::sqrt(norms.error) / norm_;
  if (relative_error_ == 0)
    return;

  // In thin confined rubber the pressure outweighs the shear stress, which yet has all the energy.
  shear = std::max(body.comm().sum(shear), std::pow(least_shear * norm_, 2));
  misfits.finish(body.comm());
  region_error_ = misfits.region_error();
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid())
      energy_errors[c] =
          energy_errors[c] / shear +
          misfits.region_error(body[c].material, geometry.element(c).volume(), geometry.misfit(c));
  include_energy_errors(energy_errors);
}

/// Raises the estimate to the relative error of the energy, of which each cell has a part.
template <int dim>
void SmoothedStress<dim>::include_energy_errors(const std::vector<double> &errors) {
  const double error = space_.body().comm().sum(std::accumulate(errors.begin(), errors.end(), 0.0));
  if (!(error > relative_error_))
    return;
  relative_error_ = error;
  std::transform(errors.begin(), errors.end(), squared_errors_.begin(),
                 [&](double own) { return own * error * norm_ * norm_; });
}

/// Returns the squared norm of the symmetric part of a stress without its pressure.
template <int dim>
double SmoothedStress<dim>::squared_shear(unsigned int cell, Field stress) const {
  const Problem &problem = space_.geometry().problem();
  const int rows = dim == 3 || problem.axisymmetric ? 3 : 2;
  for (int shape = 0; shape < Element<dim>::shapes; ++shape) {
    const Tensor own = stress[shape];
    Tensor rest{};
    for (int i = 0; i < rows; ++i)
      for (int j = 0; j < rows; ++j)
        rest[i][j] = i == j ? trace(own) / rows : (own[i][j] - own[j][i]) / 2;
    stress.add(shape, -1, rest);
  }
  return space_.geometry().element(cell).squared_norm(stress);
}

/// The corners that share a rotation share a mean. Smaller cells count more.
template <int dim>
template <typename Value>
std::vector<Value>
SmoothedStress<dim>::average(const std::function<PerCorner<Value>(unsigned int cell)> &values) const {
  constexpr int entries = Value::SizeAtCompileTime;
  const Body<dim> &body = space_.body();
  Eigen::Matrix<double, entries + dim, Eigen::Dynamic> sums =
      decltype(sums)::Zero(entries + dim, rotations_.size());
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      const double weight =
          std::pow(determinant(space_.geometry().shape(c).tangents({0.5, 0.5, 0.5})), -1.0 / dim);
      const PerCorner<Value> own = values(c);
      for (int k = 0; k < Element<dim>::corners; ++k) {
        Value::Map(sums.col(place(c, k)).data()) += weight * own[k];
        sums(entries, place(c, k)) += weight;
      }
    }

  // The halo of the nodes takes `dim` entries at a time.
  std::vector<double> nodes(body.comm().size() > 1 ? dim * space_.nodes().size() : 0);
  for (int first = 0; first <= entries && body.comm().size() > 1; first += dim) {
    for (std::size_t r = 0; r < rotations_.size(); ++r)
      std::copy_n(&sums(first, r), dim, &nodes[dim * rotations_[r]]);
    space_.halo().accumulate(nodes);
    space_.halo().update(nodes);
    for (std::size_t r = 0; r < rotations_.size(); ++r)
      std::copy_n(&nodes[dim * rotations_[r]], dim, &sums(first, r));
    for (const unsigned int node : space_.rotations())
      std::fill_n(&nodes[dim * node], dim, 0);
  }
  std::vector<Value> means(rotations_.size());
  for (std::size_t r = 0; r < means.size(); ++r)
    means[r] = Value::Map(sums.col(r).data()) / sums(entries, r);
  return means;
}

template <int dim>
auto SmoothedStress<dim>::corner_stresses(unsigned int cell) const -> PerCorner<Symmetric> {
  const Field field = stress(cell);
  PerCorner<Symmetric> corners;
  for (int k = 0; k < Element<dim>::corners; ++k) {
    const Tensor own = space_.geometry().element(cell).value(field, CellGeometry::unit_corner(k),
                                                             space_.geometry().shape(cell).corner(k));
    double *entry = corners[k].data();
    for (const auto &[i, j] : symmetric_entries)
      *entry++ = (own[i][j] + own[j][i]) / 2;
  }
  return corners;
}

/// Returns the slopes of the mean stresses along the edges at each corner.
template <int dim>
auto SmoothedStress<dim>::corner_slopes(unsigned int cell) const -> PerCorner<Slopes> {
  PerCorner<Slopes> slopes;
  for (int k = 0; k < Element<dim>::corners; ++k) {
    const Tensor duals = dual_basis(space_.geometry().shape(cell).tangents(CellGeometry::unit_corner(k)));
    slopes[k].setZero();
    for (int j = 0; j < dim; ++j)
      slopes[k] += (means_[place(cell, k | 1 << j)] - means_[place(cell, k & ~(1 << j))]) *
                   to_eigen<dim>(duals[j]).transpose();
  }
  return slopes;
}

/// Returns the difference between the stress and its means at the corners.
template <int dim>
auto SmoothedStress<dim>::jump(unsigned int cell, const Field &stress) const -> Field {
  const Element<dim> &element = space_.geometry().element(cell);
  Field gap;
  for (int k = 0; k < Element<dim>::corners; ++k) {
    gap.add(k, 1, mean_at(cell, k));
    gap.add(k, -1,
            element.value(stress, CellGeometry::unit_corner(k), space_.geometry().shape(cell).corner(k)));
  }
  return gap;
}

/// A stress can be continuous and yet miss a curvature, as it does under a body force that varies. The mean
/// slopes at the ends of each edge tell how far it should bulge in between.
template <int dim>
double SmoothedStress<dim>::squared_bulge(unsigned int cell, const std::vector<Slopes> &slopes) const {
  constexpr double mean_square_of_parabola = 8.0 / 15;
  const CurvedCell &shape = space_.geometry().shape(cell);
  double squares = 0;
  for (int j = 0; j < dim; ++j) {
    Symmetric bulge = Symmetric::Zero();
    for_each_face_node<dim>(2 * j, [&](int k, int /*dof*/) {
      const int other = k | 1 << j;
      bulge += (slopes[place(cell, k)] - slopes[place(cell, other)]) *
               to_eigen<dim>(shape.corner(other) - shape.corner(k)) / (4 * Element<dim>::corners);
    });
    squares += bulge.squaredNorm() + bulge.template tail<3>().squaredNorm();
  }
  return mean_square_of_parabola * space_.geometry().element(cell).volume() * squares;
}

template <int dim>
Tensor SmoothedStress<dim>::mean_at(unsigned int cell, int corner) const {
  const double *entry = means_[place(cell, corner)].data();
  Tensor mean{};
  for (const auto &[i, j] : symmetric_entries)
    mean[i][j] = mean[j][i] = *entry++;
  return mean;
}

template <int dim>
typename SmoothedStress<dim>::Values SmoothedStress<dim>::values(unsigned int cell) const {
  assert(cell < space_.body().owned());
  return space_.values(cell, nodes_, vector_) + load_.given(cell);
}

template <int dim>
typename SmoothedStress<dim>::Field SmoothedStress<dim>::stress(unsigned int cell) const {
  Field field = space_.geometry().element(cell).stress(values(cell));
  load_.add_stress(cell, field);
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
