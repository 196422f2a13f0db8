#include "isochor/grid/mesh/mesh.h"

#include "isochor/grid/mesh/forest.h"

#include <cassert>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

namespace isochor::grid {
namespace {

/// Groups the widths that agree to the rounding of the nodes. A group's width is the mean of its members.
void classify_widths(const std::vector<double> &nodes, std::vector<double> &widths,
                     std::vector<Id> &classes) {
  std::map<double, Id> known;
  std::vector<int> members;
  const double magnitude = std::max(std::abs(nodes.front()), std::abs(nodes.back()));
  for (std::size_t i = 0; i + 1 < nodes.size(); ++i) {
    const double width = nodes[i + 1] - nodes[i];
    const double rounding = std::min(8 * std::numeric_limits<double>::epsilon() * magnitude, 1e-6 * width);
    auto match = known.lower_bound(width - rounding);
    if (match == known.end() || match->first > width + rounding) {
      match = known.emplace(width, static_cast<Id>(widths.size())).first;
      widths.push_back(0);
      members.push_back(0);
    }
    classes.push_back(match->second);
    widths[match->second] += (width - widths[match->second]) / ++members[match->second];
  }
}

} // namespace

Mesh::Mesh(const Communicator &comm, int dim, std::array<std::vector<double>, 3> nodes, bool periodic)
    : nodes_(std::move(nodes)),
      rank_order_(comm.size()), layout_{comm, dim, {}, {}, dim, uniform_index(dim, ghost_layers)} {
  if (dim == 2)
    nodes_[2] = {0, 1};
  for (int j = 0; j < 3; ++j) {
    layout_.lattice.upper[j] = static_cast<int>(nodes_[j].size()) - 1;
    layout_.period[j] = periodic && j < dim ? layout_.lattice.upper[j] : 0;
    classify_widths(nodes_[j], widths_[j], classes_[j]);
  }
  const Index blocks = choose_blocks(cells(), comm.size(), {1, 1, 1});
  if (blocks[0] * blocks[1] * blocks[2] == comm.size())
    rank_order_ = block_owners(comm, dim, blocks);
  else
    std::iota(rank_order_.begin(), rank_order_.end(), 0);
  layout_.boxes = deal_blocks(cells(), blocks, rank_order_);
}

void Mesh::repartition(std::vector<Box> boxes) {
  assert(boxes.size() == layout_.boxes.size());
  layout_.boxes = std::move(boxes);
}

bool Mesh::owns_vertex(const Index &v) const {
  if (is_periodic())
    return owned().contains(v);
  Index cell{};
  for (int j = 0; j < 3; ++j)
    cell[j] = std::min(v[j], cells().upper[j] - 1);
  return owned().contains(cell);
}

double Mesh::diameter() const {
  return std::hypot(length(0), length(1), dim() == 3 ? length(2) : 0);
}

double Mesh::mean_width() const {
  return std::pow(length(0) * length(1) * length(2) / static_cast<double>(cells().size()), 1.0 / dim());
}

Point Mesh::centre(const Index &cell) const {
  Point x{};
  for (int j = 0; j < dim(); ++j) {
    const int count = cells().upper[j];
    const int image = cell[j] >= 0 && cell[j] < count ? 0 : floor_quotient(cell[j], count);
    const int i = cell[j] - image * count;
    x[j] = (nodes_[j][i] + nodes_[j][i + 1]) / 2 + image * length(j);
  }
  return x;
}

Point Mesh::offset_of_image(const Index &cell) const {
  Point offset{};
  for (int j = 0; j < dim(); ++j)
    offset[j] = floor_quotient(cell[j], cells().upper[j]) * length(j);
  return offset;
}

Index Mesh::cell_at(const Point &x) const {
  Index cell{};
  for (int j = 0; j < dim(); ++j) {
    const auto inner = nodes_[j].begin() + 1;
    cell[j] = static_cast<int>(std::upper_bound(inner, nodes_[j].end() - 1, x[j]) - inner);
  }
  return cell;
}

} // namespace isochor::grid
