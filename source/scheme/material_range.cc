#include "isochor/scheme/material_range.h"

namespace isochor {
namespace {

/// A large penalty needs few passes of solve_incompressible(), and a small one makes each pass cheap.
struct PenaltyRatios {
  double usual = 1e4;
  double where_harmless = 1e6;   ///< two passes then do, and rounding is still far from the tolerance
  double harmless_contrast = 10; ///< of μ, beyond which any solver feels λ
  double least = 10;             ///< of the stiffest incompressible cell, where λ costs much
};

} // namespace

void MaterialRange::add(const Law &law) {
  const Lame &lame = law.lame();
  smallest_mu = std::min(smallest_mu, lame.mu);
  largest_mu = std::max(largest_mu, lame.mu);
  has_anisotropy |= !law.is_isotropic();
  if (law.is_incompressible()) {
    smallest_incompressible_mu = std::min(smallest_incompressible_mu, lame.mu);
    largest_incompressible_mu = std::max(largest_incompressible_mu, lame.mu);
    return;
  }
  largest_lame_ratio = std::max(largest_lame_ratio, lame.lambda / lame.mu);
  smallest_bulk = std::min(smallest_bulk, lame.lambda + 2 * lame.mu / 3);
  largest_bulk = std::max(largest_bulk, lame.lambda + 2 * lame.mu / 3);
}

MaterialRange MaterialRange::over_ranks(const Communicator &comm) const {
  return {comm.min(smallest_mu),
          comm.max(largest_mu),
          comm.max(largest_lame_ratio),
          comm.min(smallest_bulk),
          comm.max(largest_bulk),
          static_cast<std::int64_t>(comm.sum(static_cast<double>(solid_cells))),
          comm.any(has_anisotropy),
          comm.min(smallest_incompressible_mu),
          comm.max(largest_incompressible_mu)};
}

/// What a stiff frame encloses feels the frame's modulus, so the penalty is no smaller than that, within
/// reason. One λ for all cells gives a pressure that is not determined a mean of zero.
void MaterialRange::choose_penalty(LambdaCost cost, double least) {
  if (!has_incompressible())
    return;
  constexpr PenaltyRatios ratios;
  const bool is_harmless = cost == LambdaCost::none && largest_mu <= ratios.harmless_contrast * smallest_mu;
  penalty = std::max({least, (is_harmless ? ratios.where_harmless : ratios.usual) * largest_incompressible_mu,
                      std::min(largest_mu, ratios.where_harmless * smallest_incompressible_mu)});
  if (cost == LambdaCost::high)
    penalty = std::max(
        {least, ratios.usual * smallest_incompressible_mu, ratios.least * largest_incompressible_mu});
  largest_lame_ratio = std::max(largest_lame_ratio, penalty / smallest_incompressible_mu);
  smallest_bulk = std::min(smallest_bulk, penalty);
  largest_bulk = std::max(largest_bulk, penalty);
}

InputError confined_swelling(const Problem &problem, double fraction) {
  return {{problem.file, 0, "Materials"},
          "a material with a Poisson ratio of 0.5 is confined, and the load changes its volume by about " +
              describe(fraction, 2) +
              " of itself, which no pressure can do. Leave it room to move, or give it a Bulk modulus"};
}

} // namespace isochor
