#include "isochor/scheme/interaction_region.h"

#include <Eigen/Eigenvalues>

namespace isochor {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Both limits are singular values of the constraints on the free forces, where a whole constraint has norm 1.

/// Below this a constraint is dependent, up to the rounding of coordinates in single precision.
constexpr double dependence_limit = 1e-5;

/// Where a roller meets a free face on a slightly skewed cell, a constraint is tiny, and yet it would force
/// the stress there to zero on every grid. Below this it is dropped. On a rectangular grid no constraint of a
/// single rotation lies between 0 and 0.44.
constexpr double nearly_dependent = 0.3;

/// Orthonormal combinations of the columns of a matrix, parted by the norm that they have in it.
struct Split {
  Split(const MatrixXd &matrix, double limit) {
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(matrix.transpose() * matrix);
    const Eigen::Index count = (solver.eigenvalues().array() < limit * limit).count();
    small = solver.eigenvectors().leftCols(count);
    large = solver.eigenvectors().rightCols(matrix.cols() - count);
  }

  MatrixXd small;
  MatrixXd large;
};

} // namespace

InteractionRegion::InteractionRegion(RegionGeometry geometry)
    : geometry_(std::move(geometry)), axes_(geometry_.dim == 2 ? 1 : 3) {
  const int dim = geometry_.dim;
  const std::vector<Subface> &subfaces = geometry_.subfaces;
  assert((dim == 2 || dim == 3) && !geometry_.subcells.empty());
  Algebra::System system(static_cast<Eigen::Index>(dim * subfaces.size()));
  for (Eigen::Index e = 0; e < system.free.size(); ++e)
    system.free[e] = subfaces[e / dim].is_free(static_cast<int>(e % dim)) ? 1 : 0;
  add_compliance(system);

  // Dropping a constraint that is only nearly dependent would let rigid rotations cause stress. A roller that
  // acts at its foot has no moment about the cell's centre, and that makes the dependence exact.
  group_subcells();
  MatrixXd all = moments();
  const auto can_move = [](const Subface &subface) { return subface.step_to_foot != Point{}; };
  if (select_rotations(all) > 0 && std::any_of(subfaces.begin(), subfaces.end(), can_move)) {
    uses_feet_ = true;
    all = moments();
    select_rotations(all);
  }
  system.constraints = all * kept_;
  system.spring = system.free.minCoeff() == 0 ? geometry_.rotation_spring : 0;
  algebra_ = Algebra(std::move(system));
}

Tensor InteractionRegion::dual_areas(const Subcell &subcell) const {
  Tensor areas{Point{}, Point{}, unit_vector(2)};
  for (int j = 0; j < geometry_.dim; ++j)
    areas[j] = geometry_.subfaces[subcell.subfaces[j]].area;
  return dual_basis(areas);
}

/// The energy of a subcell is its volume times |dev σ|² / 2μ + (tr σ)² / d (dλ + 2μ).
void InteractionRegion::add_compliance(Algebra::System &system) const {
  const int dim = geometry_.dim;
  for (const Subcell &subcell : geometry_.subcells) {
    if (!subcell.law.is_isotropic()) {
      add_anisotropic_compliance(subcell, system);
      continue;
    }
    const Tensor t = dual_areas(subcell);
    const double shear = subcell.volume / (2 * subcell.law.lame().mu);
    const double bulk = subcell.volume / (dim * subcell.law.lame().lambda + 2 * subcell.law.lame().mu);
    for (int j = 0; j < dim; ++j)
      for (int a = 0; a < dim; ++a) {
        const int row = dim * subcell.subfaces[j] + a;
        system.spherical[row] += bulk * t[j][a];
        for (int k = 0; k < dim; ++k) {
          const int first = dim * subcell.subfaces[k];
          system.compliance(first + a, row) += shear * dot(t[j], t[k]);
          for (int b = 0; b < dim; ++b)
            system.compliance(first + b, row) += (bulk - shear) / dim * t[j][a] * t[k][b];
        }
      }
  }

  for (Eigen::Index e = 0; e < system.free.size(); ++e)
    if (const Subface &subface = geometry_.subfaces[e / dim]; subface.spring_compliance[e % dim] != 0) {
      const double bed = subface.spring_compliance[e % dim] / norm(subface.area);
      system.compliance(e, e) += bed;
      system.spherical[e] += bed * subface.area[e % dim];
    }

  // J is what the tractions leave free of the forces f = N. On a roller that is all of them but rounding.
  for (Eigen::Index e = 0; e < system.free.size(); ++e) {
    const double area = geometry_.subfaces[e / dim].area[e % dim];
    if (system.free[e] != 0)
      system.identity[e] = area;
    else
      system.spherical -= area * system.compliance.col(e);
  }

  // A lone corner with a traction along a normal has no soft pressure. Its J may be a mere shear, and to
  // split that off could leave nothing for the weak symmetry to act on.
  const auto has_normal_traction = [dim](const Subface &subface) {
    constexpr double least_share = 0.1;
    Point given = subface.area;
    for (int i = 0; i < dim; ++i)
      given[i] *= subface.is_free(i) ? 0 : 1;
    return norm(given) > least_share * norm(subface.area);
  };
  const std::vector<Subface> &subfaces = geometry_.subfaces;
  if (subfaces.size() == dim * geometry_.subcells.size() &&
      std::any_of(subfaces.begin(), subfaces.end(), has_normal_traction))
    system.identity.setZero();
}

