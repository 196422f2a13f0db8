#include "isochor/solver/root_lattice.h"

#include "isochor/base/bspline.h"
#include "isochor/solver/halo.h"

#include <cassert>
#include <numeric>
#include <set>

namespace isochor {
namespace {

/// Returns the node of knot `t` of the clamped splines along `j`. Spline i spans the knots i to i + degree
/// + 1.
int knot_of(const LatticeSpace::Shape &shape, int j, int t) {
  return t - shape.degree >= shape.intervals(j) ? shape.cells(j) : std::max(t - shape.degree, 0) * shape.step;
}

/// Returns the blossoms of all splines along `j` at `arguments`, from their pieces just above a `node`.
std::vector<double> all_blossoms(const LatticeSpace::Shape &shape, int j, int node,
                                 const std::vector<double> &arguments) {
  const int interval = std::min(node / shape.step, shape.intervals(j) - 1);
  const std::vector<double> near =
      blossoms([&](int t) { return shape.nodes[j][knot_of(shape, j, interval + t)]; }, arguments);
  std::vector<double> all(shape.intervals(j) + shape.degree);
  std::copy(near.begin(), near.end(), all.begin() + interval);
  return all;
}

/// Returns the differences of the partial sums from one row of coefficients to the next.
std::vector<double> differences_between(const std::vector<double> &row, const std::vector<double> &next) {
  std::vector<double> sums(row.size() - 1);
  std::transform(row.begin(), row.end() - 1, next.begin(), sums.begin(), std::minus());
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  return sums;
}

/// Mixes the bits of a number, as the generator SplitMix64 does.
std::uint64_t scrambled(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15U;
  x = (x ^ x >> 30U) * 0xbf58476d1ce4e5b9U;
  x = (x ^ x >> 27U) * 0x94d049bb133111ebU;
  return x ^ x >> 31U;
}

int directory_of(LatticeKey key, const Communicator &comm) {
  return static_cast<int>(key % comm.size());
}

/// Each rank makes a bid for its `keys`, and learns for each the highest bid and who has made it.
std::vector<std::pair<double, int>> highest_bids(const Communicator &comm,
                                                 const std::map<LatticeKey, double> &keys) {
  Communicator::Messages bids;
  for (const auto &[key, bid] : keys)
    bids[directory_of(key, comm)].insert(bids[directory_of(key, comm)].end(),
                                         {static_cast<double>(key), bid});
  bids = comm.exchange(bids);
  std::unordered_map<double, std::pair<double, int>> best;
  for (const auto &[rank, message] : bids)
    for (std::size_t k = 0; k < message.size(); k += 2) {
      std::pair<double, int> &highest = best.try_emplace(message[k], -HUGE_VAL, 0).first->second;
      highest = std::max(highest, {message[k + 1], rank});
    }
  for (auto &[rank, message] : bids)
    for (std::size_t k = 0; k < message.size(); k += 2)
      std::tie(message[k], message[k + 1]) = best.at(message[k]);
  bids = comm.exchange(bids);
  std::vector<std::pair<double, int>> results;
  std::vector<std::size_t> read(comm.size());
  for (const auto &entry : keys) {
    const int rank = directory_of(entry.first, comm);
    const double *answer = &bids[rank][2 * read[rank]++];
    results.emplace_back(answer[0], static_cast<int>(answer[1]));
  }
  return results;
}

} // namespace

LatticeSpace::LatticeSpace(const std::vector<RootCell> &roots, Shape shape)
    : roots_(&roots), shape_(std::move(shape)) {
  assert(shape_.step > 1 && shape_.degree > 0 && (shape_.dim == 3 || shape_.cells(2) == 1));
  for (int a = 0; a < shape_.dim; ++a) {
    Family smooth{a};
    for (int b = 0; b < shape_.dim; ++b) {
      smooth.bases[b] = b == a ? means : differences;
      // The sign turns differences into means and means into differences, so the two bases trade places.
      if (shape_.alternates && b != a) {
        Family &checkerboard = families_.emplace_back(Family{a});
        checkerboard.bases[a] = differences;
        checkerboard.bases[b] = means;
      }
    }
    if (!shape_.alternates)
      families_.push_back(smooth);
  }

  for (int j = 0; j < 3; ++j) {
    const auto at_node = [&](int node) {
      return all_blossoms(shape_, j, node, std::vector<double>(shape_.degree, shape_.nodes[j][node]));
    };
    for (int cell = 0; cell < shape_.cells(j); ++cell) {
      std::vector<double> mean = at_node(cell);
      const std::vector<double> next = at_node(cell + 1);
      in_cells_[j][differences].push_back(LineRow::of(differences_between(mean, next)));
      std::transform(mean.begin(), mean.end(), next.begin(), mean.begin(),
                     [](double a, double b) { return (a + b) / 2; });
      in_cells_[j][means].push_back(LineRow::of(mean));
      in_cells_[j][layers].push_back({cell, {1}});
    }
  }
}

LatticeSpace::LineRow LatticeSpace::LineRow::of(const std::vector<double> &all) {
  constexpr double rounding = 1e-13;
  const auto counts = [](double value) { return std::abs(value) > rounding; };
  const auto first = std::find_if(all.begin(), all.end(), counts);
  return {static_cast<int>(first - all.begin()),
          {first, std::find_if(all.rbegin(), all.rend(), counts).base()}};
}

LatticeSpace LatticeSpace::coarsened() const {
  Shape shape = shape_;
  shape.step *= 2;
  LatticeSpace coarse(*roots_, shape);
  for (int j = 0; j < 3; ++j) {
    std::vector<double> before;
    for (int i = 0; i <= width(j); ++i) {
      // The coefficient of a spline is the blossom at its inner knots.
      std::vector<double> arguments(shape_.degree);
      for (int m = 0; m < shape_.degree; ++m)
        arguments[m] = shape_.nodes[j][knot_of(shape_, j, i + 1 + m)];
      const std::vector<double> row = all_blossoms(shape, j, knot_of(shape_, j, i), arguments);
      coarse.in_finer_[j][means].push_back(LineRow::of(row));
      if (i > 0)
        coarse.in_finer_[j][differences].push_back(LineRow::of(differences_between(before, row)));
      before = row;
    }
    coarse.in_finer_[j][layers] = in_cells_[j][layers];
  }
  return coarse;
}

int LatticeSpace::count_thin_directions() const {
  int count = 0;
  for (int j = 0; j < shape_.dim; ++j)
    count += shape_.intervals(j) == 1 ? 1 : 0;
  return count;
}

LatticeKey LatticeSpace::key_of(const Function &function) const {
  LatticeKey key = function.root;
  for (int j = shape_.dim - 1; j >= 0; --j)
    key = key * capacity(j) + function.index[j];
  return key * families_.size() + function.family;
}

LatticeSpace::Function LatticeSpace::function_of(LatticeKey key) const {
  Function function;
  function.family = static_cast<int>(key % families_.size());
  key /= families_.size();
  for (int j = 0; j < shape_.dim; key /= capacity(j++))
    function.index[j] = static_cast<int>(key % capacity(j));
  function.root = static_cast<int>(key);
  return function;
}

/// A flux through a face between two roots belongs to the first of them. If that is the neighbour, this turns
/// `function` into the neighbour's. It returns the sign that the function has here.
double LatticeSpace::glue(Function &function) const {
  const int axis = families_[function.family].axis;
  if (shape_.alternates || (function.index[axis] != 0 && function.index[axis] != width(axis)))
    return 1;
  const int side = function.index[axis] == 0 ? 0 : 1;
  const RootCell &own = (*roots_)[function.root];
  const int neighbour = own.neighbours[2 * axis + side];
  if (neighbour < 0 || neighbour > function.root)
    return 1;
  const auto corner_there = [&, &there = (*roots_)[neighbour].vertices](int corner) {
    return static_cast<int>(std::find(there.begin(), there.end(), own.vertices[corner]) - there.begin());
  };
  const int origin = corner_there(side << axis);
  int across = shape_.dim * (shape_.dim - 1) / 2; // This sum of all axes loses those within the face.
  Index index{};
  for (int j = 0; j < shape_.dim; ++j)
    if (j != axis) {
      const int along = (origin ^ corner_there(side << axis | 1 << j)) / 2;
      index[along] = (origin >> along & 1) == 0 ? function.index[j] : width(j) - 1 - function.index[j];
      across -= along;
    }
  const int other_side = origin >> across & 1;
  index[across] = other_side * width(across);
  function = {neighbour, across, index};
  return side == other_side ? -1 : 1;
}

/// Adds the tensor product of the rows of `lines` at an index, for one family.
void LatticeSpace::expand(const Function &at, const Lines &lines, double factor,
                          std::vector<Term> &terms) const {
  const Family &family = families_[at.family];
  std::array<const LineRow *, 3> rows{};
  Box indices;
  for (int j = 0; j < 3; ++j) {
    rows[j] = &lines[j][family.bases[j]][at.index[j]];
    indices.lower[j] = rows[j]->first;
    indices.upper[j] = rows[j]->first + static_cast<int>(rows[j]->values.size());
  }
  for_each_index(indices, [&](const Index &index) {
    Function function{at.root, at.family, index};
    double value = factor * glue(function);
    for (int j = 0; j < 3; ++j)
      value *= rows[j]->values[index[j] - rows[j]->first];
    terms.push_back({key_of(function), family.axis, value});
  });
}

void LatticeSpace::evaluate(int root, const Index &cell, std::vector<Term> &terms) const {
  terms.clear();
  for (int f = 0; f < static_cast<int>(families_.size()); ++f) {
    int parity = 0;
    for (int j = 0; j < shape_.dim && shape_.alternates; ++j)
      parity += families_[f].bases[j] == layers ? 0 : cell[j];
    expand({root, f, cell}, in_cells_, parity % 2 == 0 ? 1 : -1, terms);
  }
}

void LatticeSpace::refine(LatticeKey finer, std::vector<Term> &terms) const {
  assert(!in_finer_[0][means].empty());
  terms.clear();
  expand(function_of(finer), in_finer_, 1, terms);
}

/// The functions lie on a lattice as fluxes do on the faces of a mesh. Between two roots the tangential
/// component may jump, which costs much energy. A smooth curl there takes the vertices on both sides, so
/// those join the one on the face.
std::vector<LatticeKey> LatticeSpace::vertices_of(LatticeKey key) const {
  const Function function = function_of(key);
  const RootCell &root = (*roots_)[function.root];
  std::array<std::set<int>, 3> nodes{{{}, {}, {0}}};
  for (int j = 0; j < shape_.dim; ++j) {
    const Basis basis = families_[function.family].bases[j];
    const int first =
        basis == layers ? std::min(function.index[j] / shape_.step, width(j) - 1) : function.index[j];
    nodes[j].clear();
    for (int node = first; node <= first + (basis == differences ? 1 : 0); ++node) {
      const bool joins_lower = shape_.degree > 1 && node == 1 && root.neighbours[2 * j] >= 0;
      const bool joins_upper = shape_.degree > 1 && node == width(j) - 1 && root.neighbours[2 * j + 1] >= 0;
      nodes[j].insert({joins_lower   ? 0
                       : joins_upper ? width(j)
                                     : node,
                       joins_upper   ? width(j)
                       : joins_lower ? 0
                                     : node});
    }
  }

  // A vertex is named by its multilinear weights on the corners of the root, on which neighbours agree.
  const auto name = [&](const Index &node) {
    LatticeKey sum = 0;
    for (int corner = 0; corner < 1 << shape_.dim; ++corner) {
      LatticeKey weight = 1;
      for (int j = 0; j < shape_.dim; ++j)
        weight *= (corner >> j & 1) != 0 ? node[j] : width(j) - node[j];
      sum += weight * scrambled(root.vertices[corner]);
    }
    return scrambled(sum) >> 11U;
  };
  std::vector<LatticeKey> vertices;
  for (const int k : nodes[2])
    for (const int j : nodes[1])
      for (const int i : nodes[0])
        vertices.push_back(name({i, j, k}));
  return vertices;
}

KeyNumbers::KeyNumbers(const Communicator &comm, const std::map<LatticeKey, double> &keys) {
  std::map<LatticeKey, double> bids = keys;
  const std::vector<std::pair<double, int>> owners = highest_bids(comm, bids);
  auto owner = owners.begin();
  for (const auto &entry : keys)
    if ((owner++)->second == comm.rank())
      owned.push_back(entry.first);
  const CellSet range = CellSet::of_owned(comm, static_cast<unsigned int>(owned.size()));
  first = range.first;
  total = range.total;
  firsts = comm.concatenate({static_cast<double>(first)});

  // In a second round the owner bids the number, and the others nothing.
  for (auto &entry : bids)
    entry.second = -1;
  for (unsigned int k = 0; k < owned.size(); ++k)
    bids[owned[k]] = first + k;
  auto key = keys.begin();
  for (const auto &answer : highest_bids(comm, bids))
    numbers[(key++)->first] = static_cast<unsigned int>(answer.first);
}

std::vector<std::vector<unsigned int>> vertex_patches(const Communicator &comm, const LatticeSpace &space,
                                                      const KeyNumbers &functions) {
  Communicator::Messages members;
  for (unsigned int k = 0; k < functions.owned.size(); ++k)
    for (const LatticeKey vertex : space.vertices_of(functions.owned[k])) {
      std::vector<double> &message = members[directory_of(vertex, comm)];
      message.insert(message.end(), {static_cast<double>(vertex), 1.0 * (functions.first + k)});
    }
  std::map<double, std::vector<double>> by_vertex;
  for (const auto &[rank, message] : comm.exchange(members))
    for (std::size_t k = 0; k < message.size(); k += 2)
      by_vertex[message[k]].push_back(message[k + 1]);

  // A patch goes to the owner of its middle function.
  Communicator::Messages whole;
  for (auto &[vertex, patch] : by_vertex) {
    patch.erase(std::unique(patch.begin(), patch.end()), patch.end());
    const auto above =
        std::upper_bound(functions.firsts.begin(), functions.firsts.end(), patch[patch.size() / 2]);
    std::vector<double> &message = whole[static_cast<int>(above - functions.firsts.begin()) - 1];
    message.push_back(static_cast<double>(patch.size()));
    message.insert(message.end(), patch.begin(), patch.end());
  }
  std::vector<std::vector<unsigned int>> patches;
  for (const auto &[rank, message] : comm.exchange(whole))
    for (auto next = message.begin(); next != message.end(); next += 1 + static_cast<std::ptrdiff_t>(*next))
      patches.emplace_back(next + 1, next + 1 + static_cast<std::ptrdiff_t>(*next));
  std::sort(patches.begin(), patches.end());
  return patches;
}

} // namespace isochor
