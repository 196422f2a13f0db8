#include "isochor/discretization/interaction_region.h"

#include <Eigen/Cholesky>

namespace isochor {
namespace {

template <int rows, int columns = rows>
using Matrix = Eigen::Matrix<double, rows, columns>;

template <int rows, int columns = 1, typename Array>
auto view(Array &array) {
  using Plain = Matrix<rows, columns>;
  return Eigen::Map<std::conditional_t<std::is_const_v<Array>, const Plain, Plain>>(array.data());
}

/// The inverse of a symmetric positive definite matrix.
template <int n>
Matrix<n> inverse(const Matrix<n> &matrix) {
  const Eigen::LLT<Matrix<n>> factor(matrix);
  Matrix<n> result;
  for (int column = 0; column < n; ++column)
    result.col(column) = factor.solve(Matrix<n, 1>::Unit(column));
  return (result + result.transpose()) / 2;
}

/// Whether traction component `i` on subface `f` normal to `j` is unknown rather than prescribed.
bool is_free(const RegionDescription &description, int j, int f, int i) {
  const CellKind &below = description.cells[subcell_below(f, j)];
  const CellKind &above = description.cells[subcell_below(f, j) | 1 << j];
  const auto holds = [i](const CellKind &cell) { return cell.is_solid() || (cell.fixed >> i & 1U) != 0; };
  return holds(below) && holds(above) && (below.is_solid() || above.is_solid());
}

/// Column k is the k-th rotation of the region, by subcell. Columns that are not needed are zero.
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
    basis(q, column) = description.rotation == RotationSpace::weighted ? 1 / (2 * cell.lame.mu) : 1;
  }
  return basis;
}

