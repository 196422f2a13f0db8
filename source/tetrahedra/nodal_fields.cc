#include "isochor/tetrahedra/nodal_fields.h"

#include <cassert>

namespace isochor::tetrahedra {

NodalMean::NodalMean(Numbering nodes, int components)
    : nodes_(std::move(nodes)), components_(components), sums_(width() * nodes_.size()) {}

void NodalMean::add(unsigned int cell, int k, int component, double value, double weight) {
  double *sums = &sums_[width() * nodes_(cell, k)];
  sums[component] += weight * value;
  sums[components_ + component] += weight;
}

void NodalMean::add(unsigned int cell, const Eigen::MatrixXd &values, const std::vector<double> &weights) {
  assert(values.rows() == components_ && values.cols() == nodes_.per_cell());
  for (int k = 0; k < nodes_.per_cell(); ++k)
    for (int i = 0; i < components_; ++i)
      add(cell, k, i, values(i, k), weights[k]);
}

void NodalMean::finish(const Communicator &comm) {
  const Halo halo(comm, nodes_.set(), static_cast<int>(width()));
  halo.accumulate(sums_);
  halo.update(sums_);
  for (std::size_t first = 0; first < sums_.size(); first += width())
    for (std::size_t k = first; k < first + components_; ++k)
      sums_[k] = sums_[k + components_] > 0 ? sums_[k] / sums_[k + components_] : NAN;
}

void NodalMean::subtract(int first, const Point &constant) {
  for (std::size_t k = first; k < sums_.size(); k += width())
    for (int i = 0; i < 3; ++i)
      sums_[k + i] -= constant[i];
}

Eigen::MatrixXd NodalMean::in_cell(unsigned int cell) const {
  Eigen::MatrixXd values(components_, nodes_.per_cell());
  for (int k = 0; k < nodes_.per_cell(); ++k)
    std::copy_n(at_node(nodes_(cell, k)), components_, values.col(k).data());
  return values;
}

} // namespace isochor::tetrahedra
