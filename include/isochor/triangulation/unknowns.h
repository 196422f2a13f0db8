#pragma once

#include "isochor/solver/halo.h"

#include <deal.II/lac/trilinos_vector.h>

namespace dealii {
template <int dim, int spacedim>
class DoFHandler;
}

namespace isochor::triangulation {

using Vector = dealii::TrilinosWrappers::MPI::Vector;

/// Returns the communicator of a triangulation or a DoFHandler, whose function deal.II 9.7 has renamed.
template <typename Mesh>
Communicator communicator_of(const Mesh &mesh) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return Communicator(mesh.get_mpi_communicator());
#else
  return Communicator(mesh.get_communicator());
#endif
}

/// The sizes of a vector, against which those of a user are checked.
class VectorShape {
public:
  explicit VectorShape(const Vector &model)
      : size_(model.size()), stored_(model.trilinos_partitioner().NumMyElements()) {}

  /// Throws std::runtime_error if `vector` has other sizes. It does not communicate.
  void require(const Vector &vector) const;

private:
  std::size_t size_;
  int stored_; ///< on this rank, with any ghosts
};

/// The unknowns of a DoFHandler, cell by cell, for this rank's cells and those that share a vertex with them.
/// The DoFHandler may number them in any order.
class Unknowns {
public:
  /// Collective.
  template <int d>
  explicit Unknowns(const dealii::DoFHandler<d, d> &dof_handler);

  int dim() const { return dim_; }
  const Communicator &comm() const { return comm_; }
  const CellSet &cells() const { return cells_; }
  const dealii::IndexSet &owned() const { return owned_; }

  dealii::types::global_dof_index dof(unsigned int cell, int component) const {
    return dofs_[dim_ * cell + component];
  }

  /// Where a vector keeps that unknown of an owned cell, among its locally owned values.
  unsigned int position(unsigned int cell, int component) const {
    return positions_[dim_ * cell + component];
  }

  /// Returns the reverse: `dim` times the cell plus the component, for each position.
  std::vector<unsigned int> by_position() const {
    std::vector<unsigned int> places(std::size_t{cells_.owned} * dim_);
    for (unsigned int k = 0; k < places.size(); ++k)
      places[positions_[k]] = k;
    return places;
  }

  const Vector &zeros() const { return zeros_; }

  /// The values of `vector` cell by cell, with room for `cells` in all.
  std::vector<double> by_cell(const Vector &vector, unsigned int cells) const;

  /// The same with the values of the ghost cells. Collective.
  std::vector<double> with_ghosts(const Vector &vector) const;

  /// The reverse, for the owned cells.
  void assign(const std::vector<double> &values, Vector &vector) const;

private:
  int dim_;
  Communicator comm_;
  CellSet cells_;
  Halo halo_;
  dealii::IndexSet owned_;
  Vector zeros_;
  std::vector<dealii::types::global_dof_index> dofs_;
  std::vector<unsigned int> positions_;
};

} // namespace isochor::triangulation
