#include "isochor/scheme/discrete_solution.h"

#include <cmath>

namespace isochor {

void ErrorNorms::compare(ExactField field, const Point &x, double weight, const double *discrete) {
  exact_.at(field, x, values_);
  SquaredNorms own;
  for (std::size_t k = 0; k < values_.size(); ++k) {
    own.field += values_[k] * values_[k];
    own.error += (values_[k] - discrete[k]) * (values_[k] - discrete[k]);
  }
  SquaredNorms &sums = norms_[field];
  sums.field += weight * own.field;
  sums.error += weight * own.error;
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

} // namespace isochor
