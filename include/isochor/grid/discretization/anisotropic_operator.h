#pragma once

#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/grid/discretization/region_table.h"

namespace isochor::grid {

/// The part of A_h that the regions with an anisotropic cell give. It stores the matrix of each distinct one,
/// as the lower triangle for the differences of the displacements from that of the first cell.
class AnisotropicOperator {
public:
  /// The regions have `rotation_spring` in place of their own.
  AnisotropicOperator(const RegionTable &regions, double rotation_spring);

  bool covers(Id region) const { return matrices_[region] != nullptr; }

  /// y += factor A x, for an `x` whose ghosts are current.
  void add(double factor, const Field &x, Field &y) const;

  /// Adds the stresses that `x` causes, judged by the net force on each subcell.
  void measure(const Field &x, StressSums &sums) const;

  /// What it stores for one region.
  static double bytes(int dim) { return static_cast<double>(sizeof(double) * packed_size(dim)); }

private:
  static constexpr int differences(int dim) { return dim * ((1 << dim) - 1); }
  static std::size_t packed_size(int dim) {
    return std::size_t{1} * differences(dim) * (differences(dim) + 1) / 2;
  }

  template <int dim, typename Use>
  void for_each_vertex(const Field &x, const Use &use) const;

  const RegionTable &regions_;
  Arena<double> arena_;
  std::vector<const double *> matrices_; ///< by region id
};

} // namespace isochor::grid
