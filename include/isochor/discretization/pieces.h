#pragma once

#include "isochor/discretization/body.h"

namespace isochor {

/// The pieces of a body whose cells are joined by faces, across all ranks.
class Pieces {
public:
  explicit Pieces(const Body &body);

  /// The number, on this rank, of the part of a piece that holds the owned solid `cell`.
  Id part(const Index &cell) const { return parts_[cell]; }

  /// Per part, a name that all parts of a piece share: the lexicographic position of the piece's first cell.
  const std::vector<double> &labels() const { return labels_; }

  /// Per part, the number of cells.
  const std::vector<double> &sizes() const { return sizes_; }

  /// Whether the part holds the first cell of its piece, as exactly one part does.
  bool leads(Id part) const { return labels_[part] == first_cells_[part]; }

private:
  void find_parts(const Body &body);
  void join_parts(const Body &body);

  LatticeArray<Id> parts_;
  std::vector<double> first_cells_;
  std::vector<double> labels_;
  std::vector<double> sizes_;
};

} // namespace isochor
