#include "isochor/scheme/material_misfit.h"

#include <boost/container_hash/hash.hpp>

#include <cassert>
#include <random>

namespace isochor {
namespace {

using CellMap = std::function<Point(const Point &unit)>;

/// Visits the lattice that has so many points per direction, the outermost at the distance `margin` from the
/// faces.
template <typename Visitor>
void for_each_sample(int dim, int points, double margin, const CellMap &at, const Visitor &visit) {
  for_each_index(Box{{}, {points, points, dim == 3 ? points : 1}}, [&](const Index &index) {
    Point unit{};
    for (int j = 0; j < dim; ++j)
      unit[j] = margin + (1 - 2 * margin) * index[j] / (points - 1);
    visit(at(unit), std::pow(points, -dim));
  });
}

/// Returns the material at a point of a cell that has the material `own`, or that one if it cannot tell.
int material_within(const Problem &problem, int own, const Point &x) {
  for (int m = static_cast<int>(problem.materials.size()) - 1; m >= 0; --m)
    if (const Material &material = problem.materials[m];
        (m == own || !material.parts) && (!material.region || (*material.region)(x) != 0))
      return material.is_void() ? own : m;
  return own;
}

double relative_difference(double a, double b) {
  return a == b ? 0 : 1 - std::min(a, b) / std::max(a, b);
}

double relative_difference(const Material &a, const Site &in_a, const Material &b, const Site &in_b) {
  if (a.anisotropy || b.anisotropy || a.eigenstrain || b.eigenstrain || a.expansion || b.expansion)
    return 1;
  const Lame first = a.lame(in_a);
  const Lame second = b.lame(in_b);
  return std::max(relative_difference(first.mu, second.mu),
                  relative_difference(first.lambda + 2 * first.mu, second.lambda + 2 * second.mu));
}

} // namespace

MaterialMisfit find_misfit(const Problem &problem, int material, const CellMap &at) {
  constexpr double gauss_margin = 0.21132486540518713;
  constexpr double corner_margin = 0.02;
  constexpr int fine_points = 4;
  assert(!problem.image);
  const Material &own = problem.materials.at(material);
  const Point centre = at({0.5, 0.5, problem.dim == 3 ? 0.5 : 0});
  MaterialMisfit misfit;
  try {
    const auto difference = [&](const Point &x) {
      const int other = material_within(problem, material, x);
      misfit.other = other == material ? misfit.other : other;
      return other == material ? 0 : relative_difference(own, centre, problem.materials[other], x);
    };
    double at_corners = 0;
    if (std::any_of(problem.materials.begin(), problem.materials.end(),
                    [](const Material &one) { return one.region && !one.is_void(); }))
      for_each_sample(problem.dim, 2, corner_margin, at,
                      [&](const Point &x, double weight) { at_corners += weight * difference(x); });
    if (at_corners > 0)
      for_each_sample(problem.dim, fine_points, 0.5 / fine_points, at,
                      [&](const Point &x, double weight) { misfit.cut += weight * difference(x); });
    misfit.cut = std::max(misfit.cut, at_corners / (2 * fine_points));

    const double mu = own.lame(centre).mu;
    double stiffness = 0;
    double compliance = 0;
    for_each_sample(problem.dim, 2, gauss_margin, at, [&](const Point &x, double weight) {
      const double ratio = own.lame(x).mu / mu;
      stiffness += weight * ratio;
      compliance += weight / ratio;
    });
    misfit.grading = std::min(1.0, std::max(std::abs(stiffness - 1), std::abs(compliance - 1)));
  } catch (const InputError &) {
    return misfit; // The solve needs the material only at the centre, so it may be undefined elsewhere.
  }
  return misfit;
}

void MisfitErrors::add(int material, double volume, double squared_stress, const MaterialMisfit &misfit,
                       double cells) {
  sums_[material] += volume;
  sums_[materials_ + material] += squared_stress;
  for (const int side : {material, misfit.other})
    sums_[2 * materials_ + side] += cells * misfit.cut * volume / 2;
  sums_.back() += cells * misfit.grading * misfit.grading * squared_stress;
}

/// The sample depends only on the centres, and so not on the ranks or the engine.
void MisfitErrors::sample(const Problem &problem, int material, double volume, const Tensor &stress,
                          const Point &centre, std::int64_t cells, const CellMap &at) {
  constexpr std::int64_t sample_size = 10000;
  const std::int64_t stride = 1 + cells / sample_size;
  std::size_t seed = 0;
  for (int j = 0; j < problem.dim; ++j)
    boost::hash_combine(seed, static_cast<float>(centre[j]));
  const bool is_taken = std::minstd_rand(seed)() % stride == 0;
  add(material, volume,
      volume * (dot(stress[0], stress[0]) + dot(stress[1], stress[1]) + dot(stress[2], stress[2])),
      is_taken ? find_misfit(problem, material, at) : MaterialMisfit(), static_cast<double>(stride));
}

double MisfitErrors::squared_norm() const {
  double sum = std::numeric_limits<double>::min();
  for (std::size_t m = 0; m < materials_; ++m)
    sum += sums_[materials_ + m];
  return sum;
}

double MisfitErrors::density(std::size_t material) const {
  return sums_[material] > 0 ? sums_[materials_ + material] / sums_[material] : 0;
}

double MisfitErrors::grading_error() const {
  return std::sqrt(sums_.back() / squared_norm());
}

double MisfitErrors::region_error() const {
  double sum = 0;
  for (std::size_t m = 0; m < materials_; ++m)
    sum += sums_[2 * materials_ + m] * density(m);
  return sum / squared_norm();
}

double MisfitErrors::region_error(int material, double volume, const MaterialMisfit &misfit) const {
  return misfit.cut * volume * (density(material) + density(misfit.other)) / 2 / squared_norm();
}

} // namespace isochor
