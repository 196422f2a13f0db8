#include "benchmark.h"

#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/solver/conjugate_gradient.h"

#include <nlohmann/json.hpp>

#include <random>

namespace isochor::benchmark {
namespace {

/// μ J_h, the matrix of the jump norm, on a uniform grid of cubes.
class JumpNorm : public Operator {
public:
  JumpNorm(const Mesh &mesh, double mu)
      : mesh_(mesh), weight_(mu * mesh.width(0, 0)), ghosts_(mesh.layout().ghost_update({1, 1, 1})) {}

  void apply(Field &x, Field &y) const override {
    ghosts_.copy(x, x);
    for_each_index(mesh_.owned(), [&](const Index &cell) {
      for (int c = 0; c < 3; ++c) {
        double sum = 6 * x(cell, c);
        for (int j = 0; j < 3; ++j)
          sum -= x(cell - corner_offset(1 << j), c) + x(cell + corner_offset(1 << j), c);
        y(cell, c) = weight_ * sum;
      }
    });
  }

  void residual(const Field &b, Field &x, Field &r) const override {
    Field product = r;
    apply(x, product);
    r.assign(b);
    r.add(-1, product);
  }

private:
  const Mesh &mesh_;
  double weight_;
  Exchange ghosts_;
};

/// Lets CG run Lanczos's method on the product of `inverse` and `matrix`. It has no load.
class Pencil : public SystemOn<Field> {
public:
  Pencil(const Layout &layout, const Operator &matrix, const Preconditioner &inverse)
      : layout_(layout), matrix_(matrix), inverse_(inverse) {}

  void apply(CgVector x, CgVector y) override { matrix_.apply((*this)[x], (*this)[y]); }
  void precondition(CgVector r, CgVector z) override { inverse_.apply((*this)[r], (*this)[z]); }
  double dot(CgVector x, CgVector y) override { return layout_.dot((*this)[x], (*this)[y]); }
  double max_norm(CgVector x) override { return layout_.comm.max((*this)[x].local_max_norm()); }
  void recompute_residual() override { throw std::logic_error("a pencil has no load"); }

private:
  Field zeros() const override { return layout_.make_field(); }

  const Layout &layout_;
  const Operator &matrix_;
  const Preconditioner &inverse_;
};

/// The smallest eigenvalue of A v = ϑ μ J v, as the inverse of the largest Ritz value of A⁻¹ μ J.
double shear_eigenvalue(const GridSystem &system) {
  const Mesh &mesh = system.mesh;
  const JumpNorm jumps(mesh, system.body.range().largest_mu);
  const auto inverse = make_direct_solver(assemble_cell_stencils(system.regions), mesh.layout());
  Pencil pencil(mesh.layout(), jumps, *inverse);
  ConjugateGradient lanczos(pencil);
  std::mt19937 random(1);
  for_each_index(mesh.owned(), [&](const Index &cell) {
    for (int c = 0; c < 3; ++c)
      pencil[CgVector::residual](cell, c) = std::normal_distribution<double>()(random);
  });
  do
    lanczos.precondition();
  while (lanczos.step() && lanczos.steps() < 120);
  return 1 / lanczos.spectrum().second;
}

} // namespace

nlohmann::json check_stability(const GridSystem &system) {
  const Mesh &mesh = system.mesh;
  if (mesh.dim() != 3 || mesh.comm().size() != 1)
    throw InputError({system.input.problem.file, 0, ""}, "the stability check is for 3D, on one rank");

  nlohmann::json result{{"eigenvalue", shear_eigenvalue(system)}};
  for (const Index &vertex : {Index{1, 1, 1}, Index{0, 1, 1}, Index{0, 0, 1}, Index{0, 0, 0}}) {
    const RegionDescription description = system.regions.description(system.regions.ids()[vertex]);
    const BoxRegion<3> region(description);
    result["regions"].push_back(
        {{"cells", std::count_if(description.cells.begin(), description.cells.end(),
                                 [](const CellKind &cell) { return cell.is_solid(); })},
         {"stress_unknowns", region.stress_unknowns()},
         {"rank", region.rotation_rank()}});
  }
  return result;
}

} // namespace isochor::benchmark
