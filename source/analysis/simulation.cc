#include "isochor/analysis/simulation.h"

#include "isochor/analysis/analysis.h"
#include "isochor/scheme/engines.h"

#include <cassert>

namespace isochor {
namespace {

/// The first of these that a case asks for is its analysis.
constexpr std::array analyses{make_homogenization, make_imposed_strain, make_static_analysis};

std::unique_ptr<Analysis> analysis_of(const Case &input) {
  check_strain(input);
  std::unique_ptr<Analysis> analysis;
  for (std::size_t k = 0; k < analyses.size() && !analysis; ++k)
    analysis = analyses[k](input);
  assert(analysis);
  if (input.modes > 0)
    analysis = with_vibration(std::move(analysis));
  return input.refinement.accuracy ? with_refinement(std::move(analysis)) : std::move(analysis);
}

/// The run takes over the set-up of the one before it if it can, and leaves its own if that is wanted.
Run start_run(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write,
              SharedSetUp *shared) {
  Run::Options options;
  if (write)
    options.write = [&](Fields fields, const std::string &load_case) {
      return write(field_source(std::move(fields), input, comm), load_case);
    };
  std::shared_ptr<Discretization> discretization;
  if (shared != nullptr) {
    discretization = std::exchange(shared->discretization, nullptr);
    options.inherits_body = discretization && shared->key == input.set_up_key;
    options.keeps_solver = shared->is_wanted && !input.set_up_key.empty();
  }
  if (!options.inherits_body) {
    discretization.reset(); // The old set-up must not add to the peak of the memory.
    discretization = discretize(input, comm);
  }
  if (options.keeps_solver)
    *shared = {input.set_up_key, discretization, true};
  return {input, std::move(discretization), comm, log, std::move(options)};
}

} // namespace

RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write,
                   SharedSetUp *shared) {
  const std::unique_ptr<Analysis> analysis = analysis_of(input);
  Run run = start_run(input, comm, log, write, shared);
  analysis->solve(run);
  return run.close();
}

void validate(const Case &input, const Communicator &comm, Log &log, SharedSetUp *shared) {
  const std::unique_ptr<Analysis> analysis = analysis_of(input);
  Run run = start_run(input, comm, log, {}, shared);
  analysis->check(run);
}

} // namespace isochor
