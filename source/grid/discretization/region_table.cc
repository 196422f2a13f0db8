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
  if (body.has_void() || *std::min_element(counts.begin(), counts.begin() + dim) == 1)
    rotation_spring_ = thin_part_spring;

  const int subcells = 1 << dim;
  std::array<Id, 14> key{};
  keys_.insert(key.data());
  for_each_index(ids_.box().intersection(mesh().vertices_of(mesh().cells())), [&](const Index &v) {
    bool solid = false;
    for (int q = 0; q < subcells; ++q) {
      key[q] = body.kind_id(cell_at(v, q));
      solid |= body.kind(key[q]).is_solid();
    }
    for (int j = 0; j < dim; ++j)
      for (int side = 0; side < 2; ++side)
        key[subcells + 2 * j + side] = mesh().width_class(j, v[j] - 1 + side);
    ids_[v] = solid ? keys_.insert(key.data()).id : 0;
  });
}

void RegionTable::condense() {
  records_ = mesh().dim() == 2 ? condense_all<2>(*this) : condense_all<3>(*this);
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
