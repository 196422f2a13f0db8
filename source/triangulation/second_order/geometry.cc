#include "isochor/triangulation/second_order/geometry.h"

#include "isochor/triangulation/cell_shapes.h"

#include <cassert>

namespace isochor::triangulation::second_order {
namespace {

/// Returns orthonormal columns, the first of them along `normal`.
template <int dim>
Eigen::Matrix<double, dim, dim> frame_of(const Point &normal) {
  const Point n = 1 / norm(normal) * normal;
  const Point side = cross(dim == 2 || std::abs(n[2]) < 0.5 ? unit_vector(2) : unit_vector(0), n);
  const Tensor axes{n, 1 / norm(side) * side, 1 / norm(side) * cross(n, side)};
  Eigen::Matrix<double, dim, dim> frame;
  for (int j = 0; j < dim; ++j)
    frame.col(j) = to_eigen<dim>(axes[j]);
  return frame;
}

} // namespace

template <int dim>
Geometry<dim>::Geometry(const Body<dim> &body, const dealii::Mapping<dim> &mapping, const Problem &problem)
    : Vertices<dim>(body), problem_(problem), mapping_(mapping) {
  CellShapes<dim> shape_of(mapping, problem.axisymmetric);
  shapes_.reserve(body.size());
  elements_.reserve(body.size());
  body.comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body.size(); ++c) {
      if (body[c].iterator->level() > 0 && body[c].iterator->parent()->n_children() != 1U << dim)
        throw InputError(problem.mesh_origin, "cells must be refined in all directions at once");
      const CurvedCell &shape = shapes_.emplace_back(shape_of(body[c].iterator));
      if (!elements_.emplace_back(shape).is_valid())
        throw InputError(problem.mesh_origin, "the cell at " + describe(body.geometry(c).centre(), dim) +
                                                  " is tangled: its Jacobian is not positive everywhere");
      volume_ += c < body.owned() ? elements_.back().volume() : 0;
      is_curved_ = is_curved_ || shape.is_curved();
      if (c < body.owned())
        misfits_.push_back(body[c].is_solid() ? find_misfit(problem, body[c].material,
                                                            [&](const Point &unit) { return shape.at(unit); })
                                              : MaterialMisfit());
    }
  });
  volume_ = body.comm().sum(volume_);
  is_curved_ = body.comm().any(is_curved_);
}

template <int dim>
const BoundaryCondition *Geometry<dim>::condition(unsigned int cell, int face) const {
  const int number = this->body()[cell].conditions[face];
  return number < 0 || is_on_axis(cell, face) ? nullptr : &problem_.boundary_conditions[number];
}

template <int dim>
std::vector<SurfacePoint> Geometry<dim>::surface(int condition) const {
  std::vector<SurfacePoint> points;
  for (unsigned int c = 0; c < this->body().owned(); ++c)
    for (int f = 0; f < 2 * dim; ++f)
      if (this->body()[c].conditions[f] == condition && !is_on_axis(c, f))
        for (const CurvedCell::Sample &point : shape(c).face_samples(f))
          points.push_back({condition, point.x, 1 / norm(point.normal) * point.normal, point.size});
  return points;
}

template <int dim>
Support<dim> Geometry<dim>::support(unsigned int cell, int dof) const {
  const int face = face_of<dim>(dof);
  const BoundaryCondition *own = condition(cell, face);
  Support<dim> support;
  if (own == nullptr) {
    support.stiffness.fill(this->body().neighbour(cell, face) ? HUGE_VAL : 0);
    if (is_on_axis(cell, face))
      support.stiffness[0] = HUGE_VAL;
  } else if (own->normal_displacement || own->spring) {
    support.axes = frame_of<dim>(elements_[cell].area(dof));
    support.stiffness.fill(own->spring ? (*own->spring)[1] : 0);
    support.stiffness[0] = own->spring ? (*own->spring)[0] : HUGE_VAL;
  } else {
    for (int i = 0; i < dim; ++i)
      support.stiffness[i] = own->displacement[i] ? HUGE_VAL : 0;
  }
  return support;
}

template <int dim>
bool Geometry<dim>::hangs(unsigned int cell, int face) const {
  const auto &iterator = this->body()[cell].iterator;
  return !iterator->at_boundary(face) && iterator->neighbor_level(face) < iterator->level() &&
         this->body().neighbour(cell, face);
}

/// Each corner of the finer face is one of the nodes of the coarser face.
template <int dim>
HangingFace<dim> Geometry<dim>::hanging_face(unsigned int cell, int face) const {
  assert(hangs(cell, face));
  const CellPart coarse{this->body().neighbour(cell, face).value(),
                        static_cast<int>(this->body()[cell].iterator->neighbor_face_no(face))};
  HangingFace<dim> hanging{coarse, decltype(hanging.shares)::Zero()};
  const std::vector<Point> &units = CurvedCell::unit_nodes(dim);
  for_each_face_node<dim>(face, [&](int k, int /*dof*/) {
    std::pair nearest{HUGE_VAL, 0};
    for (int n = 0; n < static_cast<int>(units.size()); ++n)
      if (units[n][coarse.part / 2] == coarse.part % 2)
        nearest = std::min(nearest, {norm(shapes_[coarse.cell].node(n) - shapes_[cell].corner(k)), n});
    for (int m = 0; m < 1 << dim; ++m)
      hanging.shares(k, m) = CellGeometry::corner_weight(dim, m, units[nearest.second]) / (1 << (dim - 1));
  });
  return hanging;
}

template <int dim>
std::vector<CellPart> Geometry<dim>::finer_faces(unsigned int cell, int face) const {
  const Body<dim> &body = this->body();
  assert(cell < body.owned());
  const auto &iterator = body[cell].iterator;
  std::vector<CellPart> faces;
  for (unsigned int part = 0; part < iterator->face(face)->n_children(); ++part)
    if (const unsigned int finer = body.number(*iterator->neighbor_child_on_subface(face, part));
        body[finer].is_solid())
      faces.push_back({finer, static_cast<int>(iterator->neighbor_of_neighbor(face))});
  return faces;
}

template class Geometry<2>;
template class Geometry<3>;

} // namespace isochor::triangulation::second_order
