#include "isochor/grid/solver/pieces/piece_solver.h"

#include "isochor/grid/solver/grid_system.h"
#include "isochor/solver/stopping.h"

namespace isochor::grid {
namespace {

/// A vector on SolidCells.
struct SolidVector {
  AlignedVector<double> values;
  Eigen::Index owned = 0;

  auto view() { return Eigen::Map<Eigen::VectorXd, Eigen::Aligned64>(values.data(), owned); }
  auto view() const { return Eigen::Map<const Eigen::VectorXd, Eigen::Aligned64>(values.data(), owned); }
  void add(double factor, const SolidVector &other) { view() += factor * other.view(); }
  void sadd(double factor, const SolidVector &other) { view() = factor * view() + other.view(); }
};

double knob(const char *name, double value) {
  const char *text = std::getenv(name);
  return text ? std::atof(text) : value;
}

PieceCycleParameters tuned() {
  PieceCycleParameters p;
  p.cell_smoother.degree = knob("K", 2);
  p.cell_smoother.lower = knob("LO", 0.1);
  p.cell_solve.degree = knob("MM", 1);
  p.cell_solve.upper = knob("HI", 1.4);
  p.cell_solve.lower = knob("LM", 1.0) / (p.cell_solve.degree * p.cell_solve.degree);
  p.first_solve.degree = knob("K1", 3);
  p.first_solve.lower = knob("LO1", 0.1);
  p.deeper_solve.degree = knob("K2", 2);
  p.deeper_solve.lower = knob("LO2", 0.2);
  p.piece_smoother.degree = knob("KS", 2);
  p.piece_smoother.lower = knob("LOS", 0.15);
  p.coarsest_pieces = knob("CP", 200);
  p.coarsest_inertia = knob("CI", 1e-5);
  p.smoother_inertia = knob("SI", 1e-4);
  return p;
}

} // namespace

/// Its forces are divided by SolidOperator::unit().
class PieceSolver::System : public GridSystemOn<SolidVector> {
public:
  System(const PieceSolver &solver, const Load &load)
      : GridSystemOn(solver.cells_.body(), load, solver.operator_.unit()), solver_(solver),
        cells_(solver.cells_) {
    AlignedVector<double> &u = at(Slot::solution).values;
    load.for_each_start([&](const Index &cell, const Point &start) {
      std::copy(start.begin(), start.end(), &u[std::size_t{SolidCells::width} * cells_.number(cell)]);
    });
  }

  void apply(Slot x, Slot y) override {
    std::fill(at(y).values.begin(), at(y).values.end(), 0.0);
    cells_.update_ghosts(at(x).values);
    solver_.operator_.add(1.0, at(x).values, at(y).values);
  }

  void precondition(Slot r, Slot z) override { solver_.cycle_.apply(at(r).values, at(z).values); }

  void recompute_residual() override {
    AlignedVector<double> &r = at(Slot::residual).values;
    std::fill(r.begin(), r.end(), 0.0);
    if (const CellVectors &force = load().force(); !force.empty())
      cells_.for_each_cell([&](std::size_t first, const Index &cell) {
        for (int i = 0; i < 3; ++i)
          r[first + i] = force[cell][i] / force_unit();
      });
    solver_.operator_.add(-1.0, with_ghosts(Slot::solution), r);
  }

  double dot(Slot x, Slot y) override { return cells_.mesh().comm().sum(at(x).view().dot(at(y).view())); }
  double max_norm(Slot x) override {
    return cells_.mesh().comm().max(at(x).view().lpNorm<Eigen::Infinity>());
  }
  bool has_mechanisms() const override {
    return cells_.body().has_void() && cells_.body().thin_cells().count > 0;
  }
  Magnitude stress_magnitude(Slot x) override { return solver_.operator_.stress_magnitude(with_ghosts(x)); }

private:
  SolidVector zeros() const final {
    return {AlignedVector<double>(cells_.values()), static_cast<Eigen::Index>(cells_.owned_values())};
  }

  CellVectors on_cells(Slot slot, double factor) override {
    CellVectors result(cells_.body());
    const AlignedVector<double> &values = at(slot).values;
    cells_.for_each_cell([&](std::size_t first, const Index &cell) {
      result[cell] = factor * Point{values[first], values[first + 1], values[first + 2]};
    });
    return result;
  }

  /// The solution also gets its boundary values.
  const AlignedVector<double> &with_ghosts(Slot slot) {
    AlignedVector<double> &values = at(slot).values;
    cells_.update_ghosts(values);
    if (slot == Slot::solution)
      for (const auto &[cell, displacement] : load().boundary_values())
        for (int i = 0; i < 3; ++i)
          values[std::size_t{SolidCells::width} * cells_.number(cell) + i] += displacement[i];
    return values;
  }

  const PieceSolver &solver_;
  const SolidCells &cells_;
};

std::string PieceSolver::objection(const RegionTable &regions) {
  if (regions.rotation() == RotationSpace::weighted)
    return "under Rotation = weighted, rigid motions are not free of stress";
  if (regions.body().range().solid_cells > std::numeric_limits<CellNumber>::max() / SolidCells::width)
    return "the solid cells do not fit its 32-bit index";
  return "";
}

PieceSolver::PieceSolver(const RegionTable &regions, const Log &log)
    : cells_(regions.body()), operator_(regions, cells_), cycle_(regions, cells_, operator_, tuned()) {
  std::string sizes;
  for (const CellNumber size : cycle_.level_sizes())
    sizes += (sizes.empty() ? "" : ", ") + std::to_string(size);
  log.info("Preconditioner: pieces, with the rigid motions of " + sizes + " pieces on its levels");
}

void PieceSolver::apply(const Field &b, Field &x) const {
  AlignedVector<double> values(cells_.values());
  cells_.for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < b.components(); ++i)
      values[first + i] = b(cell, i);
  });
  cycle_.apply(values, values);
  x.set_zero();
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
