#include "isochor/grid/solver/stand_in.h"

#include <set>

namespace isochor::grid {
namespace {

struct Rounding {
  /// Up to so many pairs of constants stay as they are. A segmented image has no more.
  std::size_t most_materials = 8;
  /// The ratio between the moduli that remain. Half of it would save a fifth of the steps, and make ten times
  /// the regions.
  double ratio = 3;
};

bool has_many_materials(const Body &body) {
  constexpr Rounding rounding;
  std::set<std::pair<double, double>> seen;
  for (Id id = 0; id < body.kinds() && seen.size() <= rounding.most_materials; ++id)
    if (body.kind(id).is_solid())
      seen.emplace(body.kind(id).law.lame().lambda, body.kind(id).law.lame().mu);
  std::vector<double> numbers;
  for (const auto &[lambda, mu] : seen)
    numbers.insert(numbers.end(), {lambda, mu});
  numbers = body.mesh().comm().concatenate(numbers);
  for (std::size_t k = 0; k < numbers.size(); k += 2)
    seen.emplace(numbers[k], numbers[k + 1]);
  return seen.size() > rounding.most_materials;
}

/// The nearest of `reference` times a whole power of the ratio.
double rounded(double value, double reference) {
  constexpr Rounding rounding;
  return reference *
         std::pow(rounding.ratio, std::round(std::log(value / reference) / std::log(rounding.ratio)));
}

} // namespace

std::unique_ptr<RegionTable> make_stand_in(const RegionTable &regions, PreconditionerKind method) {
  const Body &body = regions.body();
  const MaterialRange &range = body.range();
  if (method == PreconditionerKind::pieces && has_many_materials(body))
    return std::make_unique<RegionTable>(body, regions.rotation(), [&](const Lame &lame) {
      const double mu = rounded(lame.mu, range.largest_mu);
      const double share = 2.0 / body.mesh().dim(); // of μ in the modulus of a change of volume
      return Lame{mu * (rounded(lame.lambda / lame.mu + share, range.largest_lame_ratio + share) - share),
                  mu};
    });
  if (range.has_anisotropy && method != PreconditionerKind::fft)
    return std::make_unique<RegionTable>(body, regions.rotation(), [](const Lame &lame) { return lame; });
  return nullptr;
}

} // namespace isochor::grid
