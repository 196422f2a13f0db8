#include "isochor/scheme/discrete_solution.h"

#include <cmath>

namespace isochor {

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

void share_probes(std::vector<ProbeResult> &results, const Communicator &comm) {
  std::vector<Point *> vectors;
  for (ProbeResult &result : results) {
    vectors.insert(vectors.end(), {&result.position, &result.displacement});
    for (Point &row : result.stress)
      vectors.push_back(&row);
  }
  comm.sum(vectors);
}

} // namespace isochor
