#pragma once

#include "isochor/problem/problem.h"
#include "isochor/system.h"

#include <map>

// What the systems of the library share.

namespace isochor {

template <int dim>
struct Model<dim>::State {
  BoundaryCondition &condition(dealii::types::boundary_id id);
  Problem problem(int order) const;

  std::optional<Material> default_material;
  std::map<dealii::types::material_id, Material> materials;
  std::map<dealii::types::boundary_id, BoundaryCondition> conditions;
  VectorField body_force;
};

/// Returns its argument, or throws InputError if the schemes cannot work on it.
template <int dim>
const dealii::DoFHandler<dim> &checked(const dealii::DoFHandler<dim> &dof_handler);

/// Throws InputError unless it lies between 0 and 1.
void check_tolerance(double tolerance);

} // namespace isochor
