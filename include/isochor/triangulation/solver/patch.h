#pragma once

#include "isochor/triangulation/block_rows.h"

namespace isochor::triangulation {

/// Some cells, and the factored matrix A_i = R_i A_h R_iᵀ of their unknowns.
class Patch {
public:
  /// Space that the patches of one rank share. It holds their factors, so it must outlive them.
  struct Workspace {
    Arena<float> factors;
    std::vector<int> positions; ///< per cell, negative between calls
    std::vector<double> matrix;
    std::vector<double> residual;
    std::vector<double> correction;
  };

  /// Throws std::runtime_error if the matrix is not positive definite even with a raised diagonal.
  Patch(std::vector<unsigned int> cells, const BlockRows &rows, Workspace &work);

  /// Adds `damping` R_iᵀ A_i⁻¹ R_i (b - A x) to `target`, which may be `x`.
  void relax(const BlockRows &rows, const std::vector<double> &b, const std::vector<double> &x,
             double damping, std::vector<double> &target, Workspace &work) const;

  /// The memory of a patch with this many unknowns.
  static double bytes(double unknowns) { return 2 * (unknowns + 4) * (unknowns + 12); }

private:
  void gather_matrix(const BlockRows &rows, double shift, Workspace &work) const;

  std::vector<unsigned int> cells_;
  double scale_ =
      1; ///< the matrix is divided by this, to bring its factor into the range of single precision

  /// Rounding a factor changes the energy of a soft mode by the square of the rounding times λ, so single
  /// precision serves up to λ/μ = 1e12. Rounding the matrix or its inverse would not.
  float *inverse_factor_ = nullptr;
};

} // namespace isochor::triangulation
