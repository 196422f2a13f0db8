#include "isochor/base/simd_dispatch.h"

#include <algorithm>

namespace isochor {
namespace {

int supported_lanes() {
#ifdef ISOCHOR_X86_KERNELS
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    return 8;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return 4;
#endif
  return 2;
}

int &current_lanes() {
  static int lanes = supported_lanes();
  return lanes;
}

} // namespace

int simd_lanes() {
  return current_lanes();
}

void limit_simd_lanes(int lanes) {
  current_lanes() = std::min(lanes, supported_lanes());
}

} // namespace isochor
