#include "isochor/grid/solver/field_method.h"

#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/fourier/fourier_preconditioner.h"
#include "isochor/grid/solver/grid_system.h"
#include "isochor/grid/solver/multilevel.h"
#include "isochor/grid/solver/two_grid.h"

#include <cassert>

namespace isochor::grid {
namespace {

std::unique_ptr<Preconditioner> make_preconditioner(const RegionTable &regions, const Operator &op,
                                                    PreconditionerKind kind, SolverSettings settings,
                                                    const Log &log) {
  assert(kind != PreconditionerKind::automatic && kind != PreconditionerKind::pieces);
  settings.preconditioner = kind;
  switch (kind) {
  case PreconditionerKind::fft:
    return std::make_unique<FourierPreconditioner>(regions.body(), log);
  case PreconditionerKind::two_grid:
  case PreconditionerKind::displacement_only:
    return make_two_grid(regions, op, settings);
  case PreconditionerKind::amg:
    return make_amg(assemble_cell_stencils(regions), regions.mesh());
  case PreconditionerKind::direct:
    return make_direct_solver(assemble_cell_stencils(regions), regions.mesh().layout());
  default:
    return make_multilevel(regions, op, fit_multilevel(regions), log);
  }
}

} // namespace

class FieldMethod::System : public GridSystemOn<Field> {
public:
  System(const FieldMethod &method, const Load &load)
      : GridSystemOn(method.exact_.regions().body(), load, 1), method_(method),
        body_(method.exact_.regions().body()) {
    Field &u = at(Slot::solution);
    load.for_each_start([&](const Index &cell, const Point &start) {
      for (int i = 0; i < u.components(); ++i)
        u(cell, i) = start[i];
    });
  }

  void apply(Slot x, Slot y) override { method_.op_.apply(at(x), at(y)); }
  void precondition(Slot r, Slot z) override { method_.apply(at(r), at(z)); }
  void recompute_residual() override {
    method_.exact_.residual(load(), at(Slot::solution), at(Slot::residual));
  }
  double dot(Slot x, Slot y) override { return body_.mesh().layout().dot(at(x), at(y)); }
  double max_norm(Slot x) override { return body_.mesh().comm().max(at(x).local_max_norm()); }

  /// Elsewhere than in a periodic cell, springs hold the parts one cell thick.
  bool has_mechanisms() const override { return body_.mesh().is_periodic() && body_.thin_cells().count > 0; }

  Magnitude stress_magnitude(Slot x) override {
    return method_.exact_.stress_magnitude(x == Slot::solution ? &load() : nullptr, at(x));
  }

private:
  Field zeros() const final { return body_.mesh().layout().make_field(); }

  CellVectors on_cells(Slot slot, double factor) override {
    at(slot).scale(factor);
    return solid_values(body_, at(slot));
  }

  const FieldMethod &method_;
  const Body &body_;
};

FieldMethod::FieldMethod(const MatrixFreeOperator &exact, const Operator &op, PreconditionerKind kind,
                         const SolverSettings &settings, const Log &log)
    : exact_(exact), op_(op), preconditioner_(make_preconditioner(exact.regions(), op, kind, settings, log)) {
}

void FieldMethod::apply(const Field &b, Field &x) const {
  preconditioner_->apply(b, x);
  exact_.regions().body().clear_void(x);
}

SolverReport FieldMethod::solve(const Load &load, const SolverSettings &settings, Iterate &result,
                                const Log &log) const {
  return System(*this, load).solve(settings, result, log);
}

} // namespace isochor::grid
