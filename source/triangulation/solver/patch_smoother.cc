// The choice of the patches and of their order. `rows` are those of A_h, and all is collective.

#include "isochor/base/blocks.h"
#include "isochor/problem/case.h"
#include "isochor/solver/patch_sweep.h"
#include "isochor/triangulation/solver/condensed_operator.h"

#include <deal.II/grid/tria_accessor.h>

#include <unordered_map>

namespace isochor {
namespace triangulation {
namespace {

/// The diagonal of each patch is raised by this fraction, which is above the rounding of its entries.
constexpr double cell_patch_shift = 1e-14;

using SharedSweep = std::shared_ptr<const PatchSweep>;

/// Grows each of `patches`, whose cells are positions in `known`, by `layers`, and sweeps them in sequence.
/// The cells join in the order of the rows, so that equal patches list them alike.
SharedSweep grow_and_factor(const Communicator &comm, const CellSet &known, Overlap overlap,
                            PatchCells patches, int layers, double damping) {
  std::vector<bool> is_member(overlap.cells.size());
  for (std::vector<unsigned int> &patch : patches) {
    for (unsigned int &cell : patch)
      is_member[cell = overlap.cells.local(known.global(cell))] = true;
    for (int layer = 0; layer < layers; ++layer)
      for (std::size_t k = 0, count = patch.size(); k < count; ++k)
        for (const unsigned int *other = overlap.rows.begin(patch[k]); other != overlap.rows.end(patch[k]);
             ++other)
          if (!is_member[*other])
            is_member[patch.emplace_back(*other)] = true;
    for (const unsigned int cell : patch)
      is_member[cell] = false;
    patch.shrink_to_fit();
  }
  Schedule schedule = sweep_in_sequence(comm, overlap, std::move(patches));
  return std::make_shared<const PatchSweep>(comm, std::move(overlap), std::move(schedule), damping,
                                            cell_patch_shift);
}

/// Returns single cells that between them touch every owned vertex. Those that touch the most new vertices go
/// first, which on a lattice picks every second cell in each direction.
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

/// Returns the owned solid cells in blocks that are two cells wide.
template <int dim>
PatchCells group_siblings(const Regions<dim> &regions) {
  PatchCells seeds;
  std::map<std::pair<int, Index>, std::size_t> families;
  for (unsigned int c = 0; c < regions.body().owned(); ++c)
    if (const auto &[root, index] = regions.lattices().places[c]; regions.body()[c].is_solid()) {
      const auto [family, is_new] = families.try_emplace({root, block_of(index, 2)}, seeds.size());
      (is_new ? seeds.emplace_back() : seeds[family->second]).push_back(c);
    }
  return seeds;
}

InputError no_lattice() {
  return misuse("PatchSmoother", "coloured patches need cells that fill a box as a lattice along the axes; "
                                 "take PatchFamily::at_vertices");
}

/// Makes the paper's patches and colours. The patch of vertex v has `extent` cells in each direction from
/// v - extent / 2 on, and its colour is v modulo extent + 1 in 2D and modulo extent in 3D.
template <int dim>
SharedSweep coloured_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping) {
  const Body<dim> &body = regions.body();
  const Lattices &box = regions.lattices();
  if (body.has_void() || !box.is_box)
    throw no_lattice();
  Overlap overlap(body.comm(), body.unknowns().cells(), std::move(rows), extent / 2);
  Box lattice;
  for (int j = 0; j < 3; ++j)
    lattice.upper[j] = static_cast<int>(box.nodes[j].size()) - 1;
  std::vector<double> indices(3 * overlap.cells.size());
  for (unsigned int c = 0; c < body.owned(); ++c)
    std::copy_n(box.places[c].index.begin(), 3, &indices[3 * c]);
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
  body.comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body.owned(); ++c) {
      Box vertices{index_of(c), index_of(c) + Index{1, 1, 1}};
      for (int j = 0; j < dim; ++j)
        vertices.upper[j] += vertices.upper[j] == lattice.upper[j] ? 1 : 0;
      for_each_index(vertices, [&](const Index &v) {
        const Index lower = v - uniform_index(dim, extent / 2);
        std::vector<unsigned int> patch;
        for_each_index(Box{lower, lower + Index{extent, extent, extent}}.intersection(lattice),
                       [&](const Index &cell) {
                         const auto found = solid_cells.find(lattice.offset(cell));
                         if (found == solid_cells.end())
                           throw no_lattice();
                         patch.push_back(found->second);
                       });
        schedule.stages[palette.offset({v[0] % period, v[1] % period, v[2] % period})].push_back(
            std::move(patch));
      });
    }
  });
  return std::make_shared<const PatchSweep>(body.comm(), std::move(overlap), std::move(schedule), damping,
                                            cell_patch_shift);
}

/// Makes the same patches on any mesh. For an even `extent` a patch grows from the cells around a vertex, and
/// for an odd one from a single cell.
template <int dim>
SharedSweep vertex_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping) {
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

/// For an `extent` of 4 these are the blocks of two cells in each direction, with one layer around each.
/// For 3 they are the neighbours of cells that between them touch every vertex, which needs no lattice.
template <int dim>
SharedSweep strided_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping) {
  const Body<dim> &body = regions.body();
  PatchCells seeds = extent == 4 ? group_siblings(regions) : cover_vertices(regions);
  const CellSet &known = body.unknowns().cells();
  return grow_and_factor(body.comm(), known, Overlap(body.comm(), known, std::move(rows), 1),
                         std::move(seeds), 1, damping);
}

template <int dim>
Operator patch_smoother(const CondensedOperator<dim> &a,
                        const typename PatchSmoother<dim>::AdditionalData &data) {
  const std::shared_ptr<const Regions<dim>> regions = a.state().regions;
  const Body<dim> &body = regions->body();
  const bool is_coloured = data.patches == PatchFamily::coloured;
  const double damping = data.damping.value_or(is_coloured ? SolverSettings().patch_damping(dim) : 1);
  if (!(damping > 0 && damping < 2))
    throw misuse("PatchSmoother", "the damping must lie between 0 and 2");
  if (data.extent < 2 || data.extent > 6)
    throw misuse("PatchSmoother", "the extent must be from 2 to 6");
  const auto extent = static_cast<int>(data.extent);
  if (data.patches == PatchFamily::strided && extent != 3 &&
      (extent != 4 || !regions->lattices().has_levels()))
    throw misuse("PatchSmoother", "strided patches need the extent 3, or 4 in a box or on a refined mesh");

  BlockRows rows = a.state().take_rows();
  const SharedSweep patches = is_coloured ? coloured_patches(*regions, std::move(rows), extent, damping)
                              : data.patches == PatchFamily::at_vertices
                                  ? vertex_patches(*regions, std::move(rows), extent, damping)
                                  : strided_patches(*regions, std::move(rows), extent, damping);
  const auto sweep = [&](bool backward) {
    return [patches, regions, backward](Vector &x, const Vector &b) {
      const Unknowns &unknowns = regions->body().unknowns();
      unknowns.assign(patches->sweep(unknowns.by_cell(b, patches->cells()), backward), x);
    };
  };
  return make_operator(body.unknowns().zeros(), sweep(false), sweep(true));
}

} // namespace
} // namespace triangulation

template <int dim>
PatchSmoother<dim>::PatchSmoother(const CondensedOperator<dim> &a, const AdditionalData &data)
    : TrilinosOperator(triangulation::patch_smoother(a, data)) {}

template class PatchSmoother<2>;
template class PatchSmoother<3>;

} // namespace isochor
