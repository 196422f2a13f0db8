#include "isochor/grid/solver/smoothing/stencil_kernels.h"

#include "isochor/base/simd.h"

namespace isochor::grid {
namespace {

using simd::Vector;

[[gnu::always_inline]] inline double residual(const StencilLine &line, const StencilUnknown &unknown,
                                              std::ptrdiff_t shift) {
  const std::uint32_t id = line.ids[shift + unknown.id_offset];
  if (id == 0)
    return 0;
  const double *stencil = line.stencils[id];
  const double *x = line.x + shift + unknown.node_offset;
  const auto term = [&](int run) {
    return simd::load(stencil + line.runs[run].position) * simd::load(x + line.runs[run].offset);
  };
  Vector total = {};
  for (int s = unknown.first_strip; s < unknown.end_strip; ++s) {
    const StencilStrip strip = line.strips[s];
    Vector sums[3] = {};
    int run = strip.first_run;
    for (; run + 3 <= strip.end_run; run += 3)
      for (int chain = 0; chain < 3; ++chain)
        sums[chain] += term(run + chain);
    for (; run < strip.end_run; ++run)
      sums[0] += term(run);
    // The lanes beyond the runs hold products of whatever follows them in memory.
    total += simd::lane_numbers() < strip.length ? sums[0] + sums[1] + sums[2] : Vector{};
  }
  return line.b[shift + unknown.offset] - simd::sum(total);
}

} // namespace

template <int lanes>
void stencil_residuals(const StencilLine &line, double *r) {
  for (std::ptrdiff_t n = 0; n < line.count; ++n)
    for (int u = 0; u < line.size; ++u)
      r[n * line.step + line.unknowns[u].offset] = residual(line, line.unknowns[u], n * line.step);
}

template <int lanes>
void relax_stencil_patches(const StencilLine &line, const Skyline &skyline, const double *const *factors,
                           int factor_step, double *scratch) {
  for (std::ptrdiff_t n = 0; n < line.count; ++n) {
    const double *factor = factors[n * factor_step];
    if (factor == nullptr)
      continue;
    for (int u = 0; u < line.size; ++u)
      scratch[u] = residual(line, line.unknowns[u], n * line.step);
    solve_skyline(
        skyline, [&](int position) { return factor[position]; },
        [&](int row) { return factor[skyline.row_base[row] + row]; }, scratch);
    for (int u = 0; u < line.size; ++u)
      line.x[n * line.step + line.unknowns[u].offset] += scratch[u];
  }
}

template void stencil_residuals<simd::lanes>(const StencilLine &, double *);
template void relax_stencil_patches<simd::lanes>(const StencilLine &, const Skyline &, const double *const *,
                                                 int, double *);

} // namespace isochor::grid
