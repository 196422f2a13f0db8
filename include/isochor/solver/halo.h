#pragma once

#include "isochor/base/communicator.h"

#include <cstdint>
#include <memory>
#include <tuple>

namespace dealii {
class IndexSet;
namespace Utilities::MPI {
class Partitioner;
}
} // namespace dealii

namespace isochor {

/// The number of a cell, or of a group of cells, among all ranks. Each rank owns a range of them.
using CellNumber = std::uint32_t;

/// The cells that a rank knows: its own, and then some of other ranks in ascending order.
struct CellSet {
  CellNumber first = 0;
  unsigned int owned = 0;
  CellNumber total = 0;
  std::vector<CellNumber> ghosts;

  /// For ranks that each own `count` cells, in the order of the ranks, and without ghosts. Collective.
  static CellSet of_owned(const Communicator &comm, unsigned int count);

  unsigned int size() const { return owned + static_cast<unsigned int>(ghosts.size()); }
  bool owns(CellNumber cell) const { return cell >= first && cell - first < owned; }
  CellNumber global(unsigned int local) const {
    return local < owned ? first + local : ghosts[local - owned];
  }

  /// Returns the positions of the owned values in a global array that has `width` for each cell.
  dealii::IndexSet owned_indices(int width = 1) const;

  /// The position of a cell that is in the set.
  unsigned int local(CellNumber cell) const;
};

/// Exchanges arrays that have `width` values for each cell of a CellSet. Every member is collective.
class Halo {
public:
  Halo(const Communicator &comm, const CellSet &cells, int width);

  /// Copies the values of the owners to the ghosts.
  void update(std::vector<double> &values) const;

  /// The same for doubles or floats that have room for all cells.
  template <typename Real>
  void update(Real *values) const;

  /// Adds the values of the ghosts to their owners, and leaves the ghosts undefined.
  void accumulate(std::vector<double> &values) const;

private:
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner_;
  mutable std::tuple<std::vector<double>, std::vector<float>> buffers_;
};

} // namespace isochor
