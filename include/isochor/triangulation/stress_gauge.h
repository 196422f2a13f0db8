#pragma once

#include "isochor/base/memory.h"
#include "isochor/solver/linear_system.h"
#include "isochor/triangulation/regions.h"

namespace isochor::triangulation {

/// Measures the subface stresses of a displacement, for the automatic stopping criterion. Forming the regions
/// anew would cost several iterations each time, so it keeps their maps in single precision.
class StressGauge {
public:
  /// Adds the next of the owned regions, with its InteractionRegion::shear_forces().
  void add(const Region &region, const Eigen::MatrixXd &forces);

  /// Over this rank's regions. `u` has the displacements cell by cell. The others are by region:
  /// `volume_changes` is what the rows of D give, and unless it is null, `offsets` has the stresses of the
  /// boundary data.
  Magnitude measure(int dim, const std::vector<double> &u, const double *volume_changes,
                    const std::map<unsigned int, Eigen::VectorXd> *offsets) const;

  /// The factors that turn the forces of a region into stresses.
  static Eigen::VectorXd inverse_areas(const RegionGeometry &geometry);

private:
  struct Map {
    Eigen::Index forces = 0;
    unsigned int cell_count = 0;
    double shear_scale = 1; ///< the scales keep the columns within the range of single precision
    double volume_scale = 1;

    /// By columns. They act on the first cell's displacement, on the others' differences from it, and on the
    /// volume change.
    const float *columns = nullptr;
  };

  std::vector<Map> maps_;
  std::vector<unsigned int> cells_; ///< of one region after the other
  Arena<float> arena_;
};

} // namespace isochor::triangulation
