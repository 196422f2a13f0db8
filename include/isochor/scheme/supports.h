#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/problem.h"
#include "isochor/scheme/material_range.h"
#include "isochor/scheme/restraint.h"

#include <cmath>
#include <cstdint>
#include <map>

namespace isochor {

/// This is how a boundary condition holds the faces that are normal to one axis.
struct FaceSupport {
  unsigned fixed = 0; ///< bit i is set if displacement component i is prescribed

  /// This is, per component, the compliance of an elastic bed between the face and the prescribed
  /// displacement.
  Point spring_compliance{};

  bool holds(int component) const { return (fixed >> component & 1U) != 0; }
};

/// Returns how `condition` holds a face of a box that is normal to `direction`, at order 1.
inline FaceSupport support_of(const BoundaryCondition &condition, int direction, int dim) {
  FaceSupport support{condition.normal_displacement ? 1U << direction : condition.fixed_components()};
  for (int i = 0; i < dim && condition.spring; ++i)
    if (const double stiffness = (*condition.spring)[i == direction ? 0 : 1]; stiffness > 0) {
      support.fixed |= 1U << i;
      support.spring_compliance[i] = 1 / stiffness;
    }
  return support;
}

/// This spring is weak enough to leave slender parts right to several digits, and well above the rounding of
/// μ. A part one cell thick has no shear stiffness between its free faces, and this spring makes it follow
/// its neighbours.
inline constexpr double thin_part_spring = 1e-10;

/// This counts the cells with free faces on two opposite sides. The scheme gives them no bending stiffness.
struct ThinCells {
  std::int64_t count = 0;
  Point first{};
};

/// This counts the fragments of material that nothing holds. They are left out of the solve.
struct FloatingIslands {
  std::int64_t count = 0;
  std::int64_t cells = 0;
};

// These functions return the warnings for the user.
std::string describe(const ThinCells &thin, int dim);
std::string describe(const FloatingIslands &islands);

/// This is a face that has a boundary condition.
struct SupportFace {
  int condition = 0;
  Point centre{};
  Point normal{};
  std::array<Point, 2> tangents{}; ///< the second is zero in two dimensions
};

/// This is how the supports hold a body.
struct SupportState {
  FloatingIslands islands;
  std::vector<RigidMotion>
      free_motions; ///< what the supports of a free body leave free; nothing in any other

  /// This says whether a fragment that does not float is still free to move, which makes the matrix singular.
  bool has_loose_fragments = false;
};

/// This class decides which fragments of a body its supports hold. A fragment is a largest set of solid cells
/// that faces join. Each rank adds its own faces and cells; a fragment has the same label on all ranks.
class Supports {
public:
  /// A Share is this rank's part of a fragment.
  struct Share {
    double cells = 0;
    bool leads = false; ///< on exactly one rank
  };
  using Shares = std::map<double, Share>; ///< by label

  explicit Supports(const Problem &problem) : problem_(problem) {}

  void add_face(double fragment, const SupportFace &face);

  /// For a face that is held along its normal or by springs, each point of a quadrature rule follows
  /// add_face().
  void add_point(double fragment, const SurfacePoint &point);

  /// Joins what the ranks have added. Throws InputError, naming the free rigid motions, if the supports hold
  /// no fragment, or not the largest that they touch, or not one that is loaded. The largest fragment of a
  /// free body needs no support. Collective.
  SupportState settle(const Communicator &comm, const Shares &shares);

  /// Returns whether the fragment can move freely and carries no load from the boundary. A fragment that is
  /// gripped on two sides does not float: it carries load, and its free motions do no work.
  bool floats(double fragment) const;

private:
  /// This describes the faces of a fragment on which one displacement component is prescribed.
  struct Hold {
    double sides = 0; ///< bit s is set if one of them looks towards side s of a box
    Point point{};    ///< a point on one of these faces
    Tensor spread{};  ///< the sum of d dᵀ over unit vectors d that join their points

    void merge(const Hold &other);
  };

  /// This records how the boundary conditions touch one fragment. It consists of doubles, so that ranks can
  /// exchange it.
  struct Contact {
    std::array<Hold, 3> holds;
    double loaded = 0;
    Point place{};
    Restraint slanted{}; ///< what add_point() has added

    bool is_gripped() const;

    /// Returns the free translations, and then the rotations. There are none if the fragment is held.
    std::vector<RigidMotion> free_motions(const Problem &problem) const;
  };

  void gather(const Communicator &comm);
  void require_support(const Communicator &comm, const Shares &shares) const;
  bool keeps_loose_fragments() const;
  std::vector<RigidMotion> free_largest_fragment(const Communicator &comm, const Shares &shares);

  const Problem &problem_;
  std::optional<double> free_fragment_;
  std::map<double, Contact> contacts_;
  bool keeps_all_ = false; ///< if every fragment is loose, none is left out, so that a body remains
};

} // namespace isochor
