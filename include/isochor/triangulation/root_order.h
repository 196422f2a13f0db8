#pragma once

#include <deal.II/lac/dynamic_sparsity_pattern.h>

namespace isochor::triangulation {

/// The new number of each node of a symmetric graph, in the order of deal.II's
/// SparsityTools::reorder_hierarchical(). That function searches its whole front for each group of nodes, and
/// this one keeps the front in a heap.
std::vector<dealii::types::global_dof_index> hierarchical_order(const dealii::DynamicSparsityPattern &graph);

} // namespace isochor::triangulation
