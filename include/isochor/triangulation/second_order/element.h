#pragma once

#include "isochor/scheme/law.h"
#include "isochor/triangulation/curved_cell.h"

#include <Eigen/Core>

namespace isochor::triangulation::second_order {

/// An Element gives the stress of one cell in the second-order form, and its integrals. doc/method/order_2.md
/// derives them.
///
/// A cell has a force f at each corner of each face. With the multilinear shape functions φ, the force on a
/// part dξ of the unit face is 2^(d-1) Σ f φ dξ. Each row of the stress is Σ φ_k σ_k + ∇p, where σ_k N = f
/// at corner k, and the quadratic p makes the divergence of that field constant, as far as quadratics can
/// tell.
template <int dim>
class Element {
public:
  static constexpr int corners = 1 << dim;

  /// Each column of Values is a dof, which here is a whole vector. The force at corner k across direction j
  /// is in dof `dim` k + j. In a body of revolution the hoop stress at each corner follows, as the first
  /// component of its dof.
  static constexpr int face_dofs = corners * dim;
  static constexpr int stress_dofs = face_dofs + (dim == 2 ? corners : 0);

  /// After the stress dofs comes the rotation at each corner, which in two dimensions is the first component.
  static constexpr int nodal_dofs = stress_dofs + corners;
  static constexpr int displacement_dof = nodal_dofs;

  /// A dof has this many components, padded to whole SIMD vectors.
  static constexpr int rows = dim == 2 ? 2 : 4;
  using Column = Eigen::Matrix<double, rows, 1>;
  using Values = Eigen::Matrix<double, rows, nodal_dofs + 1>;

  /// A tensor field is a sum of this many shapes: the φ_k, and the coordinates counted from the centroid.
  static constexpr int shapes = corners + dim;
  struct Field {
    Eigen::Matrix<double, rows, dim *shapes> columns = decltype(columns)::Zero();
    std::array<double, dim == 2 ? shapes : 0> hoop{};

    /// Returns the coefficient of one shape.
    Tensor operator[](int shape) const;
    void add(int shape, double factor, const Tensor &tensor);
  };

  /// A Quadratic has, for each component, the coefficients of the coordinates from the centroid and of their
  /// products.
  static constexpr int monomials = dim * (dim + 3) / 2;
  using Quadratic = Eigen::Matrix<double, rows, monomials>;

  /// These are the DofValues of a cell: for each component its mean, and then the coefficients of a
  /// Quadratic. Those of a force are its integrals times the same motion_shapes().
  using Motion = Eigen::Matrix<double, dim, monomials + 1>;
  using MotionShapes = Eigen::Matrix<double, monomials + 1, 1>;

  Element() = default;
  explicit Element(const CurvedCell &cell);

  /// Returns whether the Jacobian is positive wherever the element uses it.
  bool is_valid() const { return is_valid_; }
  double volume() const { return volume_; }

  /// Starts to load the element from memory, for a loop that comes to it next.
  void prefetch() const {
    constexpr std::size_t cache_line = 64;
    for (std::size_t offset = 0; offset < sizeof(Element); offset += cache_line)
      __builtin_prefetch(reinterpret_cast<const char *>(this) + offset);
  }

  const Point &centroid() const { return centroid_; }

  /// Returns the integral of φ_k.
  double corner_volume(int corner) const { return gram_.col(corner).template head<corners>().sum(); }

  /// Returns the area vector N of a face dof: the force that a unit tension puts there.
  Point area(int dof) const;

  /// Returns the vector t for which the stress at the dof's corner has the term f tᵀ.
  Point dual(int dof) const;

  /// Returns the vector a for which the integral of the stress has the term f aᵀ.
  Point arm(int dof) const;

  Field stress(const Values &values) const;

  MotionShapes motion_shapes(const Point &x) const;

  /// Returns the ∇p that these `forces` on the volume add to the stress where they vary.
  Quadratic body_force_potential(const Motion &forces) const;
  static void add_gradient(const Quadratic &potential, Field &field);

  /// Returns the elastic strain of `stress`, plus the rotation in `values`.
  Field gradient(const Law &law, const Field &stress, const Values &values) const;

  /// Returns the integrals of a field times each shape.
  Field moments(const Field &field) const;

  /// Adds the moments of `tensor` at one point of a quadrature rule.
  void add_moments(const CurvedCell::Sample &point, const Tensor &tensor, Field &moments) const;

  /// Returns the work of the stress of each dof on a field that has these `moments`. It is the transpose of
  /// stress().
  Values work(const Field &moments) const;

  /// Returns the cell's part of the symmetric system: compatibility M f + Cᵀ γ + Bᵀ u, symmetry C f, and
  /// balance B f.
  Values apply(const Law &law, const Values &values) const { return apply(law, values, stress(values)); }

  /// Applies the cell's part of the system to a stress `sigma` that has a further part beside stress(values).
  Values apply(const Law &law, const Values &values, const Field &sigma) const;

  double squared_norm(const Field &field) const;
  Tensor value(const Field &field, const Point &unit, const Point &x) const;

  /// Returns the quadratic whose gradient is nearest to a field that has these `moments`.
  Quadratic potential(const Field &moments) const;

  /// Returns the value of a quadratic, less its mean over the cell.
  Point value(const Quadratic &quadratic, const Point &x) const;

private:
  using Monomials = Eigen::Matrix<double, monomials, 1>;

  void integrate_shapes(const std::vector<CurvedCell::Sample> &points);
  Monomials centred_monomials(const Point &x) const;
  Eigen::Matrix<double, monomials, monomials> inverse_gradient_products() const;
  void tie_axis(const Law &law, const Values &values, Values &result) const;
  double flux(int dof) const { return dim == 2 ? fluxes_[dof] : 1; }

  Eigen::Matrix<double, dim, face_dofs> duals_;
  Eigen::Matrix<double, monomials, stress_dofs> correction_; ///< takes the dofs to p
  Eigen::Matrix<double, shapes, shapes> gram_;               ///< the integrals of products of shapes
  std::array<double, dim == 2 ? stress_dofs : 1> fluxes_{};  ///< the weights of the dofs in B
  Point centroid_{};
  double volume_ = 0;
  bool is_revolved_ = false;
  bool is_valid_ = true;
};

/// Returns the first `dim` entries of a vector of Eigen.
template <int dim, typename Entries>
Point to_point(const Entries &entries) {
  return {entries[0], entries[1], dim == 3 ? entries[dim - 1] : 0};
}

template <int dim>
Eigen::Matrix<double, dim, 1> to_eigen(const Point &point) {
  return Eigen::Matrix<double, dim, 1>(point.data());
}

/// A rotation has the components of its axis, and in two dimensions only that along z.
template <int dim, typename Entries>
Point to_axis(const Entries &entries) {
  return dim == 2 ? Point{0, 0, entries[0]} : to_point<dim>(entries);
}

template <int dim>
Eigen::Matrix<double, dim, 1> from_axis(const Point &axis) {
  return to_eigen<dim>(dim == 2 ? Point{axis[2], 0, 0} : axis);
}

} // namespace isochor::triangulation::second_order
