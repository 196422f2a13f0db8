#pragma once

#include "isochor/base/geometry.h"

#include <memory>
#include <utility>
#include <vector>

namespace isochor {

/// This class finds numbered boxes, or points, by their place.
class BoxTree {
public:
  /// Each box has its number, and its least and greatest corner.
  using Boxes = std::vector<std::pair<int, std::array<Point, 2>>>;

  explicit BoxTree(const Boxes &boxes = {});

  /// Returns the numbers of the boxes that meet the one between these corners, in rising order.
  std::vector<int> meeting(const Point &lower, const Point &upper) const;

private:
  struct Tree;

  std::shared_ptr<const Tree> tree_;
};

} // namespace isochor
