#pragma once

#include "isochor/scheme/cell_geometry.h"
#include "isochor/triangulation/curved_cell.h"

#include <Eigen/LU>

namespace isochor::triangulation::second_order {

/// Calls `visit(corner, dof)` for the corners of a face.
template <int dim, typename Visitor>
void for_each_face_node(int face, const Visitor &visit) {
  for (int k = 0; k < 1 << dim; ++k)
    if (CellGeometry::face_at(k, face / 2) == face)
      visit(k, dim * k + face / 2);
}

template <int dim>
int face_of(int dof) {
  return CellGeometry::face_at(dof / dim, dof % dim);
}

/// Returns the share of the force at `corner` that acts at a point of a face.
template <int dim>
double force_share(int corner, const CurvedCell::Sample &point) {
  return (1 << (dim - 1)) * point.weight * point.ring * CellGeometry::corner_weight(dim, corner, point.unit);
}

/// This holds a vector for each corner of a face, in the order of for_each_face_node().
template <int dim>
using FaceColumns = Eigen::Matrix<double, dim, 1 << (dim - 1)>;

/// Returns the shape functions of those corners at a point of the face.
template <int dim>
Eigen::Matrix<double, 1 << (dim - 1), 1> face_shapes(int face, const CurvedCell::Sample &point) {
  Eigen::Matrix<double, 1 << (dim - 1), 1> shapes;
  int position = 0;
  for_each_face_node<dim>(face, [&](int k, int /*dof*/) {
    shapes[position++] = CellGeometry::corner_weight(dim, k, point.unit);
  });
  return shapes;
}

/// Returns the corner values of the multilinear field whose sums over `points`, times force_share(), are
/// `moments`.
template <int dim>
FaceColumns<dim> project_on_face(int face, const std::vector<CurvedCell::Sample> &points,
                                 const FaceColumns<dim> &moments) {
  constexpr int count = 1 << (dim - 1);
  Eigen::Matrix<double, count, count> products = decltype(products)::Zero();
  for (const CurvedCell::Sample &point : points) {
    const auto shapes = face_shapes<dim>(face, point);
    products += count * point.weight * point.ring * shapes * shapes.transpose();
  }
  return moments * products.inverse();
}

} // namespace isochor::triangulation::second_order
