// The automatic criterion on a diagonal system that is singular but for rounding.

#include "isochor/solver/stopping.h"

#include <deal.II/lac/vector.h>

#include <gtest/gtest.h>

namespace isochor::test {
namespace {

/// Its first unknown is a loose part, on which a small load is left. It has no preconditioner.
class LooseSystem : public SystemOn<dealii::Vector<double>> {
public:
  static constexpr double loose_stiffness = 1e-13;
  static constexpr double loose_load = 1e-5;

  LooseSystem() : diagonal_(unknowns), load_(unknowns) {
    for (unsigned int i = 0; i < unknowns; ++i)
      diagonal_[i] = load_[i] = 1 + 0.1 * i;
    diagonal_[0] = loose_stiffness;
    load_[0] = loose_load;
  }

  SolverReport solve(bool has_force) {
    Mechanics mechanics;
    mechanics.stress_magnitude = [this](CgVector x) {
      const dealii::Vector<double> stress = times(x);
      return Magnitude{stress.linfty_norm(), stress.l2_norm()};
    };
    mechanics.stress_scale = {1, 1, 0};
    mechanics.has_force = has_force;
    return iterate(*this, mechanics, {}, Log());
  }

  void apply(CgVector x, CgVector y) override { (*this)[y] = times(x); }
  void precondition(CgVector r, CgVector z) override { (*this)[z] = (*this)[r]; }
  void recompute_residual() override {
    apply(CgVector::solution, CgVector::residual);
    (*this)[CgVector::residual].sadd(-1, load_);
  }
  double dot(CgVector x, CgVector y) override { return (*this)[x] * (*this)[y]; }
  double max_norm(CgVector x) override { return (*this)[x].linfty_norm(); }

private:
  static constexpr unsigned int unknowns = 20;

  dealii::Vector<double> zeros() const override { return dealii::Vector<double>(unknowns); }

  dealii::Vector<double> times(CgVector x) {
    dealii::Vector<double> product = (*this)[x];
    product.scale(diagonal_);
    return product;
  }

  dealii::Vector<double> diagonal_;
  dealii::Vector<double> load_;
};

TEST(Drift, WithoutAForceIsAFailure) {
  const SolverReport report = LooseSystem().solve(false);
  EXPECT_FALSE(report.converged);
  EXPECT_NE(report.failure.find("drifted away"), std::string::npos) << report.failure;
}

TEST(Drift, UnderAForceIsTheAnswer) {
  LooseSystem system;
  const SolverReport report = system.solve(true);
  EXPECT_TRUE(report.converged) << report.failure;
  EXPECT_NEAR(system[CgVector::solution][0] * LooseSystem::loose_stiffness / LooseSystem::loose_load, 1,
              1e-6);
}

} // namespace
} // namespace isochor::test
