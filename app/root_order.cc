// deal.II orders the root cells of a distributed triangulation by a function whose time grows nearly with the
// square of their number, and offers no way to replace it. On 400,000 cells it takes minutes. So the program
// defines that function itself, and the dynamic linker prefers this definition. The result is the same. The
// library leaves the programs of its users alone.

#include "isochor/triangulation/root_order.h"

#include <deal.II/lac/sparsity_tools.h>

void dealii::SparsityTools::reorder_hierarchical(
    const DynamicSparsityPattern &sparsity, std::vector<DynamicSparsityPattern::size_type> &new_indices) {
  new_indices = isochor::triangulation::hierarchical_order(sparsity);
}
