#include "isochor/triangulation/second_order/element.h"

#include "isochor/scheme/cell_geometry.h"

#include <Eigen/Cholesky>

#include <cassert>
#include <numeric>

namespace isochor::triangulation::second_order {
namespace {

/// Calls `visit(number, a, b)` for the monomials y_a y_b, which follow the linear ones.
template <int dim, typename Visitor>
void for_each_product(const Visitor &visit) {
  int number = dim;
  for (int a = 0; a < dim; ++a)
    for (int b = a; b < dim; ++b)
      visit(number++, a, b);
}

/// Returns the product of columns and a small matrix. With all sums in registers it is several times faster
/// than Eigen's.
template <typename Columns, typename Weights>
[[gnu::always_inline]] inline auto combined(const Columns &columns, const Weights &weights) {
  constexpr int rows = Columns::RowsAtCompileTime;
  Eigen::Matrix<double, rows, Weights::ColsAtCompileTime> result;
  for (int m = 0; m < Weights::ColsAtCompileTime; ++m) {
    Eigen::Matrix<double, rows, 1> sum = weights(0, m) * columns.col(0);
#pragma GCC unroll 24
    for (int n = 1; n < Weights::RowsAtCompileTime; ++n)
      sum += weights(n, m) * columns.col(n);
    result.col(m) = sum;
  }
  return result;
}

/// Returns the polynomial whose integral over a face gives the coefficient of φ_k in a projection on the φ.
double projecting_weight(int dim, int corner, int across, const Point &unit) {
  double weight = 1;
  for (int j = 0; j < dim; ++j)
    if (j != across)
      weight *= 6 * ((corner >> j & 1) != 0 ? unit[j] : 1 - unit[j]) - 2;
  return weight;
}

/// Returns the integrals of ∇q : field for each monomial q, from the moments of the field.
template <int dim>
typename Element<dim>::Quadratic test_with_gradients(const typename Element<dim>::Field &moments) {
  using E = Element<dim>;
  typename E::Quadratic sums;
  for (int a = 0; a < dim; ++a)
    sums.col(a) = moments.columns.template middleCols<E::corners>(E::shapes * a).rowwise().sum();
  for_each_product<dim>([&](int m, int a, int b) {
    sums.col(m) = moments.columns.col(E::shapes * a + E::corners + b) +
                  moments.columns.col(E::shapes * b + E::corners + a);
  });
  return sums;
}

/// Calls `visit(axis, i, k)` for each axis of rotation. A rotation ω about it has ω at (i, k) and -ω at (k,
/// i).
template <int dim, typename Visitor>
void for_each_axis(const Visitor &visit) {
  if constexpr (dim == 2)
    visit(0, 1, 0);
  else
    for (int axis = 0; axis < 3; ++axis)
      visit(axis, (axis + 2) % 3, (axis + 1) % 3);
}

} // namespace

template <int dim>
Tensor Element<dim>::Field::operator[](int shape) const {
  Tensor tensor{};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      tensor[i][j] = columns(i, shapes * j + shape);
  if constexpr (dim == 2)
    tensor[2][2] = hoop[shape];
  return tensor;
}

template <int dim>
void Element<dim>::Field::add(int shape, double factor, const Tensor &tensor) {
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      columns(i, shapes * j + shape) += factor * tensor[i][j];
  if constexpr (dim == 2)
    hoop[shape] += factor * tensor[2][2];
}

/// The area vectors are projections and not values at the corners, so that a uniform stress is in balance
/// also on curved faces.
template <int dim>
Element<dim>::Element(const CurvedCell &cell) : is_revolved_(cell.is_revolved()) {
  constexpr double face_corners = corners / 2.0;
  const std::vector<CurvedCell::Sample> points = cell.samples();
  integrate_shapes(points);

  // The correction p has ∫ ∇p · ∇q = ∮ force (q - mean of q) - ∫ Σ φ_k σ_k · ∇q.
  Eigen::Matrix<double, monomials, stress_dofs> defects = decltype(defects)::Zero();
  std::array<Tensor, corners> areas{};
  for (int face = 0; face < 2 * dim; ++face)
    for (const CurvedCell::Sample &point : cell.face_samples(face)) {
      const Monomials q = centred_monomials(point.x);
      for (int k = 0, j = face / 2; k < corners; ++k)
        if (CellGeometry::face_at(k, j) == face) {
          areas[k][j] +=
              point.weight * projecting_weight(dim, k, j, point.unit) / face_corners * point.normal;
          const double share =
              face_corners * point.weight * point.ring * CellGeometry::corner_weight(dim, k, point.unit);
          defects.col(dim * k + j) += share * q;
          if constexpr (dim == 2)
            fluxes_[dim * k + j] += share;
        }
    }

  for (int k = 0; k < corners; ++k) {
    if (dim == 2)
      areas[k][2] = unit_vector(2);
    const int lower_faces = dim - (k & 1) - (k >> 1 & 1) - (k >> 2);
    is_valid_ &= (lower_faces % 2 == 0 ? 1 : -1) * determinant(areas[k]) > 0;
    const Tensor dual = dual_basis(areas[k]);
    for (int j = 0; j < dim; ++j) {
      auto defect = defects.col(dim * k + j);
      duals_.col(dim * k + j) = to_eigen<dim>(dual[j]);
      defect.template head<dim>() -= corner_volume(k) * to_eigen<dim>(dual[j]);
      for_each_product<dim>([&](int m, int a, int b) {
        defect[m] -= dual[j][a] * gram_(k, corners + b) + dual[j][b] * gram_(k, corners + a);
      });
    }
  }

  // The hoop stress pulls a ring inwards like a body force.
  if constexpr (dim == 2)
    for (const CurvedCell::Sample &point : points)
      for (int k = 0; k < corners && is_revolved_ && is_valid_; ++k) {
        const double share = point.size / point.x[0] * CellGeometry::corner_weight(dim, k, point.unit);
        fluxes_[face_dofs + k] -= share;
        defects.col(face_dofs + k) -= share * centred_monomials(point.x);
      }
  correction_ = inverse_gradient_products().lazyProduct(defects);
}

template <int dim>
void Element<dim>::integrate_shapes(const std::vector<CurvedCell::Sample> &points) {
  for (const CurvedCell::Sample &point : points) {
    is_valid_ &= point.size > 0;
    volume_ += point.size;
    centroid_ += point.size * point.x;
  }
  centroid_ = 1 / volume_ * centroid_;
  gram_.setZero();
  for (const CurvedCell::Sample &point : points) {
    Eigen::Matrix<double, shapes, 1> shape;
    for (int k = 0; k < corners; ++k)
      shape[k] = CellGeometry::corner_weight(dim, k, point.unit);
    shape.template tail<dim>() = to_eigen<dim>(point.x - centroid_);
    gram_.noalias() += (point.size * shape).lazyProduct(shape.transpose());
  }
}

template <int dim>
typename Element<dim>::Monomials Element<dim>::centred_monomials(const Point &x) const {
  Monomials q;
  q.template head<dim>() = to_eigen<dim>(x - centroid_);
  for_each_product<dim>(
      [&](int m, int a, int b) { q[m] = q[a] * q[b] - gram_(corners + a, corners + b) / volume_; });
  return q;
}

template <int dim>
auto Element<dim>::motion_shapes(const Point &x) const -> MotionShapes {
  MotionShapes values;
  values << 1, centred_monomials(x);
  return values;
}

template <int dim>
auto Element<dim>::inverse_gradient_products() const -> Eigen::Matrix<double, monomials, monomials> {
  using Square = Eigen::Matrix<double, monomials, monomials>;
  Square products = volume_ * Square::Identity();
  const auto term = [&](int a, int b, int c, int d) { return a == c ? gram_(corners + b, corners + d) : 0; };
  for_each_product<dim>([&](int m, int a, int b) {
    for_each_product<dim>([&](int n, int c, int d) {
      products(m, n) = term(a, b, c, d) + term(a, b, d, c) + term(b, a, c, d) + term(b, a, d, c);
    });
  });
  return products.llt().solve(Square::Identity());
}

template <int dim>
Point Element<dim>::dual(int dof) const {
  return to_point<dim>(duals_.col(dof));
}

template <int dim>
Point Element<dim>::area(int dof) const {
  const int first = dof / dim * dim;
  return dual_basis({dual(first), dual(first + 1), dim == 3 ? dual(first + 2) : unit_vector(2)})[dof % dim];
}

template <int dim>
Point Element<dim>::arm(int dof) const {
  return corner_volume(dof / dim) * dual(dof) + volume_ * to_point<dim>(correction_.col(dof));
}

template <int dim>
[[gnu::flatten]] typename Element<dim>::Field Element<dim>::stress(const Values &values) const {
  const Quadratic p = combined(values.template leftCols<stress_dofs>(), correction_.transpose());
  Field field;
  for (int k = 0; k < corners; ++k) {
    for (int a = 0; a < dim; ++a) {
      Column sum = Column::Zero();
      for (int dof = dim * k; dof < dim * (k + 1); ++dof)
        sum += duals_(a, dof) * values.col(dof);
      field.columns.col(shapes * a + k) = sum;
    }
    if constexpr (dim == 2)
      field.hoop[k] = values(0, face_dofs + k);
  }
  add_gradient(p, field);
  return field;
}

template <int dim>
void Element<dim>::add_gradient(const Quadratic &potential, Field &field) {
  for (int a = 0; a < dim; ++a)
    field.columns.template middleCols<corners>(shapes * a).colwise() += potential.col(a);
  for_each_product<dim>([&](int m, int a, int b) {
    field.columns.col(shapes * a + corners + b) += potential.col(m);
    field.columns.col(shapes * b + corners + a) += potential.col(m);
  });
}

template <int dim>
typename Element<dim>::Quadratic Element<dim>::body_force_potential(const Motion &forces) const {
  Quadratic sums = Quadratic::Zero();
  sums.template topRows<dim>() = forces.template rightCols<monomials>();
  return combined(sums, inverse_gradient_products());
}

template <int dim>
[[gnu::flatten]] typename Element<dim>::Values Element<dim>::work(const Field &moments) const {
  Values values;
  values.template leftCols<stress_dofs>() = combined(test_with_gradients<dim>(moments), correction_);
  values.template rightCols<corners + 1>().setZero();
  for (int dof = 0; dof < face_dofs; ++dof)
    for (int a = 0; a < dim; ++a)
      values.col(dof) += duals_(a, dof) * moments.columns.col(shapes * a + dof / dim);
  if constexpr (dim == 2)
    for (int k = 0; k < corners; ++k)
      values(0, face_dofs + k) += moments.hoop[k];
  return values;
}

template <int dim>
typename Element<dim>::Field Element<dim>::gradient(const Law &law, const Field &stress,
                                                    const Values &values) const {
  Field result;
  if (law.is_isotropic() && !is_revolved_) {
    const double shear = 1 / (2 * law.lame().mu);
    const double swelling = law.swelling_compliance();
    result.columns = shear * stress.columns;
    for (int m = 0; m < shapes; ++m) {
      double mean = 0;
      for (int i = 0; i < dim; ++i)
        mean += stress.columns(i, shapes * i + m) * (1.0 / dim);
      for (int i = 0; i < dim; ++i)
        result.columns(i, shapes * i + m) =
            shear * (stress.columns(i, shapes * i + m) - mean) + swelling * mean;
    }
  } else {
    for (int m = 0; m < shapes; ++m)
      result.add(m, 1, law.compliance_times(stress[m]));
  }
  for (int k = 0; k < corners; ++k)
    for_each_axis<dim>([&](int axis, int i, int j) {
      result.columns(i, shapes * j + k) += values(axis, stress_dofs + k);
      result.columns(j, shapes * i + k) -= values(axis, stress_dofs + k);
    });
  return result;
}

template <int dim>
[[gnu::flatten]] typename Element<dim>::Field Element<dim>::moments(const Field &field) const {
  Field result;
  for (int a = 0; a < dim; ++a)
    result.columns.template middleCols<shapes>(shapes * a) =
        combined(field.columns.template middleCols<shapes>(shapes * a), gram_);
  if constexpr (dim == 2)
    for (int m = 0; m < shapes && is_revolved_; ++m)
      for (int n = 0; n < shapes; ++n)
        result.hoop[m] += gram_(n, m) * field.hoop[n];
  return result;
}

template <int dim>
void Element<dim>::add_moments(const CurvedCell::Sample &point, const Tensor &tensor, Field &moments) const {
  for (int k = 0; k < corners; ++k)
    moments.add(k, point.size * CellGeometry::corner_weight(dim, k, point.unit), tensor);
  for (int a = 0; a < dim; ++a)
    moments.add(corners + a, point.size * (point.x[a] - centroid_[a]), tensor);
}

template <int dim>
[[gnu::flatten]] typename Element<dim>::Values Element<dim>::apply(const Law &law, const Values &values,
                                                                   const Field &sigma) const {
  Values result = work(moments(gradient(law, sigma, values)));
  for (int dof = 0; dof < stress_dofs; ++dof) {
    result.col(dof) += flux(dof) * values.col(displacement_dof);
    result.col(displacement_dof) += flux(dof) * values.col(dof);
  }
  if (is_revolved_)
    tie_axis(law, values, result);
  Eigen::Matrix<double, rows, shapes> skew = decltype(skew)::Zero();
  for (int m = 0; m < shapes; ++m)
    for_each_axis<dim>([&](int axis, int i, int j) {
      skew(axis, m) = sigma.columns(i, shapes * j + m) - sigma.columns(j, shapes * i + m);
    });
  result.template middleCols<corners>(stress_dofs) = combined(skew, gram_.template leftCols<corners>());
  return result;
}

/// The radial force on the axis acts on no area, and the correction can cancel its stress altogether. A
/// compliance for its difference from the hoop stress, which it equals there, keeps M positive definite.
template <int dim>
void Element<dim>::tie_axis(const Law &law, const Values &values, Values &result) const {
  if constexpr (dim == 2) {
    const double rounding = 1e-5 * *std::max_element(fluxes_.begin(), fluxes_.end());
    for (int dof = 0; dof < face_dofs; ++dof)
      if (fluxes_[dof] <= rounding) {
        const int hoop = face_dofs + dof / dim;
        const double radial = 1 / area(dof)[0];
        const double hoop_strain =
            corner_volume(dof / dim) / (2 * law.lame().mu) * (radial * values(0, dof) - values(0, hoop));
        result(0, dof) += radial * hoop_strain;
        result(0, hoop) -= hoop_strain;
      }
  }
}

template <int dim>
[[gnu::flatten]] double Element<dim>::squared_norm(const Field &field) const {
  const Field weighted = moments(field);
  return std::max(0.0, std::inner_product(field.hoop.begin(), field.hoop.end(), weighted.hoop.begin(),
                                          field.columns.cwiseProduct(weighted.columns).sum()));
}

template <int dim>
Tensor Element<dim>::value(const Field &field, const Point &unit, const Point &x) const {
  Eigen::Matrix<double, shapes, 1> shape;
  for (int k = 0; k < corners; ++k)
    shape[k] = CellGeometry::corner_weight(dim, k, unit);
  shape.template tail<dim>() = to_eigen<dim>(x - centroid_);
  Tensor tensor{};
  for (int j = 0; j < dim; ++j) {
    const Column column = combined(field.columns.template middleCols<shapes>(shapes * j), shape);
    for (int i = 0; i < dim; ++i)
      tensor[i][j] = column[i];
  }
  if constexpr (dim == 2)
    tensor[2][2] = shape.dot(Eigen::Matrix<double, shapes, 1>(field.hoop.data()));
  return tensor;
}

template <int dim>
typename Element<dim>::Quadratic Element<dim>::potential(const Field &moments) const {
  return test_with_gradients<dim>(moments).lazyProduct(inverse_gradient_products());
}

template <int dim>
Point Element<dim>::value(const Quadratic &quadratic, const Point &x) const {
  return to_point<dim>(combined(quadratic, centred_monomials(x)));
}

template class Element<2>;
template class Element<3>;

} // namespace isochor::triangulation::second_order
