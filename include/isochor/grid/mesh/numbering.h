#pragma once

#include "isochor/grid/mesh/layout.h"

#include <cstdint>

namespace isochor::grid {

/// The numbers of one rank's unknowns, among `total`.
struct IndexRange {
  std::int64_t first = 0;
  std::int64_t count = 0;
  std::int64_t total = 0;

  /// For ranks that each have `count` unknowns, in the order of the ranks. Collective.
  static IndexRange of(const Communicator &comm, std::int64_t count);
};

/// Global numbers for the unknowns of a layout, as sparse matrices need them: by rank, node and component.
class Numbering {
public:
  using Selector = std::function<bool(const Index &node, int component)>;

  /// Numbers the unknowns that are `active`. Collective.
  Numbering(const Layout &layout, const Selector &active);

  const IndexRange &range() const { return range_; }

  /// For an owned node or a ghost; negative if it is not active.
  std::int64_t operator()(const Index &node, int component) const {
    return static_cast<std::int64_t>(numbers_(node, component)) - 1;
  }

  /// Calls `visit(node, component)` for the owned active unknowns, in order.
  template <typename Visitor>
  void for_each(Visitor &&visit) const {
    for_each_index(numbers_.owned(), [&](const Index &node) {
      for (int c = 0; c < numbers_.components(); ++c)
        if ((*this)(node, c) >= 0)
          visit(node, c);
    });
  }

  std::vector<double> gather(const Field &field) const;

  /// Sets all of `field`, with zero for what is not an owned active unknown.
  void scatter(const std::vector<double> &values, Field &field) const;

private:
  IndexRange range_;
  Field numbers_; ///< from one
  std::vector<std::ptrdiff_t> offsets_;
};

} // namespace isochor::grid
