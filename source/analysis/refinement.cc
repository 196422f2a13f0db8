#include "isochor/analysis/analysis.h"

#include "isochor/problem/kinks.h"

#include <numeric>

namespace isochor {
namespace {

/// A level at a singularity adds at least this fraction of the peak, and this much of what the last level
/// added.
constexpr double least_singular_growth = 0.04;
constexpr double least_singular_ratio = 0.8;

/// p4est has this many levels in two and in three dimensions. Each step may add one.
constexpr std::array<std::size_t, 2> most_refinements{28, 17};

void warn_of_singularities(Run &run, const std::vector<std::vector<Peak>> &peaks) {
  const RunResult &result = run.result();
  for (std::size_t m = 0; m < peaks.size(); ++m)
    if (is_singular(peaks[m]))
      run.log().warn(
          "the peak stress in " + result.materials[m].name + " has grown from " +
          describe(peaks[m].front().value, 3) + " to " + describe(peaks[m].back().value, 3) +
          " and does not settle, so there is a singularity at " +
          describe(peaks[m].back().position, result.dim) +
          ", such as a sharp inner corner or the edge of a bond or a support. Do not design against that "
          "number: round the corner, or judge the stress at a distance");
}

/// Near a kink of the angle θ the stress grows like the distance to the power of -2θ/π, and so by 0.44 θ with
/// each level. Returns the kink at a peak, if one more level would let that reach a percent.
const Kink *kink_at(const Peak &peak, const std::vector<Kink> &kinks) {
  constexpr double growth_per_level = 0.44;
  constexpr double largest_growth = 0.01;
  constexpr int least_level = 2;
  constexpr double nearest_distance = 1.0 / 64;
  const auto found = std::find_if(kinks.begin(), kinks.end(), [&](const Kink &kink) {
    return peak.level >= least_level && growth_per_level * kink.angle * peak.level > largest_growth &&
           kink.distance(peak.position) <= std::max(nearest_distance, std::ldexp(0.5, -peak.level));
  });
  return found == kinks.end() ? nullptr : &*found;
}

/// Warns and returns true if the refinement must end at a kink.
bool ends_at_kink(const Run &run, const std::vector<Kink> &kinks, double error) {
  for (const MaterialResult &material : run.result().materials)
    if (const Kink *kink = kink_at(material.peaks.von_mises, kinks)) {
      run.log().warn("the refinement has ended at an estimated error of " + describe(error, 2) +
                     ", short of Mesh/Accuracy, since the peak stress in " + material.name + " lies at " +
                     describe(material.peaks.von_mises.position, run.result().dim) +
                     ". There the curved faces of the elements meet in a kink of " +
                     describe(kink->angle * 180 / M_PI, 2) +
                     " degrees, and smaller cells would find a stress that a smooth surface does not have. "
                     "Mesh that place "
                     "with smaller elements");
      return true;
    }
  return false;
}

class Refinement : public Analysis {
public:
  explicit Refinement(std::unique_ptr<Analysis> each_step) : each_step_(std::move(each_step)) {}

  void check(Run &run) const override { each_step_->check(run); }
  void solve(Run &run) const override;

private:
  std::unique_ptr<Analysis> each_step_;
};

void Refinement::solve(Run &run) const {
  const Case &input = run.input();
  const double accuracy = input.refinement.accuracy.value();
  RunResult &result = run.result();
  std::vector<AdaptiveStep> steps;
  std::vector<std::vector<Peak>> peaks;
  const std::optional<MeshSource> &mesh = input.problem.mesh;
  const std::vector<Kink> kinks = mesh && mesh->file ? find_kinks(*mesh->file) : std::vector<Kink>();
  std::vector<MaterialResult> first_materials;
  run.set_writing(false);
  for (;;) {
    each_step_->solve(run);
    const double error = result.estimated_error.value();
    const std::int64_t cells =
        std::accumulate(result.cells.begin(), result.cells.end(), std::int64_t{1}, std::multiplies());
    steps.push_back({cells, error, result.strain_energy, result.solver.iterations, run.seconds()});
    run.log().info("Step " + std::to_string(steps.size()) + ": " + std::to_string(cells) + " cells, " +
                   std::to_string(result.solver.iterations) + " iterations, estimated error " +
                   describe(error, 3) + ", strain energy " +
                   describe(input.problem.thickness * result.strain_energy, 7));
    peaks.resize(result.materials.size());
    for (std::size_t m = 0; m < peaks.size(); ++m)
      peaks[m].push_back(result.materials[m].peaks.von_mises);
    if (first_materials.empty())
      first_materials = result.materials;
    if (error <= accuracy || !result.solver.converged || ends_at_kink(run, kinks, error))
      break;
    const bool has_levels = input.problem.mesh.value_or(MeshSource()).refinements + steps.size() <=
                            most_refinements[input.problem.dim - 2];
    if (!has_levels || !dynamic_cast<Refinable &>(run.discretization()).refine(accuracy / error)) {
      run.log().warn("the refinement has ended at an estimated error of " + describe(error, 2) + " with " +
                     std::to_string(cells) + " cells, short of Mesh/Accuracy = " + describe(accuracy) +
                     ", since " +
                     (!has_levels ? "the mesh can have no more levels"
                      : std::isfinite(input.refinement.most_cells)
                          ? "another step would exceed Mesh/Maximum cells or the memory"
                          : "another step would exceed the memory"));
      break;
    }
    run.start_over();
  }

  run.set_writing(true);
  if ((input.has_unit_strains() || input.modes > 0) && !input.output.fields.empty()) {
    run.start_over();
    each_step_->solve(run);
  } else {
    run.write_fields("");
  }
  result.adaptive_steps = steps;
  warn_of_singularities(run, peaks);
  for (std::size_t m = 0; m < first_materials.size(); ++m)
    if (first_materials[m].volume > 0 && result.materials[m].volume == 0)
      run.log().warn("no cell of the refined mesh has its centre in the Region of " +
                     result.materials[m].name + ", so that material has vanished. Give it cells of its own");
}

} // namespace

bool is_singular(const std::vector<Peak> &peaks) {
  std::vector<Peak> by_level;
  for (const Peak &peak : peaks)
    if (by_level.empty() || peak.level > by_level.back().level)
      by_level.push_back(peak);
    else
      by_level.back().value = peak.value;
  const std::size_t n = by_level.size();
  if (n < 3)
    return false;
  const double last = by_level[n - 1].value - by_level[n - 2].value;
  const double before = by_level[n - 2].value - by_level[n - 3].value;
  return std::min(last, before) > least_singular_growth * by_level[n - 2].value &&
         last > least_singular_ratio * before;
}

std::unique_ptr<Analysis> with_refinement(std::unique_ptr<Analysis> each_step) {
  return std::make_unique<Refinement>(std::move(each_step));
}

} // namespace isochor
