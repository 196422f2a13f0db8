#pragma once

#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/discretization/sparse_matrix.h"
#include "isochor/grid/solver/coarse/spline_space.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// P_U: multilinear interpolation between the centres of coarse cells of `ratio` fine cells per direction.
TensorTransfer displacement_transfer(const Mesh &mesh, int ratio);

/// The fluxes through the faces of the coarse cells. The paper's P_Z = K_h Q G_H is this space's prolongation
/// times the coarse curl, because the transfers commute with the curl.
SplineSpace flux_space(const Mesh &mesh, int ratio);

/// Numbers the coarse potentials on the nodes of a layout of flux_space(): in 2D the inner vertices, and in
/// 3D the inner edges that are not in the gauge tree, which is all z edges but the last of each line.
Numbering number_potentials(const Layout &fluxes);

/// The coarse curl, from number_potentials() to the `fluxes`.
RowSource curl_rows(int dim, const Numbering &fluxes, const Numbering &potentials);

/// Throws InputError if the published method does not cover the problem.
void check_two_grid(const Body &body, const SolverSettings &settings);

/// Fu and Zhong's preconditioner B_TL, without the kernel correction for `displacement only`.
std::unique_ptr<Preconditioner> make_two_grid(const RegionTable &regions, const Operator &op,
                                              const SolverSettings &settings);

} // namespace isochor::grid
