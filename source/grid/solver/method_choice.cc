#include "isochor/grid/solver/method_choice.h"

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/memory_model.h"
#include "isochor/grid/solver/pieces/piece_solver.h"
#include "isochor/grid/solver/two_grid.h"
#include "isochor/solver/fallback.h"
#include "isochor/solver/size_limits.h"

// doc/method/more_levels.md summarizes the choice and the fallbacks of this file.

namespace isochor::grid {
namespace {

/// This describes how the material changes from cell to cell, over all ranks.
struct Texture {
  /// This counts the ways in which the cells at an inner vertex are like the first or unlike it. Blocks,
  /// layers and holes along the axes have few.
  std::size_t corner_kinds = 0;
  double interface_share = 0; ///< the share of the vertices that lie on an interface
  double speckled_share = 0;  ///< the share of cells that are unlike all their next neighbours
};

/// Measures the texture of the whole body. Collective.
Texture measure_texture(const RegionTable &regions) {
  const Mesh &mesh = regions.mesh();
  const Body &body = regions.body();
  const int dim = mesh.dim();
  // The mark of a region tells the cells that have another material than the first, and whether its moduli
  // differ from those of all its next neighbours.
  constexpr unsigned unknown = ~0U;
  constexpr unsigned speckled = 1U << 8U;
  std::vector<unsigned> marks(regions.size(), unknown);
  std::vector<double> counts(2 * std::size_t{speckled});
  for_each_index(mesh.cells().grown(uniform_index(dim, -1), {}).intersection(mesh.owned()),
                 [&](const Index &v) {
                   unsigned &mark = marks[regions.ids()[v]];
                   if (mark == unknown) {
                     const CellKind &first = body.at(regions.cell_at(v, 0));
                     mark = speckled;
                     for (int q = 1; q < 1 << dim; ++q) {
                       const CellKind &other = body.at(regions.cell_at(v, q));
                       mark |= other.material != first.material ? 1U << q : 0;
                       if ((q & (q - 1)) == 0 && other.law.lame().mu == first.law.lame().mu)
                         mark &= ~speckled;
                     }
                   }
                   ++counts[mark];
                 });
  mesh.comm().sum(counts);
  const auto cells = static_cast<double>(mesh.cells().size());
  Texture texture;
  for (unsigned corner = 0; corner < speckled; ++corner) {
    const double count = counts[corner] + counts[speckled + corner];
    texture.corner_kinds += count > 0 ? 1 : 0;
    texture.interface_share += corner != 0 ? count / cells : 0;
    texture.speckled_share += counts[speckled + corner] / cells;
  }
  return texture;
}

using Kind = PreconditionerKind;

/// These bounds lie where the measured times of two methods cross.
struct Bounds {
  double even_contrast = 200;
  double void_contrast = 10;
  double even_solid_share = 0.75;

  double flatness = 20;
  double rubber_per_contrast = 50;
  double least_rubber_limit = 2e4;
  double largest_rubber_limit = 2e6;

  double compressible_lame_ratio = 20;
  std::size_t large_cells = 20000;
  double mostly_void_work = 0.25;
  std::size_t curved_corner_kinds = 40;
  double stiff_contrast = 10;
  double stiff_flatness = 3;
  double ragged_share = 0.1; ///< also for speckled cells

