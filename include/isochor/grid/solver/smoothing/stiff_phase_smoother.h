#pragma once

#include "isochor/grid/solver/smoothing/strided_smoother.h"

namespace isochor::grid {

/// A smoother that also removes strain from stiff material: patch sweeps with Galerkin corrections between
/// them.
///
/// A spline cannot move a stiff inclusion without straining it, nor swell a pore without swelling the rubber
/// around it. The Galerkin correction sees that strain and leaves such motions alone. A correction from a
/// softened material makes them, strain and all, and each round here takes a constant factor of it out again.
class StiffPhaseSmoother : public Smoother {
public:
  /// `weight` times the largest eigenvalue of the summed `corrections` must be below two.
  struct Step {
    Corrections corrections;
    double weight;
  };

  StiffPhaseSmoother(const Operator &op, const Layout &layout, std::unique_ptr<StridedSmoother> sweeps,
                     std::vector<Step> steps, int rounds)
      : op_(op), sweeps_(std::move(sweeps)), steps_(std::move(steps)), rounds_(rounds),
        change_(layout.make_field()) {}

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
      for (std::size_t s = 0; s < steps_.size(); ++s) {
        const Step &step = steps_[forward ? s : steps_.size() - 1 - s];
        change_.set_zero();
        for (const auto &correction : step.corrections)
          correction->add(r, change_);
        x.add(step.weight, change_);
        op_.residual(b, x, r);
      }
      sweeps_->sweep(forward, x, r);
    }
  }

  const Operator &op_;
  std::unique_ptr<StridedSmoother> sweeps_;
  std::vector<Step> steps_;
  int rounds_;
  mutable Field change_;
};

} // namespace isochor::grid
