#include "isochor/grid/solver/method_choice.h"

#include "isochor/grid/solver/pieces/piece_solver.h"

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

} // namespace

PreconditionerKind choose_preconditioner(const RegionTable &regions, const SolverSettings &settings) {
  if (settings.preconditioner != PreconditionerKind::automatic)
    return settings.preconditioner;
  constexpr PieceLimits limits;
  const Body &body = regions.body();
  if (settings.operator_kind == OperatorKind::assembled ||
      !PieceSolver::objection(body, regions.rotation()).empty())
    return PreconditionerKind::multilevel;
  const Point shape = cell_shape(body.mesh());
  const auto [narrowest, widest] = std::minmax_element(shape.begin(), shape.end());
  const bool suits = body.range().largest_lame_ratio <= limits.lame_ratio &&
                     *widest <= limits.cell_aspect * *narrowest &&
                     (body.has_loose_pieces() || count_corner_kinds(regions) >= limits.corner_kinds);
  return suits ? PreconditionerKind::pieces : PreconditionerKind::multilevel;
}

} // namespace isochor::grid
