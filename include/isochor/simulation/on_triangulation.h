#pragma once

#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/simulation/discretization.h"

// What the two orders share on the triangulation engine.

namespace isochor {

/// Returns `bytes`, or throws InputError if they or the indices of so many cells do not fit. Collective.
double check_mesh_size(const Problem &problem, double cells, double bytes, const Communicator &comm);

/// See Discretization::describe_body(). Collective.
template <int dim>
void describe_mesh(const triangulation::Body<dim> &body, const Problem &problem, double bytes, const Log &log,
                   RunResult &result);

/// A homogenization averages over the whole box, since a mesh may leave out its pores. Any other run averages
/// over the `volume` of the cells.
double averaging_volume(const Case &input, const std::array<Point, 2> &bounds, double volume);

template <int dim>
FieldSource field_source(std::shared_ptr<const FieldOutput<dim>> output);

} // namespace isochor
