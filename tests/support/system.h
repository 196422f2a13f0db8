#pragma once

#include "isochor/grid/discretization/load.h"
#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/solver/linear_solver.h"
#include "isochor/grid/solver/method_choice.h"
#include "support/cases.h"

namespace isochor::test {

using namespace grid;

/// A discretized problem.
struct GridSystem {
  explicit GridSystem(const Problem &problem, const Communicator &comm = world())
      : mesh(comm, problem.dim, problem.nodes, problem.periodic_strain.has_value()), body(mesh, problem),
        regions(body, problem.rotation) {}

  Field zeros() const { return mesh.layout().make_field(); }
  double dot(const Field &a, const Field &b) const { return mesh.layout().dot(a, b); }

  LinearSolver solver(const SolverSettings &settings) const {
    return {regions, settings, choose_method(regions, settings), Log()};
  }

  /// Zero in void, and the same on any number of ranks.
  Field random_field(unsigned seed) const {
    Random random(seed);
    Field field = zeros();
    for_each_index(mesh.cells(), [&](const Index &cell) {
      for (int i = 0; i < mesh.dim(); ++i)
        if (const double value = random.real(); mesh.owned().contains(cell) && body.is_solid(cell))
          field(cell, i) = value;
    });
    return field;
  }

  /// In the Euclidean norm, relative to `expected`.
  double distance(const Field &found, const Field &expected) const {
    Field difference = zeros();
    difference.assign(found);
    difference.add(-1, expected);
    return std::sqrt(dot(difference, difference) / dot(expected, expected));
  }

  Mesh mesh;
  Body body;
  RegionTable regions;
};

/// Calls `visit(component, column node, column component, value)` for the entries in the rows of `node` that
/// are not zero.
template <typename Visitor>
void for_each_entry(const StencilMatrix &matrix, const Index &node, Visitor &&visit) {
  for (int i = 0; i < matrix.shape.components; ++i)
    for (int k = 0; k < matrix.shape.components; ++k) {
      const StencilBlock &block = matrix.shape.block(i, k);
      for_each_index(block.offsets, [&](const Index &offset) {
        if (const double value = matrix.stencils[matrix.ids[node]][block.position(offset)]; value != 0)
          visit(i, node + offset, k, value);
      });
    }
}

} // namespace isochor::test
