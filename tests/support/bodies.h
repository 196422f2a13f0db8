#pragma once

#include "isochor/postprocess/homogenization.h"
#include "isochor/problem/anisotropy.h"
#include "support/meshes.h"

namespace isochor::test {

constexpr std::array<Engine, 2> engines{Engine::grid, Engine::triangulation};

/// A sum of waves a few cells long, with `grain` of noise from cell to cell.
inline Function sponge(unsigned seed, double level, double grain) {
  Random random(seed);
  std::vector<std::pair<Point, double>> waves;
  waves.reserve(12);
  while (waves.size() < 12)
    waves.emplace_back(0.6 * random.point(3), 3 * random.real());
  return [=](const Point &x) {
    double sum = grain * noise(0.01 * x, seed);
    for (const auto &[number, phase] : waves)
      sum += std::sin(dot(number, x) + phase) / std::sqrt(6.0);
    return sum > level ? 1.0 : 0.0;
  };
}

/// Of one material, in cells of width 1.
inline Case voxel_case(const Index &cells, double lambda) {
  return box_case(cells, lambda, {1.0 * cells[0], 1.0 * cells[1], 1.0 * cells[2]});
}

inline void add_symmetry_planes(Problem &problem) {
  for (int j = 0; j < problem.dim; ++j)
    add_condition(problem, {2 * j}, std::string(1, "xyz"[j]));
}

inline void give_expansion(Material &material, double coefficient) {
  material.expansion.emplace().fill(ScalarField(coefficient));
}

/// A stable Voigt matrix with all 21 constants.
inline VoigtMatrix random_stiffness(Random &random) {
  VoigtMatrix matrix(6, VoigtVector(6));
  for (int i = 0; i < 6; ++i) {
    matrix[i][i] = random.real(3, 6);
    for (int j = 0; j < i; ++j)
      matrix[i][j] = matrix[j][i] = random.real(-0.5, 0.5);
  }
  return matrix;
}

inline Material crystal(const VoigtMatrix &stiffness, const Point &angles = {}, const Function &region = {}) {
  Material material = hole(region);
  material.name = "crystal";
  material.anisotropy = std::make_shared<Anisotropy>(stiffness, Origin{});
  material.lame = [lame = material.anisotropy->nearest_isotropic()](const Point &) { return lame; };
  material.orientation = [angles](const Point &) { return angles; };
  return material;
}

/// The tolerance is relative to the largest expected entry.
template <typename Matrix>
void expect_near(const Matrix &found, const Matrix &expected, double tolerance) {
  ASSERT_EQ(found.size(), expected.size());
  double size = 0;
  double error = 0;
  for (std::size_t i = 0; i < expected.size(); ++i)
    for (std::size_t j = 0; j < expected.size(); ++j) {
      keep_largest(size, expected[i][j]);
      keep_largest(error, found[i][j] - expected[i][j]);
    }
  EXPECT_LE(error, tolerance * size) << testing::PrintToString(found) << " is not "
                                     << testing::PrintToString(expected);
}

inline Tensor spherical(double value, int dim = 3) {
  return {{{value, 0, 0}, {0, value, 0}, {0, 0, dim == 3 ? value : 0}}};
}

} // namespace isochor::test
