#include "isochor/grid/solver/pieces/joints.h"
#include "isochor/grid/solver/pieces/piece_rows.h"

#include <map>
#include <optional>

namespace isochor::grid {
namespace {

/// The block of the next level in which a piece lies.
Index parent_block(const PieceMatrix &fine, unsigned int piece) {
  return block_of(fine.blocks[piece], 2);
}

/// The result of join_firmly() for the `group` of the owned pieces in one block of the next level. Each owned
/// piece has one of `positions` in its group.
std::vector<int> join_group(const PieceMatrix &fine, const Arms &arms, const std::vector<unsigned int> &group,
                            const std::vector<int> &positions) {
  std::vector<PieceBlock> holds(group.size(), PieceBlock::Zero());
  std::vector<InnerJoint> inner;
  for (const unsigned int p : group) {
    const Point arm = arms.to_child(fine.blocks[p], fine.block_size);
    for (std::size_t b = fine.starts[p]; b < fine.starts[p + 1]; ++b) {
      const unsigned int q = fine.columns[b];
      if (q == p)
        continue;
      const PieceBlock joint = moved(fine.joints[b], arm, arm);
      holds[positions[p]] += joint;
      const bool is_in_group = q < fine.pieces.owned && parent_block(fine, q) == parent_block(fine, p);
      if (is_in_group && q > p && translation_stiffness(joint) > 0)
        inner.push_back({positions[p], positions[q], joint});
    }
  }
  return join_firmly(std::move(holds), std::move(inner), fine.block_size);
}

/// For each owned piece, the one that stands for all with which it is joined.
std::vector<unsigned int> find_leaders(const PieceMatrix &fine, const Arms &arms) {
  std::map<Index, std::vector<unsigned int>> groups;
  std::vector<int> positions(fine.pieces.owned);
  for (unsigned int p = 0; p < fine.pieces.owned; ++p) {
    std::vector<unsigned int> &group = groups[parent_block(fine, p)];
    positions[p] = static_cast<int>(group.size());
    group.push_back(p);
  }
  std::vector<unsigned int> leaders(fine.pieces.owned);
  std::optional<unsigned int> first_loose;
  for (const auto &[block, group] : groups) {
    const std::vector<int> joined = join_group(fine, arms, group, positions);
    for (const unsigned int p : group) {
      // Nothing would ever join a piece that touches no other, and a noisy scan has thousands. They need no
      // coarse correction, so they all go into one piece.
      const bool is_loose = fine.starts[p] + 1 == fine.starts[p + 1];
      if (is_loose && !first_loose)
        first_loose = p;
      leaders[p] = is_loose ? first_loose.value_or(p) : group[joined[positions[p]]];
    }
  }
  return leaders;
}

/// The new piece of each owned one. It fills in the blocks, the masses and the volumes of `coarse`.
std::vector<unsigned int> join_pieces(const PieceMatrix &fine, const Arms &arms, PieceMatrix &coarse) {
  const std::vector<unsigned int> leaders = find_leaders(fine, arms);
  const unsigned int unnumbered = fine.pieces.owned;
  std::vector<unsigned int> numbers(leaders.size(), unnumbered);
  std::vector<unsigned int> parents(leaders.size());
  for (unsigned int p = 0; p < fine.pieces.owned; ++p) {
    unsigned int &number = numbers[leaders[p]];
    if (number == unnumbered) {
      number = static_cast<unsigned int>(coarse.blocks.size());
      coarse.blocks.push_back(parent_block(fine, p));
      coarse.masses.push_back(0);
      coarse.volumes.push_back(0);
    }
    parents[p] = number;
    coarse.masses[number] += fine.masses[p];
    coarse.volumes[number] += fine.volumes[p];
  }
  return parents;
}

} // namespace

PieceMatrix coarsen(const Communicator &comm, const PieceMatrix &fine, const Arms &arms,
                    std::vector<unsigned int> &parents) {
  PieceMatrix coarse;
  coarse.block_size = 2 * fine.block_size;
  coarse.least_inertia = fine.least_inertia;
  parents = join_pieces(fine, arms, coarse);
  std::vector<std::vector<unsigned int>> children(coarse.blocks.size());
  for (unsigned int p = 0; p < fine.pieces.owned; ++p)
    children[parents[p]].push_back(p);
  find_ghost_pieces(comm, fine.pieces, parents, coarse);

  const auto arm = [&](unsigned int piece) { return arms.to_child(fine.blocks[piece], fine.block_size); };
  RowSum row;
  for (unsigned int parent = 0; parent < children.size(); ++parent) {
    row.start(parent);
    for (const unsigned int p : children[parent])
      for (std::size_t b = fine.starts[p]; b < fine.starts[p + 1]; ++b)
        row[parents[fine.columns[b]]].add({fine.values[b], fine.joints[b]}, arm(p), arm(fine.columns[b]));
    row.append_to(coarse);
  }
  parents.resize(fine.pieces.owned);
  return coarse;
}

} // namespace isochor::grid
