#include "isochor/grid/solver/method_choice.h"

#include "isochor/grid/solver/pieces/piece_solver.h"
#include "isochor/grid/solver/two_grid.h"

namespace isochor::grid {
namespace {

/// The limits within which `pieces` is faster than `multilevel`; doc/scans.md says what was measured.
struct PieceLimits {
  double lame_ratio = 20;   ///< beyond it the volume needs patches and kernel-aware spaces
  double cell_aspect = 2.5; ///< beyond it a smoother without patches is too weak

  /// Blocks, layers and holes along the axes have few kinds of corners between their materials, and splines
  /// suit them. A curved or ragged interface has at least this many.
  std::size_t corner_kinds = 40;
};

/// The number of ways, over all ranks, in which the eight cells at an inner vertex are like the first or
/// unlike it.
std::size_t count_corner_kinds(const RegionTable &regions) {
  const Mesh &mesh = regions.mesh();
  std::vector<bool> seen(regions.size());
  std::vector<double> kinds(1U << 8U);
  for_each_index(mesh.cells().grown({-1, -1, -1}, {}).intersection(mesh.owned()), [&](const Index &v) {
    if (seen[regions.ids()[v]])
      return;
    seen[regions.ids()[v]] = true;
    unsigned kind = 0;
    for (int q = 0; q < 8; ++q)
      kind |= regions.body().at(regions.cell_at(v, q)).material !=
                      regions.body().at(regions.cell_at(v, 0)).material
                  ? 1U << q
                  : 0;
    kinds[kind] = 1;
  });
  mesh.comm().sum(kinds);
  return std::count_if(kinds.begin(), kinds.end(), [](double ranks) { return ranks > 0; });
}

/// The limits within which `fft` is faster than `pieces` on a periodic cell; doc/homogenization.md says what
/// was measured.
struct FourierLimits {
  double contrast = 200; ///< of the shear moduli, and of the bulk moduli
  double void_share = 0.25;
};

bool has_equal_cells(const Mesh &mesh) {
  return mesh.is_uniform(0) && mesh.is_uniform(1) && mesh.is_uniform(2);
}

/// Why the method `kind` cannot solve on this body; empty if it can.
std::string objection(const RegionTable &regions, PreconditionerKind kind) {
  const Mesh &mesh = regions.mesh();
  if (kind == PreconditionerKind::pieces)
    return PieceSolver::objection(regions);
  if (kind == PreconditionerKind::fft)
    return !mesh.is_periodic()      ? "it is for Homogenization/Boundary = periodic"
           : !has_equal_cells(mesh) ? "it needs equal cells"
                                    : "";
  const bool has_two_grids =
      kind == PreconditionerKind::two_grid || kind == PreconditionerKind::displacement_only;
  return has_two_grids && mesh.is_periodic() ? "its coarse grid is not periodic" : "";
}

PreconditionerKind choose_for_periodic_cell(const RegionTable &regions) {
  constexpr FourierLimits limits;
  const MaterialRange &range = regions.body().range();
  const double contrast =
      std::max(range.largest_mu / range.smallest_mu, range.largest_bulk / range.smallest_bulk);
  const double void_share =
      1 - static_cast<double>(range.solid_cells) / static_cast<double>(regions.mesh().cells().size());
  const bool can_fft = objection(regions, PreconditionerKind::fft).empty();
  if (!PieceSolver::objection(regions).empty())
    return can_fft ? PreconditionerKind::fft : PreconditionerKind::direct;
  return can_fft && contrast <= limits.contrast && void_share <= limits.void_share
             ? PreconditionerKind::fft
             : PreconditionerKind::pieces;
}

PreconditionerKind choose_for_box(const RegionTable &regions, const SolverSettings &settings) {
  constexpr PieceLimits limits;
  const Body &body = regions.body();
  const Mesh &mesh = body.mesh();
  if (mesh.dim() != 3 || settings.operator_kind == OperatorKind::assembled || !has_equal_cells(mesh) ||
      !PieceSolver::objection(regions).empty())
    return PreconditionerKind::multilevel;
  const auto [narrowest, widest] = std::minmax({mesh.width(0, 0), mesh.width(1, 0), mesh.width(2, 0)});
  const bool suits = body.range().largest_lame_ratio <= limits.lame_ratio &&
                     widest <= limits.cell_aspect * narrowest &&
                     (body.has_loose_pieces() || count_corner_kinds(regions) >= limits.corner_kinds);
  return suits ? PreconditionerKind::pieces : PreconditionerKind::multilevel;
}

} // namespace

PreconditionerKind choose_method(const RegionTable &regions, const SolverSettings &settings) {
  const bool periodic = regions.mesh().is_periodic();
  if (settings.preconditioner == PreconditionerKind::automatic)
    return periodic ? choose_for_periodic_cell(regions) : choose_for_box(regions, settings);

  // Of the two multilevel methods, `pieces` is the one that wraps around.
  const PreconditionerKind kind = periodic && settings.preconditioner == PreconditionerKind::multilevel
                                      ? PreconditionerKind::pieces
                                      : settings.preconditioner;
  if (const std::string cause = objection(regions, kind); !cause.empty())
    throw InputError(settings.preconditioner_origin, "this method does not suit the problem, since " + cause +
                                                         "; use Preconditioner = automatic");
  if (kind == PreconditionerKind::two_grid || kind == PreconditionerKind::displacement_only)
    check_two_grid(regions.body(), settings);
  return kind;
}

} // namespace isochor::grid
