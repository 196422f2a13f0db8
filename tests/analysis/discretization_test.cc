// What Discretization promises to an analysis that works on vectors.

#include "isochor/scheme/engines.h"
#include "support/bodies.h"

#include <numeric>

namespace isochor::test {
namespace {

double product_of(const DofValues &a, const DofValues &b) {
  return world().sum(std::inner_product(a.begin(), a.end(), b.begin(), 0.0));
}

/// A bar of length 1 on rollers has ω² = (π / 2)² (λ + 2μ) / ρ. The void beside it must not count.
TEST(ParallelDiscretization, InverseIterationFindsTheLowestFrequencyOfABar) {
  constexpr double density = 3;
  for (const auto &[engine, order] :
       {std::pair{Engine::grid, 1}, {Engine::triangulation, 1}, {Engine::triangulation, 2}}) {
    Case input = box_case({40, 4, 0}, 2, {1.25, 0.1, 1});
    input.engine = engine;
    Problem &problem = input.problem;
    problem.order = order;
    problem.materials[0].density = ScalarField(density);
    problem.materials.push_back(hole([](const Point &x) { return x[0] > 1; }));
    add_condition(problem, {x_min}, "xy");
    add_condition(problem, {y_min, y_max}, "y");

    const std::unique_ptr<Discretization> scheme = discretize(input, world());
    Log log;
    const auto solve_for = [&](const Problem &loaded, const DofValues &forces) {
      scheme->set_load(loaded, {{}, forces});
      scheme->set_up_solver(log);
      EXPECT_TRUE(scheme->solve(input.solver, log).converged);
      return scheme->displacement();
    };
    scheme->build_body(problem);
    Problem weighed = problem;
    weighed.gravity = {1, 0, 0};
    DofValues mode = solve_for(weighed, {});
    const DofValues ones = scheme->body().values_of({{1, 1, 0}, {}});
    EXPECT_NEAR(product_of(ones, scheme->body().apply_mass(ones)), 2 * density * 0.1, 1e-12);

    double quotient = 0;
    for (int step = 0; step < 5; ++step) {
      const DofValues forces = scheme->body().apply_mass(mode);
      mode = solve_for(problem, forces);
      quotient = product_of(mode, forces) / product_of(mode, scheme->body().apply_mass(mode));
    }
    EXPECT_NEAR(quotient / (M_PI * M_PI / 4 * 4 / density), 1, 1e-3) << order;
  }
}

} // namespace
} // namespace isochor::test
