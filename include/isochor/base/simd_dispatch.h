#pragma once

#include <type_traits>

namespace isochor {

/// The number of doubles in the widest vector that both the processor and this build support: 2, 4 or 8.
int simd_lanes();

/// Caps simd_lanes(), to test the narrower kernels. Solvers built before the call must not be used after it.
void limit_simd_lanes(int lanes);

/// Calls `kernel(width)`, where the type of `width` carries simd_lanes() as a constant.
template <typename Kernel>
auto with_lanes(Kernel &&kernel) {
#ifdef ISOCHOR_X86_KERNELS
  const int width = simd_lanes();
  if (width == 8)
    return kernel(std::integral_constant<int, 8>());
  if (width == 4)
    return kernel(std::integral_constant<int, 4>());
#endif
  return kernel(std::integral_constant<int, 2>());
}

} // namespace isochor
