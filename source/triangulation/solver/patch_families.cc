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

/// Groups of up to 2^d owned cells around a vertex, which hold each solid cell once.
template <int dim>
PatchCells group_around_vertices(const Regions<dim> &regions) {
  const Body<dim> &body = regions.body();
  std::vector<bool> taken(body.owned());
  const auto available = [&](unsigned int region) {
    std::vector<unsigned int> cells;
    for (const CellPart &corner : regions.corners(region))
      if (corner.cell < body.owned() && !taken[corner.cell])
        cells.push_back(corner.cell);
    cells.resize(std::min<std::size_t>(cells.size(), Body<dim>::corners));
    return cells;
  };
  PatchCells groups;
  for (unsigned int c = 0; c < body.owned(); ++c)
    while (body[c].is_solid() && !taken[c]) {
      std::vector<unsigned int> &group = groups.emplace_back();
      for (int q = 0; q < Body<dim>::corners; ++q)
        if (std::vector<unsigned int> cells = available(regions.at(c, q)); cells.size() > group.size())
          group = std::move(cells);
      for (const unsigned int cell : group)
        taken[cell] = true;
    }
  return groups;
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
          std::upper_bound(nodes[j].begin(), nodes[j].end(), body.geometry(c).centre()[j]) - nodes[j].begin() - 1);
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
      schedule.stages[palette.offset({v[0] % period, v[1] % period, v[2] % period})].push_back(std::move(patch));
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
PatchSmoother sibling_patches(const Regions<dim> &regions, BlockRows rows, double damping) {
  const Body<dim> &body = regions.body();
  PatchCells seeds;
  std::map<std::pair<int, int>, std::size_t> families;
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (const auto &cell = body[c].iterator; body[c].is_solid() && cell->level() > 0) {
      const auto [family, is_new] = families.try_emplace({cell->level(), cell->parent_index()}, seeds.size());
      (is_new ? seeds.emplace_back() : seeds[family->second]).push_back(c);
    }
  if (seeds.empty())
    seeds = group_around_vertices(regions);
  const CellSet &known = body.unknowns().cells();
  return grow_and_factor(body.comm(), known, Overlap(body.comm(), known, std::move(rows), 1), std::move(seeds), 1,
                         damping);
}

using Nodes = std::array<std::vector<double>, 3>;
template PatchSmoother coloured_patches(const Body<2> &, const Nodes &, BlockRows, int, double);
template PatchSmoother coloured_patches(const Body<3> &, const Nodes &, BlockRows, int, double);
template PatchSmoother vertex_patches(const Regions<2> &, BlockRows, int, double);
template PatchSmoother vertex_patches(const Regions<3> &, BlockRows, int, double);
template PatchSmoother sibling_patches(const Regions<2> &, BlockRows, double);
template PatchSmoother sibling_patches(const Regions<3> &, BlockRows, double);

} // namespace isochor::triangulation
