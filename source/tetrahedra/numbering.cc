#include "isochor/tetrahedra/numbering.h"

#include <algorithm>
#include <cassert>

namespace isochor::tetrahedra {

Numbering::Numbering(const Communicator &comm, const std::vector<int> &entities, int per_cell)
    : per_cell_(per_cell) {
  assert(!entities.empty() && entities.size() % per_cell == 0);
  const auto begin = [&](int rank) {
    return entities.begin() +
           static_cast<std::ptrdiff_t>(per_cell * first_of_rank(entities.size() / per_cell, rank, comm));
  };
  const std::size_t count = 1 + *std::max_element(entities.begin(), entities.end());
  std::vector<int> last_ranks(count);
  for (int rank = 0; rank < comm.size(); ++rank)
    std::for_each(begin(rank), begin(rank + 1), [&](int entity) { last_ranks[entity] = rank; });

  // The first rank that has an entity owns it.
  constexpr CellNumber unnumbered = -1;
  std::vector<CellNumber> numbers(count, unnumbered);
  for (int rank = 0; rank < comm.size(); ++rank) {
    const CellNumber first = set_.total;
    for (const bool shared : {false, true}) {
      if (shared && rank == comm.rank())
        unshared_ = set_.total - first;
      std::for_each(begin(rank), begin(rank + 1), [&](int entity) {
        if (numbers[entity] == unnumbered && (shared || last_ranks[entity] == rank))
          numbers[entity] = set_.total++;
      });
    }
    if (rank == comm.rank()) {
      set_.first = first;
      set_.owned = set_.total - first;
    }
  }

  std::for_each(begin(comm.rank()), begin(comm.rank() + 1), [&](int entity) {
    if (!set_.owns(numbers[entity]))
      set_.ghosts.push_back(numbers[entity]);
  });
  std::sort(set_.ghosts.begin(), set_.ghosts.end());
  set_.ghosts.erase(std::unique(set_.ghosts.begin(), set_.ghosts.end()), set_.ghosts.end());
  std::transform(begin(comm.rank()), begin(comm.rank() + 1), std::back_inserter(members_),
                 [&](int entity) { return set_.local(numbers[entity]); });
}

std::vector<std::array<int, 2>>
Numbering::edges(const std::function<bool(unsigned int cell, int k)> &counts) const {
  std::vector<std::array<int, 2>> pairs;
  for (unsigned int c = 0; c < cells(); ++c)
    for (int a = 0; a < per_cell_; ++a)
      for (int b = 0; b < a && counts(c, a); ++b)
        if (counts(c, b))
          pairs.push_back(
              {static_cast<int>(set_.global((*this)(c, a))), static_cast<int>(set_.global((*this)(c, b)))});
  return pairs;
}

} // namespace isochor::tetrahedra
