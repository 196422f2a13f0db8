#include "isochor/simulation/simulation.h"

#include "isochor/simulation/adapt.h"
#include "isochor/simulation/homogenize.h"

namespace isochor {
namespace {

void analyse(Run &run) {
  const Case &input = run.input();
  if (input.has_unit_strains()) {
    homogenize(run);
  } else if (!input.strain.empty()) {
    impose_strain(run);
  } else {
    const LoadCase only{"", input.problem, false};
    run.build_body(only.problem);
    run.solve(only);
    run.finish(only, false);
  }
}

} // namespace

RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write) {
  check_strain(input);
  Run run(input, comm, log, write);
  if (input.refinement.accuracy)
    refine_to_accuracy(run, analyse);
  else
    analyse(run);
  return run.close();
}

void validate(const Case &input, const Communicator &comm, Log &log) {
  check_strain(input);
  const std::vector<LoadCase> cases =
      input.has_unit_strains()
          ? unit_strains(input.problem, input.homogenization)
          : std::vector<LoadCase>{
                {"", input.strain.empty() ? input.problem : strained(input, given_strain(input)), false}};
  const FieldWriter no_writer;
  Run run(input, comm, log, no_writer);
  for (const LoadCase &load_case : cases)
    if (!load_case.has_previous_supports) {
      run.build_body(load_case.problem);
      run.discretization().set_load(load_case.problem, {});
    }
}

} // namespace isochor
