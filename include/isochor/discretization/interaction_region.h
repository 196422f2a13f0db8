#pragma once

#include "isochor/discretization/body.h"
#include "isochor/discretization/region_shape.h"

namespace isochor {

/// Everything that the equations around one vertex depend on.
struct RegionDescription {
  std::array<CellKind, 8> cells;
  std::array<std::array<double, 2>, 3> widths{}; ///< per direction, of the cells below and above
  RotationSpace rotation = RotationSpace::vertex;

  /// A part one cell thick has no shear stiffness between its free faces. Where a region touches a free face,
  /// a spring of this relative stiffness resists rotation, so that such parts follow their neighbours.
  double rotation_spring = 0;
};

/// One vector for each subface: [direction][subface][component].
using SubfaceValues = std::array<std::array<Point, 4>, 3>;

/// The recovered fields around a vertex.
struct RegionState {
  SubfaceValues traction{};        ///< σ e_j on the subfaces normal to j
  std::array<Point, 8> rotation{}; ///< per subcell; in two dimensions only the last entry is used

  /// Per axis, bit q is set if the equations determine that rotation in subcell q. They do not where all
  /// shear stresses of a plane are prescribed.
  std::array<unsigned, 3> has_rotation{};
  double spring_energy = 0;

  Tensor stress(int q) const {
    Tensor sigma;
    for (int j = 0; j < 3; ++j)
      for (int i = 0; i < 3; ++i)
        sigma[i][j] = traction[j][subface_of(q, j)][i];
    return sigma;
  }
};

/// Eliminates stress and rotation around one vertex, interior or not.
///
/// The normal block is kept in the split form S + κ J Jᵀ, with J the stress equal to the identity, so that λ
/// never enters an inverse. Where a normal traction is prescribed J is not in the space, and κ = 0.
template <int dim>
class InteractionRegion {
public:
  using Shape = RegionShape<dim>;

  explicit InteractionRegion(const RegionDescription &description);

  /// The dimension of the local stress space, n_σ.
  int stress_unknowns() const;

  /// The rank of the symmetry constraints C_a.
  int rotation_rank() const;

  /// Writes the Shape::record_size numbers of the condensed stiffness.
  void condense(double *record) const;

  /// The fields for the displacement `jumps` (upper minus lower) and, unless it is null, the `prescribed`
  /// tractions. Each is read only where it applies.
  void solve(const SubfaceValues &jumps, const SubfaceValues *prescribed, RegionState &state) const;

private:
  /// Matrices are stored by columns.
  struct ShearBlock {
    std::array<double, Shape::shears> stiffness{}; ///< the inverse of the compliance; zero if prescribed
    std::array<double, Shape::subcells * Shape::shears> asymmetry{}; ///< C, per subcell
    std::array<double, Shape::subcells * Shape::shears> rotation{};  ///< γ for the stress before rotation
    std::array<double, Shape::subcells * Shape::shears>
        constraints{}; ///< per rotation, orthonormal in stiffness
    int rank = 0;
    unsigned has_rotation = 0;
    bool has_spring = false;
  };

  void eliminate_normal_stress(const RegionDescription &description);
  void eliminate_shear_stress(const RegionDescription &description, int plane);
  void solve_shear(int plane, const SubfaceValues &jumps, const SubfaceValues *prescribed,
                   RegionState &state) const;

  std::array<double, Shape::subcells> volumes_{};
  std::array<double, Shape::normals> areas_{};
  std::array<bool, Shape::normals> normal_is_free_{};
  std::array<double, Shape::normals * Shape::normals> compliance_{}; ///< M
  std::array<double, Shape::normals * Shape::normals> stiffness_{};  ///< S
  double kappa_ = 0;
  std::array<ShearBlock, Shape::planes> shear_;
};

} // namespace isochor
