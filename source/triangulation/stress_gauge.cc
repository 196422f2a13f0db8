#include "isochor/triangulation/stress_gauge.h"

#include <deal.II/base/exceptions.h>

namespace isochor::triangulation {

Eigen::VectorXd StressGauge::inverse_areas(const RegionGeometry &geometry) {
  Eigen::VectorXd factors(geometry.dim * geometry.subfaces.size());
  for (Eigen::Index e = 0; e < factors.size(); ++e)
    factors[e] = 1 / norm(geometry.subfaces[e / geometry.dim].area);
  return factors;
}

void StressGauge::add(const Region &region) {
  const InteractionRegion &equations = region.equations;
  const int dim = equations.geometry().dim;
  const Eigen::VectorXd factors = inverse_areas(equations.geometry());
  Eigen::MatrixXd shear = factors.asDiagonal() * equations.shear_forces();
  for (Eigen::Index first = dim; first < shear.cols(); first += dim)
    shear.leftCols(dim) += shear.middleCols(first, dim);

  Map &map = maps_.emplace_back();
  for (const CellPart &corner : region.corners)
    map.cells.push_back(corner.cell);
  map.scale = std::max(shear.cwiseAbs().maxCoeff(), std::numeric_limits<double>::min());
  map.shear = (shear / map.scale).cast<float>();
  map.volume = std::sqrt(equations.algebra().kappa()) * factors.cwiseProduct(equations.algebra().volume_change());
}

Magnitude StressGauge::measure(int dim, const std::vector<double> &u, const double *volume_changes,
                               const std::map<unsigned int, Eigen::VectorXd> *offsets) const {
  double largest = 0;
  double squares = 0;
  Eigen::VectorXd stress;
  for (unsigned int r = 0; r < maps_.size(); ++r) {
    const Map &map = maps_[r];
    AssertDimension(static_cast<std::size_t>(map.shear.cols()), dim * map.cells.size());
    stress = volume_changes[r] * map.volume;
    for (std::size_t q = 0; q < map.cells.size(); ++q)
      for (int i = 0; i < dim; ++i) {
        const double value = u[dim * map.cells[q] + i] - (q > 0 ? u[dim * map.cells[0] + i] : 0);
        stress += map.scale * value * map.shear.col(static_cast<Eigen::Index>(dim * q) + i).cast<double>();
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
