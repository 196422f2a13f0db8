#include "isochor/tetrahedra/refinement.h"

#include <cassert>
#include <numeric>

namespace isochor::tetrahedra {
namespace {

/// A bisection leaves about this much of the squared error of a cell. It is a quarter in a smooth field, and
/// over three quarters at a singularity.
constexpr double kept_share = 0.45;

/// One step aims at no smaller share of the error than the first of these, and at no larger one than the
/// second.
constexpr double least_gain = 0.4;
constexpr double largest_gain = 0.8;

/// Near the limit of the cells the aim is eased, up to this.
constexpr double largest_worthwhile_gain = 0.97;

constexpr int most_bisections = 4;

/// Returns how often to bisect a cell, so that the squared error of each of its parts falls below
/// `threshold`.
int count_bisections(double squared_error, double threshold) {
  int count = 0;
  for (; squared_error > threshold && count < most_bisections; ++count)
    squared_error *= kept_share / 2;
  return count;
}

/// The fewest cells reach an error if all have an equal share of it.
std::vector<int> plan_bisections(const std::vector<double> &squared_errors, double gain) {
  constexpr double step = 0.8;
  constexpr double negligible_share = 1e-12;
  const double total = std::accumulate(squared_errors.begin(), squared_errors.end(), 0.0);
  std::vector<int> counts(squared_errors.size());
  double threshold = *std::max_element(squared_errors.begin(), squared_errors.end());
  for (double expected = total; expected > gain * gain * total && threshold > negligible_share * total;) {
    threshold *= step;
    expected = 0;
    for (std::size_t c = 0; c < counts.size(); ++c) {
      counts[c] = count_bisections(squared_errors[c], threshold);
      expected += squared_errors[c] * std::pow(kept_share, counts[c]);
    }
  }
  return counts;
}

} // namespace

std::optional<Mesh> refine_for_errors(const Mesh &mesh, const std::vector<double> &squared_errors,
                                      double gain, double most_cells) {
  assert(squared_errors.size() == mesh.cells().size());
  double aim = std::clamp(gain, least_gain, largest_gain);
  while (aim <= largest_worthwhile_gain) {
    Mesh finer = mesh;
    finer.bisect(plan_bisections(squared_errors, aim));
    if (finer.size() > mesh.size() && finer.size() <= most_cells)
      return finer;
    aim = std::sqrt(aim);
  }
  return {};
}

} // namespace isochor::tetrahedra
