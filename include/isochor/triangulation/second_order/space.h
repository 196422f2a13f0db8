#pragma once

#include "isochor/triangulation/second_order/geometry.h"

#include <deal.II/lac/la_parallel_block_vector.h>

namespace isochor::triangulation::second_order {

/// This holds the unknowns of the second-order form. The first block has `dim` values for each owned node,
/// and the second has the displacements of the owned cells in the order of the Body.
using BlockVector = dealii::LinearAlgebra::distributed::BlockVector<double>;

/// This class numbers the nodes, which are the forces and rotations at the vertices, and maps them to the
/// dofs of the cells. That map holds all special cases, as AffineConstraints would: rollers, hanging faces
/// and weak rotations.
///
/// The nodes of a vertex follow each other in the order of its Region: links, groups, and in a body of
/// revolution the hoop stress of each corner. They belong to the rank that owns the vertex.
template <int dim>
class Space {
public:
  using Values = typename Element<dim>::Values;
  using Square = Eigen::Matrix<double, dim, dim>;

  /// A dof is a sum of such terms.
  struct Term {
    unsigned int node = 0; ///< a position in nodes()
    Square weight;
  };

  /// `geometry` must outlive it. Collective.
  explicit Space(const Geometry<dim> &geometry);

  const Geometry<dim> &geometry() const { return geometry_; }
  const Body<dim> &body() const { return geometry_.body(); }

  /// Returns the owned nodes, and those of other ranks that the owned cells use.
  const CellSet &nodes() const { return nodes_; }
  const Halo &halo() const { return *halo_; }
  BlockVector zeros() const;

  /// Returns the node of a dof of an owned cell. A free face has none, nor has the finer side of a hanging
  /// one.
  std::optional<unsigned int> node(unsigned int cell, int dof) const;

  /// Returns whether the force of the node acts on the neighbour, so that the dof has its opposite.
  bool is_opposite(unsigned int cell, int dof) const { return (dofs_[cell].opposite >> dof & 1U) != 0; }

  std::vector<Term> terms(unsigned int cell, int dof) const;

  /// Returns the owned nodes that are rotations.
  const std::vector<unsigned int> &rotations() const { return rotations_; }

  /// Returns the rotations() that have weak axes, each with the projection on those axes. No cell uses that
  /// part of the node.
  const std::vector<Term> &weak_rotations() const { return weak_rotations_; }

  /// Fills `all` with the values of all nodes that the owned cells need, for values(). Collective.
  void spread(const BlockVector &vector, std::vector<double> &all) const;
  Values values(unsigned int cell, const std::vector<double> &all, const BlockVector &vector) const;

  /// Sets `sum` to the sum of `part(cell)` over the owned solid cells. It is the transpose of values().
  /// Collective.
  void assemble(const std::function<Values(unsigned int cell)> &part, BlockVector &sum) const;

  /// Returns a vector that has these `values` in the owned solid cells, or their mean where they differ.
  /// Collective.
  BlockVector interpolate(const std::function<Values(unsigned int cell)> &values) const;

private:
  static constexpr int dof_count = Element<dim>::nodal_dofs;

  /// This holds the places of a cell's dofs among all values. Those are the nodes, a zero, and then the sums.
  struct CellDofs {
    std::array<unsigned int, dof_count> places{};
    std::uint32_t opposite = 0;
  };

  struct Sum {
    unsigned int own = 0; ///< the node of the dof, or the zero
    std::vector<Term> terms;
  };

  using Projections = std::map<unsigned int, std::array<Square, Element<dim>::corners>>;

  std::vector<double> number_nodes(Projections &strong);
  void find_ghost_nodes(const std::vector<double> &numbers);
  void constrain_forces(unsigned int cell, const std::vector<double> &numbers);
  bool slide_along_curve(unsigned int cell, int face);
  void tie_rotations(unsigned int cell, const std::array<Square, Element<dim>::corners> &strong);
  void constrain(unsigned int cell, int dof, std::vector<Term> terms);

  /// Looks up the sign of a dof in a table, since a branch would be mispredicted half the time.
  double sign(unsigned int cell, int dof) const {
    static constexpr std::array<double, 2> signs{1, -1};
    return signs[dofs_[cell].opposite >> dof & 1U];
  }
  unsigned int zero() const { return nodes_.size(); }

  const Geometry<dim> &geometry_;
  CellSet nodes_;
  std::optional<Halo> halo_;
  std::vector<CellDofs> dofs_;
  std::vector<Sum> sums_;
  std::vector<unsigned int> rotations_;
  std::vector<Term> weak_rotations_;
  mutable std::vector<double> scratch_;
};

} // namespace isochor::triangulation::second_order
