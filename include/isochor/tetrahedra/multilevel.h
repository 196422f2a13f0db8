#pragma once

#include "isochor/tetrahedra/condensed_system.h"

#include <functional>

namespace isochor::tetrahedra {

/// This is a symmetric V-cycle for the matrix of the faces at a moderate λ/μ. Its levels are the faces,
/// continuous quadratic displacements and continuous linear ones. The coarse matrices are Galerkin products,
/// and each level has a sweep of block Gauss-Seidel before and after its correction.
class Multilevel {
public:
  struct AdditionalData {
    /// Up to this many vertices the linear level is solved exactly, and beyond by a cycle of algebraic
    /// multigrid.
    unsigned int most_factored_vertices = 30000;

    /// The diagonal of the linear level is raised by this fraction, if the body can move freely.
    double shift = 0;
  };

  /// `matrix` must outlive it. Collective.
  Multilevel(const Body &body, CondensedSystem::Matrix &matrix, const AdditionalData &data);

  /// Overwrites the forces on the owned faces with their approximate displacements. Collective.
  void solve(double *values) const;

private:
  /// Each node of a level is the mean of these two of the next.
  using Parents = std::vector<std::array<unsigned int, 2>>;
  using Values = std::vector<double>;

  /// These are the vectors of a level.
  struct Work {
    Values force;
    Values x;
    Values residual;
  };

  void set_up_coarsest(const Body &body, const AdditionalData &data);
  void cycle_on_nodes() const;

  const CondensedSystem::Matrix &on_faces_;
  Numbering nodes_;
  Numbering vertices_;
  Parents of_faces_;
  Parents of_nodes_;
  BlockMatrix<3> on_nodes_;
  Halo vertex_halo_;
  std::function<void(double *values)> solve_on_vertices_;
  mutable Work face_work_;
  mutable Work node_work_;
  mutable Values vertex_values_;
};

} // namespace isochor::tetrahedra
