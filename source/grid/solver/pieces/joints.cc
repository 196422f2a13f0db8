#include "isochor/grid/solver/pieces/joints.h"

#include <Eigen/Cholesky>

#include <cassert>
#include <map>
#include <numeric>
#include <set>
#include <utility>

namespace isochor::grid {
namespace {

/// Two parts are joined while their weakness() is below this. More would let pieces hide hinges, and less
/// would leave more pieces on each level.
constexpr double largest_weakness = 40;

/// The trace of the inverse of `joint` times the two holds in series.
double weakness(PieceBlock joint, PieceBlock hold, PieceBlock other_hold, double size) {
  // All three may be singular. With this share on their diagonals, a motion that nothing resists counts as
  // about 1.
  constexpr double least_share = 1e-5;
  const double stiffness = translation_stiffness(hold);
  const double other_stiffness = translation_stiffness(other_hold);
  joint.diagonal() += least_share * std::min(stiffness, other_stiffness) * squared_reach(size);
  hold.diagonal() += least_share * stiffness * squared_reach(size);
  other_hold.diagonal() += least_share * other_stiffness * squared_reach(size);
  return joint.llt().solve(hold * (hold + other_hold).llt().solve(other_hold)).trace();
}

} // namespace

PieceBlock vertex_joint(int dim, const RegionDescription &region, const std::array<Point, 8> &arms,
                        unsigned first, unsigned second) {
  // How each of the six motions of `second` displaces subcell q along i. That is the load of a unit force.
  const auto displacement = [&](int q, int i) {
    PieceVector row = PieceVector::Zero();
    if ((second >> q & 1U) != 0) {
      row[i] = 1;
      move_load(arms[q], row);
    }
    return row;
  };
  const auto takes_part = [&](int q) { return ((first | second) >> q & 1U) != 0; };
  // This is the energy of closed_form.h: that of the strains, less what the rotation of each plane relieves.
  PieceBlock joint = PieceBlock::Zero();
  Eigen::Matrix<double, 6, 3> slips = Eigen::Matrix<double, 6, 3>::Zero();
  Point resistances{};
  for (int j = 0; j < dim; ++j)
    for (int f = 0; f < 1 << (dim - 1); ++f) {
      const int q = subcell_below(f, j);
      const int p = q | 1 << j;
      if (!takes_part(q) || !takes_part(p))
        continue;
      const double weight = 1 / (1 / region.cells[q].law.lame().mu + 1 / region.cells[p].law.lame().mu);
      for (int i = 0; i < dim; ++i) {
        const PieceVector strain = (displacement(p, i) - displacement(q, i)) / (arms[p][j] - arms[q][j]);
        joint.noalias() += weight * strain * strain.transpose();
        if (i != j) {
          slips.col(3 - i - j) += (i < j ? weight : -weight) * strain;
          resistances[3 - i - j] += weight;
        }
      }
    }
  for (int plane = 0; plane < 3; ++plane)
    if (resistances[plane] > 0)
      joint.noalias() -= slips.col(plane) * slips.col(plane).transpose() / resistances[plane];
  return joint;
}

/// The firmest joint closes first, and the two parts then count as one.
std::vector<int> join_firmly(std::vector<PieceBlock> holds, std::vector<InnerJoint> joints, double size) {
  std::vector<std::map<int, std::size_t>> neighbours(holds.size()); // each with the number of their joint
  std::vector<double> weaknesses(joints.size());
  std::set<std::pair<double, std::size_t>> firm; // The joints that may close wait here, by their weakness.
  const auto judge = [&](std::size_t k) {
    weaknesses[k] = weakness(joints[k].stiffness, holds[joints[k].first], holds[joints[k].second], size);
    if (weaknesses[k] < largest_weakness)
      firm.emplace(weaknesses[k], k);
  };
  const auto forget = [&](std::size_t k) {
    if (weaknesses[k] < largest_weakness)
      firm.erase({weaknesses[k], k});
  };
  for (std::size_t k = 0; k < joints.size(); ++k) {
    assert(joints[k].first < joints[k].second);
    neighbours[joints[k].first][joints[k].second] = neighbours[joints[k].second][joints[k].first] = k;
    judge(k);
  }

  std::vector<int> leaders(holds.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  while (!firm.empty()) {
    const int kept = joints[firm.begin()->second].first;
    const int gone = joints[firm.begin()->second].second;
    holds[kept] += holds[gone];
    leaders[gone] = kept;
    for (const auto &[other, k] : std::exchange(neighbours[gone], {})) {
      forget(k);
      neighbours[other].erase(gone);
      if (other == kept)
        continue;
      if (const auto [known, is_new] = neighbours[kept].emplace(other, k); is_new) {
        neighbours[other][kept] = k;
        joints[k].first = std::min(kept, other);
        joints[k].second = std::max(kept, other);
      } else {
        joints[known->second].stiffness += joints[k].stiffness;
      }
    }
    for (const auto &[other, k] : neighbours[kept]) {
      forget(k);
      judge(k);
    }
  }
  for (int &leader : leaders) // Each has a smaller number than its followers, so its own is final.
    leader = leaders[leader];
  return leaders;
}

} // namespace isochor::grid
