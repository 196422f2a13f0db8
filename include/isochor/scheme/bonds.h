#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/vectors.h"

#include <map>

namespace isochor {

/// Sums the forces across the faces at which solid materials meet.
class Bonds {
public:
  /// What the later material of a pair exerts on the earlier.
  struct Sum {
    double area = 0;
    Point force{};
    Point moment{}; ///< about the origin
  };

  using Pairs = std::map<std::array<int, 2>, Sum>;

  /// `force` acts at `x` on the material `own`.
  void add(int own, int other, const Point &x, double area, const Point &force) {
    Sum &sum = pairs_[{std::min(own, other), std::max(own, other)}];
    const Point acting = (own < other ? 1 : -1) * force;
    sum.area += area;
    sum.force += acting;
    sum.moment += cross(x, acting);
  }

  /// Collective.
  Pairs over_ranks(const Communicator &comm) const;

private:
  Pairs pairs_;
};

} // namespace isochor
