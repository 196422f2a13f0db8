#include "isochor/grid/solver/pieces/block_pieces.h"

#include <utility>

namespace isochor::grid {
namespace {

/// Cells are of about one stiffness if their shear moduli differ by no more than this factor.
constexpr double largest_contrast = 4;

bool are_alike(double mu, double other) {
  return mu > 0 && mu <= largest_contrast * other && other <= largest_contrast * mu;
}

} // namespace

BlockPieces::BlockPieces(const Body &body, const Index &origin) : dim_(body.mesh().dim()) {
  pieces_.fill(none);
  const Box cells = Box{origin, origin + Index{size, size, size}}.intersection(body.mesh().owned());
  const Box frame{origin - Index{1, 1, 1}, origin + Index{size + 1, size + 1, size + 1}};
  const Id first_kind = body.kind_id(cells.lower);
  bool is_uniform = true;
  for_each_index(cells, [&](const Index &cell) {
    is_uniform = is_uniform && body.kind_id(cell) == first_kind;
    is_waiting_[frame.offset(cell)] = body.is_solid(cell);
  });
  if (is_uniform) {
    count_ = body.is_solid(cells.lower) ? 1 : 0;
    for (int cell = 0; cell < padded_places; ++cell)
      pieces_[cell] = is_waiting_[cell] ? 0 : none;
    return;
  }

  for_each_index(cells.grown(uniform_index(dim_, 1)),
                 [&](const Index &cell) { moduli_[frame.offset(cell)] = body.at(cell).law.lame().mu; });
  find_cores();
  spread();
  for (int cell = 0; cell < padded_places; ++cell)
    if (is_waiting_[cell]) {
      take(cell, static_cast<std::uint8_t>(count_++));
      spread();
    }
}

void BlockPieces::find_cores() {
  const auto cell_at = [](int vertex, int q) {
    return vertex + (q & 1) + pitch * ((q >> 1 & 1) + pitch * (q >> 2));
  };
  const Box frame{{}, {pitch, pitch, pitch}};
  const Box vertices{{0, 0, dim_ == 2 ? 1 : 0}, {size + 1, size + 1, dim_ == 2 ? 2 : size + 1}};
  std::array<bool, padded_places> is_full{};
  for_each_index(vertices, [&](const Index &v) {
    const auto vertex = static_cast<int>(frame.offset(v));
    is_full[vertex] = true;
    for (int q = 1; q < 1 << dim_ && is_full[vertex]; ++q)
      is_full[vertex] = are_alike(moduli_[vertex], moduli_[cell_at(vertex, q)]);
  });

  std::array<int, padded_places> stack{};
  for (int seed = 0; seed < padded_places; ++seed) {
    if (!std::exchange(is_full[seed], false))
      continue;
    const int before = taken_;
    stack[0] = seed;
    for (int depth = 1; depth > 0;) {
      const int vertex = stack[--depth];
      for (int q = 0; q < 1 << dim_; ++q)
        if (is_waiting_[cell_at(vertex, q)])
          take(cell_at(vertex, q), static_cast<std::uint8_t>(count_));
      for (const int step : {-pitch * pitch, -pitch, -1, 1, pitch, pitch * pitch})
        if (vertex + step >= 0 && std::exchange(is_full[vertex + step], false))
          stack[depth++] = vertex + step;
    }
    count_ += taken_ > before ? 1 : 0;
  }
}

void BlockPieces::take(int cell, std::uint8_t piece) {
  assert(is_waiting_[cell] && taken_ < places);
  is_waiting_[cell] = false;
  pieces_[cell] = piece;
  queue_[taken_++] = static_cast<std::uint8_t>(cell);
}

/// A search in breadth from the cells that have been taken.
void BlockPieces::spread() {
  for (; spread_ < taken_; ++spread_) {
    const int cell = queue_[spread_];
    for (const int step : {-pitch * pitch, -pitch, -1, 1, pitch, pitch * pitch})
      if (is_waiting_[cell + step] && are_alike(moduli_[cell], moduli_[cell + step]))
        take(cell + step, pieces_[cell]);
  }
}

} // namespace isochor::grid
