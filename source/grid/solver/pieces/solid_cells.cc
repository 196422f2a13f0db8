#include "isochor/grid/solver/pieces/solid_cells.h"

#include <cassert>
#include <utility>

namespace isochor::grid {
namespace {

/// Neighbours belong to one piece if their shear moduli differ by no more than this factor.
constexpr double largest_contrast = 4;

} // namespace

SolidCells::SolidCells(const Body &body)
    : body_(body), numbers_(body), set_(number_cells()), halo_(mesh().comm(), set_, width) {}

/// Finds the pieces by a search from each cell that has no number yet.
void SolidCells::number_block(const Index &block) {
  const Box whole{block_origin(block), block_origin(block + Index{1, 1, 1})};
  const Box cells = whole.intersection(mesh().owned());
  constexpr std::size_t most = std::size_t{block_size} * block_size * block_size;
  std::array<double, most> waiting{}; // the shear modulus of each solid cell that has no number yet
  for_each_index(cells, [&](const Index &cell) { waiting[whole.offset(cell)] = body_.at(cell).lame.mu; });

  std::array<std::pair<Index, double>, most> found;
  for_each_index(cells, [&](const Index &seed) {
    if (waiting[whole.offset(seed)] == 0)
      return;
    std::size_t count = 0;
    const auto take = [&](const Index &cell) {
      numbers_[cell] = static_cast<Id>(places_.size());
      places_.push_back(static_cast<std::uint8_t>(whole.offset(cell)));
      found[count++] = {cell, std::exchange(waiting[places_.back()], 0)};
    };
    take(seed);
    for (std::size_t next = 0; next < count; ++next) {
      const auto [cell, mu] = found[next];
      for (int j = 0; j < 3; ++j)
        for (const Index &other : {cell - corner_offset(1 << j), cell + corner_offset(1 << j)})
          if (other[j] >= cells.lower[j] && other[j] < cells.upper[j])
            if (const double other_mu = waiting[whole.offset(other)];
                other_mu <= largest_contrast * mu && mu <= largest_contrast * other_mu)
              take(other);
    }
    blocks_.push_back(block);
    starts_.push_back(static_cast<unsigned int>(places_.size()));
  });
}

CellSet SolidCells::number_cells() {
  const Box &owned = mesh().owned();
  const Index one{1, 1, 1};
  places_.reserve(body_.owned_solid_cells());
  if (!owned.empty())
    for_each_index(Box{block_of(owned.lower), block_of(owned.upper - one) + one},
                   [&](const Index &block) { number_block(block); });
  CellSet set = CellSet::of_owned(mesh().comm(), static_cast<unsigned int>(places_.size()));
  number_ghosts(set);
  return set;
}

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
  for (const BoundaryFace &face : body_.faces())
    if (first_layer.contains(face.outside()) && body_.place(face.outside()) != 0)
      numbers_[face.outside()] = size_++;
}

template <typename Real>
void SolidCells::update_ghosts(AlignedVector<Real> &values) const {
  assert(values.size() == this->values());
  halo_.update(values.data());
  Real *next = values.data() + std::size_t{width} * set_.size();
  for (const Id original : originals_)
    next = std::copy_n(&values[std::size_t{width} * original], width, next);
  std::fill(next, values.data() + values.size(), Real{0});
}

template void SolidCells::update_ghosts(AlignedVector<float> &) const;
template void SolidCells::update_ghosts(AlignedVector<double> &) const;

} // namespace isochor::grid
