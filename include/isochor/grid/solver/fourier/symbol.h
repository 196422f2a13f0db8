#pragma once

#include "isochor/grid/discretization/parity_form.h"
#include "isochor/grid/solver/fourier/symbol_kernel.h"

namespace isochor::grid {

/// The Fourier symbol of the scheme's operator, for one material on a periodic grid of equal cells. It is
/// divided by unit().
class Symbol {
public:
  Symbol(const Mesh &mesh, const Lame &material);

  double unit() const { return unit_; }
  double kappa() const { return form_.kappa; }

  /// The sines and the cosines of half the frequencies along `direction`.
  const std::vector<double> &sines(int direction) const { return sines_[direction]; }
  const std::vector<double> &cosines(int direction) const { return cosines_[direction]; }

  /// Fills in `line` of `lines`, for frequency number `i` along x and, in three dimensions, `j` along y.
  void describe_line(int i, int j, int line, SymbolLines &lines) const;

private:
  int dim_;
  double unit_;
  ParityForm<double> form_;
  std::array<std::vector<double>, 3> sines_;
  std::array<std::vector<double>, 3> cosines_;
};

} // namespace isochor::grid
