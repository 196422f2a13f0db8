#include "isochor/simulation/system_load.h"

#include "isochor/triangulation/solver/condensed_operator.h"

namespace isochor {

Problem prepare_load(Problem problem, const SolidSurface &surface) {
  check_plates(problem, surface);
  return with_plates_clamped(with_totals_spread(std::move(problem), surface));
}

void require_known_plates(bool are_known, const std::string &member) {
  if (!are_known)
    throw misuse(member, "the motion of a rigid plate is not known until a system's solve() has found it");
}

void SystemLoad::set(Problem problem) {
  problem = prepare_load(std::move(problem), surface_);
  apply_(problem);
  problem_ = std::move(problem);
  are_plates_known_ = count_free_components(problem_) == 0;
}

int SystemLoad::count_solves() const {
  const int free = count_free_components(problem_);
  return free == 0 ? 1 : free + 2;
}

unsigned int SystemLoad::solve(const std::function<unsigned int()> &solve_once, const LastSolve &last,
                               std::vector<std::string> &warnings) {
  if (count_free_components(problem_) == 0)
    return solve_once();
  unsigned int iterations = 0;
  const auto solve_case = [&](const LoadCase &load_case) {
    apply_(load_case.problem);
    iterations += solve_once();
    return true;
  };
  Log log;
  are_plates_known_ = false;
  move_plates(problem_, surface_, {solve_case, last}, log);
  are_plates_known_ = true;
  for (std::string &warning : log.take_warnings())
    warnings.push_back(std::move(warning));
  return iterations;
}

} // namespace isochor
