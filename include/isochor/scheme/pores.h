#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/vectors.h"

namespace isochor {

/// What the pressure in one void material adds up to.
struct PoreLoad {
  double volume = 0;
  double pressure_integral = 0; ///< over the volume
  double wall_area = 0;
  Point force{};         ///< on the walls
  Point moment{};        ///< about the origin
  double force_size = 0; ///< the integral of the magnitude of the pressure over the walls

  void add_cell(double cell_volume, double pressure) {
    volume += cell_volume;
    pressure_integral += pressure * cell_volume;
  }

  /// `area` points out of the solid.
  void add_wall(const Point &centre, const Point &area, double pressure) {
    wall_area += norm(area);
    force_size += std::abs(pressure) * norm(area);
    force += -pressure * area;
    moment += cross(centre, -pressure * area);
  }

  /// Collective.
  void sum_over_ranks(const Communicator &comm) {
    Point sizes{volume, pressure_integral, wall_area};
    comm.sum({&sizes, &force, &moment});
    volume = sizes[0];
    pressure_integral = sizes[1];
    wall_area = sizes[2];
    force_size = comm.sum(force_size);
  }
};

/// Returns the sum of this rank's `volume_force` over all ranks, and of the forces of the `pores`.
/// Collective.
inline Point inner_force_of(Point volume_force, const std::vector<PoreLoad> &pores,
                            const Communicator &comm) {
  comm.sum({&volume_force});
  for (const PoreLoad &pore : pores)
    volume_force += pore.force;
  return volume_force;
}

} // namespace isochor
