#pragma once

#include "isochor/grid/discretization/box_region.h"
#include "isochor/grid/solver/pieces/rigid_motions.h"

namespace isochor::grid {

/// How a vertex resists a motion of the subcells `second` against the subcells `first`, if all others are
/// void and λ is zero. Both are sets of bits. The rotation is about the vertex, and `arms` lead from there to
/// the centres of the cells.
///
/// Unlike a block of the matrix, such a joint is semidefinite and free of λ, and it tells a hinge from a firm
/// bond.
PieceBlock vertex_joint(int dim, const RegionDescription &region, const std::array<Point, 8> &arms,
                        unsigned first, unsigned second);

/// The joint between two members of a group of pieces.
struct InnerJoint {
  int first;
  int second;
  PieceBlock stiffness;
};

/// Decides which pieces of a group may move as one, and returns for each the least number among those.
/// `holds` has the sum of all joints of each piece, also with pieces outside the group, and `size` is their
/// width.
///
/// The smoother moves one piece against what holds it, and the next level moves the whole. So neither finds
/// a motion across a joint that is much weaker than those holds. Two parts are therefore joined only while
/// the ratio of the holds to their joint, summed over the six relative motions, is moderate. The test
/// follows Kogler and Schöberl, "An algebraic multigrid method for elasticity based on an auxiliary topology
/// with edge matrices".
std::vector<int> join_firmly(std::vector<PieceBlock> holds, std::vector<InnerJoint> joints, double size);

} // namespace isochor::grid
