#pragma once

#include "isochor/grid/mesh/field.h"
#include "isochor/grid/solver/coarse/line_transfer.h"

namespace isochor::grid {

/// A prolongation P that is, for each component, a Kronecker product of one matrix per direction. It is
/// applied one direction after the other and never stored whole.
class TensorTransfer {
public:
  struct Component {
    int fine_component = 0;
    std::array<LineTransfer, 3> lines;
  };

  explicit TensorTransfer(std::vector<Component> components) : components_(std::move(components)) {}

  const std::vector<Component> &components() const { return components_; }

  /// The coarse nodes whose functions reach into the `fine` box.
  Box footprint(const Box &fine) const;

  /// The coarse nodes. A component with fewer functions than another leaves the last ones unused.
  Box coarse_lattice() const;

  /// coarse = Pᵀ fine, summed over the owned fine nodes only. `coarse` owns their footprint.
  void restrict_to(const Field &fine, Field &coarse) const;

  /// fine += P coarse
  void prolong_add(const Field &coarse, Field &fine) const;

private:
  std::vector<Component> components_;
  mutable std::vector<double> plane_;
  mutable std::vector<double> row_;
};

} // namespace isochor::grid
