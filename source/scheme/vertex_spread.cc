#include "isochor/scheme/vertex_spread.h"

namespace isochor {

void VertexSpread::end_vertex() {
  for (auto first = subcells_.begin(); first != subcells_.end();) {
    const auto last =
        std::partition(first, subcells_.end(), [material = first->material](const Subcell &subcell) {
          return subcell.material == material;
        });
    Tensor sum{};
    double volume = 0;
    for (auto subcell = first; subcell != last; ++subcell) {
      add_scaled(sum, subcell->volume, subcell->stress);
      volume += subcell->volume;
    }
    Tensor mean;
    for (int i = 0; i < 3; ++i)
      mean[i] = 0.5 / volume * (sum[i] + Point{sum[0][i], sum[1][i], sum[2][i]});
    for (; first != last; ++first)
      for (int i = 0; i < 3 && first->is_owned; ++i) {
        const Point distance = first->stress[i] - mean[i];
        norms_.field += first->volume * dot(first->stress[i], first->stress[i]);
        norms_.error += first->volume * dot(distance, distance);
      }
  }
  subcells_.clear();
}

double VertexSpread::relative_error(double smallest_mu, const Communicator &comm) const {
  return relative_estimate({comm.sum(norms_.field), comm.sum(norms_.error)},
                           smallest_mu * std::sqrt(comm.sum(deformation_)));
}

} // namespace isochor
