#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/error.h"

namespace isochor {

/// The memory of the libraries, in each process.
inline constexpr double process_bytes = 190e6;

/// The bytes that all ranks together can get, if each takes the same. Collective.
double available_memory(const Communicator &comm);

/// Whether a method that takes `bytes` over all ranks can be set up now, with a margin. Collective.
bool has_room_for(double bytes, const Communicator &comm);

/// Returns `bytes`, or throws InputError at `origin` if they do not fit. Collective.
double require_memory(double bytes, double unknowns, const std::string &remedy, const Origin &origin,
                      const Communicator &comm);

/// The same against the bytes that are `available`, without communication.
double require_memory(double bytes, double available, double unknowns, const std::string &remedy,
                      const Origin &origin);

/// Throws InputError at `origin` if `count` of `what` overflow a 32-bit index.
void require_index(double count, const std::string &what, const std::string &remedy, const Origin &origin,
                   double bytes);

} // namespace isochor
