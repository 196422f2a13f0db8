#pragma once

#include "isochor/tetrahedra/body.h"

namespace isochor::tetrahedra {

/// A NodalMean is a continuous polynomial field. At each node it has the weighted mean of what the cells
/// there give.
class NodalMean {
public:
  NodalMean(Numbering nodes, int components);

  const Numbering &nodes() const { return nodes_; }

  /// Adds the value of one component at node `k` of a cell.
  void add(unsigned int cell, int k, int component, double value, double weight);

  /// Adds the values of all components, with a column and a weight for each node of the cell.
  void add(unsigned int cell, const Eigen::MatrixXd &values, const std::vector<double> &weights);

  /// Follows the last add(). A component that has none at a node is NaN there. Collective.
  void finish(const Communicator &comm);

  /// Subtracts a constant from three components, from the `first` on.
  void subtract(int first, const Point &constant);

  const double *at_node(unsigned int node) const { return &sums_[width() * node]; }

  /// Returns the values with a column for each node of a cell.
  Eigen::MatrixXd in_cell(unsigned int cell) const;

private:
  std::size_t width() const { return std::size_t{2} * components_; }

  Numbering nodes_;
  int components_;
  std::vector<double> sums_; ///< per node, the components and then their weights
};

} // namespace isochor::tetrahedra
