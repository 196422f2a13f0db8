#include "isochor/problem/anisotropy.h"

#include "isochor/base/vectors.h"

#include <Eigen/Eigenvalues>

#include <cassert>
#include <cmath>

namespace isochor {
namespace {

constexpr std::array<std::array<int, 2>, 6> mandel_entries{{{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}}};

/// Mirrored entries may differ by this fraction of the largest, as they do after rounding to seven digits.
constexpr double allowed_asymmetry = 1e-6;

/// A matrix is singular if an eigenvalue is below this fraction of the largest.
constexpr double least_eigenvalue = 1e-13;

double mandel_weight(std::size_t entry) {
  return entry < 3 ? 1 : std::sqrt(2.0);
}

using Spectrum = Eigen::SelfAdjointEigenSolver<MandelMatrix>;

bool is_positive(const Spectrum &spectrum) {
  return spectrum.eigenvalues().minCoeff() > least_eigenvalue * spectrum.eigenvalues().maxCoeff();
}

Tensor turn_about(int axis, double degrees) {
  const double angle = degrees * M_PI / 180;
  const int a = (axis + 1) % 3;
  const int b = (axis + 2) % 3;
  Tensor rotation{};
  rotation[axis][axis] = 1;
  rotation[a][a] = rotation[b][b] = std::cos(angle);
  rotation[b][a] = std::sin(angle);
  rotation[a][b] = -rotation[b][a];
  return rotation;
}

Tensor product(const Tensor &left, const Tensor &right) {
  Tensor result{};
  for (int i = 0; i < 3; ++i)
    for (int k = 0; k < 3; ++k)
      result[i] += left[i][k] * right[k];
  return result;
}

/// R T Rᵀ
Tensor turned(const Tensor &tensor, const Tensor &rotation) {
  const Tensor half = product(rotation, tensor);
  return {rotation * half[0], rotation * half[1], rotation * half[2]};
}

} // namespace

MandelVector to_mandel(const Tensor &tensor) {
  MandelVector vector;
  for (int e = 0; e < 6; ++e) {
    const auto [a, b] = mandel_entries[e];
    vector[e] = mandel_weight(e) * (tensor[a][b] + tensor[b][a]) / 2;
  }
  return vector;
}

Tensor from_mandel(const MandelVector &vector) {
  Tensor tensor{};
  for (int e = 0; e < 6; ++e) {
    const auto [a, b] = mandel_entries[e];
    tensor[a][b] = tensor[b][a] = vector[e] / mandel_weight(e);
  }
  return tensor;
}

Tensor bunge_rotation(const Point &degrees) {
  return product(turn_about(2, degrees[0]), product(turn_about(0, degrees[1]), turn_about(2, degrees[2])));
}

Anisotropy::Anisotropy(const std::vector<std::vector<double>> &stiffness, const Origin &origin)
    : is_planar_(stiffness.size() == 3) {
  assert(stiffness.size() == 3 || stiffness.size() == 6);
  double largest = 0;
  for (const std::vector<double> &row : stiffness)
    for (const double entry : row)
      largest = std::max(largest, std::abs(entry));

  // A planar law gets a stiffness along z that is coupled to nothing, so that one inverse serves both sizes.
  MandelMatrix matrix = 2 * stiffness.back().back() * MandelMatrix::Identity();
  const auto place = [&](std::size_t i) { return static_cast<int>(is_planar_ && i == 2 ? 5 : i); };
  for (std::size_t i = 0; i < stiffness.size(); ++i)
    for (std::size_t j = 0; j < stiffness.size(); ++j) {
      const double entry = stiffness[i].at(j);
      const double mirrored = stiffness[j].at(i);
      if (std::abs(entry - mirrored) > allowed_asymmetry * largest)
        throw InputError(origin, "the matrix is not symmetric: row " + std::to_string(i + 1) + " has " +
                                     describe(entry, 9) + " in column " + std::to_string(j + 1) +
                                     ", and its mirror image is " + describe(mirrored, 9));
      matrix(place(i), place(j)) = mandel_weight(place(i)) * mandel_weight(place(j)) * (entry + mirrored) / 2;
    }

  const Spectrum spectrum(matrix);
  if (!is_positive(spectrum))
    throw InputError(origin, "the matrix is not positive definite, so the material is not stable: one of its "
                             "eigenvalues is " +
                                 describe(spectrum.eigenvalues().minCoeff(), 3));
  compliance_ = spectrum.eigenvectors() * spectrum.eigenvalues().cwiseInverse().asDiagonal() *
                spectrum.eigenvectors().transpose();
}

Anisotropy::Anisotropy(const OrthotropicConstants &constants, const Origin &origin)
    : compliance_(MandelMatrix::Zero()) {
  for (int i = 0; i < 3; ++i) {
    const auto [a, b] = mandel_entries[3 + i];
    compliance_(i, i) = 1 / constants.young_moduli[i];
    compliance_(a, b) = compliance_(b, a) = -constants.poisson_ratios[i] / constants.young_moduli[a];
    compliance_(3 + i, 3 + i) = 1 / (2 * constants.shear_moduli[i]);
  }
  if (!compliance_.allFinite() || !is_positive(Spectrum(compliance_)))
    throw InputError(origin,
                     "these constants give a stiffness that is not positive definite, so the material is "
                     "not stable; the moduli must be positive, and the Poisson ratios not too large");
}

MandelMatrix Anisotropy::compliance(const Point &orientation) const {
  const Tensor rotation = bunge_rotation(orientation);
  MandelMatrix turn;
  for (int e = 0; e < 6; ++e)
    turn.col(e) = to_mandel(turned(from_mandel(MandelVector::Unit(e)), rotation));
  return turn * compliance_ * turn.transpose();
}

Lame Anisotropy::nearest_isotropic() const {
  const int dim = is_planar_ ? 2 : 3;
  MandelVector spherical = MandelVector::Zero();
  spherical.head(dim).setConstant(1 / std::sqrt(dim));
  const MandelMatrix deviatoric = MandelMatrix::Identity() - spherical * spherical.transpose();
  // The least eigenvalue is the zero of the spherical part.
  const MandelVector shear = Spectrum(deviatoric * compliance_ * deviatoric).eigenvalues();
  const double mu = 1 / (2 * std::sqrt(shear[1]) * std::sqrt(shear[5]));
  return {(1 / spherical.dot(compliance_ * spherical) - 2 * mu) / dim, mu};
}

Tensor eigenstrain_at(const Problem &problem, int material, const Site &site) {
  const Material &own = problem.materials.at(material);
  Tensor strain{};
  if (own.expansion && !problem.temperature_change.is_zero()) {
    const double change = problem.temperature_change(site);
    for (int i = 0; i < 3; ++i)
      strain[i][i] = change * (*own.expansion)[i](site, site.value);
    if (own.orientation)
      strain = turned(strain, bunge_rotation(own.orientation(site)));
  }
  for (int i = 0; i < 3 && own.eigenstrain; ++i)
    for (int j = 0; j < 3; ++j) {
      const double half = (*own.eigenstrain)[i][j](site, site.value) / 2;
      strain[i][j] += half;
      strain[j][i] += half;
    }
  return strain;
}

} // namespace isochor
