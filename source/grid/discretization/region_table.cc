#include "isochor/grid/discretization/region_table.h"

#include <map>

namespace isochor::grid {
namespace {

/// A key of `surfaces_`, which has room for three dimensions also in two.
using SurfaceKey = std::array<Id, RegionShape<3>::normals>;
constexpr int entries_per_direction = RegionShape<3>::subfaces;

} // namespace

/// Kinds that `change` makes equal become one.
void RegionTable::list_kinds(const MaterialChange &change) {
  std::map<std::tuple<int, double, double>, Id> known;
  for (Id id = 0; id < body_.kinds(); ++id) {
    CellKind kind = body_.kind(id);
    Id position = kind.is_solid() ? static_cast<Id>(kinds_.size()) : 0;
    if (change && kind.is_solid()) {
      const Lame lame = change(kind.law.lame());
      kind.law = Law(mesh().dim(), lame);
      const int group = rotation_ == RotationSpace::per_material ? kind.material : 0;
      position = known.try_emplace({group, lame.lambda, lame.mu}, position).first->second;
    }
    if (position == kinds_.size())
      kinds_.push_back(kind);
    positions_.push_back(position);
  }
}

/// Fills `surfaces_`, and leaves the number of its surface in `ids_` at each vertex. Until that is known,
/// `ids_` has one more than the position of the vertex in a list of those with a condition.
void RegionTable::mark_surfaces() {
  const int subfaces = 1 << (mesh().dim() - 1);
  std::vector<std::pair<Index, SurfaceKey>> vertices;
  for (const BoundaryFace &face : body_.faces())
    for (int f = 0; f < subfaces; ++f) {
      const int j = face.direction();
      const Index v = face.cell + corner_offset(subcell_below(f, j) | face.side % 2 << j);
      if (!ids_.box().contains(v))
        continue;
      if (ids_[v] == 0) {
        vertices.emplace_back(v, SurfaceKey{});
        ids_[v] = static_cast<Id>(vertices.size());
      }
      vertices[ids_[v] - 1].second[entries_per_direction * j + subfaces - 1 - f] = face.condition + 1;
    }

  surfaces_.insert(SurfaceKey{}.data());
  is_held_.push_back(false);
  for (const auto &[v, key] : vertices) {
    ids_[v] = surfaces_.insert(key.data()).id;
    is_held_.resize(surfaces_.size());
    for (int e = 0; e < static_cast<int>(key.size()); ++e)
      if (key[e] != 0 && body_.support(static_cast<int>(key[e]) - 1, e / entries_per_direction).fixed != 0)
        is_held_[ids_[v]] = true;
  }
}

RegionTable::RegionTable(const Body &body, RotationSpace rotation, const MaterialChange &change)
    : body_(body), rotation_(rotation), keys_(surface_entry() + 1), surfaces_(SurfaceKey().size()),
      ids_(mesh().vertices_of(mesh().owned().grown(uniform_index(mesh().dim(), Mesh::ghost_layers - 1)))) {
  const int dim = mesh().dim();
  // No force acts in a periodic cell, so there is nothing that the springs would have to hold.
  if (!mesh().is_periodic() && body.may_have_thin_parts())
    rotation_spring_ = thin_part_spring;

  const int subcells = 1 << dim;
  list_kinds(change);
  mark_surfaces();
  std::vector<Id> key(surface_entry() + 1);
  keys_.insert(key.data());
  const auto set_widths = [&](int direction, int vertex) {
    key[width_entry(direction, 0)] = mesh().width_class(direction, vertex - 1);
    key[width_entry(direction, 1)] = mesh().width_class(direction, vertex);
  };
  const Box vertices =
      mesh().is_periodic() ? ids_.box() : ids_.box().intersection(mesh().vertices_of(mesh().cells()));
  for_each_row(vertices, [&](const Index &first) {
    for (int j = 1; j < dim; ++j)
      set_widths(j, first[j]);
    std::array<const Id *, 4> rows{};
    for (int r = 0; r < subcells / 2; ++r)
      rows[r] = &body.kind_id(cell_at(first, 2 * r));
    Id *ids = &ids_[first];
    for (int i = 0; i < vertices.extent(0); ++i) {
      Id largest = 0;
      for (int q = 0; q < subcells; ++q)
        largest = std::max(largest, key[q] = positions_[rows[q / 2][i + q % 2]]);
      if (!kinds_[largest].is_solid()) // Solid kinds come after the others.
        continue;
      set_widths(0, first[0] + i);
      key.back() = ids[i];
      ids[i] = keys_.insert(key.data()).id;
    }
  });
}

const Pool<double> &RegionTable::records() const {
  if (records_.size() == 0) {
    records_ = Pool<double>(record_size(mesh().dim()));
    records_.append(); // The region without material has zeros.
    for (Id id = 1; id < size(); ++id)
      condense_region(mesh().dim(), description(id), records_.append());
  }
  return records_;
}

bool RegionTable::is_uniform(Id id) const {
  const int subcells = 1 << mesh().dim();
  const Id *key = keys_.key(id);
  bool uniform = std::equal(key + 1, key + subcells, key);
  for (int j = 0; j < mesh().dim(); ++j)
    uniform &= key[width_entry(j, 0)] == key[width_entry(j, 1)];
  return uniform;
}

RegionDescription RegionTable::description(Id id) const {
  assert(id < size());
  const int subcells = 1 << mesh().dim();
  const Id *key = keys_.key(id);
  RegionDescription description;
  for (int q = 0; q < subcells; ++q)
    description.cells[q] = kinds_[key[q]];
  for (int j = 0; j < mesh().dim(); ++j)
    for (int side = 0; side < 2; ++side)
      description.widths[j][side] = mesh().width_of_class(j, key[width_entry(j, side)]);
  for (int j = 0; j < mesh().dim(); ++j)
    for (int f = 0; f < subcells / 2; ++f)
      if (const Id entry = surfaces_.key(surface(id))[entries_per_direction * j + f]; entry != 0)
        description.supports[j][f] = body_.support(static_cast<int>(entry) - 1, j);
  description.rotation = rotation_;
  description.rotation_spring = rotation_spring_;
  return description;
}

} // namespace isochor::grid
