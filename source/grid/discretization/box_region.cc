#include "isochor/grid/discretization/box_region.h"

#include "isochor/grid/discretization/anisotropic_region.h"

namespace isochor::grid {
namespace {

template <int rows, int columns = rows>
using Matrix = Eigen::Matrix<double, rows, columns>;

/// Returns whether traction component `i` on subface `f` normal to `j` is unknown rather than prescribed.
bool is_free(const RegionDescription &description, int j, int f, int i) {
  const int below = subcell_below(f, j);
  return description.supports[j][f].holds(i) ||
         (description.cells[below].is_solid() && description.cells[below | 1 << j].is_solid());
}

/// Returns a matrix whose column k is the k-th rotation of the region, by subcell. Columns that are not
/// needed are zero.
template <int subcells>
Matrix<subcells> rotation_basis(const RegionDescription &description) {
  Matrix<subcells> basis = Matrix<subcells>::Zero();
  for (int q = 0; q < subcells; ++q) {
    const CellKind &cell = description.cells[q];
    if (!cell.is_solid())
      continue;
    int column = 0;
    while (description.rotation == RotationSpace::per_material &&
           description.cells[column].material != cell.material)
      ++column;
    basis(q, column) = description.rotation == RotationSpace::weighted ? 1 / (2 * cell.law.lame().mu) : 1;
  }
  return basis;
}

/// Zeroes the rotations whose symmetry constraints, the rows of `constraints`, vanish or depend on the
/// others. Returns the subcells whose rotation stays determined.
template <int subcells, int shears>
unsigned drop_dependent_rotations(Matrix<subcells, shears> constraints, Matrix<subcells> &basis) {
  constexpr double rounding = 1e-9; // No more than this share of a dependent row is left over.
  unsigned determined = 0;
  bool ambiguous = false;
  for (int k = 0; k < subcells; ++k) {
    const double size = constraints.row(k).norm();
    for (int earlier = 0; earlier < k && size > 0; ++earlier)
      constraints.row(k) -= constraints.row(k).dot(constraints.row(earlier)) * constraints.row(earlier);
    if (constraints.row(k).norm() > rounding * size) {
      constraints.row(k).normalize();
      for (int q = 0; q < subcells; ++q)
        determined |= basis(q, k) != 0 ? 1U << q : 0U;
    } else {
      ambiguous |= size > 0;
      constraints.row(k).setZero();
      basis.col(k).setZero();
    }
  }
  return ambiguous ? 0 : determined;
}

} // namespace

template <int dim>
BoxRegion<dim>::BoxRegion(const RegionDescription &description) {
  assert(description.is_isotropic());
  for (int q = 0; q < Shape::subcells; ++q) {
    double volume = 1;
    for (int j = 0; j < dim; ++j) {
      volume *= description.widths[j][q >> j & 1] / 2;
      double &area = areas_[j * Shape::subfaces + subface_of(q, j)] = 1;
      for (int k = 0; k < dim; ++k)
        area *= k == j ? 1 : description.widths[k][q >> k & 1] / 2;
    }
    volumes_[q] = description.cells[q].is_solid() ? volume : 0;
  }
  eliminate_normal_stress(description);
  for (int plane = 0; plane < Shape::planes; ++plane)
    eliminate_shear_stress(description, plane);
}

template <int dim>
void BoxRegion<dim>::eliminate_normal_stress(const RegionDescription &description) {
  typename NormalBlock::System system;
  for (int e = 0; e < Shape::normals; ++e) {
    const int j = e / Shape::subfaces;
    system.free[e] = is_free(description, j, e % Shape::subfaces, j);
    system.compliance(e, e) = system.spherical[e] =
        areas_[e] * description.supports[j][e % Shape::subfaces].spring_compliance[j];
  }
  bool holds_identity = true;
  for (int q = 0; q < Shape::subcells; ++q)
    for (int j = 0; j < dim && description.cells[q].is_solid(); ++j) {
      const auto [lambda, mu] = description.cells[q].law.lame();
      const int e = j * Shape::subfaces + subface_of(q, j);
      const double bulk = volumes_[q] / (dim * lambda + 2 * mu);
      system.spherical[e] += bulk;
      holds_identity &= system.free[e] != 0;
      for (int k = 0; k < dim; ++k)
        system.compliance(e, k * Shape::subfaces + subface_of(q, k)) +=
            volumes_[q] / (2 * mu) * ((j == k ? 1 : 0) - 1.0 / dim) + bulk / dim;
    }
  if (holds_identity)
    system.identity = system.free;
  normal_ = NormalBlock(std::move(system));
}

template <int dim>
void BoxRegion<dim>::eliminate_shear_stress(const RegionDescription &description, int plane) {
  constexpr int n = Shape::shears;
  constexpr int subcells = Shape::subcells;
  typename ShearBlock::Algebra::System system;
  Matrix<subcells, n> asymmetry = Matrix<subcells, n>::Zero();
  for (int e = 0; e < n; ++e) {
    const int which = e / Shape::subfaces;
    const int j = plane_direction(dim, plane, which);
    const int below = subcell_below(e % Shape::subfaces, j);
    for (const int q : {below, below | 1 << j})
      if (description.cells[q].is_solid()) {
        system.compliance(e, e) += volumes_[q] / (2 * description.cells[q].law.lame().mu);
        asymmetry(q, e) = which == 0 ? volumes_[q] : -volumes_[q];
      }
    const int f = e % Shape::subfaces;
    const int component = plane_direction(dim, plane, 1 - which);
    system.compliance(e, e) +=
        areas_[j * Shape::subfaces + f] * description.supports[j][f].spring_compliance[component];
    system.free[e] = is_free(description, j, f, component);
    if (system.free[e] == 0 && system.compliance(e, e) > 0)
      system.spring = description.rotation_spring;
  }

  ShearBlock &block = shear_[plane];
  Matrix<subcells> basis = rotation_basis<subcells>(description);
  block.has_rotation = drop_dependent_rotations<subcells, n>(
      basis.transpose().lazyProduct(asymmetry) * system.free.asDiagonal(), basis);
  block.rotations.resize(subcells, (basis.colwise().squaredNorm().array() > 0).count());
  for (int k = 0, kept = 0; k < subcells; ++k)
    if (basis.col(k).squaredNorm() > 0)
      block.rotations.col(kept++) = basis.col(k);
  system.constraints = asymmetry.transpose().lazyProduct(block.rotations);
  block.algebra = typename ShearBlock::Algebra(std::move(system));
}

template <int dim>
int BoxRegion<dim>::stress_unknowns() const {
  double count = normal_.system().free.sum();
  for (const ShearBlock &block : shear_)
    count += block.algebra.system().free.sum();
  return static_cast<int>(count);
}

template <int dim>
int BoxRegion<dim>::rotation_rank() const {
  int rank = 0;
  for (const ShearBlock &block : shear_)
    rank += static_cast<int>(block.algebra.rotations());
  return rank;
}

template <int dim>
void BoxRegion<dim>::condense(double *record) const {
  constexpr int n = Shape::normals;
  const Eigen::Map<const Matrix<n, 1>> areas(areas_.data());
  Eigen::Map<Matrix<n>>(record + Shape::normal_matrix) =
      normal_.stiffness().cwiseProduct(areas * areas.transpose());
  for (int e = 0; e < n; ++e)
    record[Shape::areas + e] = normal_.system().free[e] != 0 || normal_.kappa() == 0 ? areas_[e] : 0;
  record[Shape::kappa] = normal_.kappa();

  constexpr int m = Shape::shears;
  for (int plane = 0; plane < Shape::planes; ++plane) {
    const auto &algebra = shear_[plane].algebra;
    Matrix<m, 1> area;
    for (int e = 0; e < m; ++e)
      area[e] =
          areas_[plane_direction(dim, plane, e / Shape::subfaces) * Shape::subfaces + e % Shape::subfaces];
    Eigen::Map<Matrix<m, 1>>(record + Shape::shear_weights + plane * m) =
        area.cwiseAbs2().cwiseProduct(algebra.stiffness().diagonal());
    for (int k = 0; k < algebra.rotations(); ++k)
      Eigen::Map<Matrix<m, 1>>(record + Shape::rotation_vectors + (k * Shape::planes + plane) * m) =
          area.cwiseProduct(algebra.rotation_stresses().col(k));
    record[Shape::rotation_counts + plane] = static_cast<double>(algebra.rotations());
  }
}

template <int dim>
void BoxRegion<dim>::solve(const SubfaceValues &jumps, const SubfaceValues *prescribed,
                           RegionState &state) const {
  state.spring_energy = 0;
  solve_block(normal_, jumps, prescribed, state, [](int e) {
    return std::array<int, 2>{e / Shape::subfaces, e / Shape::subfaces};
  });
  for (int plane = 0; plane < Shape::planes; ++plane) {
    const ShearBlock &block = shear_[plane];
    const std::array<int, 2> axes{plane_direction(dim, plane, 0), plane_direction(dim, plane, 1)};
    const auto shear = solve_block(block.algebra, jumps, prescribed, state, [&](int e) {
      return std::array<int, 2>{axes[e / Shape::subfaces], axes[1 - e / Shape::subfaces]};
    });
    const Matrix<Shape::subcells, 1> rotation = block.rotations.lazyProduct(shear.rotation);
    const int axis = dim == 2 ? 2 : plane;
    for (int q = 0; q < Shape::subcells; ++q)
      state.rotation[q][axis] = rotation[q];
    state.has_rotation[axis] = block.has_rotation;
    state.spring_energy += shear.spring_energy;
  }
}

/// `entry(e)` gives the direction of the subface of unknown e, and its component.
template <int dim>
template <typename Algebra, typename Entry>
typename Algebra::State BoxRegion<dim>::solve_block(const Algebra &algebra, const SubfaceValues &jumps,
                                                    const SubfaceValues *prescribed, RegionState &state,
                                                    const Entry &entry) const {
  typename Algebra::Vector work;
  typename Algebra::Vector given;
  for (int e = 0; e < work.size(); ++e) {
    const auto [j, i] = entry(e);
    const int f = e % Shape::subfaces;
    const bool free = algebra.system().free[e] != 0;
    work[e] = free ? areas_[j * Shape::subfaces + f] * jumps[j][f][i] : 0;
    given[e] = !free && prescribed != nullptr ? (*prescribed)[j][f][i] : 0;
  }
  typename Algebra::State result = algebra.solve(work, prescribed != nullptr ? &given : nullptr);
  for (int e = 0; e < work.size(); ++e) {
    const auto [j, i] = entry(e);
    state.traction[j][e % Shape::subfaces][i] = result.stress[e];
  }
  return result;
}

template class BoxRegion<2>;
template class BoxRegion<3>;

std::unique_ptr<VertexEquations> make_equations(int dim, const RegionDescription &description) {
  if (!description.is_isotropic())
    return std::make_unique<AnisotropicRegion>(dim, description);
  if (dim == 2)
    return std::make_unique<BoxRegion<2>>(description);
  return std::make_unique<BoxRegion<3>>(description);
}

void condense_region(int dim, const RegionDescription &description, double *record) {
  if (dim == 2)
    BoxRegion<2>(description).condense(record);
  else
    BoxRegion<3>(description).condense(record);
}

} // namespace isochor::grid
