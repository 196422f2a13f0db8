#include "isochor/solver/assembly_tree.h"

#include <deal.II/base/config.h>

#ifdef DEAL_II_WITH_METIS
#include <metis.h>
#else
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#endif

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace isochor {
namespace {

using Graph = std::vector<std::vector<int>>;

/// To pass an entry of its update to the parent costs a front as much as this many operations.
constexpr double operations_per_passed_entry = 40;

/// Returns the place of each vertex in an order that causes little fill.
#ifdef DEAL_II_WITH_METIS
std::vector<double> order_of_elimination(const Graph &graph) {
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
  for (const std::vector<int> &own : graph) {
    neighbours.insert(neighbours.end(), own.begin(), own.end());
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  neighbours.push_back(0); // METIS wants an array even if there is no edge.
  auto count = static_cast<idx_t>(graph.size());
  std::vector<idx_t> order(count);
  std::vector<idx_t> places(count);
  if (METIS_NodeND(&count, starts.data(), neighbours.data(), nullptr, nullptr, order.data(), places.data()) !=
      METIS_OK)
    throw std::runtime_error("METIS has failed to order the unknowns, perhaps for lack of memory");
  return {places.begin(), places.end()};
}
#else
std::vector<double> order_of_elimination(const Graph &graph) {
  const auto count = static_cast<int>(graph.size());
  std::vector<Eigen::Triplet<double>> entries;
  for (int v = 0; v < count; ++v) {
    entries.emplace_back(v, v, 1);
    for (const int other : graph[v])
      entries.emplace_back(v, other, 1);
  }
  Eigen::SparseMatrix<double> pattern(count, count);
  pattern.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern, order);
  std::vector<double> places(count);
  for (int k = 0; k < count; ++k)
    places[order.indices()[k]] = k;
  return places;
}
#endif

/// Gives each job, the largest first, to the rank that has the least so far. Returns the load of the busiest.
double share_jobs(std::vector<int> jobs, const std::vector<double> &costs, int ranks,
                  std::vector<int> &owners) {
  std::stable_sort(jobs.begin(), jobs.end(), [&](int a, int b) { return costs[a] > costs[b]; });
  std::vector<double> loads(ranks);
  for (const int job : jobs) {
    owners[job] = static_cast<int>(std::min_element(loads.begin(), loads.end()) - loads.begin());
    loads[owners[job]] += costs[job];
  }
  return *std::max_element(loads.begin(), loads.end());
}

} // namespace

AssemblyTree::AssemblyTree(const Communicator &comm, int count, int block,
                           const std::vector<std::array<int, 2>> &edges)
    : block_(block) {
  std::vector<double> ends;
  for (const auto &[a, b] : edges)
    ends.insert(ends.end(), {1.0 * a, 1.0 * b});
  ends = comm.concatenate(ends);
  Graph graph(count);
  for (std::size_t k = 0; k < ends.size(); ++k)
    graph[static_cast<int>(ends[k])].push_back(static_cast<int>(ends[k ^ 1U]));
  for (std::vector<int> &own : graph) {
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
  std::vector<double> places;
  comm.agree_on_failure([&] { places = comm.is_root() ? order_of_elimination(graph) : places; });
  places = comm.concatenate(places);
  places_.assign(places.begin(), places.end());

  Graph later(count);
  for (int v = 0; v < count; ++v)
    for (const int other : graph[v])
      if (places_[other] > places_[v])
        later[places_[v]].push_back(places_[other]);
  Graph members;
  find_fronts(later, members);
  renumber(share_fronts(comm.size()), members);
}

/// Each block starts a front, which takes over those children whose zeros cost less than their update would.
/// `members` receives the pivots of each front.
void AssemblyTree::find_fronts(const Graph &neighbours, Graph &members) {
  std::vector<Front> all(size());
  Graph pivots(size());
  std::vector<int> joined;
  for (int v = 0; v < size(); ++v) {
    Front &front = all[v];
    front.boundary = neighbours[v];
    std::sort(front.boundary.begin(), front.boundary.end());
    std::vector<int> children = std::exchange(front.children, {});
    for (const int child : children) {
      joined.clear();
      std::set_union(front.boundary.begin(), front.boundary.end(), all[child].boundary.begin() + 1,
                     all[child].boundary.end(), std::back_inserter(joined));
      front.boundary = joined;
    }
    std::stable_sort(children.begin(), children.end(),
                     [&](int a, int b) { return all[a].boundary.size() > all[b].boundary.size(); });
    front.pivots = 1;
    for (const int child : children) {
      const double own = std::pow(all[child].boundary.size(), 2);
      const double whole = std::pow(front.pivots + front.boundary.size(), 2);
      if (block_ * all[child].pivots * (whole - own) > operations_per_passed_entry * own / 2) {
        front.children.push_back(child);
        continue;
      }
      const Front taken = std::exchange(all[child], {});
      front.pivots += taken.pivots;
      front.children.insert(front.children.end(), taken.children.begin(), taken.children.end());
      pivots[child].insert(pivots[child].end(), pivots[v].begin(), pivots[v].end());
      pivots[v] = std::exchange(pivots[child], {});
    }
    pivots[v].push_back(v);
    if (!front.boundary.empty())
      all[front.boundary.front()].children.push_back(v);
  }

  // Only the fronts that are left are kept, with each subtree in one piece.
  std::vector<std::pair<int, int>> pending; // each with the position of its parent
  for (int v = 0; v < size(); ++v)
    if (all[v].pivots > 0 && all[v].boundary.empty())
      pending.emplace_back(v, -1);
  while (!pending.empty()) {
    const auto [v, parent] = pending.back();
    pending.pop_back();
    for (const int child : std::exchange(all[v].children, {}))
      pending.emplace_back(child, static_cast<int>(fronts_.size()));
    fronts_.emplace_back(std::move(all[v])).parent = parent;
    members.push_back(std::move(pivots[v]));
  }
  std::reverse(fronts_.begin(), fronts_.end());
  std::reverse(members.begin(), members.end());
  for (Front &front : fronts_)
    front.parent = front.parent < 0 ? -1 : static_cast<int>(fronts_.size()) - 1 - front.parent;
}

double AssemblyTree::operations(const Front &front) const {
  const double k = 1.0 * block_ * front.pivots;
  const double m = block_ * static_cast<double>(front.boundary.size());
  return k * k * k / 3 + k * k * m + k * m * m + operations_per_passed_entry * m * m / 2;
}

double AssemblyTree::entries() const {
  double sum = 0;
  for (const Front &front : fronts_)
    sum += front.pivots * (front.pivots + static_cast<double>(front.boundary.size()));
  return sum * block_ * block_;
}

/// It takes the roots off the heaviest subtrees one by one, and keeps the quickest of these plans. Returns
/// the stage of each front.
std::vector<int> AssemblyTree::share_fronts(int ranks) {
  constexpr int most_cuts = 64;
  const auto count = static_cast<int>(fronts_.size());
  std::vector<double> subtrees(count);
  for (int f = 0; f < count; ++f) {
    subtrees[f] += operations(fronts_[f]);
    if (fronts_[f].parent >= 0)
      subtrees[fronts_[f].parent] += subtrees[f];
  }
  std::vector<double> costs = subtrees;
  std::vector<bool> is_cut(count);
  std::vector<int> best;
  for (int cuts = 0; cuts <= std::min(most_cuts, 6 * (ranks - 1)); ++cuts) {
    std::vector<int> stages(count);
    Graph jobs(cuts + 1);
    for (int f = 0; f < count; ++f) {
      const int parent = fronts_[f].parent;
      if (parent >= 0 && !is_cut[parent])
        continue;
      jobs[stages[f]].push_back(f);
      if (parent >= 0)
        stages[parent] = std::max(stages[parent], stages[f] + 1);
    }
    std::vector<int> owners(count, -1);
    double time = 0;
    for (const std::vector<int> &stage : jobs)
      time += share_jobs(stage, costs, ranks, owners);
    if (time < critical_operations_) {
      critical_operations_ = time;
      best = stages;
      for (int f = count - 1; f >= 0; --f)
        fronts_[f].rank = owners[f] >= 0 ? owners[f] : fronts_[fronts_[f].parent].rank;
    }
    if (jobs[0].empty())
      break;
    const int heaviest =
        *std::max_element(jobs[0].begin(), jobs[0].end(), [&](int a, int b) { return costs[a] < costs[b]; });
    if (is_cut[heaviest])
      break;
    is_cut[heaviest] = true;
    costs[heaviest] = operations(fronts_[heaviest]);
  }
  return best;
}

/// Sorts the fronts by their stages, and numbers their pivots in that order.
void AssemblyTree::renumber(const std::vector<int> &stages, const Graph &members) {
  std::vector<int> order(fronts_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return stages[a] < stages[b]; });
  std::vector<int> positions(order.size());
  std::vector<int> places(size());
  std::vector<Front> sorted;
  int next = 0;
  for (const int f : order) {
    positions[f] = static_cast<int>(sorted.size());
    stages_.resize(stages[f] + 1, positions[f]);
    sorted.emplace_back(std::move(fronts_[f])).first = next;
    for (const int pivot : members[f])
      places[pivot] = next++;
  }
  fronts_ = std::move(sorted);
  stages_.push_back(static_cast<int>(fronts_.size()));
  for (int &place : places_)
    place = places[place];
  for (int f = 0; f < stages_.back(); ++f) {
    Front &front = fronts_[f];
    for (int &place : front.boundary)
      place = places[place];
    std::sort(front.boundary.begin(), front.boundary.end());
    if (front.parent >= 0)
      fronts_[front.parent = positions[front.parent]].children.push_back(f);
  }
}

} // namespace isochor
