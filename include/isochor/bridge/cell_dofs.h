#pragma once

#include "isochor/grid/mesh/mesh.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace isochor::grid {

/// This class presents the mesh as a p4est triangulation with an FE_DGQ(0) displacement, and converts between
/// vectors in its numbering and fields on the blocks.
///
/// The triangulation refines a small coarse mesh of bricks. Where the cell counts are not whole bricks, it
/// continues beyond the upper sides with padding, which has FE_Nothing and is refined no further than p4est
/// demands.
template <int dim>
class CellDofs {
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  explicit CellDofs(const Mesh &mesh);

  const dealii::DoFHandler<dim> &dof_handler() const { return dof_handler_; }

  void initialize(Vector &vector) const;
  void to_field(const Vector &vector, Field &field) const;
  void from_field(const Field &field, Vector &vector) const;

private:
  void build_triangulation();
  void number_block_cells();
  void move_vertices();

  const Mesh &mesh_;
  dealii::parallel::distributed::Triangulation<dim> triangulation_;
  dealii::DoFHandler<dim> dof_handler_;
  std::vector<unsigned int> positions_; ///< where `ghosted_` has the unknowns of this rank's block
  mutable Vector ghosted_;
};

} // namespace isochor::grid
