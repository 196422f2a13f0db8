#include "isochor/postprocess/peaks.h"

#include "isochor/problem/added_loads.h"
#include "isochor/scheme/tensors.h"

namespace isochor {
namespace {

constexpr Peak no_peak{-HUGE_VAL};

double squared_norm(const Tensor &tensor) {
  return dot(tensor[0], tensor[0]) + dot(tensor[1], tensor[1]) + dot(tensor[2], tensor[2]);
}

/// A scan has so many points that the eigenvalues are found only where a bound exceeds the peak so far.
void include_principal(Peak &peak, const Tensor &tensor, const StressPoint &point) {
  const double mean = trace(tensor) / 3;
  const double gap = peak.value - mean;
  if (gap <= 0 || 2.0 / 3 * (squared_norm(tensor) - 3 * mean * mean) >= gap * gap)
    peak.include({principal_values(tensor)[0], point.x, point.level});
}

void include(Peaks &peaks, const StressPoint &point) {
  peaks.von_mises.include({von_mises(point.stress), point.x, point.level});
  include_principal(peaks.principal_stress, point.stress, point);
  include_principal(peaks.principal_strain, point.strain, point);
}

/// This class measures strains by the largest magnitude of their eigenvalues.
class StrainSizes {
public:
  void include(const StressPoint &point) {
    if (squared_norm(point.strain) > linear_ * linear_) {
      const Point values = principal_values(point.strain);
      linear_ = std::max({linear_, values[0], -values[2]});
    }
    if (squared_norm(point.strain) / 2 + dot(point.rotation, point.rotation) > quadratic_) {
      Tensor square{};
      for (const Point &row : displacement_gradient(point.strain, point.rotation))
        add_outer(square, row, row);
      quadratic_ = std::max(quadratic_, principal_values(square)[0] / 2);
    }
  }

  /// Collective.
  double ratio(const Communicator &comm) const {
    const double linear = comm.max(linear_);
    const double quadratic = comm.max(quadratic_);
    return linear > 0 ? quadratic / linear : 0;
  }

private:
  double linear_ = 0;
  double quadratic_ = 0;
};

void join_ranks(const std::vector<Peak *> &peaks, const Communicator &comm) {
  constexpr std::size_t length = 5;
  std::vector<double> records;
  for (const Peak *peak : peaks)
    records.insert(records.end(),
                   {peak->value, peak->position[0], peak->position[1], peak->position[2], 1.0 * peak->level});
  records = comm.concatenate(records);
  for (std::size_t n = 0; n < records.size() / length; ++n) {
    const double *record = &records[length * n];
    peaks[n % peaks.size()]->include(
        {record[0], {record[1], record[2], record[3]}, static_cast<int>(record[4])});
  }
  for (Peak *peak : peaks)
    *peak = peak->value == no_peak.value ? Peak() : *peak;
}

} // namespace

void find_peaks(const DiscreteSolution &solution, const Problem &problem, RunResult &result) {
  const Communicator &comm = solution.comm();
  const std::size_t materials = problem.materials.size();
  std::vector<Peaks> peaks(materials + problem.boundary_conditions.size(), {no_peak, no_peak, no_peak});
  StrainSizes strains;
  comm.agree_on_failure([&] {
    solution.for_each_stress([&](const StressPoint &point) {
      include(peaks[point.material], point);
      strains.include(point);
      if (point.condition >= 0)
        for (const int term : terms_of(problem, point.condition))
          include(peaks[materials + term], point);
    });
    result.largest_displacement = solution.largest_displacement();
  });
  std::vector<Peak *> all{&result.largest_displacement};
  for (Peaks &own : peaks)
    all.insert(all.end(), {&own.von_mises, &own.principal_stress, &own.principal_strain});
  join_ranks(all, comm);
  result.neglected_strain = strains.ratio(comm);

  auto material = result.materials.begin();
  for (std::size_t m = 0; m < materials; ++m)
    if (!problem.materials[m].is_void())
      (material++)->peaks = peaks[m];
  for (std::size_t c = 0; c < result.boundaries.size(); ++c)
    result.boundaries[c].peaks = peaks[materials + c];
}

} // namespace isochor
