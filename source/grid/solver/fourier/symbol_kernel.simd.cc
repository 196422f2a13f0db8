#include "isochor/grid/solver/fourier/symbol_kernel.h"

#include "isochor/base/simd.h"

namespace isochor::grid {

/// The volumetric term enters by the formula of Sherman and Morrison, so that λ is never added to μ.
template <int lanes>
void divide_by_symbol(const SymbolLines &symbol, double kappa, double scale, int count, const double *sines,
                      const double *cosines, float *values) {
  using simd::Vector;
  const std::ptrdiff_t component_step = std::ptrdiff_t{count} * SymbolLines::length;
  for (int k = 0; k < count; ++k)
    for (int first = 0; first < SymbolLines::length; first += lanes) {
      const double s = sines[k];
      const double c = cosines[k];
      const auto even = [&](int e) {
        return c * c * simd::load(symbol.by_cosine[e] + first) +
               s * s * simd::load(symbol.by_sine[e] + first);
      };
      const Vector s00 = even(0);
      const Vector s11 = even(1);
      const Vector s22 = even(2);
      const Vector s01 = even(3);
      const Vector s02 = s * c * simd::load(symbol.mixed[0] + first);
      const Vector s12 = s * c * simd::load(symbol.mixed[1] + first);
      const Vector d[3] = {c * simd::load(symbol.volume[0] + first), c * simd::load(symbol.volume[1] + first),
                           s * simd::load(symbol.volume[2] + first)};

      const Vector a01 = s02 * s12 - s01 * s22;
      const Vector a02 = s01 * s12 - s02 * s11;
      const Vector a12 = s01 * s02 - s00 * s12;
      const Vector adjugate[3][3] = {{s11 * s22 - s12 * s12, a01, a02},
                                     {a01, s00 * s22 - s02 * s02, a12},
                                     {a02, a12, s00 * s11 - s01 * s01}};
      const Vector determinant = s00 * adjugate[0][0] + s01 * a01 + s02 * a02;

      float *const place = values + std::ptrdiff_t{k} * SymbolLines::length + first;
      const Vector r[3] = {simd::widen(place), simd::widen(place + component_step),
                           simd::widen(place + 2 * component_step)};
      Vector y[3];
      Vector w[3];
      for (int i = 0; i < 3; ++i) {
        y[i] = adjugate[i][0] * r[0] + adjugate[i][1] * r[1] + adjugate[i][2] * r[2];
        w[i] = adjugate[i][0] * d[0] + adjugate[i][1] * d[1] + adjugate[i][2] * d[2];
      }
      const Vector swelling = kappa * (d[0] * y[0] + d[1] * y[1] + d[2] * y[2]);
      const Vector resistance = determinant + kappa * (d[0] * w[0] + d[1] * w[1] + d[2] * w[2]);
      const Vector factor = determinant > 0 ? scale / (determinant * resistance) : Vector{};
      for (int i = 0; i < 3; ++i)
        simd::store(__builtin_convertvector(factor * (resistance * y[i] - swelling * w[i]), simd::Floats),
                    place + i * component_step);
    }
}

template void divide_by_symbol<simd::lanes>(const SymbolLines &, double, double, int, const double *,
                                            const double *, float *);

} // namespace isochor::grid
