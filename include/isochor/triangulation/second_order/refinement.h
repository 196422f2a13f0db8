#pragma once

#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/second_order/solution.h"

namespace isochor::triangulation::second_order {

/// Sets the refinement flags of the cells with the largest `squared_errors`, so many that the error should
/// fall by the factor `gain`, or by what one step can do. `squared_errors` has the owned cells of `body`.
/// Returns false, with no flag set, if no worthwhile step stays within `most_cells`. Collective.
template <int dim>
bool mark_cells(dealii::parallel::distributed::Triangulation<dim> &triangulation, const Body<dim> &body,
                const std::vector<double> &squared_errors, double gain, double most_cells);

/// Carries a solution through one refinement and the new partition, as a start for the next solve. Every
/// member is collective.
template <int dim>
class SolutionTransfer {
public:
  /// Before the refinement. It keeps nothing of `solution`.
  SolutionTransfer(dealii::parallel::distributed::Triangulation<dim> &triangulation,
                   const Solution<dim> &solution);
  SolutionTransfer(const SolutionTransfer &) = delete;
  SolutionTransfer &operator=(const SolutionTransfer &) = delete;
  ~SolutionTransfer() = default;

  /// Right after it.
  void receive();

  /// For a load on the new cells.
  BlockVector start(const Load<dim> &load) const;

private:
  /// The stress by rows, the rotation and the displacement, at each corner.
  using Record = std::array<std::array<Point, 5>, Element<dim>::corners>;

  static std::array<Point, 5> interpolate(const Record &record, const Point &unit);

  dealii::parallel::distributed::Triangulation<dim> &triangulation_;
  std::vector<Record> records_; ///< by the active_cell_index()
  unsigned int handle_ = 0;
};

} // namespace isochor::triangulation::second_order
