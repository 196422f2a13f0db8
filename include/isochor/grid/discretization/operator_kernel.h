#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

/// A row of vertices along x, and the two or four rows of cells around it, numbered like subcells without
/// their x bit. Each pointer to cells is at component 0 of the cell before the first vertex.
struct VertexRow {
  int vertices;
  const std::uint32_t *ids;
  const double *const *records;       ///< by id, in the form of RegionShape
  const double *const *parity_blocks; ///< by id, in the form of ParityBlocks
  std::ptrdiff_t component_step;
  const double *displacement[4];

  /// The cells between the first and last vertex get `sign` times their share of A u added. The last row,
  /// which no earlier row of vertices touches, starts from `start` instead of its own values.
  double *result[4];
  const double *start;
  double sign;
};

/// The size of the stresses on subfaces.
struct StressSums {
  double largest = 0;
  double squares = 0;
};

template <int dim, int lanes>
void apply_vertex_row(const VertexRow &arguments);

template <int dim, int lanes>
void measure_vertex_row(const VertexRow &row, StressSums &sums);

} // namespace isochor::grid
