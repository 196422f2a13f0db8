#pragma once

#include "isochor/base/communicator.h"

#include <cstdint>
#include <memory>

namespace dealii::Utilities::MPI {
class Partitioner;
}

namespace isochor::triangulation {

/// The number of an active cell among all ranks. Each rank owns a range of them.
using CellNumber = std::uint32_t;

/// The cells that a rank knows: its own, and then some of other ranks in ascending order.
struct CellSet {
  CellNumber first = 0;
  unsigned int owned = 0;
  CellNumber total = 0;
  std::vector<CellNumber> ghosts;

  unsigned int size() const { return owned + static_cast<unsigned int>(ghosts.size()); }
  bool owns(CellNumber cell) const { return cell >= first && cell - first < owned; }
  CellNumber global(unsigned int local) const {
    return local < owned ? first + local : ghosts[local - owned];
  }

  /// The position of a cell that is in the set.
  unsigned int local(CellNumber cell) const;
};

/// Exchanges arrays that have `width` values for each cell of a CellSet. Every member is collective.
class Halo {
public:
  Halo(const Communicator &comm, const CellSet &cells, int width);

  /// Copies the values of the owners to the ghosts.
  void update(std::vector<double> &values) const;

  /// Adds the values of the ghosts to their owners, and leaves the ghosts undefined.
  void accumulate(std::vector<double> &values) const;

private:
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner_;
  mutable std::vector<double> buffer_;
};

} // namespace isochor::triangulation
