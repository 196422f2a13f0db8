#pragma once

#include "isochor/simulation/discretization.h"

namespace isochor {

/// Sets a load with these multipliers and solves it, going on from the last solve if that is `resumed`.
using Pass = std::function<SolverReport(const SubcellPressures &multipliers,
                                        const std::optional<SolveScales> &resumed)>;

/// Solves for incompressible material by the augmented Lagrangian method. Collective.
///
/// The equations have a finite λ, the penalty, under which a pressure changes the volume a little. Each
/// subcell has a multiplier, which is a pressure whose change of volume is taken back as an eigenstrain. Once
/// the multipliers equal the pressures of the solution, no volume changes. Each pass takes the pressures of
/// those before it, mixed by Anderson's method, as its multipliers. If they gain little, the penalty is
/// raised. The report counts the iterations of all passes.
///
/// It throws InputError if the load changes the volume of a confined body.
SolverReport solve_incompressible(Discretization &discretization, const Case &input, const Communicator &comm,
                                  const Log &log, const Pass &pass);

} // namespace isochor
