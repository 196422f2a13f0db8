#include "isochor/solver/size_limits.h"

#include "isochor/base/memory.h"

#include <limits>

namespace isochor {

double available_memory(const Communicator &comm) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const Communicator neighbours(node);
  const double share = (available_node_memory() + neighbours.sum(resident_memory())) / neighbours.size();
  MPI_Comm_free(&node);
  return comm.size() * comm.min(std::min(share, available_process_memory() + resident_memory()));
}

bool has_room_for(double bytes, const Communicator &comm) {
  constexpr double usable_share = 0.7;
  return bytes < usable_share * available_memory(comm);
}

double require_memory(double bytes, double unknowns, const std::string &remedy, const Origin &origin,
                      const Communicator &comm) {
  return require_memory(bytes, available_memory(comm), unknowns, remedy, origin);
}

double require_memory(double bytes, double available, double unknowns, const std::string &remedy,
                      const Origin &origin) {
  if (bytes > available)
    throw InputError(origin, "the problem needs an estimated " + describe(bytes / 1e9, 3) +
                                 " GB of memory for its " + describe(unknowns, 3) + " unknowns, and " +
                                 describe(available / 1e9, 3) + " GB are available; " + remedy +
                                 " or more nodes");
  return bytes;
}

void require_index(double count, const std::string &what, const std::string &remedy, const Origin &origin,
                   double bytes) {
  if (count > std::numeric_limits<int>::max())
    throw InputError(origin, describe(count, 3) + " " + what +
                                 " do not fit a 32-bit index, which ends at 2147483647, and would need "
                                 "an estimated " +
                                 describe(bytes / 1e9, 3) + " GB of memory; " + remedy);
}

} // namespace isochor
