#include "isochor/grid/solver/memory_model.h"

#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/discretization/recovery.h"
#include "isochor/grid/solver/coarse/level_plan.h"
#include "isochor/grid/solver/stand_in.h"
#include "isochor/problem/voxel_values.h"
#include "isochor/solver/trilinos_solvers.h"

#include <cassert>
#include <cmath>

// The constants are record sizes where those are fixed, and else fits to measured peaks.

namespace isochor::grid {
namespace {

/// Returns how many different windows of `size` regions per direction start at every `stride`-th vertex.
/// Collective.
double count_windows(const RegionTable &regions, int size, int stride) {
  const Mesh &mesh = regions.mesh();
  if (mesh.comm().max(static_cast<double>(regions.size())) <= 2 * std::pow(3, mesh.dim()))
    return 0; // There are hardly more regions than the sides, edges and corners of a uniform box.
  Box box = mesh.vertices_of(mesh.owned());
  const LatticeArray<Id> *ids = &regions.ids();
  LatticeArray<Id> windows;
  std::size_t distinct = 0;
  std::vector<Id> key(size);
  for (int j = 0; j < mesh.dim(); ++j) {
    Box starts = box;
    starts.upper[j] = box.lower[j] + (box.extent(j) + stride - 1) / stride;
    LatticeArray<Id> next(starts);
    Interner interner(size);
    for_each_index(starts, [&](const Index &start) {
      Index v = start;
      v[j] = box.lower[j] + stride * (start[j] - box.lower[j]);
      for (int i = 0; i < size; ++i, ++v[j])
        key[i] = v[j] < box.upper[j] ? (*ids)[v] : 0;
      next[start] = interner.insert(key.data()).id;
    });
    distinct = interner.size();
    windows = std::move(next);
    ids = &windows;
    box = starts;
  }
  return mesh.comm().sum(static_cast<double>(distinct));
}

/// Returns the bytes of the factors of the distinct patches, in single precision.
double patch_bytes(const RegionTable &regions, int extent, int stride) {
  const int dim = regions.mesh().dim();
  const double unknowns = dim * std::pow(extent, dim);
  return count_windows(regions, extent + 1, stride) * unknowns * (4 * dim * std::pow(extent, dim - 1) + 16);
}

/// Returns the bytes of the regions and the fine stencils, for which the ghost layers count too.
double record_bytes(const RegionTable &regions) {
  const int dim = regions.mesh().dim();
  return regions.mesh().comm().sum(static_cast<double>(regions.size() * (8 * record_size(dim) + 100))) +
         1.1 * count_windows(regions, 2, 1) * (dim == 2 ? 330 : 2000);
}

/// Returns the bytes of the stencils and patch factors of all levels below the fine one.
double coarse_bytes(const RegionTable &regions, const std::vector<Point> &shapes) {
  const int dim = regions.mesh().dim();
  double per_cell = dim == 2 ? 350 : 2500;
  for (const Point &shape : shapes) {
    const auto [least, most] = std::minmax_element(shape.begin(), shape.begin() + dim);
    per_cell += *most > 1.5 * *least ? (dim == 2 ? 800 : 9000) : 0;
  }
  return per_cell * count_windows(regions, 7, 4) * std::pow(4, dim);
}

double common_bytes(const RegionTable &regions, const SolverSettings &settings) {
  const Mesh &mesh = regions.mesh();
  return uniform_memory(mesh.dim(), mesh.cells().upper, mesh.comm().size(), settings) + record_bytes(regions);
}

/// Returns the settings, and the bytes of the patches and of the coarse levels.
std::pair<MultilevelSize, double> fit(const RegionTable &regions, const MultilevelAllowance &allowance) {
  const Mesh &mesh = regions.mesh();
  const double allowed =
      std::max(allowance.bytes, allowance.bytes_per_cell * static_cast<double>(mesh.cells().size()));
  MultilevelSize size{4, typical_cell_shapes(mesh)};
  double patches = patch_bytes(regions, size.patch_extent, 2);
  double coarse = coarse_bytes(regions, size.shapes);
  if (patches + coarse > allowed && size.shapes.size() > 1) {
    size.shapes = typical_cell_shapes(mesh, 1);
    coarse = coarse_bytes(regions, size.shapes);
  }
  const bool small_suffice = regions.body().range().largest_lame_ratio <= allowance.compressible_lame_ratio &&
                             patches > allowance.compressible_patch_bytes;
  if (small_suffice || patches + coarse > allowed) {
    size.patch_extent = 3;
    patches = patch_bytes(regions, size.patch_extent, 2);
  }
  return {size, patches + coarse};
}

/// These bytes hold the kind, the region and the place of a cell, which void has too.
constexpr double bytes_per_cell = 13;

/// The method `pieces` adds this many bytes for a cell that is not void.
constexpr double per_solid_cell = 500;

double piece_bytes(const RegionTable &regions) {
  constexpr double per_region = 6000;
  constexpr double per_rank = 50e6; // for the blocks that the set-up caches
  const Mesh &mesh = regions.mesh();
  return mesh.comm().size() * (process_bytes + per_rank) +
         per_region * mesh.comm().sum(static_cast<double>(regions.size())) +
         bytes_per_cell * static_cast<double>(mesh.cells().size()) +
         per_solid_cell * static_cast<double>(regions.body().range().solid_cells);
}

} // namespace

double uniform_memory(int dim, const Index &cells, int ranks, const SolverSettings &settings) {
  const Index blocks = choose_blocks({{}, cells}, ranks, {1, 1, 1});
  double count = 1;
  double stored = 1;
  for (int j = 0; j < dim; ++j) {
    count *= cells[j];
    stored *= cells[j] + 2.0 * Mesh::ghost_layers * blocks[j];
  }
  const double unknowns = dim * count;
  const double row_length = dim == 2 ? 14 : 51;

  double bytes = ranks * process_bytes + stored * (8 * 8 * dim + 32);
  if (settings.operator_kind == OperatorKind::assembled)
    bytes += unknowns * (16 * row_length + 250);
  switch (settings.preconditioner) {
  // This is the least that any body takes, since the method is not yet known.
  case PreconditionerKind::automatic:
  case PreconditionerKind::pieces:
    return ranks * process_bytes + bytes_per_cell * count;
  case PreconditionerKind::fft: // It has five fields and no coarse ones, and transforms in single precision.
    return bytes - stored * (3 * 8 * dim + 16) + 6 * unknowns;
  case PreconditionerKind::multilevel:
    return bytes + 24 * unknowns;
  case PreconditionerKind::two_grid:
  case PreconditionerKind::displacement_only:
    return bytes + 0.8 * factorization_bytes(dim, unknowns / std::pow(settings.coarsening_ratio(), dim),
                                             dim * std::pow(5, dim));
  case PreconditionerKind::amg:
    return bytes + unknowns * 66 * row_length;
  case PreconditionerKind::direct:
    break;
  }
  return bytes + factorization_bytes(dim, unknowns, dim * std::pow(3, dim));
}

double least_memory(int dim, const Index &cells, int ranks, SolverSettings settings, double solid_share,
                    bool is_periodic) {
  const double bytes = uniform_memory(dim, cells, ranks, settings);
  const double with_pieces =
      bytes + per_solid_cell * solid_share * static_cast<double>(Box{{}, cells}.size());
  if (settings.preconditioner != PreconditionerKind::automatic)
    return settings.preconditioner == PreconditionerKind::pieces ? with_pieces : bytes;
  settings.preconditioner = is_periodic ? PreconditionerKind::fft : PreconditionerKind::multilevel;
  return std::min(with_pieces, uniform_memory(dim, cells, ranks, settings));
}

namespace {

/// Returns the bytes of the operator on fields, with the table of its regions.
double operator_bytes(const RegionTable &regions) {
  constexpr double per_region = 120;
  return regions.mesh().comm().sum(MatrixFreeOperator::bytes(regions) +
                                   per_region * static_cast<double>(regions.size()));
}

/// Returns the memory of the method for a body whose preconditioner is built from `regions` themselves.
double method_memory(const RegionTable &regions, const SolverSettings &settings) {
  if (settings.preconditioner == PreconditionerKind::fft)
    return uniform_memory(regions.mesh().dim(), regions.mesh().cells().upper, regions.mesh().comm().size(),
                          settings) +
           operator_bytes(regions);
  if (settings.preconditioner == PreconditionerKind::pieces)
    return piece_bytes(regions);
  if (settings.preconditioner == PreconditionerKind::multilevel)
    return common_bytes(regions, settings) + fit(regions, {}).second;
  if (settings.preconditioner == PreconditionerKind::amg ||
      settings.preconditioner == PreconditionerKind::direct)
    return common_bytes(regions, settings);
  return common_bytes(regions, settings) +
         patch_bytes(regions, settings.patch_cells(regions.mesh().dim()), 1);
}

} // namespace

double solver_memory(const RegionTable &regions, const SolverSettings &settings) {
  assert(settings.preconditioner != PreconditionerKind::automatic);
  const std::unique_ptr<RegionTable> stand_in = make_stand_in(regions, settings.preconditioner);
  if (!stand_in)
    return method_memory(regions, settings);
  const Mesh &mesh = regions.mesh();
  const double fields = settings.preconditioner == PreconditionerKind::pieces ? 4 * 8 * mesh.dim() : 0;
  return method_memory(*stand_in, settings) + operator_bytes(regions) +
         fields * static_cast<double>(mesh.cells().size());
}

double material_memory(const RegionTable &regions, const Problem &problem) {
  const Body &body = regions.body();
  const Mesh &mesh = regions.mesh();
  double bytes = problem.table_bytes;

  // The slabs of the first image are gone before the solver takes more than they did.
  const auto images = static_cast<double>(1 + problem.further_images.size());
  bytes += voxel_reading_bytes(problem, mesh.owned()) * (images - 1) / images;
  if (problem.loads_use_voxels)
    bytes += images * static_cast<double>(sizeof(double) * mesh.owned().grown(mesh.layout().ghost).size());

  // The body and the table of regions each list the kinds, and the body has a key for each.
  constexpr std::size_t per_kind = 2 * sizeof(CellKind) + 120;
  for (Id id = 0; id < body.kinds(); ++id)
    bytes += static_cast<double>(per_kind + body.kind(id).law.heap_bytes());

  // Recovery keeps the equations of some regions, and anisotropic ones are large.
  const double per_region = mesh.dim() == 2 ? 4000 : 27000;
  if (body.range().has_anisotropy)
    bytes += per_region * static_cast<double>(std::min(regions.size(), Recovery::cache_size(regions)));
  return mesh.comm().sum(bytes);
}

MultilevelSize fit_multilevel(const RegionTable &regions, const MultilevelAllowance &allowance) {
  return fit(regions, allowance).first;
}

} // namespace isochor::grid
