#pragma once

#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/method.h"

namespace isochor::grid {

/// Solves on fields, which have entries for all cells, with any preconditioner.
class FieldMethod : public Method {
public:
  /// CG takes its products from `op`, and its residuals from `exact`. Both must outlive the object.
  FieldMethod(const MatrixFreeOperator &exact, const Operator &op,
              std::unique_ptr<Preconditioner> preconditioner)
      : exact_(exact), op_(op), preconditioner_(std::move(preconditioner)) {}

  /// It leaves void cells at zero.
  void apply(const Field &b, Field &x) const override;

  SolverReport solve(const Load &load, const SolverSettings &settings, Iterate &result,
                     const Log &log) const override;

private:
  class System;

  const MatrixFreeOperator &exact_;
  const Operator &op_;
  std::unique_ptr<Preconditioner> preconditioner_;
};

} // namespace isochor::grid
