#include "isochor/scheme/bonds.h"

namespace isochor {

Bonds::Pairs Bonds::over_ranks(const Communicator &comm) const {
  constexpr std::size_t length = 9;
  std::vector<double> records;
  for (const auto &[materials, sum] : pairs_) {
    records.insert(records.end(), {1.0 * materials[0], 1.0 * materials[1], sum.area});
    records.insert(records.end(), sum.force.begin(), sum.force.end());
    records.insert(records.end(), sum.moment.begin(), sum.moment.end());
  }
  records = comm.concatenate(records);
  Pairs all;
  for (std::size_t first = 0; first < records.size(); first += length) {
    const double *record = &records[first];
    Sum &sum = all[{static_cast<int>(record[0]), static_cast<int>(record[1])}];
    sum.area += record[2];
    sum.force += {record[3], record[4], record[5]};
    sum.moment += {record[6], record[7], record[8]};
  }
  return all;
}

} // namespace isochor
