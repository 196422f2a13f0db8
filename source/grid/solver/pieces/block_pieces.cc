#include "isochor/grid/solver/pieces/block_pieces.h"

#include <bitset>

namespace isochor::grid {
namespace {

/// Cells are of about one stiffness if their shear moduli differ by no more than this factor.
constexpr double largest_contrast = 4;

int count_of(unsigned corners) {
  return static_cast<int>(std::bitset<8>(corners).count());
}

/// The corners among `present` that faces join to corner `q`, which is one of them.
unsigned cluster_of(unsigned present, int q) {
  static const auto table = [] {
    std::array<std::array<std::uint8_t, 8>, 256> clusters{};
    for (unsigned all = 0; all < clusters.size(); ++all)
      for (int first = 0; first < 8; ++first) {
        unsigned found = all & 1U << first;
        for (int round = 0; round < 8; ++round)
          for (int p = 0; p < 8; ++p)
            if ((found >> p & 1U) != 0)
              found |= all & (1U << (p ^ 1) | 1U << (p ^ 2) | 1U << (p ^ 4));
        clusters[all][first] = static_cast<std::uint8_t>(found);
      }
    return clusters;
  }();
  return table[present][q];
}

/// Calls `visit(cluster)` for the clusters of `present` that have one of the `wanted` corners.
template <typename Visitor>
void for_each_cluster(unsigned present, unsigned wanted, const Visitor &visit) {
  while (wanted != 0) {
    const unsigned cluster = cluster_of(present, __builtin_ctz(wanted));
    wanted &= ~cluster;
    visit(cluster);
  }
}

} // namespace

BlockPieces::BlockPieces(const Body &body, const Index &origin) : dim_(body.mesh().dim()) {
  pieces_.fill(none);
  const Box cells = cells_in_block(body.mesh().owned(), block_of(origin));
  const Box frame{origin - Index{1, 1, 1}, origin + Index{size + 1, size + 1, size + 1}};
  const Id first_kind = body.kind_id(cells.lower);
  bool is_uniform = cells.size() == size * size * (dim_ == 2 ? 1U : size);
  for_each_index(cells, [&](const Index &cell) {
    is_uniform = is_uniform && body.kind_id(cell) == first_kind;
    is_waiting_[frame.offset(cell)] = body.is_solid(cell);
    left_ += body.is_solid(cell) ? 1 : 0;
  });
  if (is_uniform || left_ == 0) { // A whole block of one kind is one piece, or none.
    count_ = left_ > 0 ? 1 : 0;
    for (int cell = 0; cell < padded_places; ++cell)
      pieces_[cell] = is_waiting_[cell] ? 0 : none;
    return;
  }

  for_each_index(cells.grown(uniform_index(dim_, 1)),
                 [&](const Index &cell) { moduli_[frame.offset(cell)] = body.at(cell).law.lame().mu; });
  while (left_ > 0)
    cut_stiffest();
}

/// For each vertex of the block, those of its cells for which `has` is true.
template <typename Predicate>
BlockPieces::Corners BlockPieces::corners(const Predicate &has) const {
  std::array<std::uint8_t, padded_places> flags{};
  for (int cell = 0; cell < padded_places; ++cell)
    flags[cell] = has(cell) ? 1 : 0;
  Corners result{};
  for (int z = dim_ == 2 ? 1 : 0; z < (dim_ == 2 ? 2 : size + 1); ++z)
    for (int y = 0; y <= size; ++y)
      for (int vertex = pitch * (y + pitch * z), end = vertex + size + 1; vertex < end; ++vertex)
        for (int q = 0; q < 8; ++q)
          result[vertex] |= flags[vertex + step_to_corner(q)] << q;
  return result;
}

/// Cuts out the stiffest cells that wait, and those like them. The largest clusters come first, so that the
/// cells of a hinge go to a stout piece.
void BlockPieces::cut_stiffest() {
  double softest = 0;
  for (int cell = 0; cell < padded_places; ++cell)
    softest = std::max(softest, is_waiting_[cell] ? moduli_[cell] / largest_contrast : 0);
  const Corners firm = corners([&](int cell) { return moduli_[cell] >= softest; });
  Corners waiting = corners([&](int cell) { return is_waiting_[cell] && moduli_[cell] >= softest; });
  for (int least = 1 << dim_; least > 0 && left_ > 0; --least)
    for (int vertex = 0; vertex < padded_places; ++vertex)
      for_each_cluster(firm[vertex], waiting[vertex], [&](unsigned cluster) {
        if (count_of(cluster) >= least && (cluster & waiting[vertex]) != 0)
          grow(vertex, cluster, firm, waiting);
      });
}

/// Makes a piece of the waiting cells in the rigid body of `cluster`, which lies at the vertex `seed`. The
/// body takes in each cluster of the `firm` cells with which it shares a whole layer.
void BlockPieces::grow(int seed, unsigned cluster, const Corners &firm, Corners &waiting) {
  Corners body{};
  // The vertices at which the body has grown wait here.
  std::array<std::uint8_t, std::size_t{8} * padded_places> stack;
  int depth = 0;
  const auto join = [&](int vertex, unsigned joined) {
    for (unsigned fresh = joined & ~body[vertex]; fresh != 0; fresh &= fresh - 1) {
      const int corner = __builtin_ctz(fresh);
      const int cell = vertex + step_to_corner(corner);
      if ((waiting[vertex] >> corner & 1U) != 0) {
        is_waiting_[cell] = false;
        pieces_[cell] = static_cast<std::uint8_t>(count_);
        --left_;
      }
      for (int q = 0; q < 8; ++q)
        if (const int other = cell - step_to_corner(q); other >= 0 && (firm[other] >> q & 1U) != 0) {
          body[other] |= 1U << q;
          waiting[other] &= ~(1U << q);
          stack[depth++] = static_cast<std::uint8_t>(other);
        }
    }
  };
  join(seed, cluster);
  while (depth > 0)
    if (const int vertex = stack[--depth]; body[vertex] != firm[vertex])
      for_each_cluster(firm[vertex], body[vertex], [&](unsigned next) {
        if (count_of(next & body[vertex]) >= 1 << (dim_ - 1))
          join(vertex, next);
      });
  ++count_;
}

} // namespace isochor::grid
