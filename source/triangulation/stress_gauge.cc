#include "isochor/triangulation/stress_gauge.h"

#include <deal.II/base/exceptions.h>

#include <cassert>

namespace isochor::triangulation {
namespace {

/// Returns whether rigid motions cause no stress in a region, and its stresses are all of one order of
/// magnitude.
bool may_be_rounded(const RegionGeometry &geometry) {
  constexpr double largest_contrast = 4;
  const auto is_alike = [mu = geometry.subcells.front().law.lame().mu](const Subcell &subcell) {
    return subcell.law.is_isotropic() &&
           std::max(subcell.law.lame().mu / mu, mu / subcell.law.lame().mu) <= largest_contrast;
  };
  return geometry.rotation != RotationSpace::weighted &&
         std::all_of(geometry.subcells.begin(), geometry.subcells.end(), is_alike) &&
         std::all_of(geometry.subfaces.begin(), geometry.subfaces.end(),
                     [](const Subface &subface) { return subface.outer >= 0; });
}

} // namespace

Eigen::VectorXd StressGauge::inverse_areas(const RegionGeometry &geometry) {
  Eigen::VectorXd factors(geometry.dim * geometry.subfaces.size());
  for (Eigen::Index e = 0; e < factors.size(); ++e)
    factors[e] = 1 / norm(geometry.subfaces[e / geometry.dim].area);
  return factors;
}

void StressGauge::add(const Region &region, std::optional<Id> kind) {
  for (const CellPart &corner : region.corners)
    cells_.push_back(corner.cell);
  if (kind)
    if (const auto [first, is_new] = first_of_kind_.try_emplace(*kind, maps_.size()); !is_new) {
      maps_.push_back(Map(maps_[first->second]));
      return;
    }
  const InteractionRegion &equations = region.equations;
  const int dim = equations.geometry().dim;
  const Eigen::VectorXd factors = inverse_areas(equations.geometry());
  Eigen::MatrixXd shear = factors.asDiagonal() * equations.shear_forces();
  for (Eigen::Index first = dim; first < shear.cols(); first += dim)
    shear.leftCols(dim) += shear.middleCols(first, dim);

  const Eigen::VectorXd volume =
      std::sqrt(equations.algebra().kappa()) * factors.cwiseProduct(equations.algebra().volume_change());

  constexpr double tiny = std::numeric_limits<double>::min();
  const bool is_rounded = !kind && may_be_rounded(equations.geometry());
  float *columns = arena_.allocate(volume.size() + (is_rounded ? 0 : shear.size()));
  Map &map =
      maps_.emplace_back(Map{shear.rows(), static_cast<unsigned int>(region.corners.size()),
                             shear.cwiseAbs().maxCoeff() / std::numeric_limits<std::int16_t>::max() + tiny,
                             volume.cwiseAbs().maxCoeff() + tiny, columns});
  Eigen::Map<Eigen::VectorXf>(columns, volume.size()) = (volume / map.volume_scale).cast<float>();
  shear /= map.shear_scale;
  const double *first = shear.data() + (is_rounded ? dim * shear.rows() : 0);
  const double *last = shear.data() + shear.size();
  if (is_rounded) {
    std::int16_t *rounded = rounded_arena_.allocate(last - first);
    std::transform(first, last, rounded,
                   [](double entry) { return static_cast<std::int16_t>(entry + std::copysign(0.5, entry)); });
    map.rounded = rounded;
  } else {
    std::copy(first, last, columns + volume.size());
  }
}

/// Takes the rotation that fits them best out of the `differences` from the first cell's displacement.
void StressGauge::remove_rotation(const unsigned int *cells, std::vector<Point> &differences) const {
  const auto arm = [&, unit = 1 / norm(centres_[cells[1]] - centres_[cells[0]])](std::size_t q) {
    return unit * (centres_[cells[q]] - centres_[cells[0]]);
  };
  Tensor inertia{};
  Point moment{};
  for (std::size_t q = 1; q < differences.size(); ++q) {
    add_scaled(inertia, dot(arm(q), arm(q)), identity_tensor);
    add_outer(inertia, -1 * arm(q), arm(q));
    moment += cross(arm(q), differences[q]);
  }
  const Point rotation = dual_basis(inertia) * moment;
  for (std::size_t q = 1; q < differences.size(); ++q)
    differences[q] += cross(arm(q), rotation);
}

Magnitude StressGauge::measure(int dim, const std::vector<double> &u, const double *volume_changes,
                               const std::map<unsigned int, Eigen::VectorXd> *offsets) const {
  double largest = 0;
  double squares = 0;
  Eigen::VectorXd stress;
  std::vector<Point> differences;
  const unsigned int *cells = cells_.data();
  for (unsigned int r = 0; r < maps_.size(); cells += maps_[r++].cell_count) {
    const Map &map = maps_[r];
    stress.setZero(map.forces);
    differences.assign(map.cell_count, {});
    for (unsigned int q = 0; q < map.cell_count; ++q)
      for (int i = 0; i < dim; ++i) {
        assert(dim * cells[q] + i < u.size());
        differences[q][i] = u[dim * cells[q] + i] - (q > 0 ? u[dim * cells[0] + i] : 0);
      }
    const auto add_column = [&, sum = stress.data()](const auto *column, double factor) {
      for (Eigen::Index e = 0; e < map.forces; ++e)
        sum[e] += factor * column[e];
      return column + map.forces;
    };
    const auto add_cells = [&](const auto *column, unsigned int first) {
      for (unsigned int q = first; q < map.cell_count; ++q)
        for (int i = 0; i < dim; ++i)
          column = add_column(column, map.shear_scale * differences[q][i]);
    };
    const float *others = add_column(map.columns, map.volume_scale * volume_changes[r]);
    if (map.rounded != nullptr) {
      remove_rotation(cells, differences);
      add_cells(map.rounded, 1);
    } else {
      add_cells(others, 0);
    }
    if (offsets != nullptr)
      if (const auto found = offsets->find(r); found != offsets->end())
        stress += found->second;
    largest = std::max(largest, stress.lpNorm<Eigen::Infinity>());
    squares += stress.squaredNorm();
  }
  return {largest, std::sqrt(squares)};
}

} // namespace isochor::triangulation
