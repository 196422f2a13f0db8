#pragma once

#include "isochor/solver/smoothing/strided_smoother.h"

namespace isochor {

/// A smoother that also removes strain from stiff inclusions: patch sweeps with Galerkin spline corrections
/// between them.
///
/// A spline cannot move an inclusion without straining it, so the Galerkin correction, which sees that strain,
/// leaves such motions alone. A correction from a softened material makes them, strain and all. The Galerkin
/// correction is good at taking that strain out again, and each round here does so by a constant factor.
class StiffPhaseSmoother : public Smoother {
public:
  /// `weight` times the largest eigenvalue of the summed `corrections` must be below two.
  StiffPhaseSmoother(const Operator &op, const Layout &layout, std::shared_ptr<const StridedSmoother> sweeps,
                     Corrections corrections, int rounds, double weight)
      : op_(op), sweeps_(std::move(sweeps)), corrections_(std::move(corrections)), rounds_(rounds),
        weight_(weight), change_(layout.make_field()) {}

  void forward(const Field &b, Field &x, Field &r) const override {
    sweeps_->forward(b, x, r);
    repeat(true, b, x, r);
  }

  void backward(const Field &b, Field &x, Field &scratch) const override {
    sweeps_->backward(b, x, scratch);
    repeat(false, b, x, scratch);
  }

private:
  void repeat(bool forward, const Field &b, Field &x, Field &r) const {
    for (int round = 0; round < rounds_; ++round) {
      change_.set_zero();
      for (const auto &correction : corrections_)
        correction->add(r, change_);
      x.add(weight_, change_);
      op_.residual(b, x, r);
      sweeps_->sweep(forward, x, r);
    }
  }

  const Operator &op_;
  std::shared_ptr<const StridedSmoother> sweeps_;
  Corrections corrections_;
  int rounds_;
  double weight_;
  mutable Field change_;
};

} // namespace isochor
