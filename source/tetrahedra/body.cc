#include "isochor/tetrahedra/body.h"

#include <cassert>

namespace isochor::tetrahedra {
namespace {

SurfacePoint surface_point(int condition, const Shape::FacePoint &point) {
  return {condition, point.x, 1 / norm(point.area) * point.area, norm(point.area)};
}

void add_support(const Shape &shape, int face, const BoundaryCondition &condition, int number, int fragment,
                 Supports &supports) {
  const auto node = [&](int k) { return shape.node(face_nodes[face][k]); };
  const auto points = shape.face_points(face);
  Point area{};
  for (const Shape::FacePoint &point : points)
    area += point.area;
  supports.add_face(
      fragment,
      {number, 1.0 / 3 * (node(0) + node(1) + node(2)), area, {node(1) - node(0), node(2) - node(0)}});
  if (condition.normal_displacement || condition.spring)
    for (const Shape::FacePoint &point : points)
      supports.add_point(fragment, surface_point(number, point));
}

} // namespace

Body::Body(const Communicator &comm, const Mesh &mesh, Problem problem)
    : comm_(comm), mesh_(mesh), problem_(std::move(problem)), selection_(mesh, problem_),
      fragments_(find_fragments()), solid_(keep_supported()), faces_(number_faces()), cells_(faces_.cells()) {
  const std::size_t first = first_of_rank(solid_.size(), comm.rank(), comm);
  comm.agree_on_failure([&] {
    for (unsigned int c = 0; c < size(); ++c) {
      cells_[c].number = solid_[first + c];
      measure(cells_[c]);
    }
  });
  range_.solid_cells = size();
  range_ = range_.over_ranks(comm);
  for (const int cell : left_out_)
    volume_ += mesh.shape(cell).volume();
  volume_ = comm.sum(volume_);
}

/// The label of a fragment is its first cell.
std::vector<int> Body::find_fragments() const {
  std::vector<int> labels(mesh_.size(), -1);
  for (int first = 0; first < mesh_.size(); ++first)
    for (std::vector<int> front{first}; !front.empty();) {
      const int cell = front.back();
      front.pop_back();
      if (labels[cell] >= 0 || !selection_.is_solid(cell))
        continue;
      labels[cell] = first;
      for (const int other : mesh_.cells()[cell].beyond)
        if (other >= 0)
          front.push_back(other / 4);
    }
  return labels;
}

/// Checks the supports, and returns the solid cells that do not float.
std::vector<int> Body::keep_supported() {
  selection_.require_all(comm_);
  const auto first = static_cast<int>(first_of_rank(mesh_.size(), comm_.rank(), comm_));
  const auto last = static_cast<int>(first_of_rank(mesh_.size(), comm_.rank() + 1, comm_));
  Supports supports(problem_);
  Supports::Shares shares;
  for (int c = first; c < last; ++c)
    if (selection_.is_solid(c)) {
      Supports::Share &share = shares[fragments_[c]];
      ++share.cells;
      share.leads |= fragments_[c] == c;
      for (int f = 0; f < 4; ++f)
        if (const int k = selection_.condition(c, f); k >= 0)
          add_support(mesh_.shape(c), f, problem_.boundary_conditions[k], k, fragments_[c], supports);
    }
  support_state_ = supports.settle(comm_, shares);

  std::vector<int> kept;
  std::vector<bool> floats(mesh_.size());
  for (int c = 0; c < mesh_.size(); ++c) {
    floats[c] = fragments_[c] == c && supports.floats(c);
    if (selection_.is_solid(c) && !floats[fragments_[c]])
      kept.push_back(c);
    else if (c >= first && c < last)
      left_out_.push_back(c);
  }
  return kept;
}

void Body::measure(Cell &cell) {
  const Reference &tables = reference();
  const Shape shape = mesh_.shape(cell.number);
  cell.material = selection_.material(cell.number);
  cell.fragment = fragments_[cell.number];
  std::optional<SplitLaw> split;
  for (int q = 0; q < point_count; ++q) {
    const Moduli moduli = moduli_at(problem_.materials[cell.material], shape.at(tables.points[q]));
    if (!split || moduli.numbers() != split->law.moduli().numbers()) {
      cell.is_uniform = !split;
      range_.add(split.emplace(Law(problem_, cell.material, moduli)).law);
    }
    const double weight = shape.weight(q);
    cell.volume += weight;
    cell.mu += weight * moduli.lame.mu;
    cell.compliance += weight * split->compliance;
  }
  cell.mu /= cell.volume;
  volume_ += cell.volume;
  for (int f = 0; f < 4; ++f)
    columns_of_face(cell.areas, f) =
        integrate_on_face(shape.face_points(f), [](const auto &point) { return point.area; });
}

Element Body::element(unsigned int cell) const {
  const Shape own = shape(cell);
  return {own, laws_in(own, problem_, cells_[cell].material, cells_[cell].is_uniform)};
}

const Eigen::MatrixXd &Body::inner_response(unsigned int cell) const {
  inner_responses_.resize(size());
  if (inner_responses_[cell].size() == 0)
    inner_responses_[cell] = element(cell).inner_response();
  return inner_responses_[cell];
}

Numbering Body::number_faces() const {
  std::vector<int> entities;
  for (const int cell : solid_)
    for (int f = 0; f < 4; ++f)
      entities.push_back(std::max(4 * cell + f, mesh_.cells()[cell].beyond[f]));
  return {comm_, entities, 4};
}

Numbering Body::number_nodes(int count) const {
  std::vector<int> entities;
  for (const int cell : solid_)
    entities.insert(entities.end(), mesh_.cells()[cell].nodes.begin(),
                    mesh_.cells()[cell].nodes.begin() + count);
  return {comm_, entities, count};
}

/// A node keeps its number for the first material there, and gets a new one for each other.
Numbering Body::number_nodes_by_material(int count) const {
  assert(count == node_count || count == cubic_count);
  const int total = 2 * mesh_.node_total() + 4 * mesh_.size();
  const auto node_of = [&](int cell, int k) {
    const Mesh::Cell &own = mesh_.cells()[cell];
    return k < 4 || count == node_count ? 2 * own.nodes[k]
           : k < 16                     ? 2 * own.nodes[2 + k / 2] + k % 2
                    : 2 * mesh_.node_total() + std::max(4 * cell + k - 16, own.beyond[k - 16]);
  };
  std::vector<int> first_materials(total, -1);
  std::map<std::pair<int, int>, int> others;
  std::vector<int> entities;
  for (const int cell : solid_)
    for (int k = 0; k < count; ++k) {
      const int node = node_of(cell, k);
      const int material = selection_.material(cell);
      if (first_materials[node] < 0)
        first_materials[node] = material;
      entities.push_back(first_materials[node] == material
                             ? node
                             : others.try_emplace({node, material}, total + others.size()).first->second);
    }
  return {comm_, entities, count};
}

std::vector<SurfacePoint> Body::surface(int condition) const {
  std::vector<SurfacePoint> points;
  for (unsigned int c = 0; c < size(); ++c)
    for (int f = 0; f < 4; ++f)
      if (this->condition(c, f) == condition)
        for (const Shape::FacePoint &point : shape(c).face_points(f))
          points.push_back(surface_point(condition, point));
  return points;
}

} // namespace isochor::tetrahedra
