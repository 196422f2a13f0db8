#include "isochor/grid/solver/pieces/solid_cells.h"

#include <cassert>

namespace isochor::grid {
namespace {

/// Neighbours belong to one piece if their shear moduli differ by no more than this factor.
constexpr double largest_contrast = 4;

constexpr Id unnumbered = ~Id{0};

} // namespace

SolidCells::SolidCells(const Body &body, LatticeArray<Id> &numbers)
    : mesh_(body.mesh()), set_(number_cells(body, numbers)), halo_(mesh_.comm(), set_, width) {}

/// Finds the pieces by a search from each cell that has no number yet.
void SolidCells::number_block(const Body &body, const Index &block, LatticeArray<Id> &numbers) {
  const Box whole{block_origin(block), block_origin(block + Index{1, 1, 1})};
  const Box cells = whole.intersection(mesh_.owned());
  std::array<Index, std::size_t{block_size} * block_size * block_size> found;
  for_each_index(cells, [&](const Index &seed) {
    if (!body.is_solid(seed) || numbers[seed] != unnumbered)
      return;
    std::size_t count = 0;
    const auto take = [&](const Index &cell) {
      numbers[cell] = static_cast<Id>(places_.size());
      places_.push_back(static_cast<std::uint8_t>(whole.offset(cell)));
      found[count++] = cell;
    };
    take(seed);
    for (std::size_t next = 0; next < count; ++next) {
      const Index cell = found[next];
      const double mu = body.at(cell).lame.mu;
      for (int j = 0; j < 3; ++j)
        for (const Index &other : {cell - corner_offset(1 << j), cell + corner_offset(1 << j)})
          if (other[j] >= cells.lower[j] && other[j] < cells.upper[j] && numbers[other] == unnumbered)
            if (const double other_mu = body.at(other).lame.mu;
                other_mu <= largest_contrast * mu && mu <= largest_contrast * other_mu)
              take(other);
    }
    blocks_.push_back(block);
    starts_.push_back(static_cast<unsigned int>(places_.size()));
  });
}

CellSet SolidCells::number_cells(const Body &body, LatticeArray<Id> &numbers) {
  assert(mesh_.dim() == 3);
  const Box &owned = mesh_.owned();
  const Index one{1, 1, 1};
  numbers = LatticeArray<Id>(owned.grown(one));
  for_each_index(numbers.box(), [&](const Index &cell) { numbers[cell] = unnumbered; });
  if (!owned.empty())
    for_each_index(Box{block_of(owned.lower), block_of(owned.upper - one) + one},
                   [&](const Index &block) { number_block(body, block, numbers); });

  CellSet set = CellSet::of_owned(mesh_.comm(), static_cast<unsigned int>(places_.size()));
  const Exchange exchange = mesh_.layout().ghost_update(one);
  Field global(owned, one, 1);
  for_each_index(
      owned, [&](const Index &cell) { global(cell, 0) = set.first + static_cast<double>(numbers[cell]); });
  exchange.copy(global, global);
  const auto for_each_ghost = [&](const auto &visit) {
    for (const Exchange::Overlap &overlap : exchange.receives())
      if (overlap.rank != mesh_.comm().rank())
        for_each_index(overlap.box, [&](const Index &cell) {
          if (body.is_solid(cell))
            visit(cell, static_cast<CellNumber>(global(cell, 0)));
        });
  };
  for_each_ghost([&](const Index & /*cell*/, CellNumber number) { set.ghosts.push_back(number); });
  std::sort(set.ghosts.begin(), set.ghosts.end());
  for_each_ghost([&](const Index &cell, CellNumber number) { numbers[cell] = set.local(number); });
  return set;
}

template <typename Visitor>
void SolidCells::for_each_cell(Visitor &&visit) const {
  for (unsigned int piece = 0; piece < pieces(); ++piece)
    for (unsigned int cell = starts_[piece]; cell < starts_[piece + 1]; ++cell)
      visit(std::size_t{width} * cell, block_origin(blocks_[piece]) + place(cell));
}

void SolidCells::gather(const Field &field, AlignedVector<double> &values) const {
  values.assign(std::size_t{width} * set_.size(), 0);
  for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < 3; ++i)
      values[first + i] = field(cell, i);
  });
}

void SolidCells::scatter(const AlignedVector<double> &values, Field &field) const {
  assert(values.size() == std::size_t{width} * set_.size());
  for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < 3; ++i)
      field(cell, i) = values[first + i];
  });
}

} // namespace isochor::grid
