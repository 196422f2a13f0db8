#pragma once

#include "isochor/scheme/material_misfit.h"
#include "isochor/triangulation/second_order/element.h"
#include "isochor/triangulation/second_order/faces.h"
#include "isochor/triangulation/vertices.h"

#include <deal.II/fe/mapping.h>

namespace isochor::triangulation::second_order {

/// This is how a face holds the force at one of its corners.
template <int dim>
struct Support {
  using Square = Eigen::Matrix<double, dim, dim>;

  Square axes = Square::Identity(); ///< orthonormal columns

  /// This is the stiffness along each axis, per unit area. It is zero where the traction is given, and
  /// infinite where the displacement is.
  std::array<double, dim> stiffness{};

  /// Returns the projection on the directions in which the force is unknown.
  Square carried() const {
    Square sum = Square::Zero();
    for (int j = 0; j < dim; ++j)
      if (stiffness[j] > 0)
        sum += axes.col(j) * axes.col(j).transpose();
    return sum;
  }
};

/// This is a face that is a part of the face of a coarser cell. Its force at corner k is minus the sum of
/// `shares`(k, m) times the force of that face at corner m.
template <int dim>
struct HangingFace {
  CellPart coarse;
  Eigen::Matrix<double, 1 << dim, 1 << dim> shares;
};

/// A Geometry holds the curved cells of a body with their elements, ghosts included, and how their faces
/// meet.
template <int dim>
class Geometry : public Vertices<dim> {
public:
  /// The arguments must outlive it. Collective; throws InputError on all ranks for a tangled cell.
  Geometry(const Body<dim> &body, const dealii::Mapping<dim> &mapping, const Problem &problem);

  const Problem &problem() const { return problem_; }
  const dealii::Mapping<dim> &mapping() const { return mapping_; }
  const CurvedCell &shape(unsigned int cell) const { return shapes_[cell]; }
  const Element<dim> &element(unsigned int cell) const { return elements_[cell]; }

  /// Returns the volume of all cells, void included.
  double volume() const { return volume_; }
  bool is_curved() const { return is_curved_; }

  /// Returns how the material varies within an owned cell.
  const MaterialMisfit &misfit(unsigned int cell) const { return misfits_[cell]; }

  /// Returns whether the face lies on the axis of a body of revolution, where it has no area.
  bool is_on_axis(unsigned int cell, int face) const {
    return problem_.axisymmetric && this->body().lies_on_axis(cell, face);
  }

  /// Returns the condition of a face, or null if it has none or lies on the axis.
  const BoundaryCondition *condition(unsigned int cell, int face) const;

  /// Returns the points at which this rank integrates over the faces that have a condition.
  std::vector<SurfacePoint> surface(int condition) const;

  /// Returns the support of a face dof. The faces between cells hold everything.
  Support<dim> support(unsigned int cell, int dof) const;

  /// Returns whether a coarser solid cell lies beyond the face.
  bool hangs(unsigned int cell, int face) const;
  HangingFace<dim> hanging_face(unsigned int cell, int face) const;

  /// Returns the faces that hang on a face of an owned cell.
  std::vector<CellPart> finer_faces(unsigned int cell, int face) const;

private:
  const Problem &problem_;
  const dealii::Mapping<dim> &mapping_;
  std::vector<CurvedCell> shapes_;
  std::vector<Element<dim>> elements_;
  std::vector<MaterialMisfit> misfits_;
  double volume_ = 0;
  bool is_curved_ = false;
};

} // namespace isochor::triangulation::second_order