void InteractionRegion::add_anisotropic_compliance(const Subcell &subcell, Algebra::System &system) const {
  const int dim = geometry_.dim;
  const Tensor t = dual_areas(subcell);
  for (int j = 0; j < dim; ++j)
    for (int a = 0; a < dim; ++a) {
      Tensor stress{}; // of the unit force a on subface j
      stress[a] = t[j];
      const Tensor strain = subcell.law.compliance_times(stress);
      const int row = dim * subcell.subfaces[j] + a;
      for (int b = 0; b < dim; ++b) {
        system.spherical[row] += subcell.volume * strain[b][b];
        for (int k = 0; k < dim; ++k)
          system.compliance(dim * subcell.subfaces[k] + b, row) += subcell.volume * dot(strain[b], t[k]);
      }
    }
}

void InteractionRegion::group_subcells() {
  std::vector<int> materials;
  for (const Subcell &subcell : geometry_.subcells) {
    const int key = geometry_.rotation == RotationSpace::per_material ? subcell.material : 0;
    const auto found = std::find(materials.begin(), materials.end(), key);
    groups_.push_back(static_cast<int>(found - materials.begin()));
    if (found == materials.end())
      materials.push_back(key);
  }
  group_count_ = static_cast<int>(materials.size());
}

double InteractionRegion::rotation_weight(const Subcell &subcell) const {
  return geometry_.rotation == RotationSpace::weighted ? 1 / (2 * subcell.law.lame().mu) : 1;
}

/// Cᵀ for all rotations: each subcell adds the moment Σ a × f of its forces about the centre of its cell.
MatrixXd InteractionRegion::moments() const {
  const int dim = geometry_.dim;
  MatrixXd result = MatrixXd::Zero(static_cast<Eigen::Index>(dim * geometry_.subfaces.size()),
                                   static_cast<Eigen::Index>(axes_) * group_count_);
  for (std::size_t q = 0; q < geometry_.subcells.size(); ++q) {
    const Subcell &subcell = geometry_.subcells[q];
    for (int j = 0; j < dim; ++j) {
      const Subface &subface = geometry_.subfaces[subcell.subfaces[j]];
      const Point arm = uses_feet_ ? subcell.arms[j] + subface.step_to_foot : subcell.arms[j];
      const double weight = (subface.inner == static_cast<int>(q) ? 1 : -1) * rotation_weight(subcell);
      for (int i = 0; i < dim; ++i) {
        const Point moment = cross(arm, unit_vector(i));
        for (int axis = 0; axis < axes_; ++axis)
          result(dim * subcell.subfaces[j] + i, axes_ * groups_[q] + axis) +=
              weight * moment[3 - axes_ + axis];
      }
    }
  }
  return result;
}

/// Drops the rotations that no inner subface determines, and that the supports determine weakly or not at
/// all. Returns the size of their constraints.
double InteractionRegion::select_rotations(const MatrixXd &moments) {
  const int dim = geometry_.dim;
  const std::vector<Subface> &subfaces = geometry_.subfaces;
  const auto is_clamped = [dim](const Subface &f) { return f.outer >= 0 || f.fixed == (1U << dim) - 1; };
  kept_ = MatrixXd::Identity(moments.cols(), moments.cols());
  dropped_.resize(moments.cols(), 0);
  if (group_count_ == 1 && std::all_of(subfaces.begin(), subfaces.end(), is_clamped))
    return 0;

  // After this scaling every subface counts alike, whatever its size, and every constraint has norm 1.
  VectorXd volumes = VectorXd::Zero(static_cast<Eigen::Index>(subfaces.size()));
  for (const Subcell &subcell : geometry_.subcells)
    for (int j = 0; j < dim; ++j)
      volumes[subcell.subfaces[j]] += subcell.volume * rotation_weight(subcell);
  MatrixXd on_free = moments;
  for (Eigen::Index e = 0; e < moments.rows(); ++e)
    on_free.row(e) *= norm(subfaces[e / dim].area) / volumes[e / dim];
  VectorXd scales(moments.cols());
  for (Eigen::Index first = 0; first < moments.cols(); first += axes_)
    scales.segment(first, axes_).setConstant(std::sqrt(axes_) / on_free.middleCols(first, axes_).norm());
  on_free *= scales.asDiagonal();
  MatrixXd on_inner = on_free;
  for (Eigen::Index e = 0; e < moments.rows(); ++e) {
    on_free.row(e) *= subfaces[e / dim].is_free(static_cast<int>(e % dim)) ? 1 : 0;
    on_inner.row(e) *= is_clamped(subfaces[e / dim]) ? 1 : 0;
  }

  const Split inner(on_inner, dependence_limit);
  if (inner.small.cols() == 0)
    return 0;
  const Split supports(on_free * inner.small, nearly_dependent);
  dropped_ = inner.small * supports.small;
  kept_.resize(moments.cols(), moments.cols() - dropped_.cols());
  kept_.leftCols(inner.large.cols()) = inner.large;
  kept_.rightCols(supports.large.cols()) = inner.small * supports.large;
  kept_ = scales.asDiagonal() * kept_;
  return (on_free * dropped_).norm();
}

