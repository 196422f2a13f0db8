#pragma once

#include "isochor/problem/problem.h"
#include "isochor/scheme/free_motions.h"

namespace isochor {

/// A part of a face that has a boundary condition.
struct SurfacePoint {
  int condition = 0;
  Point x{};
  Point normal{}; ///< outward, and of unit length
  double area = 0;
};

/// How a surface that is held along any directions resists rigid motions. It consists of doubles, so that
/// ranks can exchange it.
class Restraint {
public:
  /// This is the mean square of the part of a free motion that may go against the supports: a slope of a
  /// third of a degree.
  static constexpr double usual_slip = 3e-5;

  /// `centre` is any point near the body.
  explicit Restraint(const Point &centre = {}) : centre_(centre) {}

  /// Adds a part of the surface, on which motions are measured.
  void touch(const Point &x, double area);

  /// Holds a point along a unit vector.
  void hold(const Point &x, const Point &direction, double area);

  /// Holds the rotation about a unit vector, as firmly as the surface so far could.
  void hold_rotation(const Point &axis);

  /// Both, for a part of a face under this `condition`.
  void add(const BoundaryCondition &condition, const SurfacePoint &point, int dim);

  /// For one with the same centre, unless either has no surface.
  void merge(const Restraint &other);

  /// Collective.
  void sum_over_ranks(const Communicator &comm);

  /// The combinations of `motions` that it leaves free. Those may slip across the surface a little, since
  /// cells follow a cylinder or a sphere only closely.
  std::vector<RigidMotion> free_among(const std::vector<RigidMotion> &motions,
                                      double slip = usual_slip) const;

private:
  using Form = std::array<std::array<double, 6>, 6>; ///< on the translation at the centre, and the rotation

  void add_square(Form &form, const Point &x, const Point &direction, double area) const;

  Point centre_;
  Form resistance_{};
  Form size_{};
};

/// All that a body can make without strain.
std::vector<RigidMotion> rigid_motions(const Problem &problem);

/// Such as "translation along x, rotation about z".
std::string describe(const std::vector<RigidMotion> &motions);

} // namespace isochor
