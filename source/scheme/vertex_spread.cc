#include "isochor/scheme/vertex_spread.h"

namespace isochor {

void VertexSpread::end_vertex() {
  for (const Subcell &subcell : subcells_)
    if (const double own = trace(subcell.stress); subcell.is_owned)
      trace_variance_ += static_cast<long double>(subcell.volume) * own * own;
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

/// A linear pressure differs at the vertices from its mean in the cell by h/2 times its slope. A subcell that
/// takes the value at its vertex has a third of that square as its mean squared error. The larger of the two
/// estimates counts, since where both see an error it is largely the same one.
double VertexSpread::relative_error(int dim, double smallest_mu, MisfitErrors misfits, Energies &energies,
                                    const Communicator &comm) const {
  const double pressure_error = std::max(0.0, static_cast<double>(trace_variance_)) / (3 * dim);
  misfits.finish(comm);
  const double field = comm.sum(norms_.field);
  const double error = std::max(comm.sum(norms_.error), comm.sum(pressure_error)) +
                       std::pow(misfits.grading_error(), 2) * field;
  const double deformation = smallest_mu * std::sqrt(comm.sum(deformation_));
  energies.region_error =
      relative_estimate({field, std::pow(misfits.region_error(), 2) * field}, deformation);
  return std::max(relative_estimate({field, error}, deformation), energies.region_error);
}

} // namespace isochor
