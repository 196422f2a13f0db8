#include "isochor/grid/solver/fourier/symbol.h"

#include <bitset>
#include <cassert>
#include <cmath>

namespace isochor::grid {

// Around a vertex, a wave has the sum 2 cos(θ/2) and the difference 2i sin(θ/2) along each direction. So its
// value in a pattern of ParityForm is a product of those, and the symbol is a sum over the blocks. Unlike a
// sum over the stencil, this has no cancellation at low frequencies.

Symbol::Symbol(const Mesh &mesh, const Lame &material)
    : dim_(mesh.dim()), unit_(material.mu * std::pow(mesh.mean_width(), dim_ - 2)),
      form_(parity_form(mesh, {material.lambda / material.mu, 1})) {
  assert(mesh.is_periodic());
  for (int j = 0; j < dim_; ++j) {
    const int count = mesh.cells().upper[j];
    for (int k = 0; k < count; ++k) {
      sines_[j].push_back(std::sin(M_PI * k / count));
      cosines_[j].push_back(std::cos(M_PI * k / count));
    }
  }
}

void Symbol::describe_line(int i, int j, int line, SymbolLines &lines) const {
  const int last = dim_ - 1;
  const int subcells = 1 << dim_;        // the factors of 2 in a pattern
  const auto across = [&](int pattern) { // the factors of all directions but the last
    const double along_x = (pattern & 1) != 0 ? sines_[0][i] : cosines_[0][i];
    return dim_ == 2 ? along_x : along_x * ((pattern & 2) != 0 ? sines_[1][j] : cosines_[1][j]);
  };
  const auto place = [&](int component) { return component == last ? 2 : component; };
  const auto differences = [](int pattern) { return std::bitset<3>(pattern).count(); };

  std::array<std::array<double, 4>, 2> even{}; // the coefficients of cos² and of sin²
  std::array<double, 2> mixed{};
  for (int parities = 0; parities < subcells; ++parities)
    for (int a = 0; a < dim_; ++a)
      for (int b = a; b < dim_; ++b) {
        const int row = parities ^ 1 << a;
        const int column = parities ^ 1 << b;
        if (row == 0 || column == 0) // A translation has no energy.
          continue;
        const double term = (differences(row) == differences(column) ? 1 : -1) * across(row) *
                            across(column) * subcells * subcells * form_.blocks[parities][a][b];
        if (a != b && b == last)
          mixed[a] += term;
        else
          even[row >> last][a == b ? place(a) : 3] += term;
      }
  Point volume{};
  for (int a = 0; a < dim_; ++a)
    volume[place(a)] = subcells * form_.areas[a] * across(1 << a);
  if (dim_ == 2)
    even[0][1] = even[1][1] = 1;

  for (const int position : {2 * line, 2 * line + 1}) {
    for (int e = 0; e < 4; ++e) {
      lines.by_cosine[e][position] = even[0][e];
      lines.by_sine[e][position] = even[1][e];
    }
    for (int e = 0; e < 2; ++e)
      lines.mixed[e][position] = mixed[e];
    for (int e = 0; e < 3; ++e)
      lines.volume[e][position] = volume[e];
  }
}

} // namespace isochor::grid
