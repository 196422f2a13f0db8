#pragma once

namespace isochor::grid {

/// The Fourier symbol of a uniform material along some lines of frequencies, which run in the slowest
/// direction of the grid. It is S + κ d dᵀ, with a real symmetric 3 x 3 matrix S. The last component is that
/// along the lines; a plane grid has an idle one before it.
///
/// With s and c the sine and the cosine of half the frequency along a line, the entries are the following
/// multiples of numbers that depend on the line alone.
struct SymbolLines {
  /// The lines that are transformed together. Each number stands twice, for the real and the imaginary part.
  static constexpr int lines = 8;
  static constexpr int length = 2 * lines;

  double by_cosine[4][length]; ///< of c² in S_00, S_11, S_22 and S_01
  double by_sine[4][length];   ///< of s² in the same
  double mixed[2][length];     ///< of s c in S_02 and S_12
  double volume[3][length];    ///< of c in d_0 and d_1, and of s in d_2
};

/// Multiplies `values`, which are by component, frequency along the lines and line, by `scale` times the
/// inverse of the symbol, or by zero where that is singular.
template <int lanes>
void divide_by_symbol(const SymbolLines &symbol, double kappa, double scale, int count, const double *sines,
                      const double *cosines, float *values);

} // namespace isochor::grid
