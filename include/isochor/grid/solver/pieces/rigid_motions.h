#pragma once

#include "isochor/grid/mesh/mesh.h"

#include <Eigen/Core>

namespace isochor::grid {

/// A translation and then a rotation, or a force and then a moment. Lengths are counted in mean widths of a
/// cell, and a piece turns about the middle of its block.
using PieceVector = Eigen::Matrix<double, 6, 1>;

/// A stiffness against rigid motions.
using PieceBlock = Eigen::Matrix<double, 6, 6>;

/// Turns a force and a moment about the end of `arm` into those about its start. `load(k)` is entry k.
template <typename Arm, typename Entries>
void move_load(const Arm &arm, Entries &&load) {
  for (int a = 0; a < 3; ++a) {
    const int b = (a + 1) % 3;
    const int c = (a + 2) % 3;
    load(3 + a) += arm[b] * load(c) - arm[c] * load(b);
  }
}

/// The transpose of that: it turns a rigid motion about the start of `arm` into that about its end.
template <typename Arm, typename Entries>
void move_motion(const Arm &arm, Entries &&motion) {
  for (int a = 0; a < 3; ++a) {
    const int b = (a + 1) % 3;
    const int c = (a + 2) % 3;
    motion(a) += motion(3 + b) * arm[c] - motion(3 + c) * arm[b];
  }
}

/// Turns a stiffness between the ends of two arms into that between their starts.
inline PieceBlock moved(PieceBlock block, const Point &row_arm, const Point &column_arm) {
  move_load(column_arm, [&](int k) { return block.col(k); });
  move_load(row_arm, [&](int k) { return block.row(k); });
  return block;
}

/// The sum of the stiffnesses against the three translations.
inline double translation_stiffness(const PieceBlock &block) {
  return block.topLeftCorner<3, 3>().trace();
}

/// The square of how far each of the six motions takes the sides of a piece that is `width` wide.
inline PieceVector squared_reach(double width) {
  PieceVector squares;
  squares << 1, 1, 1, Eigen::Vector3d::Constant(width * width / 4);
  return squares;
}

/// The positions on a grid that rigid motions need, in mean widths of a cell.
class Arms {
public:
  explicit Arms(const Mesh &mesh);

  /// The middle of a block that is `size` cells wide.
  Point middle(const Index &block, int size) const;

  /// The step to the middle of such a block from that of the block around it which is twice as wide.
  Point to_child(const Index &block, int size) const;

  /// By the index of a cell along `direction`, the step to its centre from the middle of its block.
  const float *to_cells(int direction) const { return cell_arms_[direction].data(); }

  Point vertex(const Index &v) const { return {nodes_[0][v[0]], nodes_[1][v[1]], nodes_[2][v[2]]}; }

private:
  std::array<std::vector<double>, 3> nodes_; ///< all zero along z in two dimensions
  std::array<std::vector<float>, 3> cell_arms_;
};

} // namespace isochor::grid
