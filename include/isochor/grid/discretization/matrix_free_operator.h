#pragma once

#include "isochor/grid/discretization/anisotropic_operator.h"
#include "isochor/grid/discretization/load.h"
#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/grid/discretization/region_table.h"
#include "isochor/solver/linear_system.h"

#include <deque>

namespace isochor::grid {

/// The condensed operator A_h, applied vertex by vertex in the split form.
///
/// A region of equal isotropic cells away from the supports is computed from its moduli, as closed_form.h
/// explains, unless it is uniform. Other isotropic regions have a record, and anisotropic ones a matrix.
class MatrixFreeOperator : public Operator {
public:
  explicit MatrixFreeOperator(const RegionTable &regions, bool with_springs = true);

  /// Those that it stores on this rank.
  static double bytes(const RegionTable &regions);

  const RegionTable &regions() const { return regions_; }
  bool has_springs() const { return rotation_spring_ > 0; }

  void apply(Field &x, Field &y) const override { multiply(nullptr, nullptr, 1, x, y); }
  void residual(const Field &b, Field &x, Field &r) const override { multiply(nullptr, &b, -1, x, r); }

  /// The force that `u` leaves unbalanced under `load`. Prescribed displacements enter through their jumps,
  /// so no load vector of the size of λ is formed and cancelled.
  void residual(const Load &load, Field &u, Field &r) const;

  /// Of the subface stresses that `u` causes, with the displacements of `load` on the boundary, or zero.
  Magnitude stress_magnitude(const Load *load, Field &u) const;

  void update_ghosts(Field &u) const { ghosts_.copy(u, u); }

private:
  /// y = `start` + `sign` A x, where x has the boundary values of `load`. Either pointer may be null.
  void multiply(const Load *load, const Field *start, double sign, Field &x, Field &y) const;

  VertexRow row_of(const Index &first, const Field &u) const;
  void make_records();
  void prepare_closed_form();

  const RegionTable &regions_;
  double rotation_spring_;
  std::optional<AnisotropicOperator> anisotropic_;
  LatticeArray<Id>
      ids_; ///< if there is anisotropy, those of the regions, with a record of zeros in its place
  Pool<double> pool_;
  std::vector<const double *> records_; ///< by id; null for the closed form
  std::deque<ParityForm<double>> parity_pool_;
  std::vector<const ParityForm<double> *> parity_forms_; ///< by id; null unless the region is uniform
  ClosedForm<double> closed_form_{};
  Field compliances_;
  Exchange ghosts_;
};

} // namespace isochor::grid
