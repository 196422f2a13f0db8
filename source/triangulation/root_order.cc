#include "isochor/triangulation/root_order.h"

#include <numeric>
#include <queue>

namespace isochor::triangulation {
namespace {

using Node = dealii::types::global_dof_index;
using Graph = dealii::DynamicSparsityPattern;

constexpr Node no_group = dealii::numbers::invalid_dof_index;

/// Each group is a node of the front with its free neighbours. The node with the fewest of those comes first,
/// and among equals that with the most neighbours in all.
std::vector<std::vector<Node>> form_groups(const Graph &graph, std::vector<Node> &group_of) {
  std::vector<Node> free(graph.n_rows());
  for (Node node = 0; node < graph.n_rows(); ++node)
    free[node] = graph.row_length(node);
  std::vector<Node> seeds(graph.n_rows());
  std::iota(seeds.begin(), seeds.end(), 0);
  std::stable_sort(seeds.begin(), seeds.end(), [&](Node a, Node b) { return free[a] < free[b]; });

  using Candidate = std::array<Node, 3>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> front;
  std::vector<std::vector<Node>> groups;
  for (const Node seed : seeds)
    for (front.push({0, 0, seed}); !front.empty();) {
      const Node pivot = front.top()[2];
      front.pop();
      if (group_of[pivot] != no_group)
        continue;
      std::vector<Node> &group = groups.emplace_back(1, pivot);
      for (Node k = 0; k < graph.row_length(pivot); ++k)
        if (const Node other = graph.column_number(pivot, k); other != pivot && group_of[other] == no_group)
          group.push_back(other);
      std::vector<Node> beside;
      for (const Node member : group) {
        group_of[member] = static_cast<Node>(groups.size() - 1);
        for (Node k = 0; k < graph.row_length(member); ++k)
          --free[beside.emplace_back(graph.column_number(member, k))];
      }
      std::sort(beside.begin(), beside.end());
      beside.erase(std::unique(beside.begin(), beside.end()), beside.end());
      for (const Node node : beside)
        if (group_of[node] == no_group)
          front.push({free[node], no_group - graph.row_length(node), node});
    }
  return groups;
}

} // namespace

std::vector<Node> hierarchical_order(const Graph &graph) {
  std::vector<Node> numbers(graph.n_rows(), no_group);
  const std::vector<std::vector<Node>> groups = form_groups(graph, numbers);
  std::vector<Node> sequence(groups.size());
  std::iota(sequence.begin(), sequence.end(), 0);
  if (groups.size() < graph.n_rows()) {
    Graph coarser(static_cast<Node>(groups.size()));
    for (Node node = 0; node < graph.n_rows(); ++node)
      for (Node k = 0; k < graph.row_length(node); ++k)
        coarser.add(numbers[node], numbers[graph.column_number(node, k)]);
    const std::vector<Node> places = hierarchical_order(coarser);
    for (Node group = 0; group < places.size(); ++group)
      sequence[places[group]] = group;
  }
  Node next = 0;
  for (const Node group : sequence)
    for (const Node member : groups[group])
      numbers[member] = next++;
  return numbers;
}

} // namespace isochor::triangulation
