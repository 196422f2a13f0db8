#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/body.h"
#include "isochor/grid/solver/fourier/plane_transform.h"
#include "isochor/grid/solver/fourier/symbol.h"
#include "isochor/grid/solver/preconditioner.h"

namespace isochor::grid {

/// The inverse of the operator of a uniform material on a periodic grid of equal cells, by fast Fourier
/// transforms in single precision. The condition number with it is at most the contrast of the materials.
///
/// A rank transforms the planes of a slab across the slowest direction. The ranks then trade, so that each
/// has whole lines along that direction for a share of the frequencies in a plane. It transforms a few lines
/// at a time, divides by the symbol, and transforms them back while they are in the cache.
class FourierPreconditioner : public Preconditioner {
public:
  /// Collective.
  FourierPreconditioner(const Body &body, const Log &log);

  void apply(const Field &b, Field &x) const override;
  bool needs_ghosts() const override { return false; }

private:
  /// Where the messages to or from each rank lie in a buffer, in groups of lines.
  struct Messages {
    std::vector<int> counts;
    std::vector<int> starts;
  };

  void divide_work();
  void make_plans();
  float transform_planes(const Field &b) const;
  void solve_lines() const;
  void restore_planes(Field &x) const;
  void trade(const float *from, const Messages &sent, float *to, const Messages &received) const;
  float *share_of(int rank, int plane, int component) const;

  const Mesh &mesh_;
  Symbol symbol_;
  int slowest_;
  std::vector<Box> slabs_;           ///< per rank
  std::vector<int> first_groups_;    ///< per rank and one more, the first group of lines in its share
  std::optional<Exchange> to_slabs_; ///< absent if the ranks have slabs anyway
  std::optional<Exchange> from_slabs_;
  Messages by_plane_;
  Messages by_line_;
  std::vector<SymbolLines> symbols_; ///< of this rank's groups

  mutable Field slab_;
  mutable double scale_ = 1; ///< a power of two that brings the residual into the range of single precision
  mutable std::optional<PlaneTransform> plane_;
  mutable AlignedVector<float> outgoing_; ///< by rank, plane, component and line
  mutable AlignedVector<float> lines_;    ///< by plane, component and line
  mutable AlignedVector<float> group_;    ///< by component, plane and line
  mutable AlignedVector<float> group_spectrum_;
  FftwPlan lines_forward_;
  FftwPlan lines_backward_;
};

} // namespace isochor::grid
