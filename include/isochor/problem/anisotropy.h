#pragma once

#include "isochor/problem/problem.h"

#include <Eigen/Core>

namespace isochor {

/// A map between symmetric tensors in Mandel's notation: xx, yy, zz, and √2 times yz, xz, xy. Unlike in
/// Voigt's, strain and stress have the same form, so its eigenvalues are moduli, and it turns like a matrix.
using MandelMatrix = Eigen::Matrix<double, 6, 6>;
using MandelVector = Eigen::Matrix<double, 6, 1>;

/// Of the symmetric part of `tensor`.
MandelVector to_mandel(const Tensor &tensor);
Tensor from_mandel(const MandelVector &vector);

/// The rotation R_z(φ₁) R_x(Φ) R_z(φ₂) for Bunge's angles in degrees. Its columns are the material's axes.
Tensor bunge_rotation(const Point &degrees);

/// The nine engineering constants of an orthotropic material, of which cubic and transversely isotropic ones
/// are special cases. The planes are in the order 23, 13, 12, and ν_ij is -ε_j / ε_i under a stress along i.
struct OrthotropicConstants {
  Point young_moduli{};
  Point poisson_ratios{};
  Point shear_moduli{};
};

/// An anisotropic material in its own axes. Both constructors throw InputError at `origin` unless it is
/// stable.
class Anisotropy {
public:
  /// From the rows of Voigt's matrix with engineering shear. One of 3 x 3 is the law within the plane, which
  /// says nothing of z.
  Anisotropy(const std::vector<std::vector<double>> &stiffness, const Origin &origin);
  Anisotropy(const OrthotropicConstants &constants, const Origin &origin);

  bool is_planar() const { return is_planar_; }

  /// In the axes x, y and z, if the material's own have these Bunge angles.
  MandelMatrix compliance(const Point &orientation) const;

  /// The isotropic material that stands in for it in preconditioners. It has the same compliance under
  /// pressure, and a shear modulus midway between the extremes. If the law is planar, these are constants
  /// within the plane.
  Lame nearest_isotropic() const;

private:
  MandelMatrix compliance_;
  bool is_planar_ = false;
};

/// The strain that a material at `site` takes free of stress: its Eigenstrain, and its thermal expansion.
Tensor eigenstrain_at(const Problem &problem, int material, const Site &site);

} // namespace isochor
