#pragma once

#include "isochor/grid/mesh/mesh.h"
#include "isochor/grid/solver/coarse/tensor_transfer.h"

#include <optional>

namespace isochor::grid {

/// The functions of a coarse space along one direction.
///
/// Clamped B-splines are sampled at the fine vertices. V holds their means over each cell, and W the
/// differences over each cell of their partial sums, so W is the discrete derivative of V, with one function
/// fewer. A component uses V along its own direction and W along the others, which makes the discrete curls
/// of spline potentials members of the space. An alternating axis multiplies by (-1)^i, which turns means
/// into differences, and so swaps V and W.
struct Axis {
  int degree = 0; ///< zero: the direction is not coarsened, and both V and W are the cells themselves
  bool alternating = false;
  std::vector<int> knots; ///< fine vertices, from the first to the last

  /// Intervals of `cells_per_interval` cells, but for the last, which takes the remainder.
  static Axis uniform(int cells, int cells_per_interval, int degree, bool alternating);

  bool is_spline() const { return degree > 0; }
  int intervals() const { return static_cast<int>(knots.size()) - 1; }

  /// Without every second knot. Its spaces lie in those of this axis.
  Axis halved() const;

  bool operator==(const Axis &other) const {
    return degree == other.degree && alternating == other.alternating && knots == other.knots;
  }

  bool uses_derivative_space(bool own_direction) const { return own_direction == alternating; }
};

/// A tensor-product space of displacements.
struct SplineSpace {
  std::array<Axis, 3> axes;
  std::vector<int> components; ///< the directions of displacement that it has

  /// A direction that is never coarsened, and along which a patch of the smoother takes the whole line.
  std::optional<int> line_direction = std::nullopt;

  /// The fine space.
  static SplineSpace of_cells(int dim);

  bool operator==(const SplineSpace &other) const {
    return axes == other.axes && components == other.components && line_direction == other.line_direction;
  }

  /// The nodes of its lattice on `mesh`, per direction.
  Index extents(const Mesh &mesh) const;
};

/// The prolongation from `coarse` to `fine`, which must contain it.
TensorTransfer spline_transfer(const Mesh &mesh, const SplineSpace &fine, const SplineSpace &coarse);

/// The coordinate of a vertex for interpolation: its number if the direction is uniform, so that weights
/// repeat exactly.
double interpolation_coordinate(const Mesh &mesh, int direction, int vertex);

} // namespace isochor::grid
