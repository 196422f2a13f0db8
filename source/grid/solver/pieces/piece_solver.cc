#include "isochor/grid/solver/pieces/piece_solver.h"

#include "isochor/grid/discretization/supports.h"
#include "isochor/solver/stopping.h"

namespace isochor::grid {
namespace {

RegionTable regions_without_springs(const Body &body, RotationSpace rotation) {
  RegionTable regions(body, rotation);
  regions.remove_springs();
  regions.condense();
  return regions;
}

/// A vector on SolidCells.
struct SolidVector {
  AlignedVector<double> values;
  Eigen::Index owned = 0;

  auto view() { return Eigen::Map<Eigen::VectorXd>(values.data(), owned); }
  auto view() const { return Eigen::Map<const Eigen::VectorXd>(values.data(), owned); }
  void add(double factor, const SolidVector &other) { view() += factor * other.view(); }
  void sadd(double factor, const SolidVector &other) { view() = factor * view() + other.view(); }
};

} // namespace

/// Its forces are divided by SolidOperator::unit().
class PieceSolver::System : public SystemOn<SolidVector> {
public:
  /// `field` is zero, and serves as work space.
  System(const PieceSolver &solver, const Load &load, Field &field)
      : solver_(solver), comm_(solver.cells_.mesh().comm()), load_(load), field_(field), b_(zeros()) {
    Field forces = field;
    solver.on_fields_.residual(load, field, forces);
    solver.cells_.gather(forces, b_.values);
    b_.view() /= solver.operator_.unit();
  }

  void apply(Slot x, Slot y) override {
    at(y).view().setZero();
    solver_.operator_.subtract(at(x).values, at(y).values);
    at(y).view() *= -1;
  }

  void precondition(Slot r, Slot z) override { solver_.cycle_.apply(at(r).values, at(z).values); }

  void recompute_residual() override {
    at(Slot::residual).view() = b_.view();
    solver_.operator_.subtract(at(Slot::solution).values, at(Slot::residual).values);
  }

  double dot(Slot x, Slot y) override { return comm_.sum(at(x).view().dot(at(y).view())); }
  double max_norm(Slot x) override { return comm_.max(at(x).view().lpNorm<Eigen::Infinity>()); }
  bool has_force() const override { return load_.has_force(); }
  bool has_mechanisms() const override { return solver_.has_mechanisms_; }
  StressScale stress_scale() const override { return stress_scale_of(solver_.regions_.body()); }

  Magnitude stress_magnitude(Slot x) override {
    solver_.cells_.scatter(at(x).values, field_);
    return solver_.on_fields_.stress_magnitude(x == Slot::solution ? &load_ : nullptr, field_);
  }

private:
  SolidVector zeros() const final {
    const CellSet &cells = solver_.cells_.set();
    return {AlignedVector<double>(std::size_t{SolidCells::width} * cells.size()),
            Eigen::Index{SolidCells::width} * cells.owned};
  }
  SolidVector &at(Slot slot) { return (*this)[slot]; }

  const PieceSolver &solver_;
  Communicator comm_;
  const Load &load_;
  Field &field_;
  SolidVector b_;
};

std::string PieceSolver::objection(const Body &body, RotationSpace rotation) {
  const Mesh &mesh = body.mesh();
  if (mesh.dim() != 3)
    return "it is for three dimensions";
  if (!mesh.is_uniform(0) || !mesh.is_uniform(1) || !mesh.is_uniform(2))
    return "it needs equal cells";
  if (rotation == RotationSpace::weighted)
    return "under Rotation = weighted, rigid motions are not free of stress";
  if (body.range().solid_cells > std::numeric_limits<CellNumber>::max() / SolidCells::width)
    return "the solid cells do not fit its 32-bit index";
  return "";
}

PieceSolver::PieceSolver(const Body &body, RotationSpace rotation, const Log &log)
    : regions_(regions_without_springs(body, rotation)), on_fields_(regions_), cells_(body, numbers_),
      operator_(regions_, cells_, numbers_),
      cycle_(cells_, operator_, first_piece_matrix(regions_, cells_, numbers_, operator_)) {
  numbers_ = {};
  has_mechanisms_ = body.has_void() && find_thin_cells(body).count > 0;
  std::string sizes;
  for (const CellNumber size : cycle_.level_sizes())
    sizes += (sizes.empty() ? "" : ", ") + std::to_string(size);
  log.info("Preconditioner: pieces, with the rigid motions of " + sizes + " pieces on its levels");
}

void PieceSolver::apply(const Field &b, Field &x) const {
  AlignedVector<double> values;
  cells_.gather(b, values);
  cycle_.apply(values, values);
  x.set_zero();
  cells_.scatter(values, x);
  x.scale(1 / operator_.unit());
}

SolverReport PieceSolver::solve(const Load &load, const SolverSettings &settings, Field &u,
                                const Log &log) const {
  u = cells_.mesh().layout().make_field();
  System system(*this, load, u);
  SolverReport report = iterate(system, settings, log);
  cells_.scatter(system[Slot::solution].values, u);
  return report;
}

} // namespace isochor::grid
