#pragma once

#include "isochor/grid/mesh/layout.h"
#include "isochor/grid/solver/preconditioner.h"

namespace isochor::grid {

/// A forward sweep, the sum of the coarse corrections, and a backward sweep: the paper's B_TL. It is positive
/// definite for any corrections if the sweeps converge. With cycles inside its corrections it is a V-cycle.
class Cycle : public Preconditioner {
public:
  Cycle(const Layout &layout, std::unique_ptr<Smoother> smoother, Corrections corrections)
      : smoother_(std::move(smoother)), corrections_(std::move(corrections)), residual_(layout.make_field()) {
  }

  void apply(const Field &b, Field &x) const override {
    smoother_->forward(b, x, residual_);
    for (const auto &correction : corrections_)
      correction->add(residual_, x);
    smoother_->backward(b, x, residual_);
  }

private:
  std::unique_ptr<Smoother> smoother_;
  Corrections corrections_;
  mutable Field residual_;
};

} // namespace isochor::grid
