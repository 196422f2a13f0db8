#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/error.h"
#include "isochor/scheme/pores.h"

#include <functional>
#include <vector>

namespace isochor {

struct RigidMotion {
  Point translation{}; ///< at the origin
  Point rotation{};

  Point at(const Point &x) const { return translation + cross(rotation, x); }
};

/// The sum of some forces.
struct Resultant {
  Point force{};
  Point moment{};  ///< about the origin
  double size = 0; ///< the sum of their magnitudes

  void add(const Point &x, const Point &own) {
    force += own;
    moment += cross(x, own);
    size += norm(own);
  }
};

/// The rigid motions that the supports of a free body allow. Its matrix is singular on them, so its load must
/// do no work on them, and they are taken out of its displacement. Every member is collective.
class FreeMotions {
public:
  using CellVisitor = std::function<void(const Point &centre, double volume, Point &value)>;

  /// Calls its argument for each owned solid cell, with the cell's value in some vector.
  using Cells = std::function<void(const CellVisitor &)>;

  /// It ignores the values of `cells`.
  FreeMotions(const Communicator &comm, const std::vector<RigidMotion> &motions, const Cells &cells);

  /// Leaves the displacement that has no part of these motions, in the mean over the volume.
  void remove_motion(const Cells &displacement) const;

  /// Leaves forces that do no work on these motions, by adding the inertia of a uniform density.
  void remove_resultant(const Cells &forces) const { remove_resultant(forces, {}); }

  /// The same where this rank has a `couple` beside its forces.
  void remove_resultant(const Cells &forces, Point couple) const;

  /// Returns the motion that remove_motion() would take out.
  RigidMotion motion_in(const Cells &displacement) const {
    const RigidMotion motion = motion_with(resultant(displacement, true));
    return {motion.at(-1 * centre_), motion.rotation};
  }

  /// Throws InputError at `origin`, with the resultant, unless the loads balance. Those are this rank's
  /// forces on cells and faces, and the `pores` of all ranks. The discrete load keeps moments only to second
  /// order, so it is no measure.
  void require_balance(Resultant loads, const std::vector<PoreLoad> &pores, int dim,
                       const Origin &origin) const;

private:
  /// The resultant force and moment about the centre of `cells`, whose values are `weighted` by volume or
  /// not.
  RigidMotion resultant(const Cells &cells, bool weighted) const;

  RigidMotion momentum(const RigidMotion &motion) const;

  /// The combination of the motions that has `resultant` as its momentum.
  RigidMotion motion_with(const RigidMotion &resultant) const;

  Communicator comm_;
  double volume_ = 0;
  Point centre_{};
  Tensor spread_{};                  ///< the second moments of the volume about the centre
  std::vector<RigidMotion> motions_; ///< about the centre, and orthonormal over the volume
};

} // namespace isochor
