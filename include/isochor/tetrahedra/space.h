#pragma once

#include "isochor/scheme/confined_fragments.h"
#include "isochor/tetrahedra/body.h"

namespace isochor::tetrahedra {

using FaceMatrix = Eigen::Matrix<double, face_size, face_size>;
using FaceVector = Eigen::Matrix<double, face_size, 1>;

/// A frictionless support acts by a quadratic pressure on each face, and so holds six moments of the normal
/// displacement. Forces along the normals at single points would make a curved face stick.
struct NormalMoments {
  explicit NormalMoments(const std::array<Shape::FacePoint, face_point_count> &points);

  /// Returns the least displacement whose moments are the columns of `values`.
  Eigen::MatrixXd displacement_for(const Eigen::MatrixXd &values) const;

  Eigen::MatrixXd moments; ///< takes the displacement of the face to its six moments
  Eigen::MatrixXd mass;    ///< the integrals of the products of the face's shape functions
};

/// A Space describes the unknowns of the condensed system, and how the supports hold them. This rank's part
/// of a vector has the displacements of its owned faces, and then the mean pressures of its cells. It is zero
/// in what the supports prescribe.
class Space {
public:
  /// These are the displacements or the forces of all faces that this rank knows, as in BlockMatrix.
  using Values = std::vector<double>;

  struct Support {
    FaceMatrix free;   ///< the orthogonal projection on what is not prescribed
    FaceMatrix spring; ///< the stiffness of an elastic bed
  };

  /// `body` must outlive it. Collective.
  explicit Space(const Body &body);

  const Body &body() const { return body_; }
  std::size_t first_pressure() const { return std::size_t{face_size} * body_.faces().set().owned; }
  std::size_t size() const { return first_pressure() + body_.size(); }

  /// Returns null for a face that nothing holds.
  const Support *support(unsigned int cell, int face) const;

  /// Sets what the supports prescribe to zero.
  void constrain(double *vector) const;

  Values zeros() const { return Values(std::size_t{face_size} * body_.faces().size()); }

  /// Copies the displacements of a vector to `values`, and fetches the ghosts. Collective.
  void spread(const double *vector, Values &values) const;

  /// Adds up `forces`, which it overwrites, and stores their free part in a vector. Collective.
  void collect(Values &forces, double *vector) const;

  /// Returns the values of one face of a cell.
  template <typename Container>
  auto of_face(Container &values, unsigned int cell, int face) const {
    return FaceColumns::Map(&values[std::size_t{face_size} * body_.faces()(cell, face)]);
  }
  SkeletonValues of_cell(const Values &values, unsigned int cell) const;

  /// Returns by how much a displacement changes the volume of a cell.
  double volume_change(const Values &displacements, unsigned int cell) const;

  /// Adds the forces of a mean pressure in a cell.
  void add_pressure(unsigned int cell, double pressure, Values &forces) const;

  // These are collective, and do nothing unless the body is free.
  void remove_resultant(double *forces) const;
  void remove_motion(double *displacements) const;

  /// Returns null unless the body is free.
  const FreeMotions *free_motions() const { return free_motions_ ? &*free_motions_ : nullptr; }

  const ConfinedFragments &confinement() const { return *confinement_; }

  /// Returns whether a cell lies in a confined fragment that is incompressible throughout.
  bool is_locked(unsigned int cell) const { return is_locked_[cell]; }

  /// Returns the compliance of a cell in confinement(), which in a locked one has a stand-in for infinity.
  double confined_compliance(unsigned int cell) const;

private:
  bool lets_pressure_out(unsigned int cell, int face) const;
  void find_confinement();
  FreeMotions::Cells nodes_of(double *vector) const;

  const Body &body_;
  Halo halo_;
  std::map<unsigned int, Support> supports_; ///< by the face
  std::optional<FreeMotions> free_motions_;
  std::vector<std::pair<Point, double>>
      nodes_; ///< of the owned faces of a free body, with their shares of the volume
  std::optional<ConfinedFragments> confinement_;
  std::vector<bool> is_locked_;
};

} // namespace isochor::tetrahedra
