#pragma once

// Orders 1 and 2 give each cell the material at its centre. The stresses of the cells cannot show the error
// of that, so the estimate looks at the material itself.

#include "isochor/base/communicator.h"
#include "isochor/problem/problem.h"

namespace isochor {

/// This describes how the material within a cell differs from that at its centre.
struct MaterialMisfit {
  /// This is the fraction by which a graded shear modulus misses the means that layers along and across the
  /// load would have, up to 1.
  double grading = 0;

  /// This is the share of the cell that a Region gives to the `other` material, times their relative
  /// difference.
  double cut = 0;
  int other = 0;
};

/// `at` maps the unit cell to a cell of that `material`. The problem must have no image.
MaterialMisfit find_misfit(const Problem &problem, int material,
                           const std::function<Point(const Point &unit)> &at);

/// This class sums the errors of those misfits over a body.
class MisfitErrors {
public:
  explicit MisfitErrors(const Problem &problem)
      : materials_(problem.materials.size()), sums_(3 * materials_ + 1) {}

  /// Adds an owned cell, with the integral of the square of its stress. Its misfit stands for so many
  /// `cells`.
  void add(int material, double volume, double squared_stress, const MaterialMisfit &misfit,
           double cells = 1);

  /// Adds a cell of a body that has so many `cells`. Of a large body it finds the misfit only in a sample.
  void sample(const Problem &problem, int material, double volume, const Tensor &stress, const Point &centre,
              std::int64_t cells, const std::function<Point(const Point &unit)> &at);

  /// Follows the last cell. Collective.
  void finish(const Communicator &comm) { comm.sum(sums_); }

  /// Returns the relative L² error of the stress that stands for the graded moduli.
  double grading_error() const;

  /// Returns the share of the square of the stress that lies in the wrong material. Forces are off by about
  /// that much.
  double region_error() const;

  /// Returns the part of region_error() that stems from one cell.
  double region_error(int material, double volume, const MaterialMisfit &misfit) const;

private:
  double squared_norm() const;
  double density(std::size_t material) const;

  std::size_t materials_;
  std::vector<double>
      sums_; ///< the volume, squared stress and cut volume of each material, and the squared error
};

} // namespace isochor
