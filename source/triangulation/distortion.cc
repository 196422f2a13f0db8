#include "isochor/triangulation/distortion.h"

#include "isochor/base/error.h"

#include <cmath>

namespace isochor::triangulation {
namespace {

/// Fitted to the errors of the cells' mean stress on rough and split meshes; see doc/method/scheme.md.
constexpr double error_per_distortion = 0.25;

constexpr double tolerable_stress_error = 0.04;

} // namespace

/// Each refinement halves the distortion.
std::optional<std::string> distortion_warning(double distortion, int refinements) {
  const double error = error_per_distortion * distortion;
  if (error <= tolerable_stress_error)
    return {};
  const int more = static_cast<int>(std::ceil(std::log2(error / tolerable_stress_error)));
  return "the mesh is distorted: its cells are far from parallelograms or parallelepipeds, which costs "
         "about " +
         describe(100 * error, 2) + "% in stress. Mesh/Refinements = " + std::to_string(refinements + more) +
         " brings that below " + describe(100 * tolerable_stress_error) +
         "%. A finer mesh from the mesher does not, so refine a coarser one if the cells become too many";
}

} // namespace isochor::triangulation
