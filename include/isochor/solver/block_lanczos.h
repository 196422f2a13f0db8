#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/log.h"

#include <Eigen/Core>

namespace isochor {

/// This class finds the largest eigenvalues θ of K⁻¹ M, for a stiffness K that is known only by its solves
/// and a mass M that may be semidefinite. It is the block Lanczos method with full orthogonalization and
/// thick restarts.
///
/// A block finds only as many copies of an eigenvalue as it has start vectors. So whenever that many agree,
/// the search goes on from new ones. doc/method/modes.md says why ARPACK and Anasazi do not serve. Every
/// member is collective.
class BlockLanczos {
public:
  using Vector = Eigen::VectorXd; ///< this rank's part

  struct Pencil {
    Eigen::Index size = 0;
    std::function<Vector(const Vector &)> apply_mass;

    /// Overwrites each force with its displacement, and returns whether the solves have converged.
    std::function<bool(std::vector<Vector> &)> solve;

    /// These are the motions on which K vanishes. The forces do no work on them, and the displacements may
    /// have any part of them.
    std::vector<Vector> kernel{};
  };

  enum class Outcome { converged, too_few, failed };

  /// Returns how many vectors the search for `count` eigenvalues keeps.
  static int basis_size(int count) { return 2 * count + 5 * block_size; }

  BlockLanczos(const Communicator &comm, Pencil pencil, int count);

  /// Iterates until each residual ‖K⁻¹ M x - θ x‖ is below `tolerance` times θ ‖x‖, in the norm of M. It logs
  /// its progress.
  Outcome run(double tolerance, const Log &log);

  /// Returns how many eigenvalues there are, once the search has found too few.
  int found() const { return found_; }

  // These number the eigenvalues in falling order. The vectors are orthonormal in M.
  double value(int k) const { return values_[k]; }
  Vector vector(int k) const { return basis_.col(first_ + k); }

  Vector without_kernel(Vector x) const;

private:
  static constexpr int block_size = 3;

  Vector append(Vector x);
  bool start_block();
  bool multiply_block();
  int count_converged(double tolerance);
  void keep(Eigen::Index count);
  int largest_multiplicity() const;

  Communicator comm_;
  Pencil pencil_;
  int count_;

  /// The columns before `first_` span the kernel. Those from there to `multiplied_` have had their solve, and
  /// those from there to `size_` wait for it.
  Eigen::MatrixXd basis_;
  Eigen::Index first_ = 0;
  Eigen::Index multiplied_ = 0;
  Eigen::Index size_ = 0;
  Eigen::MatrixXd projection_; ///< column j has the coefficients of K⁻¹ M times column j of the basis

  Vector values_; ///< the Ritz values, with their coefficients in the next
  Eigen::MatrixXd coefficients_;
  int starts_ = 0;
  int solves_ = 0;
  int found_ = 0;
};

} // namespace isochor
