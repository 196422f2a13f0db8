#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/simulation/model.h"
#include "isochor/simulation/system_load.h"
#include "isochor/system.h"
#include "isochor/triangulation/body.h"

// What the classes of the library share on a user's own mesh.

namespace isochor {

/// Returns its argument, or throws InputError if the schemes cannot work on it.
template <int dim>
const dealii::DoFHandler<dim> &checked(const dealii::DoFHandler<dim> &dof_handler);

/// Throws InputError unless it lies between 0 and 1.
void check_tolerance(double tolerance);

/// The problem of `model` as another load on a `body` that has been `built` from a Model. Throws InputError
/// if its materials or supports differ. Order 2 needs the `mapping`. Collective.
template <int dim>
Problem as_load_on(const triangulation::Body<dim> &body, const Problem &built, const Model<dim> &model,
                   const dealii::Mapping<dim> *mapping = nullptr);

/// `body` must outlive it.
template <int dim>
SolidSurface surface_of(const triangulation::Body<dim> &body);

/// Of parts one cell thick and of floating islands. Collective.
template <int dim>
std::vector<std::string> body_warnings(const triangulation::Body<dim> &body);

/// Those of the condition on `id`, in a problem from a Model. Collective.
template <int dim>
BoundaryTotals<dim> boundary_totals(const DiscreteSolution &solution, const Problem &problem,
                                    dealii::types::boundary_id id);

/// What the systems' fields() show.
inline const std::set<OutputField> library_fields{OutputField::displacement, OutputField::strain,
                                                  OutputField::stress, OutputField::pressure,
                                                  OutputField::von_mises};

} // namespace isochor
