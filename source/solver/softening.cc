#include "isochor/solver/softening.h"

#include <cmath>

namespace isochor {
double knob(const char *name, double value);
namespace {

/// The condition number without softening is about a fifth of the contrast. Softening pays from here on.
constexpr double harmful_contrast = 40;

/// The smallest shear modulus that meets a much larger one at a vertex; infinite if none does.
double softest_at_jumps(const RegionTable &regions) {
  double softest = HUGE_VAL;
  for (Id id = 1; id < regions.size(); ++id) {
    double least = HUGE_VAL;
    double most = 0;
    for (const CellKind &cell : regions.description(id).cells)
      if (cell.is_solid()) {
        least = std::min(least, cell.lame.mu);
        most = std::max(most, cell.lame.mu);
      }
    softest = most >= knob("JUMP", harmful_contrast) * least ? std::min(softest, least) : softest;
  }
  return regions.mesh().comm().min(softest);
}

double share_stiffer_than(const Body &body, double mu) {
  double count = 0;
  for_each_index(body.mesh().owned(), [&](const Index &cell) { count += body.at(cell).lame.mu > mu ? 1 : 0; });
  return body.mesh().comm().sum(count) / static_cast<double>(body.range().solid_cells);
}

/// The softened correction is too large by the factor `excess`. The first rounds take off about a factor 32 each,
/// and later ones less.
int rounds_for(double excess) {
  return knob("K", static_cast<int>(std::ceil(std::log(excess) / std::log(32.5))) + (excess > 3e3 ? 1 : 0));
}

} // namespace

std::vector<Softening> softening_candidates(const RegionTable &regions) {
  const double softest = softest_at_jumps(regions);
  if (std::isinf(softest))
    return {{}};
  const double stiffest = regions.body().range().largest_mu;
  const double contrast = stiffest / softest;

  std::vector<Softening> candidates;
  if (share_stiffer_than(regions.body(), softest * std::sqrt(contrast)) > 0.5)
    candidates.emplace_back();
  if (contrast > 3e5)
    candidates.push_back({stiffest / 1e3, rounds_for(1e3)});
  const double cap = knob("CAP", std::min(10.0, std::sqrt(contrast) / 2)) * softest;
  candidates.push_back({cap, rounds_for(stiffest / cap)});
  return candidates;
}

RegionTable::MaterialChange soften(const Body &body, double cap) {
  double soft_lambda = 0;
  for_each_index(body.mesh().owned(), [&](const Index &cell) {
    if (const Lame &lame = body.at(cell).lame; lame.mu <= cap)
      soft_lambda = std::max(soft_lambda, lame.lambda);
  });
  return [cap, soft_lambda = body.mesh().comm().max(soft_lambda)](const Lame &lame) {
    return lame.mu <= cap ? lame : Lame{std::max(lame.lambda * cap / lame.mu, std::min(lame.lambda, soft_lambda)), cap};
  };
}

} // namespace isochor
