#include "isochor/analysis/analysis.h"
#include "isochor/analysis/boundary_loads.h"

namespace isochor {
namespace {

class StaticAnalysis : public Analysis {
public:
  void check(Run &run) const override {
    const Problem &problem = run.input().problem;
    run.build_body(problem);
    check_plates(problem, run.body());
    warn_of_weak_supports(run, problem);
    run.discretization().set_load(with_totals_spread(problem, run.body()), {});
  }

  void solve(Run &run) const override {
    run.build_body(run.input().problem);
    warn_of_weak_supports(run, run.input().problem);
    const auto [moved, stiffness] =
        solve_with_plates(run, with_totals_spread(run.input().problem, run.body()));
    run.finish({"", moved, true}, run.input().modes > 0);
    warn_of_sticking(run, moved);
    for (int c = 0; c < static_cast<int>(moved.boundary_conditions.size()); ++c) {
      BoundaryResult &boundary = run.result().boundaries[c];
      if (moved.boundary_conditions[c].rigid)
        boundary.motion = plate_motion(moved.boundary_conditions[c]);
      if (c == run.input().output.stiffness)
        boundary.stiffness = stiffness;
    }
  }
};

} // namespace

std::unique_ptr<Analysis> make_static_analysis(const Case &input) {
  return input.homogenization == Homogenization::none ? std::make_unique<StaticAnalysis>() : nullptr;
}

} // namespace isochor