  int fft_iterations_per_cycle = 150;
  int most_fft_iterations = 750;
  double direct_bytes = 10e9;
};

constexpr Bounds bounds;

/// Returns why the method `kind` cannot solve on this body, or an empty text if it can.
std::string objection(const RegionTable &regions, Kind kind) {
  const Mesh &mesh = regions.mesh();
  if (kind == Kind::pieces)
    return PieceSolver::objection(regions);
  if (kind == Kind::fft)
    return !mesh.is_periodic()       ? "it is for Homogenization/Boundary = periodic"
           : !mesh.has_equal_cells() ? "it needs equal cells"
                                     : "";
  const bool has_two_grids = kind == Kind::two_grid || kind == Kind::displacement_only;
  return has_two_grids && mesh.is_periodic() ? "its coarse grid is not periodic" : "";
}

Kind choose_automatically(const RegionTable &regions, const SolverSettings &settings) {
  const Mesh &mesh = regions.mesh();
  const Body &body = regions.body();
  const MaterialRange &range = body.range();
  const double solid_share =
      static_cast<double>(range.solid_cells) / static_cast<double>(mesh.cells().size());
  const double contrast = range.largest_mu / range.smallest_mu;
  const auto [narrowest, widest] =
      std::minmax({mesh.width(0, 0), mesh.width(1, 0), mesh.width(mesh.dim() - 1, 0)});
  const double rubber_limit = std::clamp(bounds.rubber_per_contrast * contrast, bounds.least_rubber_limit,
                                         bounds.largest_rubber_limit);

  // Void resists a change of volume as little as a shear.
  const double spread =
      body.has_void() ? bounds.void_contrast * std::max(contrast, range.largest_bulk / range.smallest_mu)
                      : std::max(contrast, range.largest_bulk / range.smallest_bulk);
  const bool is_even = spread <= bounds.even_contrast && solid_share >= bounds.even_solid_share;
  const bool needs_patches = settings.operator_kind == OperatorKind::assembled || !mesh.has_equal_cells() ||
                             widest > bounds.flatness * narrowest || range.largest_lame_ratio > rubber_limit;
  const bool is_3d = mesh.dim() == 3;
  const bool is_large = mesh.cells().size() >= bounds.large_cells;
  const bool is_compressible = range.largest_lame_ratio <= bounds.compressible_lame_ratio;
  const bool has_stiff_parts =
      contrast >= bounds.stiff_contrast && widest <= bounds.stiff_flatness * narrowest;
  const bool is_mostly_void =
      is_large && is_3d && solid_share * PieceSolver::cycles_per_step(range) <= bounds.mostly_void_work;

  // The texture costs a pass over all cells, and only the later rules read it.
  const Texture texture =
      mesh.is_periodic() || needs_patches || is_mostly_void ? Texture() : measure_texture(regions);
  const bool is_curved = texture.corner_kinds >= bounds.curved_corner_kinds;
  const bool is_ragged = texture.interface_share >= bounds.ragged_share;
  const bool is_speckled = texture.speckled_share >= bounds.ragged_share;

  const std::initializer_list<std::pair<bool, Kind>> rules{
      {mesh.is_periodic() && is_even, Kind::fft},
      {mesh.is_periodic(), Kind::pieces},
      {mesh.is_periodic(), Kind::fft},
      {mesh.is_periodic(), Kind::direct},
      {needs_patches, Kind::multilevel},
      {is_mostly_void, Kind::pieces},
      {is_large && is_3d && is_ragged && is_curved, Kind::pieces},
      {is_large && is_3d && is_speckled, Kind::pieces},
      {is_large && !is_3d && is_ragged && body.has_void(), Kind::pieces},
      {is_large && is_3d && is_compressible && has_stiff_parts, Kind::pieces},
      {is_compressible && is_curved, Kind::pieces},
      {is_compressible && body.has_loose_fragments(), Kind::pieces}};
  for (const auto &[holds, kind] : rules)
    if (holds && objection(regions, kind).empty())
      return kind;
  return Kind::multilevel;
}

} // namespace

PreconditionerKind choose_method(const RegionTable &regions, const SolverSettings &settings) {
  if (settings.operator_kind == OperatorKind::assembled && regions.body().range().has_anisotropy)
    throw InputError(settings.operator_origin,
                     "the grid engine applies anisotropic materials without a matrix; use "
                     "Operator = matrix-free, or Mesh/Engine = triangulation");
  if (settings.preconditioner == Kind::automatic)
    return choose_automatically(regions, settings);

  // Of the two multilevel methods, `pieces` is the one that wraps around.
  const Kind kind = regions.mesh().is_periodic() && settings.preconditioner == Kind::multilevel
                        ? Kind::pieces
                        : settings.preconditioner;
  if (const std::string cause = objection(regions, kind); !cause.empty())
    throw InputError(settings.preconditioner_origin, "this method does not suit the problem, since " + cause +
                                                         "; use Preconditioner = automatic");
  if (kind == Kind::two_grid || kind == Kind::displacement_only)
    check_two_grid(regions.body(), settings);
  return kind;
}

std::vector<Fallback> list_fallbacks(const RegionTable &regions, SolverSettings settings,
                                     PreconditionerKind first) {
  const Mesh &mesh = regions.mesh();
  const bool is_automatic = settings.preconditioner == Kind::automatic;
  std::vector<Fallback> list;

  // By then `fft` has cost as much as a whole solve by `pieces`.
  if (first == Kind::fft && is_automatic && objection(regions, Kind::pieces).empty())
    list.push_back(
        {Kind::pieces, "`pieces`",
         std::min(bounds.most_fft_iterations,
                  bounds.fft_iterations_per_cycle * PieceSolver::cycles_per_step(regions.body().range()))});

  // Larger factors would take more than a few minutes.
  settings.preconditioner = Kind::direct;
  if (const double bytes = uniform_memory(mesh.dim(), mesh.cells().upper, mesh.comm().size(), settings);
      (first == Kind::multilevel || first == Kind::pieces || !list.empty()) && bytes < bounds.direct_bytes &&
      has_room_for(bytes, mesh.comm()))
    list.push_back({Kind::direct, "a direct solve", usual_iteration_limit});

  // A force on a mechanism makes the system of `pieces` inconsistent. With the springs it can be solved, and
  // the part can be named.
  if (first == Kind::pieces && is_automatic && !mesh.is_periodic() && list.empty())
    list.push_back({Kind::multilevel, "`multilevel`", settings.maximum_iterations, true});
  return list;
}

} // namespace isochor::grid
