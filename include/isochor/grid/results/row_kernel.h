#pragma once

#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/grid/discretization/region_shape.h"

namespace isochor::grid {

/// A row of vertices along x among equal isotropic cells in space, and the four rows of cells around it. Each
/// quantity has `pitch` entries, and entry i of a row of cells lies below vertex i.
struct RecoveryRow {
  /// The entries that a row has beyond its vertices, so that the kernel can load the widest vectors.
  static constexpr int padding = 8;

  /// The quantities of a cell. The first two are its Compliances, and the third is
  /// Law::swelling_compliance().
  enum Given { shear_compliance, mass, swelling_compliance, displacement, given_count = displacement + 3 };

  /// The sums over the subcells of a cell. `turns` counts those that have a rotation about each axis.
  enum Sum { stress, rotation = 6, energy = 9, turns, sum_count = turns + 3 };

  /// The quantities of a vertex, with the tractions in the order of SubfaceValues. The energy is for a
  /// subcell of unit volume.
  enum Found { tractions, spring_energy = 3 * RegionShape<3>::normals, found_count };

  int vertices;
  std::ptrdiff_t pitch;
  ClosedForm<double> form; ///< its areas are the unit of the moduli
  const double *selected;  ///< one for the vertices that count, and else zero
  const double *cells[4];
  double *sums[4];
  double *found;
};

/// Adds what the selected vertices give to the sums, and fills in `found` for them.
template <int lanes>
void recover_vertex_row(const RecoveryRow &row);

} // namespace isochor::grid
