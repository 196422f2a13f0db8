#include "isochor/grid/solver/pieces/piece_rows.h"

#include <numeric>

namespace isochor::grid {

/// Mechanisms make the matrix singular, and single precision would make it indefinite. So its diagonal grows
/// by a fraction of itself, and by one of the inertia.
void RowSum::append_to(PieceMatrix &matrix) const {
  constexpr double rounding_margin = 3e-7; // It is a few times the rounding error of a float.
  std::vector<std::size_t> order(columns_.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return columns_[a] < columns_[b]; });
  for (const std::size_t k : order) {
    PieceBlock block = couplings_[k].block;
    if (k == 0) {
      block.diagonal() +=
          rounding_margin * block.diagonal() + matrix.inertia(columns_[0], matrix.least_inertia);
      matrix.diagonals.push_back(matrix.columns.size());
    } else if (block.isZero(0)) {
      continue;
    }
    matrix.columns.push_back(columns_[k]);
    matrix.values.push_back(block);
    matrix.joints.push_back(couplings_[k].joint);
  }
  matrix.starts.push_back(matrix.columns.size());
}

void find_ghost_pieces(const Communicator &comm, const CellSet &members, std::vector<unsigned int> &parents,
                       PieceMatrix &matrix) {
  CellSet &pieces = matrix.pieces = CellSet::of_owned(comm, static_cast<unsigned int>(matrix.blocks.size()));
  std::vector<double> numbers(members.size());
  for (unsigned int m = 0; m < members.owned; ++m)
    numbers[m] = pieces.global(parents[m]);
  Halo(comm, members, 1).update(numbers);
  pieces.ghosts.assign(numbers.begin() + members.owned, numbers.end());
  std::sort(pieces.ghosts.begin(), pieces.ghosts.end());
  pieces.ghosts.erase(std::unique(pieces.ghosts.begin(), pieces.ghosts.end()), pieces.ghosts.end());
  for (unsigned int m = members.owned; m < members.size(); ++m)
    parents.push_back(pieces.local(static_cast<CellNumber>(numbers[m])));

  std::vector<double> blocks; // The ghosts get theirs from their owners.
  for (const Index &block : matrix.blocks)
    blocks.insert(blocks.end(), block.begin(), block.end());
  blocks.resize(std::size_t{3} * pieces.size());
  Halo(comm, pieces, 3).update(blocks);
  for (std::size_t first = 3 * matrix.blocks.size(); first < blocks.size(); first += 3)
    std::copy_n(&blocks[first], 3, matrix.blocks.emplace_back().begin());
}

} // namespace isochor::grid