MatrixXd InteractionRegion::times_jumps(const MatrixXd &matrix) const {
  const Eigen::Index dim = geometry_.dim;
  assert(matrix.cols() == algebra_.stiffness().rows());
  MatrixXd product =
      MatrixXd::Zero(matrix.rows(), dim * static_cast<Eigen::Index>(geometry_.subcells.size()));
  Eigen::Index first = 0;
  for (const Subface &subface : geometry_.subfaces) {
    product.middleCols(dim * subface.inner, dim) -= matrix.middleCols(first, dim);
    if (subface.outer >= 0)
      product.middleCols(dim * subface.outer, dim) += matrix.middleCols(first, dim);
    first += dim;
  }
  return product;
}

MatrixXd InteractionRegion::shear_forces() const {
  MatrixXd forces = times_jumps(algebra_.stiffness());
  const MatrixXd turns = times_jumps(algebra_.rotation_stresses().transpose());
  for (Eigen::Index k = 0; k < turns.rows(); ++k)
    forces.noalias() -= algebra_.rotation_stresses().col(k) * turns.row(k);
  return forces;
}

void InteractionRegion::subtract_eigenstrain(int subcell, const Tensor &eigenstrain, VectorXd &jumps) const {
  const int dim = geometry_.dim;
  const Subcell &own = geometry_.subcells.at(subcell);
  for (int j = 0; j < dim; ++j) {
    const Subface &subface = geometry_.subfaces[own.subfaces[j]];
    const Point span = eigenstrain * (uses_feet_ ? own.arms[j] + subface.step_to_foot : own.arms[j]);
    for (int i = 0; i < dim; ++i)
      if (subface.is_free(i))
        jumps[dim * own.subfaces[j] + i] -= subface.inner == subcell ? span[i] : -span[i];
  }
}

void InteractionRegion::subtract_swelling(int subcell, double swelling, VectorXd &jumps) const {
  const int dim = geometry_.dim;
  const Subcell &own = geometry_.subcells.at(subcell);
  const Tensor t = dual_areas(own);
  for (int j = 0; j < dim; ++j)
    for (int i = 0; i < dim; ++i)
      jumps[dim * own.subfaces[j] + i] -= own.volume * swelling * t[j][i];
}

double InteractionRegion::distortion_energy(const Algebra::State &state) const {
  const auto is_held = [](const Subface &subface) { return subface.outer >= 0 || subface.fixed != 0; };
  return std::all_of(geometry_.subfaces.begin(), geometry_.subfaces.end(), is_held)
             ? state.pressure * state.pressure * algebra_.false_compliance() / 2
             : 0;
}

SubcellState InteractionRegion::subcell_state(int subcell, const Algebra::State &state) const {
  const int dim = geometry_.dim;
  const Subcell &own = geometry_.subcells.at(subcell);
  SubcellState result;
  const Tensor t = dual_areas(own);
  for (int j = 0; j < dim; ++j)
    for (int i = 0; i < dim; ++i)
      result.stress[i] += state.stress[dim * own.subfaces[j] + i] * t[j];

  const int first = axes_ * groups_[subcell];
  const int offset = 3 - axes_;
  for (int a = 0; a < axes_; ++a) {
    result.rotation[offset + a] = rotation_weight(own) * kept_.row(first + a).dot(state.rotation);
    result.determined[offset + a][offset + a] = 1;
  }
  if (dropped_.cols() > 0) {
    const MatrixXd loose = Split(dropped_.middleRows(first, axes_).transpose(), dependence_limit).large;
    for (int a = 0; a < axes_; ++a)
      for (int b = 0; b < axes_; ++b)
        result.determined[offset + a][offset + b] -= loose.row(a).dot(loose.row(b));
    result.rotation = result.determined * result.rotation;
  }
  return result;
}

} // namespace isochor
