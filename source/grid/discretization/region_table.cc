#include "isochor/grid/discretization/region_table.h"

namespace isochor::grid {
namespace {

template <int dim>
Pool<double> condense_all(const RegionTable &table) {
  Pool<double> records(RegionShape<dim>::record_size);
  records.append();
  for (Id id = 1; id < table.size(); ++id)
    BoxRegion<dim>(table.description(id)).condense(records.append());
  return records;
}

} // namespace

RegionTable::RegionTable(const Body &body, RotationSpace rotation, MaterialChange change)
    : body_(body), rotation_(rotation), change_(std::move(change)),
      keys_((1 << mesh().dim()) + 2 * mesh().dim()),
      ids_(mesh().vertices_of(mesh().owned().grown(uniform_index(mesh().dim(), Mesh::ghost_layers - 1)))) {
  const int dim = mesh().dim();
  const Index &counts = mesh().cells().upper;
  // No force acts in a periodic cell, so there is nothing that the springs would have to hold.
  if (!mesh().is_periodic() &&
      (body.has_void() || *std::min_element(counts.begin(), counts.begin() + dim) == 1))
    rotation_spring_ = thin_part_spring;

  const int subcells = 1 << dim;
  std::array<Id, 14> key{};
  keys_.insert(key.data());
  const Box vertices =
      mesh().is_periodic() ? ids_.box() : ids_.box().intersection(mesh().vertices_of(mesh().cells()));
  for_each_row(vertices, [&](const Index &first) {
    for (int e = 2; e < 2 * dim; ++e)
      key[subcells + e] = mesh().width_class(e / 2, first[e / 2] - 1 + e % 2);
    std::array<const Id *, 4> rows{};
    for (int r = 0; r < subcells / 2; ++r)
      rows[r] = &body.kind_id(cell_at(first, 2 * r));
    Id *ids = &ids_[first];
    for (int i = 0; i < vertices.extent(0); ++i) {
      Id largest = 0;
      for (int q = 0; q < subcells; ++q)
        largest = std::max(largest, key[q] = rows[q / 2][i + q % 2]);
      if (!body.kind(largest).is_solid()) // Solid kinds come after the others.
        continue;
      key[subcells] = mesh().width_class(0, first[0] + i - 1);
      key[subcells + 1] = mesh().width_class(0, first[0] + i);
      ids[i] = keys_.insert(key.data()).id;
    }
  });
}

const Pool<double> &RegionTable::records() const {
  if (records_.size() == 0)
    records_ = mesh().dim() == 2 ? condense_all<2>(*this) : condense_all<3>(*this);
  return records_;
}

bool RegionTable::is_uniform(Id id) const {
  const int subcells = 1 << mesh().dim();
  const Id *key = keys_.key(id);
  bool uniform = std::equal(key + 1, key + subcells, key);
  for (int j = 0; j < mesh().dim(); ++j)
    uniform &= key[subcells + 2 * j] == key[subcells + 2 * j + 1];
  return uniform;
}

RegionDescription RegionTable::description(Id id) const {
  const int subcells = 1 << mesh().dim();
  const Id *key = keys_.key(id);
  RegionDescription description;
  for (int q = 0; q < subcells; ++q)
    if (CellKind &cell = description.cells[q] = body_.kind(key[q]); change_ && cell.is_solid())
      cell.lame = change_(cell.lame);
  for (int j = 0; j < mesh().dim(); ++j)
    for (int side = 0; side < 2; ++side)
      description.widths[j][side] = mesh().width_of_class(j, key[subcells + 2 * j + side]);
  description.rotation = rotation_;
  description.rotation_spring = rotation_spring_;
  return description;
}

} // namespace isochor::grid
