#pragma once

#include "isochor/grid/discretization/subcell_stresses.h"
#include "isochor/grid/solver/method.h"
#include "isochor/solver/stopping.h"

namespace isochor::grid {

/// This is what the systems of the grid engine share, whatever their vectors.
template <typename Vector>
class GridSystemOn : public SystemOn<Vector> {
public:
  /// The forces of the system are divided by `force_unit`.
  GridSystemOn(const RegionTable &regions, const Load &load, double force_unit)
      : regions_(regions), body_(regions.body()), load_(load), force_unit_(force_unit),
        drifts_(body_.mesh().is_periodic() &&
                body_.range().largest_bulk > drifting_contrast * body_.range().smallest_mu) {}

  /// If `settings` resume a solve, `result` must hold the solution of that solve.
  SolverReport solve(const SolverSettings &settings, Iterate &result, const Log &log) {
    if (settings.resumed || body_.mesh().is_periodic())
      for_each_value(CgVector::solution, [&](const Index &cell, Point &value) {
        value = settings.resumed ? result.displacement[cell] : load_.affine_displacement(cell);
      });
    result = {};
    SolverReport report = iterate(*this, mechanics(), settings, log);
    for (const CgVector which : {CgVector::preconditioned, CgVector::direction, CgVector::correction})
      this->release(which);
    result.displacement = on_cells(CgVector::solution, 1);
    if (settings.energy_goal)
      result.residual = on_cells(CgVector::residual, force_unit_);
    return report;
  }

  void precondition(CgVector r, CgVector z) final {
    const FreeMotions *motions = load_.free_motions();
    if (motions != nullptr)
      motions->remove_resultant(cells_of(r));
    if (drifts_)
      remove_mean(r);
    apply_preconditioner(r, z);
    if (drifts_)
      remove_mean(z);
    if (motions != nullptr)
      motions->remove_motion(cells_of(z));
  }

  void recompute_residual() final {
    compute_residual();
    if (body_.mesh().is_periodic())
      remove_mean(CgVector::residual);
  }

protected:
  using ValueVisitor = std::function<void(const Index &cell, Point &value)>;

  double force_unit() const { return force_unit_; }
  const Load &load() const { return load_; }
  Vector &at(CgVector which) { return (*this)[which]; }

private:
  /// Beyond this ratio of the moduli, the rounding of each step leaves a resultant that matters.
  static constexpr double drifting_contrast = 1e3;

  /// A periodic cell has no supports, so CG would diverge on the resultant that rounding leaves.
  void remove_mean(CgVector which) {
    Point sum{};
    for_each_value(which, [&](const Index &, Point &value) { sum += value; });
    body_.mesh().comm().sum({&sum});
    const Point share = -1 / static_cast<double>(body_.range().solid_cells) * sum;
    for_each_value(which, [&](const Index &, Point &value) { value += share; });
  }

  /// Returns whether the operator has the springs that hold parts one cell thick.
  virtual bool has_springs() const = 0;

  virtual void compute_residual() = 0;
  virtual void apply_preconditioner(CgVector r, CgVector z) = 0;

  /// Returns stress_magnitude() without the part of the inner load.
  virtual Magnitude operator_stress(CgVector x) = 0;

  /// Lets `visit` read and change the value of each owned solid cell.
  virtual void for_each_value(CgVector which, const ValueVisitor &visit) = 0;

  Mechanics mechanics() {
    const Mesh &mesh = body_.mesh();
    Mechanics facts;
    facts.stress_magnitude = [this](CgVector x) { return stress_magnitude(x); };
    facts.stress_scale = stress_scale_of(body_.range(), mesh.dim(), mesh.diameter());
    facts.has_force = load_.has_force();
    facts.free_displacement = load_.largest_eigenstrain() * mesh.diameter();
    facts.force_unit = force_unit_;
    facts.negligible_force = load_.rounding_of_start();
    facts.may_have_air = may_have_air();
    const bool has_hinges = body_.has_void() && body_.thin_cells().count > 0;
    facts.has_mechanisms = has_hinges && !has_springs();
    facts.has_loose_parts = has_hinges || (body_.has_void() && body_.has_loose_fragments());
    return facts;
  }

  Magnitude stress_magnitude(CgVector x) {
    if (x != CgVector::solution || !load_.has_strain_in_force())
      return operator_stress(x);
    CellVectors displacement = on_cells(x, 1);
    load_.complete(displacement);
    return recovered_stress_magnitude(regions_, load_, displacement);
  }

  /// Returns whether a wide gap parts the softest material from all others. Collective.
  bool may_have_air() const {
    constexpr double air_spread = 10; // Moduli within this factor count as one material.
    constexpr double least_gap = 1e4;
    const double softest = body_.range().smallest_mu;
    bool fills_gap = body_.range().largest_mu < least_gap * softest;
    for (Id id = 0; id < body_.kinds() && !fills_gap; ++id) {
      const auto [lambda, mu] = body_.kind(id).law.lame();
      fills_gap = mu < least_gap * softest && lambda + mu > air_spread * softest;
    }
    return !body_.mesh().comm().any(fills_gap);
  }

  CellVectors on_cells(CgVector which, double factor) {
    CellVectors values(body_);
    for_each_value(which, [&](const Index &cell, Point &value) { values[cell] = factor * value; });
    return values;
  }

  FreeMotions::Cells cells_of(CgVector which) {
    return [this, which](const FreeMotions::CellVisitor &visit) {
      for_each_value(which, [&](const Index &cell, Point &value) {
        visit(body_.mesh().centre(cell), body_.mesh().volume(cell), value);
      });
    };
  }

  const RegionTable &regions_;
  const Body &body_;
  const Load &load_;
  double force_unit_;
  bool drifts_;
};

} // namespace isochor::grid
