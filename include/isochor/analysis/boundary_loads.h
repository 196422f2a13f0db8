#pragma once

// Total loads and rigid plates only rewrite a Problem and solve it again, so they serve every discretization.
//
// The faces of a rigid boundary are clamped to a plate. One solve for each free component of the plates'
// motions gives their stiffness, and that gives the motion at which they bear their Force and Moment. All
// solves share the set-up.

#include "isochor/analysis/run.h"

#include <Eigen/Core>

namespace isochor {

/// Returns the problem with tractions for the Force and Moment on faces that are not rigid. Collective.
Problem with_totals_spread(Problem problem, const DiscreteBody &body);

/// Returns the rigid motions of the whole body that neither its other supports nor the prescribed components
/// of its plates stop; see Restraint::free_among(). Collective.
std::vector<RigidMotion> loose_motions(const Problem &problem, const DiscreteBody &body,
                                       double slip = Restraint::usual_slip);

/// Warns if frictionless supports hold the body only by the slopes of their faces. Collective.
void warn_of_weak_supports(const Run &run, const Problem &problem);

/// Warns of each frictionless support that, in the result, resists a motion along its own surface.
/// Collective.
void warn_of_sticking(const Run &run, const Problem &problem);

/// Throws InputError if the plates have no faces, or leave the body free to move. Collective.
void check_plates(const Problem &problem, const DiscreteBody &body);

struct MovedPlates {
  Problem problem;       ///< the problem of the last solve, with the motion of the plates
  VoigtMatrix stiffness; ///< the stiffness of the plate that Output/Stiffness names
};

/// Solves `problem`, which has the supports of the body, until its plates bear their loads. Collective.
MovedPlates solve_with_plates(Run &run, Problem problem);

/// These are the free components of the plates as unknowns of a body without loads.
struct PlateUnknowns {
  std::vector<DofValues>
      displacements;          ///< those of the body under some independent unit motions of the plates
  Eigen::MatrixXd components; ///< the free components in each of those motions, as columns
  Eigen::MatrixXd compliance; ///< the amounts of those motions for a unit of work on each
  Eigen::MatrixXd mass;       ///< that of the plates, on the free components

  std::function<Eigen::VectorXd(const RigidMotion &)> components_of;

  /// Returns the problem without loads whose plates have these amounts of the unit motions.
  std::function<Problem(const Eigen::VectorXd &amounts)> moved;
};

/// Solves once for each free component of the plates of the run's problem. Collective.
PlateUnknowns find_plate_unknowns(Run &run);

/// Counts the free components of all plates together.
int count_free_components(const Problem &problem);

/// Returns the motion of a rigid boundary about its centre, with zeros for the free components.
RigidMotion plate_motion(const BoundaryCondition &condition);

/// Prescribes the plate_motion() on the faces of each rigid boundary.
Problem with_plates_clamped(Problem problem);

} // namespace isochor
