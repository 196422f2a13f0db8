#include "isochor/tetrahedra/element.h"

#include "isochor/base/blas.h"

#include <cassert>

namespace isochor::tetrahedra {
namespace {

/// The part of a trace that is not quadratic costs this much of μ over the height of the cell. Without it,
/// flat cells let rubber flow through their faces.
constexpr double trace_penalty = 0.3;

/// The pressures within a cell have at most this λ/μ, which keeps the matrix of a sliver regular.
constexpr double largest_inner_lame_ratio = 1e10;

constexpr int inner_pressures = pressure_size - 1;

/// Returns the gradients of all shape functions at a point, as columns.
template <typename Matrix>
auto gradients_at(Matrix &gradients, int point) {
  return QuarticValues::Map(gradients.col(point).data());
}

} // namespace

/// The pressure takes λ, but at least a quarter of the bulk modulus. That leaves the first part positive
/// definite for any Poisson ratio, and in an anisotropic material too, whose Lamé constants have its own bulk
/// modulus.
SplitLaw::SplitLaw(const Law &whole) : law(whole) {
  const auto [lambda, mu] = whole.lame();
  const double taken = std::max(lambda, (lambda + 2 * mu / 3) / 4);
  compliance = 1 / taken;
  if (whole.is_isotropic() && taken == lambda)
    return;
  Eigen::MatrixXd flexibility(6, 6);
  for (int k = 0; k < 6; ++k)
    flexibility.col(k) = to_mandel(whole.compliance_times(from_mandel(MandelVector::Unit(k))));
  stiffness = blas::inverse(flexibility);
  stiffness->topLeftCorner<3, 3>().array() -= taken;
}

Tensor SplitLaw::stress(const Tensor &strain) const {
  if (stiffness)
    return from_mandel(*stiffness * to_mandel(strain));
  Tensor shear{};
  add_scaled(shear, 2 * law.lame().mu, strain);
  return shear;
}

std::vector<SplitLaw> laws_in(const Shape &shape, const Problem &problem, int material, bool is_uniform) {
  const int count = is_uniform ? 1 : point_count;
  std::vector<SplitLaw> laws;
  laws.reserve(count);
  for (int q = 0; q < count; ++q)
    laws.emplace_back(
        Law(problem, material, moduli_at(problem.materials[material], shape.at(reference().points[q]))));
  return laws;
}

Element::Element(const Shape &shape, std::vector<SplitLaw> laws)
    : laws_(std::move(laws)), weights_(point_count), gradients_(displacement_size, point_count),
      pressures_(reference().pressures) {
  assert(laws_.size() == 1 || laws_.size() == point_count);
  const Reference &tables = reference();
  Eigen::VectorXd compliances(point_count);
  double mu_integral = 0;
  for (int q = 0; q < point_count; ++q) {
    const Tensor tangents = shape.tangents(tables.points[q]);
    const Tensor duals = dual_basis(tangents);
    weights_[q] = std::abs(determinant(tangents)) * tables.weights[q];
    gradients_at(gradients_, q) =
        Eigen::Matrix3d::Map(duals[0].data()).lazyProduct(gradients_at(tables.gradients, q));
    mu_integral += weights_[q] * law(q).law.lame().mu;
    compliances[q] =
        weights_[q] * std::max(law(q).compliance, 1 / (largest_inner_lame_ratio * law(q).law.lame().mu));
  }
  const double volume = weights_.sum();
  penalty_.setZero(quartic_count, quartic_count);
  for (int f = 0; f < 4; ++f) {
    const double area = shape.flat_area(f);
    const double height = 3 * volume / area;
    penalty_ += trace_penalty * mu_integral / volume * area / height * tables.unshared_traces[f];
  }

  auto others = pressures_.bottomRows(inner_pressures);
  others.colwise() -= blas::product(others, compliances).col(0) / compliances.sum();
  divergence_ =
      blas::product(others * weights_.asDiagonal(), gradients_, blas::As::given, blas::As::transposed);

  inner_factor_.setZero(inner_displacements + inner_pressures, inner_displacements + inner_pressures);
  auto first = inner_factor_.topLeftCorner(inner_displacements, inner_displacements);
  auto second = inner_factor_.bottomRightCorner(inner_pressures, inner_pressures);
  first = stiffness(face_function_count);
  const bool has_first = blas::factor(first);
  Eigen::MatrixXd coupling = divergence_.rightCols(inner_displacements).transpose();
  blas::solve_triangle(first, coupling);
  inner_factor_.bottomLeftCorner(inner_pressures, inner_displacements) = coupling.transpose();
  blas::add_square(second, 1, coupling, blas::As::transposed);
  blas::add_square(second, 1, others * compliances.cwiseSqrt().asDiagonal());
  if (!has_first || !blas::factor(second))
    throw std::runtime_error("the tetrahedron at " + describe(shape.centre(), 3) +
                             " is too flat to be solved");
}

/// Returns the lower triangle of the matrix of the first part of the law and of the penalty, among the shape
/// functions from `first_function` on.
Eigen::MatrixXd Element::stiffness(int first_function) const {
  const Eigen::Index functions = quartic_count - first_function;
  const Eigen::Index size = 3 * functions;
  const auto gradients = gradients_.bottomRows(size);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
  const bool is_shear =
      std::none_of(laws_.begin(), laws_.end(), [](const SplitLaw &own) { return own.stiffness; });
  if (is_shear) {
    // The products of the gradients have all that is needed, at a sixth of the cost of those of the strains.
    Eigen::MatrixXd scaled(size, point_count);
    for (int q = 0; q < point_count; ++q)
      scaled.col(q) = std::sqrt(weights_[q] * law(q).law.lame().mu) * gradients.col(q);
    blas::add_square(matrix, 1, scaled);
  } else {
    Eigen::MatrixXd roots(6 * point_count, size);
    MandelMatrix root;
    for (int q = 0; q < point_count; ++q) {
      if (q < static_cast<int>(laws_.size())) {
        root = law(q).stiffness.value_or(2 * law(q).law.lame().mu * MandelMatrix::Identity());
        if (!blas::factor(root))
          throw std::runtime_error("a stiffness is not positive definite to working precision");
        root = root.triangularView<Eigen::Lower>();
      }
      for (int i = 0; i < 3; ++i) {
        Eigen::Matrix<double, 6, 3> strains; // of the gradients e_i e_jᵀ
        for (int j = 0; j < 3; ++j) {
          Tensor unit{};
          unit[i][j] = std::sqrt(weights_[q]);
          strains.col(j) = root.transpose() * to_mandel(unit);
        }
        for (Eigen::Index a = 0; a < functions; ++a)
          roots.block<6, 1>(Eigen::Index{6} * q, 3 * a + i) = strains * gradients.block<3, 1>(3 * a, q);
      }
    }
    blas::add_square(matrix, 1, roots, blas::As::transposed);
  }
  for (Eigen::Index b = 0; b < functions; ++b)
    for (Eigen::Index a = b; a < functions; ++a) {
      auto block = matrix.block<3, 3>(3 * a, 3 * b);
      if (is_shear && a != b)
        block.transposeInPlace();
      block.diagonal().array() +=
          (is_shear ? block.trace() : 0) + penalty_(first_function + a, first_function + b);
    }
  return matrix;
}

/// Returns the rows of the inner displacements and of the other pressures in the columns of the faces, given
/// the `whole` stiffness.
Eigen::MatrixXd Element::coupling(const Eigen::MatrixXd &whole) const {
  Eigen::MatrixXd rows(inner_factor_.rows(), skeleton_size);
  rows << whole.bottomLeftCorner(inner_displacements, skeleton_size), divergence_.leftCols(skeleton_size);
  return rows;
}

Eigen::MatrixXd Element::condense() const {
  const Eigen::MatrixXd whole = stiffness(0);
  Eigen::MatrixXd rows = coupling(whole);
  blas::solve_triangle(inner_factor_, rows);
  Eigen::MatrixXd condensed = whole.topLeftCorner(skeleton_size, skeleton_size);
  blas::add_square(condensed, -1, rows.topRows(inner_displacements), blas::As::transposed);
  blas::add_square(condensed, 1, rows.bottomRows(inner_pressures), blas::As::transposed);
  return condensed;
}

Eigen::MatrixXd Element::inner_response() const {
  Eigen::MatrixXd columns(inner_factor_.rows(), displacement_size);
  columns << -coupling(stiffness(0)), Eigen::MatrixXd::Identity(inner_factor_.rows(), inner_displacements);
  blas::solve_triangle(inner_factor_, columns);
  columns.bottomRows(inner_pressures) *= -1;
  blas::solve_triangle(inner_factor_, columns, blas::As::transposed);
  return columns.topRows(inner_displacements);
}

std::array<Element::Sample, point_count> Element::samples(const CellState &state,
                                                          const CellLoad &load) const {
  std::array<Sample, point_count> all;
  const Eigen::Matrix<double, quartic_count, 3> displacement = state.displacement.transpose();
  for (int q = 0; q < point_count; ++q) {
    const Eigen::Matrix3d slopes =
        gradients_at(gradients_, q).lazyProduct(displacement); // (j, i) is du_i / dx_j
    Sample &sample = all[q];
    sample.weight = weights_[q];
    sample.rotation =
        0.5 * Point{slopes(1, 2) - slopes(2, 1), slopes(2, 0) - slopes(0, 2), slopes(0, 1) - slopes(1, 0)};
    Eigen::Matrix3d::Map(sample.strain[0].data()) = (slopes + slopes.transpose()) / 2;
    Tensor elastic = sample.strain;
    if (!load.eigenstrains.empty())
      add_scaled(elastic, -1, load.eigenstrains[q]);
    sample.stress = law(q).stress(elastic);
    const double pressure = pressures_.col(q).dot(state.pressure);
    sample.energy_density = law(q).compliance * pressure * pressure / 2;
    for (int i = 0; i < 3; ++i) {
      sample.energy_density += dot(sample.stress[i], elastic[i]) / 2;
      sample.stress[i][i] += pressure;
    }
  }
  return all;
}

/// Returns the unbalanced forces, and the changes of volume that the pressures leave unexplained.
CellState Element::residual(const CellState &state, const CellLoad &load) const {
  CellState sum;
  sum.displacement = blas::product(state.displacement, penalty_) - load.forces;
  const std::array<Sample, point_count> points = samples(state, load);
  for (int q = 0; q < point_count; ++q) {
    const Eigen::Matrix3d stress = weights_[q] * Eigen::Matrix3d::Map(points[q].stress[0].data());
    sum.displacement += stress.lazyProduct(gradients_at(gradients_, q));
    const double swelling =
        trace(points[q].strain) - (load.eigenstrains.empty() ? 0 : trace(load.eigenstrains[q]));
    sum.pressure += weights_[q] * (swelling - law(q).compliance * pressures_.col(q).dot(state.pressure)) *
                    pressures_.col(q);
  }
  return sum;
}

CellState Element::complete(const SkeletonValues &faces, double mean_pressure, const CellLoad &load) const {
  CellState state;
  state.displacement.leftCols<face_function_count>() = faces;
  state.pressure[0] = mean_pressure;
  const CellState excess = residual(state, load);
  Eigen::VectorXd inner(inner_factor_.rows());
  inner << -Eigen::VectorXd::Map(excess.displacement.data() + skeleton_size, inner_displacements),
      -excess.pressure.tail<inner_pressures>();
  blas::solve_triangle(inner_factor_, inner);
  inner.tail<inner_pressures>() *= -1;
  blas::solve_triangle(inner_factor_, inner, blas::As::transposed);
  std::copy_n(inner.data(), inner_displacements, state.displacement.data() + skeleton_size);
  state.pressure.tail<inner_pressures>() = inner.tail<inner_pressures>();
  return state;
}

/// A rigid motion has no such part, but its rounding would show in the square. So the mean is taken out
/// first.
double Element::penalty_energy(const CellState &state) const {
  const Eigen::VectorXd constant = reference().from_nodes.colwise().sum();
  const Eigen::MatrixXd rest = state.displacement - state.displacement.col(0) * constant.transpose();
  return blas::product(rest, penalty_).cwiseProduct(rest).sum() / 2;
}

} // namespace isochor::tetrahedra
