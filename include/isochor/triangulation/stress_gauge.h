#pragma once

#include "isochor/solver/linear_system.h"
#include "isochor/triangulation/regions.h"

namespace isochor::triangulation {

/// Measures the subface stresses of a displacement, for the automatic stopping criterion. Forming the regions
/// anew would cost several iterations each time, so it keeps their maps in single precision.
class StressGauge {
public:
  /// Adds the next of the owned regions.
  void add(const Region &region);

  /// Over this rank's regions. `u` has the displacements cell by cell. The others are by region:
  /// `volume_changes` is what the rows of D give, and unless it is null, `offsets` has the stresses of the
  /// boundary data.
  Magnitude measure(int dim, const std::vector<double> &u, const double *volume_changes,
                    const std::map<unsigned int, Eigen::VectorXd> *offsets) const;

  /// The factors that turn the forces of a region into stresses.
  static Eigen::VectorXd inverse_areas(const RegionGeometry &geometry);

private:
  struct Map {
    std::vector<unsigned int> cells;
    double scale = 1;       ///< of `shear`, which keeps that within the range of single precision
    Eigen::MatrixXf shear;  ///< acts on the first cell's displacement, and on the others' differences from it
    Eigen::VectorXd volume; ///< acts on the volume change
  };

  std::vector<Map> maps_;
};

} // namespace isochor::triangulation
