#pragma once

// Each function makes the mesh of a case, after checking that its size fits the machine. They are collective.

#include "isochor/scheme/discretization.h"

namespace isochor {

namespace grid {
std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm);
}

namespace triangulation {
std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm);
}

namespace triangulation::second_order {
std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm);
}

namespace tetrahedra {
std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm);
}

/// Returns the discretization that the engine and the order of the case name.
inline std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm) {
  if (input.engine == Engine::grid)
    return grid::discretize(input, comm);
  if (input.problem.order == 3)
    return tetrahedra::discretize(input, comm);
  return input.problem.order == 2 ? triangulation::second_order::discretize(input, comm)
                                  : triangulation::discretize(input, comm);
}

} // namespace isochor
