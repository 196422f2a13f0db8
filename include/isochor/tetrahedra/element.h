#pragma once

#include "isochor/problem/anisotropy.h"
#include "isochor/scheme/law.h"
#include "isochor/tetrahedra/shape.h"

namespace isochor::tetrahedra {

/// These have a column for each shape function of the displacement, in a cell, on its faces and on one face.
using QuarticValues = Eigen::Matrix<double, 3, quartic_count>;
using SkeletonValues = Eigen::Matrix<double, 3, face_function_count>;
using FaceColumns = Eigen::Matrix<double, 3, nodes_per_face>;

/// Returns the columns of one face among those of all four.
template <typename Values>
auto columns_of_face(Values &values, int face) {
  return values.template middleCols<nodes_per_face>(nodes_per_face * face);
}

template <typename Column>
Point as_point(const Column &column) {
  return {column[0], column[1], column[2]};
}

/// Returns the sums of `term(point)`, which is a Point, times each shape function of a face over its
/// `points`.
template <typename Term>
FaceColumns integrate_on_face(const std::array<Shape::FacePoint, face_point_count> &points,
                              const Term &term) {
  const Eigen::MatrixXd &functions = reference().face_quadratics;
  FaceColumns sum = FaceColumns::Zero();
  for (int q = 0; q < face_point_count; ++q)
    sum += Eigen::Vector3d(term(points[q]).data()) * functions.col(q).head<nodes_per_face>().transpose();
  return sum;
}

/// Hooke's law at a point is split here into a part that acts on the strain, and a λ that acts through the
/// pressure. That λ is positive, and may be infinite.
struct SplitLaw {
  explicit SplitLaw(const Law &whole);

  /// Returns the stress of the first part.
  Tensor stress(const Tensor &strain) const;

  Law law;
  double compliance = 0; ///< one over the λ of the pressure

  /// This is the first part, unless that is just twice the shear modulus.
  std::optional<MandelMatrix> stiffness;
};

/// Returns the law of a material at each point of quadrature of a cell, or just once if it `is_uniform`
/// there.
std::vector<SplitLaw> laws_in(const Shape &shape, const Problem &problem, int material, bool is_uniform);

/// These are the loads on the volume of a cell.
struct CellLoad {
  QuarticValues forces = QuarticValues::Zero(); ///< the work of the body force on each shape function
  std::vector<Tensor> eigenstrains;             ///< at each point of quadrature, or empty
};

/// These are the fields in a cell.
struct CellState {
  QuarticValues displacement = QuarticValues::Zero();
  Eigen::Matrix<double, pressure_size, 1> pressure = decltype(pressure)::Zero(); ///< positive in tension
};

/// This class holds the equations of one cell, and eliminates all unknowns but the displacement on the faces
/// and the mean pressure. Those two meet only in the change of volume, which the faces alone determine.
///
/// An Element is cheaper to make again than to keep.
class Element {
public:
  /// These are the fields at a point of quadrature.
  struct Sample {
    double weight = 0;
    Tensor stress{};
    Tensor strain{};
    Point rotation{};
    double energy_density = 0;
  };

  /// Throws std::runtime_error if the cell is so flat that rounding makes its equations singular.
  Element(const Shape &shape, std::vector<SplitLaw> laws);

  /// Returns the lower triangle of the stiffness of the faces at a mean pressure of zero. Unknown 3 a + i is
  /// component i of function a.
  Eigen::MatrixXd condense() const;

  /// Returns the matrix that gives the inner displacements from the displacements of the faces, followed by
  /// the forces on the inner ones. The transpose of its first part carries those forces to the faces.
  Eigen::MatrixXd inner_response() const;

  /// Returns the state that has these values on the faces and this mean pressure, and is balanced inside.
  CellState complete(const SkeletonValues &faces, double mean_pressure, const CellLoad &load) const;

  /// Returns the forces that act on the faces of the cell in such a state. They balance its load exactly.
  SkeletonValues face_forces(const CellState &state, const CellLoad &load) const {
    return residual(state, load).displacement.leftCols<face_function_count>();
  }

  std::array<Sample, point_count> samples(const CellState &state, const CellLoad &load) const;

  /// Returns the energy of the penalty on the part of the traces that the neighbours do not share.
  double penalty_energy(const CellState &state) const;

private:
  const SplitLaw &law(int point) const { return laws_[laws_.size() > 1 ? point : 0]; }
  Eigen::MatrixXd stiffness(int first_function) const;
  Eigen::MatrixXd coupling(const Eigen::MatrixXd &whole) const;
  CellState residual(const CellState &state, const CellLoad &load) const;

  std::vector<SplitLaw> laws_;
  Eigen::VectorXd weights_;
  Eigen::MatrixXd gradients_;  ///< like Reference::gradients, in space
  Eigen::MatrixXd pressures_;  ///< the shape functions, of which the first is orthogonal to the others
  Eigen::MatrixXd penalty_;    ///< a form on the scalar shape functions
  Eigen::MatrixXd divergence_; ///< the integrals of the other pressures times the divergences

  /// The matrix of the inner displacements and the other pressures is F J Fᵀ, with this lower triangle F and
  /// a diagonal J that is 1 for the displacements and -1 for the pressures.
  Eigen::MatrixXd inner_factor_;
};

} // namespace isochor::tetrahedra
