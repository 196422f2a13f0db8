#include "isochor/base/box_tree.h"

// The tree of Boost 1.74 includes a header that Boost itself has deprecated.
#define BOOST_ALLOW_DEPRECATED_HEADERS

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>

namespace isochor {

struct BoxTree::Tree {
  using Position = boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;
  using Bounds = boost::geometry::model::box<Position>;
  using Entry = std::pair<Bounds, int>;

  static Bounds between(const Point &a, const Point &b) { return {{a[0], a[1], a[2]}, {b[0], b[1], b[2]}}; }

  boost::geometry::index::rtree<Entry, boost::geometry::index::linear<16>> entries;
};

BoxTree::BoxTree(const Boxes &boxes) {
  std::vector<Tree::Entry> entries;
  entries.reserve(boxes.size());
  for (const auto &[number, corners] : boxes)
    entries.emplace_back(Tree::between(corners[0], corners[1]), number);
  tree_ = std::make_shared<const Tree>(Tree{decltype(Tree::entries)(entries)});
}

std::vector<int> BoxTree::meeting(const Point &lower, const Point &upper) const {
  std::vector<Tree::Entry> found;
  tree_->entries.query(boost::geometry::index::intersects(Tree::between(lower, upper)),
                       std::back_inserter(found));
  std::vector<int> numbers(found.size());
  std::transform(found.begin(), found.end(), numbers.begin(),
                 [](const Tree::Entry &entry) { return entry.second; });
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

} // namespace isochor
