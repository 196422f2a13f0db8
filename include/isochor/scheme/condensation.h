#pragma once

#include "isochor/base/simd_dispatch.h"
#include "isochor/scheme/dense_inverse.h"

#include <Eigen/Core>

#include <cassert>

namespace isochor {

/// This is the algebra of an interaction region. It eliminates the stress unknowns f and the rotations γ from
///
///     M f + Cᵀ γ = g    on the unknowns that are free, with g the jumps of the displacement,
///     C f = 0           the weak symmetry.
///
/// These are the first and the last row of the paper's (2.15) at one vertex, with g = -Bᵀ u. Eliminating f is
/// its (2.28), and eliminating γ then gives its (2.29), which here is K_a = B (S - Vᵀ V + κ d dᵀ) Bᵀ.
///
/// The result is kept in that split form, f = (S - Vᵀ V) g + κ d (d · g), so that λ never enters an inverse.
/// The last term is the spherical energy (4.7), and the others are the remainder (4.8).
///
/// Both engines use it. A general region is one system. On a rectangular grid the system falls into blocks,
/// and each is one system of a fixed size `n`, with at most `most_rotations` rotations.
template <int n, int most_rotations>
class Condensation {
public:
  using Vector = Eigen::Matrix<double, n, 1>;
  using Matrix = Eigen::Matrix<double, n, n>;
  using Rotations = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most_rotations, 1>;

  /// This matrix has one column for each rotation.
  using Columns = Eigen::Matrix<double, n, Eigen::Dynamic, 0, n, most_rotations>;

  struct System {
    explicit System(Eigen::Index size = n)
        : compliance(Matrix::Zero(size, size)), free(Vector::Zero(size)), identity(free), spherical(free),
          constraints(size, 0) {}

    Matrix compliance; ///< M, of (2.24)
    Vector free;       ///< one where f is unknown, and zero where a traction prescribes it
    Vector identity;   ///< J, the free part of the stress that equals the identity; zero if it needs no split
    Vector spherical;  ///< M J, summed without cancellation
    Columns constraints; ///< Cᵀ, of (2.26); its columns must be independent on the free unknowns
    double spring = 0;   ///< the relative stiffness of a spring that resists each rotation
  };

  struct State {
    Vector stress;
    Rotations rotation;
    double pressure = 0; ///< κ d · g, the multiple of the identity in the stress
    double spring_energy = 0;
  };

  Condensation() = default;

  explicit Condensation(System system) : system_(std::move(system)) {
    assert(system_.compliance.rows() == system_.free.size() &&
           system_.constraints.rows() == system_.free.size());
    invert_compliance();
    eliminate_rotations();
  }

  const System &system() const { return system_; }
  Eigen::Index rotations() const { return system_.constraints.cols(); }

  /// Returns S, the inverse of M on the stresses that are orthogonal to J.
  const Matrix &stiffness() const { return stiffness_; }

  /// Returns Vᵀ, whose columns are the stresses that the constraints of weak symmetry take out of S.
  const Columns &rotation_stresses() const { return rotation_stresses_; }

  /// Returns d, which is J where the identity is weakly symmetric, as it is on parallelepipeds. There B d is
  /// a multiple of the region's row of D_h, by (4.12).
  const Vector &volume_change() const { return volume_change_; }
  double kappa() const { return kappa_; }

  /// Returns what distorted cells add to 1 / κ, since the identity is not weakly symmetric on them.
  double false_compliance() const { return false_compliance_; }

  /// Returns the unknowns for the jumps `g`, as the paper recovers them after (2.18). Unless it is null,
  /// `prescribed` has the stress that is not free, and zeros elsewhere.
  State solve(const Vector &g, const Vector *prescribed) const {
    State state = solve_shear(g, prescribed);
    add_pressure(state);
    return state;
  }

  /// Completes the stress that solve_shear() gives.
  void add_pressure(State &state) const { state.stress += state.pressure * volume_change_; }

  /// Works like solve(), but the stress lacks the volumetric term, whose rounding may swamp the rest.
  State solve_shear(Vector g, const Vector *prescribed) const {
    assert(g.size() == system_.free.size() && (prescribed == nullptr || prescribed->size() == g.size()));
    State state;
    double swelling = system_.identity.dot(g);
    if (prescribed != nullptr) {
      swelling -= system_.spherical.dot(*prescribed);
      g -= system_.compliance.lazyProduct(*prescribed);
    }
    state.stress = stiffness_.lazyProduct(g);
    if (prescribed != nullptr)
      state.stress += *prescribed;

    // The constraints are orthonormal, so each can be met without regard to the others.
    const Vector unconstrained = state.stress;
    state.rotation.setZero(rotations());
    for (Eigen::Index k = 0; k < rotations(); ++k) {
      const double turn = orthonormal_.col(k).dot(unconstrained);
      state.stress -= turn * rotation_stresses_.col(k);
      swelling -= turn * asymmetry_[k];
      for (Eigen::Index i = 0; i <= k; ++i)
        state.rotation[i] += turn * basis_(i, k);
    }
    state.pressure = kappa_ * swelling;
    for (Eigen::Index i = 0; i < rotations(); ++i) {
      for (Eigen::Index k = i; k < rotations(); ++k)
        state.rotation[i] += state.pressure * asymmetry_[k] * basis_(i, k);
      state.spring_energy += springs_[i] * state.rotation[i] * state.rotation[i] / 2;
    }
    return state;
  }

private:
  using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most_rotations, most_rotations>;

