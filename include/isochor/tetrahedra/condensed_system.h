#pragma once

#include "isochor/tetrahedra/block_matrix.h"
#include "isochor/tetrahedra/space.h"

namespace isochor::tetrahedra {

/// This is the system for the displacements u of the faces and the mean pressures p of the cells,
///
///     K u + Dᵀ p = f,    D u - C p = g.
///
/// K is the shear term, D gives the change of each cell's volume, and the diagonal C has its compliance,
/// which may be zero. To eliminate p gives the paper's form K + Dᵀ C⁻¹ D. Both solvers do that with a C that
/// is raised, so that λ/μ stays below a limit, and use the result as a preconditioner.
class CondensedSystem {
public:
  using Matrix = BlockMatrix<face_size>;

  /// Assembles matrix(). `space` must outlive it. Collective.
  CondensedSystem(const Space &space, double lame_ratio);

  const Space &space() const { return space_; }

  /// Returns K + Dᵀ C⁻¹ D at the λ/μ of the constructor. What the supports prescribe has a diagonal of its
  /// own.
  Matrix &matrix() { return matrix_; }

  /// Adds the same matrix at a larger limit to one that is to be factored.
  void add_to(Multifrontal &factors, double lame_ratio) const;

  /// Returns the entry of C for a cell under this limit of λ/μ.
  double compliance(unsigned int cell, double lame_ratio) const;

  /// Applies the true system to a vector of the Space. Collective.
  void apply(const double *vector, double *result) const;

  /// Starts to solve the system under a limit, by giving the right-hand side for its matrix. Collective.
  void eliminate_pressures(double lame_ratio, const double *residual, double *forces) const;

  /// Finishes that solve, whose `result` has its displacements. Collective.
  void restore_pressures(double lame_ratio, const double *residual, double *result) const;

private:
  FaceVector free_areas(unsigned int cell, int face) const;
  void add_cell(unsigned int cell);

  const Space &space_;
  double lame_ratio_;
  Matrix matrix_;
  mutable Space::Values displacements_;
  mutable Space::Values forces_;
};

} // namespace isochor::tetrahedra
