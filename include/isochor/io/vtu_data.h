#pragma once

#include "isochor/base/error.h"

#include <string_view>

namespace isochor {

/// How a VTU file frames its binary arrays.
struct VtuFraming {
  int header_bytes = 4;
  bool big_endian = false;
  bool compressed = false; ///< with zlib
};

/// The bytes of the array at the start of `data`. Throws InputError with `origin`.
std::string unpack_vtu_array(std::string_view data, bool base64, const VtuFraming &framing,
                             const Origin &origin);

} // namespace isochor
