#include "isochor/triangulation/solver/patch_families.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// Grows each of `patches`, whose cells are positions in `known`, by `layers`, and sweeps them in sequence.
PatchSmoother grow_and_factor(const Communicator &comm, const CellSet &known, Overlap overlap,
                              PatchCells patches, int layers, double damping) {
  for (std::vector<unsigned int> &patch : patches) {
    for (unsigned int &cell : patch)
      cell = overlap.cells.local(known.global(cell));
    for (int layer = 0; layer < layers; ++layer)
      overlap.grow(patch);
    patch.shrink_to_fit();
  }
  Schedule schedule = sweep_in_sequence(comm, overlap, std::move(patches));
  return {comm, std::move(overlap), std::move(schedule), damping};
}

/// Single cells that between them touch every owned vertex. Those that touch the most new vertices go first,
/// which on a lattice picks every second cell in each direction.
template <int dim>
PatchCells cover_vertices(const Regions<dim> &regions) {
  const Body<dim> &body = regions.body();
  std::vector<bool> covered(regions.size());
  for (unsigned int r = 0; r < regions.size(); ++r)
    covered[r] = !regions.owns(r);
  PatchCells seeds;
  for (int wanted = Body<dim>::corners; wanted > 0; wanted /= 2)
    for (unsigned int c = 0; c < body.owned(); ++c) {
      int gained = 0;
      for (int q = 0; q < Body<dim>::corners && body[c].is_solid(); ++q)
        gained += covered[regions.at(c, q)] ? 0 : 1;
      if (gained < wanted)
        continue;
      seeds.push_back({c});
      for (int q = 0; q < Body<dim>::corners; ++q)
        covered[regions.at(c, q)] = true;
    }
  std::sort(seeds.begin(), seeds.end());
  return seeds;
}

/// The owned solid cells, grouped by their parents.
template <int dim>
PatchCells group_siblings(const Body<dim> &body) {
  PatchCells seeds;
  std::map<std::pair<int, int>, std::size_t> families;
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (const auto &cell = body[c].iterator; body[c].is_solid()) {
      Assert(cell->level() > 0, dealii::ExcMessage("These patches need a refined mesh."));
      const auto [family, is_new] = families.try_emplace({cell->level(), cell->parent_index()}, seeds.size());
      (is_new ? seeds.emplace_back() : seeds[family->second]).push_back(c);
    }
  return seeds;
}

} // namespace

template <int dim>
PatchSmoother coloured_patches(const Body<dim> &body, const std::array<std::vector<double>, 3> &nodes,
                               BlockRows rows, int extent, double damping) {
  Overlap overlap(body.comm(), body.unknowns().cells(), std::move(rows), extent / 2);
  Box lattice{{}, {1, 1, 1}};
  std::vector<double> indices(3 * overlap.cells.size());
  for (int j = 0; j < dim; ++j) {
    lattice.upper[j] = static_cast<int>(nodes[j].size()) - 1;
    for (unsigned int c = 0; c < body.owned(); ++c)
      indices[3 * c + j] = static_cast<double>(
          std::upper_bound(nodes[j].begin(), nodes[j].end(), body.geometry(c).centre()[j]) -
          nodes[j].begin() - 1);
  }
  Halo(body.comm(), overlap.cells, 3).update(indices);
  const auto index_of = [&](unsigned int c) {
    return Index{static_cast<int>(indices[3 * c]), static_cast<int>(indices[3 * c + 1]),
                 static_cast<int>(indices[3 * c + 2])};
  };
  std::unordered_map<std::size_t, unsigned int> solid_cells;
  for (unsigned int c = 0; c < overlap.cells.size(); ++c)
    if (!overlap.rows.is_empty(c))
      solid_cells[lattice.offset(index_of(c))] = c;

  // A vertex belongs to the cell above it, and on the upper sides to the last cell.
  const int period = dim == 2 ? extent + 1 : extent;
  const Box palette{{}, {period, period, dim == 3 ? period : 1}};
  Schedule schedule{std::vector<PatchCells>(palette.size()), true};
  for (unsigned int c = 0; c < body.owned(); ++c) {
    Box vertices{index_of(c), index_of(c) + Index{1, 1, 1}};
    for (int j = 0; j < dim; ++j)
      vertices.upper[j] += vertices.upper[j] == lattice.upper[j] ? 1 : 0;
    for_each_index(vertices, [&](const Index &v) {
      const Index lower = v - uniform_index(dim, extent / 2);
      std::vector<unsigned int> patch;
      for_each_index(Box{lower, lower + Index{extent, extent, extent}}.intersection(lattice),
                     [&](const Index &cell) { patch.push_back(solid_cells.at(lattice.offset(cell))); });
      schedule.stages[palette.offset({v[0] % period, v[1] % period, v[2] % period})].push_back(
          std::move(patch));
    });
  }
  return {body.comm(), std::move(overlap), std::move(schedule), damping};
}

template <int dim>
PatchSmoother vertex_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping) {
  const Body<dim> &body = regions.body();
  PatchCells seeds;
  for (unsigned int c = 0; c < body.owned() && extent % 2 == 1; ++c)
    if (body[c].is_solid())
      seeds.push_back({c});
  for (unsigned int r = 0; r < regions.size() && extent % 2 == 0; ++r)
    if (regions.owns(r)) {
      std::vector<unsigned int> &seed = seeds.emplace_back();
      for (const CellPart &corner : regions.corners(r))
        seed.push_back(corner.cell);
    }
  const CellSet &known = body.unknowns().cells();
  return grow_and_factor(body.comm(), known, Overlap(body.comm(), known, std::move(rows), extent / 2),
                         std::move(seeds), (extent - 1) / 2, damping);
}

template <int dim>
PatchSmoother strided_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping) {
  AssertIndexRange(extent - 3, 2);
  const Body<dim> &body = regions.body();
  PatchCells seeds = extent == 4 ? group_siblings(body) : cover_vertices(regions);
  const CellSet &known = body.unknowns().cells();
  return grow_and_factor(body.comm(), known, Overlap(body.comm(), known, std::move(rows), 1),
                         std::move(seeds), 1, damping);
}

using Nodes = std::array<std::vector<double>, 3>;
template PatchSmoother coloured_patches(const Body<2> &, const Nodes &, BlockRows, int, double);
template PatchSmoother coloured_patches(const Body<3> &, const Nodes &, BlockRows, int, double);
template PatchSmoother vertex_patches(const Regions<2> &, BlockRows, int, double);
template PatchSmoother vertex_patches(const Regions<3> &, BlockRows, int, double);
template PatchSmoother strided_patches(const Regions<2> &, BlockRows, int, double);
template PatchSmoother strided_patches(const Regions<3> &, BlockRows, int, double);

} // namespace isochor::triangulation
