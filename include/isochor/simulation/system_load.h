#pragma once

#include "isochor/simulation/rigid_plates.h"

namespace isochor {

/// Checks the plates of a problem and clamps their faces, and spreads its total loads. Collective.
Problem prepare_load(Problem problem, const SolidSurface &surface);

/// Throws InputError, in the name of this `member`, unless the motion of all plates is known.
void require_known_plates(bool are_known, const std::string &member);

/// The load of a system of the library, whose rigid plates may have a motion that only solves can find.
class SystemLoad {
public:
  /// Makes the system's right-hand side from a problem whose plates are clamped.
  using Apply = std::function<void(const Problem &)>;

  SystemLoad(SolidSurface surface, Apply apply) : surface_(std::move(surface)), apply_(std::move(apply)) {}

  /// It keeps the last load if this one is refused. Collective.
  void set(Problem problem);

  const Problem &problem() const { return problem_; }
  bool are_plates_known() const { return are_plates_known_; }

  /// About how many solves the plates take.
  int count_solves() const;

  /// Calls `solve_once`, which returns its iterations, as often as the plates need, and returns their sum.
  /// Collective.
  unsigned int solve(const std::function<unsigned int()> &solve_once, const LastSolve &last,
                     std::vector<std::string> &warnings);

private:
  SolidSurface surface_;
  Apply apply_;
  Problem problem_;
  bool are_plates_known_ = false;
};

} // namespace isochor
