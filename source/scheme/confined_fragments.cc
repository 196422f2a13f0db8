#include "isochor/scheme/confined_fragments.h"

#include <cassert>

namespace isochor {

ConfinedFragments::ConfinedFragments(const Communicator &comm, const std::vector<Cell> &cells,
                                     std::size_t owned)
    : comm_(comm), fragments_(cells.size(), -1) {
  std::map<double, bool> open;
  std::vector<double> compliances;
  for (std::size_t c = 0; c < owned; ++c) {
    if (cells[c].fragment >= 0)
      open[cells[c].fragment] |= cells[c].is_open;
    compliances.push_back(cells[c].compliance);
  }
  std::vector<double> records;
  for (const auto &[fragment, is_it] : open)
    records.insert(records.end(), {fragment, is_it ? 1.0 : 0.0});
  records = comm.concatenate(records);
  for (std::size_t r = 0; r < records.size(); r += 2)
    open[records[r]] |= records[r + 1] != 0;

  std::map<double, int> numbers;
  for (const auto &[fragment, is_it] : open)
    if (!is_it)
      numbers.emplace(fragment, static_cast<int>(numbers.size()));
  for (std::size_t c = 0; c < cells.size(); ++c)
    if (const auto found = numbers.find(cells[c].fragment); found != numbers.end())
      fragments_[c] = found->second;
  compliances_.resize(numbers.size());
  compliances_ = sum(compliances);
}

std::vector<double> ConfinedFragments::sum(const std::vector<double> &values) const {
  assert(values.size() <= fragments_.size());
  std::vector<double> sums(compliances_.size());
  for (std::size_t c = 0; c < values.size(); ++c)
    if (fragments_[c] >= 0)
      sums[fragments_[c]] += values[c];
  comm_.sum(sums);
  return sums;
}

std::vector<double> ConfinedFragments::uniform_stress(const std::vector<double> &swelling) const {
  const std::vector<double> sums = sum(swelling);
  std::vector<double> stress(fragments_.size());
  for (std::size_t c = 0; c < stress.size(); ++c)
    if (fragments_[c] >= 0)
      stress[c] = sums[fragments_[c]] / compliances_[fragments_[c]];
  return stress;
}

} // namespace isochor
