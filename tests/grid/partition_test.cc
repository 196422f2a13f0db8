#include "isochor/grid/mesh/mesh.h"
#include "support/cases.h"

#include <numeric>

namespace isochor::test {

using namespace grid;

namespace {

/// With prime counts, thin directions, and fewer cells than ranks.
const std::vector<Index> awkward_grids{{1, 1, 0},  {2, 1, 0},   {1, 2, 0},  {2, 2, 0},  {1, 13, 0}, {3, 3, 0},
                                       {29, 2, 0}, {31, 37, 0}, {2, 67, 0}, {1, 1, 1},  {1, 1, 2},  {2, 2, 2},
                                       {11, 1, 7}, {2, 13, 2},  {7, 5, 1},  {7, 11, 13}};

TEST(Blocks, CoverEachCellOnceOnAnyNumberOfRanks) {
  for (const Index &cells : awkward_grids)
    for (const int ranks : {1, 2, 3, 4, 7, 12, 64}) {
      const Box lattice = cells_of(box_case(cells, 1).problem);
      std::vector<int> order(ranks);
      std::iota(order.begin(), order.end(), 0);
      std::vector<int> owners(lattice.size());
      for (const Box &box : deal_blocks(lattice, choose_blocks(lattice, ranks, {1, 1, 1}), order))
        for_each_index(box, [&](const Index &cell) { ++owners.at(lattice.offset(cell)); });
      EXPECT_EQ(owners, std::vector<int>(lattice.size(), 1)) << grid_name(cells) << " on " << ranks;
    }
}

TEST(ParallelMesh, GhostsHoldTheOwnersValuesAndZeroOutside) {
  for (const Index &cells : awkward_grids) {
    const Problem problem = box_case(cells, 1).problem;
    const Mesh mesh(world(), problem.dim, problem.nodes);
    const auto value = [&](const Index &cell) {
      return mesh.cells().contains(cell) ? static_cast<double>(mesh.cells().offset(cell) + 1) : 0;
    };
    Field field = mesh.layout().make_field();
    for_each_index(mesh.owned(), [&](const Index &cell) { field(cell, 1) = value(cell); });
    mesh.layout().ghost_update(mesh.layout().ghost).copy(field, field);
    int wrong = 0;
    for_each_index(field.stored(), [&](const Index &cell) {
      wrong += field(cell, 0) != 0 || field(cell, 1) != value(cell) ? 1 : 0;
    });
    EXPECT_EQ(wrong, 0) << grid_name(cells);
  }
}

TEST(ParallelMesh, EachVertexHasOneOwner) {
  for (const Index &cells : awkward_grids) {
    const Problem problem = box_case(cells, 1).problem;
    const Mesh mesh(world(), problem.dim, problem.nodes);
    const Box vertices = mesh.vertices_of(mesh.cells());
    std::vector<double> owners;
    for_each_index(vertices, [&](const Index &v) { owners.push_back(mesh.owns_vertex(v) ? 1 : 0); });
    world().sum(owners);
    EXPECT_EQ(owners, std::vector<double>(vertices.size(), 1)) << grid_name(cells);
  }
}

TEST(ParallelMesh, ResultsEqualThoseOfADirectSolveOnOneRank) {
  for (const Index &cells : awkward_grids) {
    SCOPED_TRACE(grid_name(cells));
    Case input = box_case(cells, 1);
    Random random(3);
    grade_randomly(input.problem, random);
    input.problem.materials = {rough_solid(1e4, 1)};
    add_condition(input.problem, {x_min, y_min, z_min}, "xyz");
    add_condition(input.problem, {x_max}).pressure = ScalarField(0.1);
    add_rough_load(input.problem);
    probe_every_cell(input);
    input.solver.preconditioner = PreconditionerKind::direct;
    const RunResult serial = solve(input, self());

    for (const auto kind : {PreconditionerKind::multilevel, PreconditionerKind::direct})
      for (const auto op : {OperatorKind::matrix_free, OperatorKind::assembled}) {
        input.solver.preconditioner = kind;
        input.solver.operator_kind = op;
        const RunResult result = solve(input);
        expect_close(result.probes, serial.probes, one_solve);
        EXPECT_NEAR(result.strain_energy / serial.strain_energy, 1, 1e-5);
        EXPECT_NEAR(result.boundaries[0].force[0], serial.boundaries[0].force[0], 1e-5);
      }
  }
}

} // namespace
} // namespace isochor::test
