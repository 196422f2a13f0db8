#include "isochor/grid/solver/pieces/piece_kernels.h"

#include "isochor/base/simd.h"

namespace isochor::grid {
namespace {

using CellFloats = simd::Packed<float, cell_width>;

/// Calls `visit(position of its first value, x, y, z)` with the arm of each cell of `piece`.
template <typename Visitor>
[[gnu::always_inline]] inline void for_each_cell(const PieceCells &cells, std::size_t piece,
                                                 const Visitor &visit) {
  constexpr std::ptrdiff_t size = PieceCells::block_size;
  const float *x = cells.arms[0] + size * cells.blocks[3 * piece];
  const float *y = cells.arms[1] + size * cells.blocks[3 * piece + 1];
  const float *z = cells.arms[2] + size * cells.blocks[3 * piece + 2];
  for (std::size_t cell = cells.starts[piece], end = cells.starts[piece + 1]; cell < end; ++cell) {
    const unsigned int place = cells.places[cell];
    visit(cell_width * cell, x[place % size], y[place / size % size], z[place / (size * size)]);
  }
}

} // namespace

template <int lanes>
void sweep_blocks(const BlockRows &rows, Sweep sweep, const float *inverses, float *r, float *x) {
  using Piece = simd::Packed<float, piece_width>;
  const auto column = [](const float *blocks, std::size_t number, std::size_t k, Piece &values) {
    std::memcpy(&values, blocks + piece_block_size * number + 6 * k, sizeof values);
  };
  const auto row_at = [&](std::size_t step) {
    return sweep == Sweep::forward ? step : rows.count - 1 - step;
  };
  constexpr std::size_t lead = 3; // So many rows ahead are fetched.
  constexpr std::size_t floats_per_line = 16;
  // A column is loaded with the two values that follow it, and this clears what comes of them.
  const Piece used = {1, 1, 1, 1, 1, 1, 0, 0};
  for (std::size_t step = 0; step < rows.count; ++step) {
    const std::size_t row = row_at(step);
    // The processor does not foresee a sweep that goes backwards or skips half of each row.
    if (step + lead < rows.count)
      for (std::size_t ahead = row_at(step + lead), k = piece_block_size * rows.begins[ahead];
           k < piece_block_size * rows.ends[ahead]; k += floats_per_line)
        __builtin_prefetch(rows.blocks + k);
    Piece sums[6] = {};
    Piece entries;
    for (std::size_t b = rows.begins[row], end = rows.ends[row]; b < end; ++b) {
      const float *values = x + std::size_t{piece_width} * rows.columns[b];
#pragma GCC unroll 6
      for (std::size_t k = 0; k < 6; ++k) {
        column(rows.blocks, b, k, entries);
        sums[k] += values[k] * entries;
      }
    }
    Piece own;
    std::memcpy(&own, r + piece_width * row, sizeof own);
    own -= used * ((sums[0] + sums[1]) + (sums[2] + sums[3]) + (sums[4] + sums[5]));
    std::memcpy(r + piece_width * row, &own, sizeof own);
    if (inverses == nullptr)
      continue;
#pragma GCC unroll 6
    for (std::size_t k = 0; k < 6; ++k) {
      column(inverses, row, k, entries);
      sums[k] = own[k] * entries;
    }
    std::memcpy(&own, x + piece_width * row, sizeof own);
    own += used * ((sums[0] + sums[1]) + (sums[2] + sums[3]) + (sums[4] + sums[5]));
    std::memcpy(x + piece_width * row, &own, sizeof own);
  }
}

template <int lanes>
void step_scaled(std::size_t size, bool first, float keep, float factor, const float *scales,
                 const float *__restrict r, float *__restrict d, float *__restrict x) {
  const auto run = [&](const auto &scale) {
    if (first)
      for (std::size_t k = 0; k < size; ++k)
        x[k] = d[k] = scale(k) * r[k];
    else if (keep == 0)
      for (std::size_t k = 0; k < size; ++k)
        x[k] += d[k] = scale(k) * r[k];
    else
      for (std::size_t k = 0; k < size; ++k)
        x[k] += d[k] = keep * d[k] + scale(k) * r[k];
  };
  if (scales != nullptr)
    run([&](std::size_t k) { return factor * scales[k]; });
  else
    run([&](std::size_t /*k*/) { return factor; });
}

template <int lanes>
void sum_on_pieces(const PieceCells &cells, const float *forces, float *resultants) {
  for (std::size_t piece = 0; piece < cells.pieces; ++piece, resultants += piece_width) {
    CellFloats force = {};
    CellFloats weighted[3] = {};
    for_each_cell(cells, piece, [&](std::size_t first, float x, float y, float z) {
      const auto own = simd::load<CellFloats>(forces + first);
      force += own;
      weighted[0] += x * own;
      weighted[1] += y * own;
      weighted[2] += z * own;
    });
    for (int a = 0; a < 3; ++a) {
      resultants[a] = force[a];
      resultants[3 + a] = weighted[(a + 1) % 3][(a + 2) % 3] - weighted[(a + 2) % 3][(a + 1) % 3];
    }
  }
}

template <int lanes>
void move_with_pieces(const PieceCells &cells, const float *motions, float *change, float *sum) {
  for (std::size_t piece = 0; piece < cells.pieces; ++piece, motions += piece_width) {
    const CellFloats translation = {motions[0], motions[1], motions[2], 0};
    const CellFloats along_x = {0, motions[5], -motions[4], 0};
    const CellFloats along_y = {-motions[5], 0, motions[3], 0};
    const CellFloats along_z = {motions[4], -motions[3], 0, 0};
    for_each_cell(cells, piece, [&](std::size_t first, float x, float y, float z) {
      const CellFloats motion = translation + x * along_x + y * along_y + z * along_z;
      simd::store(motion, change + first);
      simd::store(simd::load<CellFloats>(sum + first) + motion, sum + first);
    });
  }
}

template void sweep_blocks<simd::lanes>(const BlockRows &, Sweep, const float *, float *, float *);
template void step_scaled<simd::lanes>(std::size_t, bool, float, float, const float *, const float *, float *,
                                       float *);
template void sum_on_pieces<simd::lanes>(const PieceCells &, const float *, float *);
template void move_with_pieces<simd::lanes>(const PieceCells &, const float *, float *, float *);

} // namespace isochor::grid
