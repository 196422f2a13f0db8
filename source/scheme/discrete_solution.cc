#include "isochor/scheme/discrete_solution.h"

#include <cmath>

namespace isochor {

void DiscreteSolution::for_each_stress(const StressVisitor &visit) const {
  for_each_cell([&](const CellValues &cell) { visit(cell.material, cell.centre, 0, cell.stress); });
}

void ErrorNorms::compare(ExactField field, const Point &x, double weight, const double *discrete) {
  exact_.at(field, x, values_);
  SquaredNorms &sums = norms_[field];
  for (std::size_t k = 0; k < values_.size(); ++k) {
    sums.field += weight * values_[k] * values_[k];
    sums.error += weight * (values_[k] - discrete[k]) * (values_[k] - discrete[k]);
  }
}

double relative_estimate(const SquaredNorms &stress, double deformation) {
  constexpr double vanishing_stress = 1e-6;
  return std::sqrt(stress.field) <= vanishing_stress * deformation ? 0
                                                                   : std::sqrt(stress.error / stress.field);
}

std::map<std::string, double> relative_errors(const std::map<ExactField, SquaredNorms> &norms,
                                              const Communicator &comm) {
  static const std::map<ExactField, std::string> names{{ExactField::stress, "stress"},
                                                       {ExactField::divergence, "divergence"},
                                                       {ExactField::displacement, "displacement"},
                                                       {ExactField::rotation, "rotation"}};
  std::map<std::string, double> errors;
  for (const auto &[field, own] : norms) {
    const double error = comm.sum(own.error);
    if (const double size = comm.sum(own.field); size > 0)
      errors[names.at(field)] = std::sqrt(error / size);
  }
  return errors;
}

std::vector<ProbeResult>
gather_probes(const std::vector<Point> &points, const Communicator &comm,
              const std::function<std::optional<ProbeResult>(std::size_t point)> &value) {
  std::vector<ProbeResult> results(points.size());
  std::vector<double> found(points.size());
  comm.agree_on_failure([&] {
    for (std::size_t p = 0; p < points.size(); ++p)
      if (const std::optional<ProbeResult> own = value(p)) {
        results[p] = *own;
        found[p] = 1;
      }
  });
  std::vector<Point *> vectors;
  for (ProbeResult &result : results)
    vectors.insert(vectors.end(),
                   {&result.displacement, &result.stress[0], &result.stress[1], &result.stress[2]});
  comm.sum(vectors);
  comm.sum(found);
  for (std::size_t p = 0; p < points.size(); ++p) {
    results[p].position = points[p];
    results[p].is_inside = found[p] > 0;
  }
  return results;
}

} // namespace isochor
