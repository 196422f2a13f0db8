#pragma once

// The installed classes share these parts on a user's own mesh.

#include "isochor/model.h"
#include "isochor/scheme/discretization.h"
#include "isochor/system.h"
#include "isochor/triangulation/body.h"

#include <map>

namespace isochor {

template <int dim>
struct Model<dim>::State {
  /// A condition, and what only the library has to check of it.
  struct Boundary {
    BoundaryCondition condition;
    std::optional<Point> plate_centre;
  };

  Boundary &boundary(dealii::types::boundary_id id);

  /// Throws InputError for conditions that contradict each other, or that this `order` lacks.
  Problem problem(int order, const dealii::Triangulation<dim> &triangulation) const;

  Plane plane = Plane::strain;

  // These are by material_id, and the entry without one is for all other cells.
  std::map<std::optional<dealii::types::material_id>, Material> materials;
  std::map<std::optional<dealii::types::material_id>, Coefficient<dim>> eigenstrains;

  std::map<dealii::types::boundary_id, Boundary> boundaries;
  VectorField body_force;
  bool free_body = false;
};

/// Returns its argument, or throws InputError if the schemes cannot work on it.
template <int dim>
const dealii::DoFHandler<dim> &checked(const dealii::DoFHandler<dim> &dof_handler);

/// Returns the problem of `model` as another load on a `body` that has been `built` from a Model. Throws
/// InputError if its materials or supports differ. Order 2 needs the `mapping`. Collective.
template <int dim>
Problem as_load_on(const triangulation::Body<dim> &body, const Problem &built, const Model<dim> &model,
                   const dealii::Mapping<dim> *mapping = nullptr);

/// Returns the totals of the condition on `id`, in a problem from a Model. Collective.
template <int dim>
BoundaryTotals<dim> boundary_totals(const DiscreteSolution &solution, const Problem &problem,
                                    dealii::types::boundary_id id);

/// The systems' fields() show these.
inline const std::set<OutputField> library_fields{OutputField::displacement, OutputField::strain,
                                                  OutputField::stress, OutputField::pressure,
                                                  OutputField::von_mises};

/// The program's static analysis, cut into the steps at which a user's program takes over. The members that
/// are not const are collective.
class StaticSteps {
public:
  /// `name` is that of the installed class, for messages.
  StaticSteps(std::string name, Problem problem);

  // The discretization refers to the case.
  StaticSteps(const StaticSteps &) = delete;
  StaticSteps &operator=(const StaticSteps &) = delete;

  Case &input() { return input_; }

  /// Takes a discretization that has built the body of input(), and sets the first load.
  template <typename Concrete>
  Concrete &start(std::shared_ptr<Concrete> discretization) {
    discretization_ = discretization;
    set_load(input_.problem);
    warn_of_body();
    return *discretization;
  }

  /// It keeps the last load if this one is refused.
  void set_load(Problem problem);

  /// Returns the settings for a solve to this `tolerance`, or throws InputError.
  const SolverSettings &settings(std::optional<double> tolerance);

  /// Solves as often as the plates need. The report counts the iterations of all those solves.
  SolverReport solve(std::optional<double> tolerance);

  /// Returns the iterations of `report`, or throws CollectiveError if it has not converged.
  unsigned int require_convergence(const SolverReport &report) const;

  /// Throws InputError, in the name of this `member`, unless the motion of all plates is known.
  void require_known_plates(const std::string &member) const;

  /// Returns the problem of the present load, whose plates have their motion if that is known.
  const Problem &problem() const { return moved_ ? *moved_ : given_; }

  std::vector<std::string> &warnings() { return warnings_; }

private:
  void warn_of_body();

  std::string name_;
  Case input_;
  std::shared_ptr<Discretization> discretization_;
  Problem given_;
  std::optional<Problem> moved_; ///< absent until the motion of the plates is known
  std::vector<std::string> warnings_;
};

} // namespace isochor
