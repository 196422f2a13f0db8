#pragma once

#include "isochor/triangulation/second_order/geometry.h"

namespace isochor::triangulation::second_order {

/// A Region holds the unknowns at one vertex: a force for each face that carries one, and a rotation for each
/// group of cells that faces join within one material.
template <int dim>
class Region {
public:
  using Square = Eigen::Matrix<double, dim, dim>;

  /// A Link is a face, with the force that acts across it on `inner`.
  struct Link {
    int inner = 0;     ///< a position in corners()
    int outer = -1;    ///< the cell on the other side, which may be finer; none on the surface
    int inner_dof = 0; ///< see Element
    int outer_dof = 0;
  };

  /// These are the equations of the region by vertex quadrature, with the forces and rotations eliminated.
  ///
  /// The compliance is that of a material without lateral strain, which treats all components alike. The rest
  /// has low rank: the columns U of the rotations, then those of the pressures and the supports. For the data
  /// a of the forces and b of the columns, the multipliers are g = Ξ (Yᵀ a - b) and the forces S a - Y g.
  struct Condensed {
    Eigen::MatrixXd stiffness;   ///< S, with an entry for each pair of links
    Eigen::MatrixXd responses;   ///< Y = S U, with the components of a link together
    Eigen::MatrixXd multipliers; ///< Ξ
  };

  Region(const Geometry<dim> &geometry, unsigned int vertex);

  const std::vector<CellPart> &corners() const { return corners_; }
  const std::vector<Link> &links() const { return links_; }
  int groups() const { return group_count_; }
  int group(int corner) const { return groups_[corner]; }

  /// Returns for each group the projection on the axes whose rotation the forces at this vertex determine. On
  /// a free edge, for one, they hardly feel the rotation about that edge.
  std::vector<Square> strong_rotations() const;

  /// Returns the condensed equations, with λ/μ limited to `largest_lame_ratio`.
  Condensed condense(double largest_lame_ratio) const;

private:
  static constexpr int axes = dim == 2 ? 1 : 3;

  void find_links();
  void find_groups();

  /// Calls `visit(link, sign, corner, dof)` for both sides of each link. On the finer side of a hanging face
  /// the sign is only the share that this corner takes.
  template <typename Visitor>
  void for_each_side(const Visitor &visit) const;

  Eigen::MatrixXd scalar_stiffness() const;
  Eigen::MatrixXd moments(bool by_arms) const;
  Eigen::MatrixXd support_columns(std::vector<double> &stiffnesses) const;

  const Geometry<dim> &geometry_;
  const std::vector<CellPart> &corners_;
  std::vector<Link> links_;
  std::vector<int> groups_;
  int group_count_ = 0;
  bool is_inner_ = true;
};

} // namespace isochor::triangulation::second_order
