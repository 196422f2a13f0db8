#include "isochor/simulation/simulation.h"

#include "isochor/simulation/adapt.h"
#include "isochor/simulation/homogenize.h"
#include "isochor/simulation/rigid_plates.h"
#include "isochor/simulation/total_loads.h"

namespace isochor {
namespace {

void analyse(Run &run) {
  const Case &input = run.input();
  if (input.has_unit_strains()) {
    homogenize(run);
  } else if (!input.strain.empty()) {
    impose_strain(run);
  } else {
    run.build_body(input.problem);
    solve_with_plates(run, with_totals_spread(run));
  }
}

} // namespace

RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write,
                   SharedSetUp *shared) {
  check_strain(input);
  Run run(input, comm, log, write, shared);
  if (input.refinement.accuracy)
    refine_to_accuracy(run, analyse);
  else
    analyse(run);
  return run.close();
}

void validate(const Case &input, const Communicator &comm, Log &log, SharedSetUp *shared) {
  check_strain(input);
  const FieldWriter no_writer;
  Run run(input, comm, log, no_writer, shared);
  if (input.homogenization == Homogenization::none) {
    run.build_body(input.problem);
    check_plates(run);
    run.discretization().set_load(with_totals_spread(run), {});
    return;
  }
  const std::vector<LoadCase> cases =
      input.has_unit_strains() ? unit_strains(input.problem, input.homogenization)
                               : std::vector<LoadCase>{{"", strained(input, given_strain(input)), false}};
  for (const LoadCase &load_case : cases)
    if (!load_case.has_previous_supports) {
      run.build_body(load_case.problem);
      run.discretization().set_load(load_case.problem, {});
    }
}

} // namespace isochor
