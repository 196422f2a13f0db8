#include "isochor/simulation/limits.h"
namespace isochor {
double check_size(const Case &, const Communicator &) {
  return 0;
}
double check_size(const Case &, const RegionTable &) {
  return 0;
}
} // namespace isochor
