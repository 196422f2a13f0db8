#pragma once

#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/solver/linear_system.h"

namespace isochor::grid {

/// The grid's system under one load, for CG. Its products use `op`, and its residuals `exact`.
class FieldSystem : public SystemOn<Field> {
public:
  FieldSystem(const MatrixFreeOperator &exact, const Operator &op, const Preconditioner &preconditioner,
              const Load &load)
      : body_(exact.regions().body()), exact_(exact), op_(op), preconditioner_(preconditioner), load_(load) {}

  void apply(Slot x, Slot y) override { op_.apply(at(x), at(y)); }
  void precondition(Slot r, Slot z) override { preconditioner_.apply(at(r), at(z)); }
  void recompute_residual() override { exact_.residual(load_, at(Slot::solution), at(Slot::residual)); }
  double dot(Slot x, Slot y) override { return body_.mesh().layout().dot(at(x), at(y)); }
  double max_norm(Slot x) override { return body_.mesh().comm().max(at(x).local_max_norm()); }
  bool has_force() const override { return load_.has_force(); }

  Magnitude stress_magnitude(Slot x) override {
    return exact_.stress_magnitude(x == Slot::solution ? &load_ : nullptr, at(x));
  }

  StressScale stress_scale() const override { return stress_scale_of(body_); }

private:
  Field zeros() const override { return body_.mesh().layout().make_field(); }
  Field &at(Slot slot) { return (*this)[slot]; }

  const Body &body_;
  const MatrixFreeOperator &exact_;
  const Operator &op_;
  const Preconditioner &preconditioner_;
  const Load &load_;
};

} // namespace isochor::grid
