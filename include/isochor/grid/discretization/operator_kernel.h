#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

/// What all regions share whose forces are computed from the moduli of their cells.
template <typename Real>
struct ClosedForm {
  Real areas[3];        ///< of the subfaces normal to each direction, times the unit of the moduli
  Real inverse_arms[3]; ///< two over the width of a cell
  Real rotation_spring;
};

/// The stiffness of a region that is its own mirror image in every direction.
///
/// Take the sums and differences of the subcells' displacements along each direction in turn. Bit j of a
/// pattern is set if it has the difference along j. A mirror-symmetric stiffness couples only what has the
/// same parities under the reflections, and component i has the parities s in the pattern s ^ (1 << i). So it
/// falls into a dim x dim block for each s.
template <typename Real>
struct ParityForm {
  Real blocks[8][3][3]; ///< without the volumetric term
  Real areas[3];        ///< of the subfaces normal to each direction
  Real kappa;           ///< as in RegionShape
};

/// A row of vertices along x, and the two or four rows of cells around it, numbered like subcells without
/// their x bit. Each pointer to cells is at component 0 of the cell before the first vertex.
struct VertexRow {
  int vertices;
  const std::uint32_t *ids;
  const double *const *records; ///< by id, in the form of RegionShape; null for the closed form
  const ParityForm<double> *const *parity_forms; ///< by id; null for a region without the symmetry
  std::ptrdiff_t component_step;
  const double *displacement[4];

  ClosedForm<double> closed_form;
  double modulus_unit;
  const double *compliances[4];   ///< the shear compliances of the cells
  std::ptrdiff_t compliance_step; ///< from those to their masses

  /// The cells between the first and last vertex get `sign` times their share of A u added. The last row,
  /// which no earlier row of vertices touches, starts from `start` instead of its own values.
  double *result[4];
  const double *start;
  double sign;
};

/// The largest of some stresses, and the sum of their squares.
struct StressSums {
  double largest = 0;
  double squares = 0;
};

template <int dim, int lanes>
void apply_vertex_row(const VertexRow &arguments);

/// Adds the stresses on the subfaces of the row to `sums`. It reads neither `result` nor `start`.
template <int dim, int lanes>
void measure_vertex_row(const VertexRow &row, StressSums &sums);

/// The values that the vectors of multiply_packed() have room for, which fill whole vectors of any width.
constexpr int packed_vector_size = 24;

/// y = K x for a symmetric matrix of `size` rows, of which `packed` has the lower triangle row by row. `x`
/// has zeros beyond its end.
template <int size, int lanes>
void multiply_packed(const double *packed, const double *x, double *y);

} // namespace isochor::grid
