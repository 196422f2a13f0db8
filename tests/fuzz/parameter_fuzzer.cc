// Feeds arbitrary text to the parameter reader, which may only succeed or throw InputError.
//
// An input is a parameter file, then optionally "@" and a file "b" that it may include, then "@" before each
// override. All files are in memory.

#include "../io/parameter_fixture.h"

#include <cstdint>
#include <cstdlib>
#include <sstream>

namespace {

using namespace isochor;

void evaluate_fields(const Problem &problem) {
  const Point x{0.25, 0.5, 0};
  for (const ScalarField &component : problem.body_force)
    component(x);
  for (const Material &material : problem.materials)
    if (!material.is_void() && !(material.lame(x).mu > 0 && material.density(x) >= 0))
      std::abort();
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  std::istringstream stream(std::string(data, data + size));
  std::string text;
  std::string included;
  std::vector<std::string> overrides;
  std::getline(stream, text, '@');
  std::getline(stream, included, '@');
  for (std::string assignment; std::getline(stream, assignment, '@');)
    overrides.push_back(assignment);

  StudyRun run;
  try {
    run = testing_parameters::read_text(text, overrides, {{"dir/b", included}}).runs.back();
    evaluate_fields(run.input.problem);
  } catch (const InputError &) {
    return 0;
  }
  // What was accepted must be accepted again in its resolved form, and give the same grid.
  if (testing_parameters::read_text(run.resolved).runs.at(0).input.problem.nodes != run.input.problem.nodes)
    std::abort();
  return 0;
}
