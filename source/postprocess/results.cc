#include "isochor/postprocess/results.h"

namespace isochor {

void scale_totals(RunResult &result, double thickness) {
  const auto scale = [thickness](auto &...totals) { ((totals = thickness * totals), ...); };
  scale(result.strain_energy, result.mass);
  for (AdaptiveStep &step : result.adaptive_steps)
    scale(step.strain_energy);
  for (MaterialResult &material : result.materials)
    scale(material.volume, material.strain_energy);
  for (auto &[name, pore] : result.pores)
    scale(pore.volume, pore.wall_area, pore.force, pore.moment);
  for (BoundaryResult &boundary : result.boundaries) {
    scale(boundary.area, boundary.force, boundary.moment);
    for (std::vector<double> &row : boundary.stiffness)
      std::for_each(row.begin(), row.end(), scale);
  }
  for (auto &[materials, sum] : result.interfaces)
    scale(sum.area, sum.force, sum.moment);
  for (SectionResult &section : result.sections)
    scale(section.area, section.force, section.moment);
  for (ModeResult &mode : result.modes)
    scale(mode.effective_mass);
}

} // namespace isochor
