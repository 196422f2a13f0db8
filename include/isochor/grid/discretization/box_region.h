#pragma once

#include "isochor/grid/discretization/body.h"
#include "isochor/grid/discretization/region_shape.h"
#include "isochor/scheme/condensation.h"

namespace isochor::grid {

/// Everything that the equations around one vertex depend on.
struct RegionDescription {
  std::array<CellKind, 8> cells;
  std::array<std::array<FaceSupport, 4>, 3> supports{}; ///< per direction and subface
  std::array<std::array<double, 2>, 3> widths{};        ///< per direction, of the cells below and above
  RotationSpace rotation = RotationSpace::vertex;

  /// A part one cell thick has no shear stiffness between its free faces. Where a region touches a free face,
  /// a spring of this relative stiffness resists rotation, so that such parts follow their neighbours.
  double rotation_spring = 0;

  /// That of the subface of subcell `q` which is normal to `direction`.
  const FaceSupport &support(int q, int direction) const {
    return supports[direction][subface_of(q, direction)];
  }

  bool is_isotropic() const {
    return std::all_of(cells.begin(), cells.end(),
                       [](const CellKind &cell) { return cell.law.is_isotropic(); });
  }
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

/// The equations around a vertex of the grid.
class VertexEquations {
public:
  virtual ~VertexEquations() = default;

  /// The fields for the displacement `jumps` (upper minus lower) and, unless it is null, the `prescribed`
  /// tractions. Each is read only where it applies.
  virtual void solve(const SubfaceValues &jumps, const SubfaceValues *prescribed,
                     RegionState &state) const = 0;
};

/// A BoxRegion, or an AnisotropicRegion where the material calls for that.
std::unique_ptr<VertexEquations> make_equations(int dim, const RegionDescription &description);

/// The interaction region of a vertex, interior or not, among isotropic rectangular cells. Its system falls
/// into the blocks of RegionShape, and each is condensed by itself.
///
/// Where a normal traction is prescribed, the stress J that equals the identity is not in the space, and κ =
/// 0.
template <int dim>
class BoxRegion final : public VertexEquations {
public:
  using Shape = RegionShape<dim>;

  explicit BoxRegion(const RegionDescription &description);

  /// The dimension of the local stress space, n_σ.
  int stress_unknowns() const;

  /// The rank of the symmetry constraints C_a.
  int rotation_rank() const;

  /// Writes the Shape::record_size numbers of the condensed stiffness.
  void condense(double *record) const;

  void solve(const SubfaceValues &jumps, const SubfaceValues *prescribed, RegionState &state) const override;

private:
  /// It has no rotations, but Eigen's vectors want room for two.
  using NormalBlock = Condensation<Shape::normals, 2>;

  struct ShearBlock {
    using Algebra = Condensation<Shape::shears, Shape::subcells>;
    Algebra algebra;
    Eigen::Matrix<double, Shape::subcells, Eigen::Dynamic, 0, Shape::subcells, Shape::subcells>
        rotations; ///< column k is the k-th rotation, by subcell
    unsigned has_rotation = 0;
  };

  void eliminate_normal_stress(const RegionDescription &description);
  void eliminate_shear_stress(const RegionDescription &description, int plane);
  template <typename Algebra, typename Entry>
  typename Algebra::State solve_block(const Algebra &algebra, const SubfaceValues &jumps,
                                      const SubfaceValues *prescribed, RegionState &state,
                                      const Entry &entry) const;

  std::array<double, Shape::subcells> volumes_{};
  std::array<double, Shape::normals> areas_{};
  NormalBlock normal_;
  std::array<ShearBlock, Shape::planes> shear_;
};

constexpr std::size_t record_size(int dim) {
  return dim == 2 ? RegionShape<2>::record_size : RegionShape<3>::record_size;
}

/// Writes the stiffness of an isotropic region, in the form of RegionShape, to record_size() zeros.
void condense_region(int dim, const RegionDescription &description, double *record);

} // namespace isochor::grid
