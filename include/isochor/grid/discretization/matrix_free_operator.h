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
  /// The springs are those of RegionDescription::rotation_spring.
  explicit MatrixFreeOperator(const RegionTable &regions, bool with_springs = true);

  /// What such an operator would store on this rank.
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

  void clear_holders(Field &field) const;
  VertexRow row_of(const Index &first, const Field &u) const;
  void make_records();
  void prepare_closed_form();

  const RegionTable &regions_;
  double rotation_spring_;
  std::optional<AnisotropicOperator> anisotropic_;

  /// Empty without anisotropy. Else it has the ids of the regions, but for the anisotropic ones that of a
  /// further record of zeros, so that the kernel leaves them to `anisotropic_`.
  LatticeArray<Id> ids_;
  Pool<double> pool_;
  std::vector<const double *> records_; ///< by id; null for the closed form
  std::deque<ParityForm<double>> parity_pool_;
  std::vector<const ParityForm<double> *> parity_forms_; ///< by id; null unless the region is uniform
  ClosedForm<double> closed_form_{};
  Field compliances_;          ///< the two Compliances of each cell; empty if no region has the closed form
  std::vector<Index> holders_; ///< those of the body that this rank owns, which lie in void
  Exchange ghosts_;
};

} // namespace isochor::grid