  /// Returns the inverse of a symmetric positive definite matrix.
  static Matrix inverse(const Matrix &matrix) {
    if (matrix.isDiagonal(0))
      return matrix.diagonal().cwiseInverse().asDiagonal();
    constexpr int fixed_pitch = n == Eigen::Dynamic ? n : (n + 7) / 8 * 8;
    using Padded = Eigen::Matrix<double, fixed_pitch, n>;
    const auto size = static_cast<int>(matrix.rows());
    Padded padded = Padded::Zero((size + 7) / 8 * 8, size);
    padded.topRows(size) = matrix;
    with_lanes(
        [&](auto lanes) { invert_padded<lanes>(padded.data(), size, static_cast<int>(padded.rows())); });
    return (padded.topRows(size) + padded.topRows(size).transpose()) / 2;
  }

  /// Computes the M⁻¹ of (2.28), on the two parts of (4.6). With m = κ M J, the inverse of M + α m mᵀ is S +
  /// J Jᵀ / (1/κ + α). An α like the shear compliance makes that matrix well conditioned for any λ.
  void invert_compliance() {
    const Vector &free = system_.free;
    const Vector &identity = system_.identity;
    Matrix matrix = free.asDiagonal() * system_.compliance * free.asDiagonal();
    matrix.diagonal().array() += 1 - free.array();
    double surplus = 0;
    if (const double compliance = identity.dot(system_.spherical); compliance > 0) {
      kappa_ = 1 / compliance;
      const Vector m = kappa_ * system_.spherical.cwiseProduct(free);
      const double alpha = 1 / m.cwiseAbs2().cwiseQuotient(matrix.diagonal()).sum();
      matrix.noalias() += alpha * m * m.transpose();
      surplus = 1 / (compliance + alpha);
    }
    stiffness_ = free.asDiagonal() * inverse(matrix) * free.asDiagonal();
    stiffness_.noalias() -= surplus * identity * identity.transpose();
  }

  /// Computes the second term of (2.29). It makes the constraints orthonormal in C S Cᵀ plus the springs, by
  /// Gram and Schmidt.
  void eliminate_rotations() {
    const Eigen::Index count = rotations();
    orthonormal_ = system_.constraints;
    rotation_stresses_.resize(orthonormal_.rows(), count);
    basis_.setIdentity(count, count);
    springs_.resize(count);
    asymmetry_.resize(count);
    volume_change_ = system_.identity;
    for (Eigen::Index k = 0; k < count; ++k) {
      rotation_stresses_.col(k) = stiffness_.lazyProduct(orthonormal_.col(k));
      springs_[k] = system_.spring * orthonormal_.col(k).dot(rotation_stresses_.col(k));
      for (Eigen::Index earlier = 0; earlier < k; ++earlier)
        add_constraint(k, -product(k, earlier), earlier);
      const double scale = 1 / std::sqrt(product(k, k));
      orthonormal_.col(k) *= scale;
      rotation_stresses_.col(k) *= scale;
      for (Eigen::Index i = 0; i <= k; ++i)
        basis_(i, k) *= scale;
      asymmetry_[k] = orthonormal_.col(k).dot(system_.identity);
      volume_change_ -= asymmetry_[k] * rotation_stresses_.col(k);
      false_compliance_ += asymmetry_[k] * asymmetry_[k];
    }
    kappa_ /= 1 + kappa_ * false_compliance_;
  }

  double product(Eigen::Index k, Eigen::Index earlier) const {
    double sum = orthonormal_.col(k).dot(rotation_stresses_.col(earlier));
    for (Eigen::Index i = 0; i <= earlier; ++i)
      sum += basis_(i, k) * springs_[i] * basis_(i, earlier);
    return sum;
  }

  void add_constraint(Eigen::Index k, double factor, Eigen::Index earlier) {
    orthonormal_.col(k) += factor * orthonormal_.col(earlier);
    rotation_stresses_.col(k) += factor * rotation_stresses_.col(earlier);
    for (Eigen::Index i = 0; i <= earlier; ++i)
      basis_(i, k) += factor * basis_(i, earlier);
  }

  System system_{n == Eigen::Dynamic ? 0 : n};
  Matrix stiffness_;
  Vector volume_change_;
  double kappa_ = 0;
  double false_compliance_ = 0;
  Rotations springs_;         ///< the stiffness that resists each rotation
  Square basis_;              ///< the rotations that belong to the orthonormal constraints
  Columns orthonormal_;       ///< Cᵀ times `basis_`
  Columns rotation_stresses_; ///< S times `orthonormal_`
  Rotations asymmetry_;       ///< the asymmetry of J, in the orthonormal constraints
};

} // namespace isochor
