#include "isochor/grid/solver/pieces/piece_solver.h"

#include "isochor/grid/solver/grid_system.h"

namespace isochor::grid {

/// This is a vector on SolidCells.
struct SolidVector {
  AlignedVector<double> values;
  Eigen::Index owned = 0;

  auto view() { return Eigen::Map<Eigen::VectorXd, Eigen::Aligned64>(values.data(), owned); }
  auto view() const { return Eigen::Map<const Eigen::VectorXd, Eigen::Aligned64>(values.data(), owned); }
  void add(double factor, const SolidVector &other) { view() += factor * other.view(); }
  void sadd(double factor, const SolidVector &other) { view() = factor * view() + other.view(); }
};

/// The forces of this system are divided by SolidOperator::unit().
class PieceSolver::System : public GridSystemOn<SolidVector> {
public:
  System(const PieceSolver &solver, const Load &load)
      : GridSystemOn(solver.regions_, load, solver.operator_.unit()), solver_(solver), cells_(solver.cells_) {
  }

  void apply(CgVector x, CgVector y) override {
    std::fill(at(y).values.begin(), at(y).values.end(), 0.0);
    cells_.update_ghosts(at(x).values);
    solver_.operator_.add(1.0, at(x).values, at(y).values);
  }

  void compute_residual() override {
    AlignedVector<double> &r = at(CgVector::residual).values;
    std::fill(r.begin(), r.end(), 0.0);
    if (const CellVectors &force = load().force(); !force.empty())
      cells_.for_each_cell([&](std::size_t first, const Index &cell) {
        for (int i = 0; i < 3; ++i)
          r[first + i] = force[cell][i] / force_unit();
      });
    solver_.operator_.add(-1.0, with_ghosts(CgVector::solution), r);
  }

  double dot(CgVector x, CgVector y) override {
    return cells_.mesh().comm().sum(at(x).view().dot(at(y).view()));
  }
  double max_norm(CgVector x) override {
    return cells_.mesh().comm().max(at(x).view().lpNorm<Eigen::Infinity>());
  }
  bool has_springs() const override { return false; }

private:
  SolidVector zeros() const final {
    return {AlignedVector<double>(cells_.values()), static_cast<Eigen::Index>(cells_.owned_values())};
  }

  void apply_preconditioner(CgVector r, CgVector z) override {
    solver_.cycle_.apply(at(r).values, at(z).values);
  }
  Magnitude operator_stress(CgVector x) override {
    return solver_.operator_.stress_magnitude(with_ghosts(x));
  }

  void for_each_value(CgVector which, const ValueVisitor &visit) override {
    AlignedVector<double> &values = at(which).values;
    cells_.for_each_cell([&](std::size_t first, const Index &cell) {
      Point value{values[first], values[first + 1], values[first + 2]};
      visit(cell, value);
      std::copy(value.begin(), value.end(), &values[first]);
    });
  }

  /// Returns a vector with current ghosts. The solution also gets its boundary values.
  const AlignedVector<double> &with_ghosts(CgVector which) {
    AlignedVector<double> &values = at(which).values;
    cells_.update_ghosts(values);
    if (which == CgVector::solution)
      for (const auto &[cell, displacement] : load().boundary_values())
        for (int i = 0; i < 3; ++i)
          values[std::size_t{cell_width} * cells_.number(cell) + i] += displacement[i];
    return values;
  }

  const PieceSolver &solver_;
  const SolidCells &cells_;
};

std::string PieceSolver::objection(const RegionTable &regions) {
  if (regions.rotation() == RotationSpace::weighted)
    return "under Rotation = weighted, rigid motions are not free of stress";
  if (regions.body().range().solid_cells > std::numeric_limits<CellNumber>::max() / cell_width)
    return "the solid cells do not fit its 32-bit index";
  return "";
}

int PieceSolver::cycles_per_step(const MaterialRange &range) {
  return PieceCycleParameters(range.largest_lame_ratio).cell_solve.degree;
}

PieceSolver::PieceSolver(const RegionTable &regions, const Log &log)
    : regions_(regions), cells_(regions.body()), operator_(regions, cells_),
      cycle_(regions, cells_, operator_, PieceCycleParameters(regions.body().range().largest_lame_ratio)) {
  std::string sizes;
  for (const CellNumber size : cycle_.level_sizes())
    sizes += (sizes.empty() ? "" : ", ") + std::to_string(size);
  const int cycles = cycles_per_step(regions.body().range());
  log.info("Preconditioner: pieces, with the rigid motions of " + sizes + " pieces on its levels" +
           (cycles > 1 ? ", and " + std::to_string(cycles) + " cycles in each step" : ""));
}

void PieceSolver::apply(const Field &b, Field &x) const {
  AlignedVector<double> &values = field_values_;
  values.resize(cells_.values());
  cells_.for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < b.components(); ++i)
      values[first + i] = b(cell, i);
  });
  cycle_.apply(values, values);
  regions_.body().clear_void(x);
  cells_.for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < x.components(); ++i)
      x(cell, i) = values[first + i] / operator_.unit();
  });
}

SolverReport PieceSolver::solve(const Load &load, const SolverSettings &settings, Iterate &result,
                                const Log &log) const {
  return System(*this, load).solve(settings, result, log);
}

} // namespace isochor::grid
