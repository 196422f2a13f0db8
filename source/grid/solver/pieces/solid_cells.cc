#include "isochor/grid/solver/pieces/solid_cells.h"

#include "isochor/grid/solver/pieces/block_pieces.h"

#include <cassert>

namespace isochor::grid {

SolidCells::SolidCells(const Body &body)
    : body_(body), arms_(body.mesh()), numbers_(body), set_(number_cells()),
      halo_(mesh().comm(), set_, cell_width) {}

PieceCells SolidCells::piece_cells() const {
  static_assert(PieceCells::block_size == cells_per_block);
  return {pieces(),
          starts_.data(),
          blocks_.empty() ? nullptr : blocks_.front().data(),
          places_.data(),
          {arms_.to_cells(0), arms_.to_cells(1), arms_.to_cells(2)}};
}

void SolidCells::number_block(const Index &block) {
  const Box whole{{}, uniform_index(3, cells_per_block)};
  const BlockPieces found(body_, block_origin(block));
  for (int piece = 0; piece < found.count(); ++piece) {
    for_each_index(whole, [&](const Index &place) {
      if (found.piece(place) == piece) {
        numbers_[block_origin(block) + place] = static_cast<Id>(places_.size());
        places_.push_back(static_cast<std::uint8_t>(whole.offset(place)));
      }
    });
    blocks_.push_back(block);
    starts_.push_back(static_cast<unsigned int>(places_.size()));
  }
}

CellSet SolidCells::number_cells() {
  places_.reserve(body_.owned_solid_cells());
  for_each_index(blocks_of(mesh().owned()), [&](const Index &block) { number_block(block); });
  CellSet set = CellSet::of_owned(mesh().comm(), static_cast<unsigned int>(places_.size()));
  number_ghosts(set);
  return set;
}

/// Numbers all that follows the owned cells, and lists the cells of other ranks in `set`.
void SolidCells::number_ghosts(CellSet &set) {
  std::vector<std::pair<Index, CellNumber>> ghosts;
  mesh()
      .layout()
      .ghost_update(uniform_index(mesh().dim(), 1))
      .copy(
          1, [&](const Index &cell, double *number) { *number = set.first + numbers_[cell]; },
          [&](const Index &cell, const double *number) {
            if (body_.is_solid(cell))
              ghosts.emplace_back(cell, static_cast<CellNumber>(*number));
          });
  for (const auto &[cell, number] : ghosts)
    if (!set.owns(number))
      set.ghosts.push_back(number);
  std::sort(set.ghosts.begin(), set.ghosts.end());
  set.ghosts.erase(std::unique(set.ghosts.begin(), set.ghosts.end()), set.ghosts.end());

  size_ = set.size();
  for (const auto &[cell, number] : ghosts)
    if (mesh().cells().contains(cell)) {
      numbers_[cell] = set.local(number);
    } else {
      numbers_[cell] = size_++;
      originals_.push_back(set.local(number));
    }
  const Box first_layer = mesh().owned().grown(uniform_index(mesh().dim(), 1));
  for (const Index &cell : body_.holders())
    if (first_layer.contains(cell))
      numbers_[cell] = size_++;
}

template <typename Real>
void SolidCells::update_ghosts(AlignedVector<Real> &values) const {
  assert(values.size() == this->values());
  halo_.update(values.data());
  Real *next = values.data() + std::size_t{cell_width} * set_.size();
  for (const Id original : originals_)
    next = std::copy_n(&values[std::size_t{cell_width} * original], cell_width, next);
  std::fill(next, values.data() + values.size(), Real{0});
}

template void SolidCells::update_ghosts(AlignedVector<float> &) const;
template void SolidCells::update_ghosts(AlignedVector<double> &) const;

} // namespace isochor::grid