/// Zeroes the rotations whose symmetry constraints, the rows of `constraints`, vanish or depend on the
/// others. Returns the subcells whose rotation stays determined.
template <int subcells, int shears>
unsigned drop_dependent_rotations(Matrix<subcells, shears> constraints, Matrix<subcells> &basis) {
  unsigned determined = 0;
  bool ambiguous = false;
  for (int k = 0; k < subcells; ++k) {
    const double size = constraints.row(k).norm();
    for (int earlier = 0; earlier < k && size > 0; ++earlier)
      constraints.row(k) -= constraints.row(k).dot(constraints.row(earlier)) * constraints.row(earlier);
    if (constraints.row(k).norm() > 1e-9 * size) {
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
InteractionRegion<dim>::InteractionRegion(const RegionDescription &description) {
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
void InteractionRegion<dim>::eliminate_normal_stress(const RegionDescription &description) {
  constexpr int n = Shape::normals;
  auto compliance = view<n, n>(compliance_);
  Matrix<n, 1> spherical = Matrix<n, 1>::Zero(); // M J, summed without cancellation
  bool holds_identity = true;
  for (int e = 0; e < n; ++e)
    normal_is_free_[e] = is_free(description, e / Shape::subfaces, e % Shape::subfaces, e / Shape::subfaces);
  for (int q = 0; q < Shape::subcells; ++q)
    for (int j = 0; j < dim && description.cells[q].is_solid(); ++j) {
      const auto [lambda, mu] = description.cells[q].lame;
      const int e = j * Shape::subfaces + subface_of(q, j);
      const double bulk = volumes_[q] / (dim * lambda + 2 * mu);
      spherical[e] += bulk;
      holds_identity &= normal_is_free_[e];
      for (int k = 0; k < dim; ++k)
        compliance(e, k * Shape::subfaces + subface_of(q, k)) +=
            volumes_[q] / (2 * mu) * ((j == k ? 1 : 0) - 1.0 / dim) + bulk / dim;
    }

  Matrix<n, 1> identity; // J on the free unknowns
  for (int e = 0; e < n; ++e)
    identity[e] = normal_is_free_[e] ? 1 : 0;
  if (identity.isZero())
    return;
  Matrix<n> matrix = identity.asDiagonal() * compliance * identity.asDiagonal();
  matrix.diagonal() += Matrix<n, 1>::Ones() - identity;

  // With m = κ M J, the inverse of M + α m mᵀ is S + J Jᵀ / (1/κ + α). An α like the shear compliance makes
  // that matrix well conditioned for any λ.
  double surplus = 0;
  if (holds_identity) {
    kappa_ = 1 / spherical.sum();
    const Matrix<n, 1> m = kappa_ * spherical;
    const double alpha = 1 / m.cwiseAbs2().cwiseQuotient(matrix.diagonal()).sum();
    matrix += alpha * m * m.transpose();
    surplus = 1 / (spherical.sum() + alpha);
  }
  view<n, n>(stiffness_) =
      identity.asDiagonal() * (inverse<n>(matrix).array() - surplus).matrix() * identity.asDiagonal();
}

template <int dim>
void InteractionRegion<dim>::eliminate_shear_stress(const RegionDescription &description, int plane) {
  constexpr int n = Shape::shears;
  constexpr int subcells = Shape::subcells;
  ShearBlock &block = shear_[plane];
  auto asymmetry = view<subcells, n>(block.asymmetry);
  Matrix<n, 1> free = Matrix<n, 1>::Zero();
  for (int e = 0; e < n; ++e) {
    const int which = e / Shape::subfaces;
    const int j = plane_direction(dim, plane, which);
    const int below = subcell_below(e % Shape::subfaces, j);
    double compliance = 0;
    for (const int q : {below, below | 1 << j})
      if (description.cells[q].is_solid()) {
        compliance += volumes_[q] / (2 * description.cells[q].lame.mu);
        asymmetry(q, e) = which == 0 ? volumes_[q] : -volumes_[q];
      }
    if (is_free(description, j, e % Shape::subfaces, plane_direction(dim, plane, 1 - which))) {
      free[e] = 1;
      block.stiffness[e] = 1 / compliance;
    } else {
      block.has_spring |= compliance > 0 && description.rotation_spring > 0;
    }
  }

  Matrix<subcells> basis = rotation_basis<subcells>(description);
  block.has_rotation = drop_dependent_rotations<subcells, n>(
      basis.transpose().lazyProduct(asymmetry) * free.asDiagonal(), basis);
  block.rank = static_cast<int>((basis.colwise().squaredNorm().array() > 0).count());
  const Matrix<subcells, n> constraints = basis.transpose().lazyProduct(asymmetry);
  Matrix<subcells> schur =
      (constraints * view<n>(block.stiffness).asDiagonal()).eval().lazyProduct(constraints.transpose());
  for (int k = 0; k < subcells; ++k)
    schur(k, k) =
        schur(k, k) > 0 ? schur(k, k) * (block.has_spring ? 1 + description.rotation_spring : 1) : 1;
  const Eigen::LLT<Matrix<subcells>> factor(schur);
  for (int e = 0; e < n; ++e) {
    const Matrix<subcells, 1> half = factor.matrixL().solve(constraints.col(e));
    view<subcells, n>(block.constraints).col(e) = half;
    view<subcells, n>(block.rotation).col(e) = basis.lazyProduct(factor.matrixU().solve(half).eval());
  }
}

template <int dim>
int InteractionRegion<dim>::stress_unknowns() const {
  auto count = std::count(normal_is_free_.begin(), normal_is_free_.end(), true);
  for (const ShearBlock &block : shear_)
    count += Shape::shears - std::count(block.stiffness.begin(), block.stiffness.end(), 0.0);
  return static_cast<int>(count);
}

template <int dim>
int InteractionRegion<dim>::rotation_rank() const {
  int rank = 0;
  for (const ShearBlock &block : shear_)
    rank += block.rank;
  return rank;
}

template <int dim>
void InteractionRegion<dim>::condense(double *record) const {
  constexpr int n = Shape::normals;
  const auto areas = view<n>(areas_);
  Eigen::Map<Matrix<n>>(record + Shape::normal_matrix) =
      view<n, n>(stiffness_).cwiseProduct(areas * areas.transpose());
  for (int e = 0; e < n; ++e)
    record[Shape::areas + e] = normal_is_free_[e] || kappa_ == 0 ? areas_[e] : 0;
  record[Shape::kappa] = kappa_;

  constexpr int m = Shape::shears;
  for (int plane = 0; plane < Shape::planes; ++plane) {
    const ShearBlock &block = shear_[plane];
    Matrix<m, 1> area;
    for (int e = 0; e < m; ++e)
      area[e] =
          areas_[plane_direction(dim, plane, e / Shape::subfaces) * Shape::subfaces + e % Shape::subfaces];
    const Matrix<m, 1> weight = area.cwiseProduct(view<m>(block.stiffness));
    Eigen::Map<Matrix<m, 1>>(record + Shape::shear_weights + plane * m) = area.cwiseProduct(weight);
    int count = 0;
    for (int k = 0; k < Shape::subcells; ++k)
      if (const Matrix<m, 1> constraint = view<Shape::subcells, m>(block.constraints).row(k);
          !constraint.isZero(0))
        Eigen::Map<Matrix<m, 1>>(record + Shape::rotation_vectors + (count++ * Shape::planes + plane) * m) =
            constraint.cwiseProduct(weight);
    record[Shape::rotation_counts + plane] = count;
  }
}

template <int dim>
void InteractionRegion<dim>::solve(const SubfaceValues &jumps, const SubfaceValues *prescribed,
                                   RegionState &state) const {
  constexpr int n = Shape::normals;
  Matrix<n, 1> work;
  Matrix<n, 1> stress;
  for (int e = 0; e < n; ++e) {
    const int j = e / Shape::subfaces;
    const int f = e % Shape::subfaces;
    work[e] = normal_is_free_[e] ? areas_[e] * jumps[j][f][j] : 0;
    stress[e] = !normal_is_free_[e] && prescribed != nullptr ? (*prescribed)[j][f][j] : 0;
  }
  const double spherical = kappa_ * work.sum();
  if (prescribed != nullptr)
    work -= view<n, n>(compliance_).lazyProduct(stress);
  stress += view<n, n>(stiffness_).lazyProduct(work);
  for (int e = 0; e < n; ++e) {
    const int j = e / Shape::subfaces;
    state.traction[j][e % Shape::subfaces][j] = stress[e] + (normal_is_free_[e] ? spherical : 0);
  }

  state.spring_energy = 0;
  for (int plane = 0; plane < Shape::planes; ++plane)
    solve_shear(plane, jumps, prescribed, state);
}

template <int dim>
void InteractionRegion<dim>::solve_shear(int plane, const SubfaceValues &jumps,
                                         const SubfaceValues *prescribed, RegionState &state) const {
  constexpr int n = Shape::shears;
  const ShearBlock &block = shear_[plane];
  const std::array<int, 2> axes{plane_direction(dim, plane, 0), plane_direction(dim, plane, 1)};
  Matrix<n, 1> stress;
  for (int e = 0; e < n; ++e) {
    const int j = axes[e / Shape::subfaces];
    const int i = axes[1 - e / Shape::subfaces];
    const int f = e % Shape::subfaces;
    stress[e] = block.stiffness[e] == 0 && prescribed != nullptr
                    ? (*prescribed)[j][f][i]
                    : block.stiffness[e] * areas_[j * Shape::subfaces + f] * jumps[j][f][i];
  }
  const auto asymmetry = view<Shape::subcells, n>(block.asymmetry);
  const Matrix<Shape::subcells, 1> rotation = view<Shape::subcells, n>(block.rotation).lazyProduct(stress);
  stress -= view<n>(block.stiffness).cwiseProduct(asymmetry.transpose().lazyProduct(rotation));

  for (int e = 0; e < n; ++e)
    state.traction[axes[e / Shape::subfaces]][e % Shape::subfaces][axes[1 - e / Shape::subfaces]] = stress[e];
  const int axis = dim == 2 ? 2 : plane;
  for (int q = 0; q < Shape::subcells; ++q)
    state.rotation[q][axis] = rotation[q];
  state.has_rotation[axis] = block.has_rotation;
  if (block.has_spring)
    state.spring_energy += rotation.dot(asymmetry.lazyProduct(stress)) / 2;
}

template class InteractionRegion<2>;
template class InteractionRegion<3>;

} // namespace isochor
