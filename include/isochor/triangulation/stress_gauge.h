#pragma once

#include "isochor/base/memory.h"
#include "isochor/solver/linear_system.h"
#include "isochor/triangulation/regions.h"

namespace isochor::triangulation {

/// Measures the subface stresses of a displacement, for the automatic stopping criterion. Forming the regions
/// anew would cost several iterations each time, so it keeps their maps in single precision, or where that is
/// safe in 16 bits.
class StressGauge {
public:
  /// `centres` are those of the cells.
  explicit StressGauge(std::vector<Point> centres = {}) : centres_(std::move(centres)) {}

  /// Adds the next of the owned regions, and those of one `kind` share their map.
  void add(const Region &region, std::optional<Id> kind);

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

    /// These columns act on the volume change, on the first cell's displacement, and on the others'
    /// differences from it.
    const float *columns = nullptr;

    /// Unless this is null, it takes the place of all columns but the first, and lacks those of the first
    /// cell. It must not meet a rotation, which its rounding would turn into stress.
    const std::int16_t *rounded = nullptr;
  };

  void remove_rotation(const unsigned int *cells, std::vector<Point> &differences) const;

  std::vector<Point> centres_;
  std::vector<Map> maps_;
  std::map<Id, std::size_t> first_of_kind_;
  std::vector<unsigned int> cells_; ///< of one region after the other
  Arena<float> arena_;
  Arena<std::int16_t> rounded_arena_;
};

} // namespace isochor::triangulation
