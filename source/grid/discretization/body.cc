#include "isochor/grid/discretization/body.h"

#include "isochor/grid/discretization/supports.h"
#include "isochor/scheme/selection.h"

#include <cstring>

namespace isochor::grid {
namespace {

/// The image's values for a box of cells.
class VoxelValues {
public:
  VoxelValues(const Problem &problem, const Box &cells)
      : divisor_{problem.subdivision, problem.subdivision, problem.dim == 3 ? problem.subdivision : 1} {
    if (problem.image && !cells.empty()) {
      voxels_ = {voxel(cells.lower), voxel(cells.upper - Index{1, 1, 1}) + Index{1, 1, 1}};
      values_ = problem.image->read(voxels_);
    }
  }

  bool present() const { return !values_.empty(); }
  double at(const Index &cell) const { return present() ? values_[voxels_.offset(voxel(cell))] : 0; }

private:
  Index voxel(const Index &cell) const {
    return {cell[0] / divisor_[0], cell[1] / divisor_[1], cell[2] / divisor_[2]};
  }

  Index divisor_;
  Box voxels_;
  std::vector<double> values_;
};

bool fills(const Material &material, const Point &x, double value) {
  // A value typed in decimal also matches the single-precision number nearest to it.
  const auto in_range = [value](const ValueRange &range) {
    return (value >= range.lower && value <= range.upper) || value == static_cast<float>(range.lower) ||
           value == static_cast<float>(range.upper);
  };
  const std::vector<ValueRange> &ranges = material.image_values;
  return (ranges.empty() || std::any_of(ranges.begin(), ranges.end(), in_range)) &&
         (!material.region || (*material.region)(x) != 0);
}

} // namespace

Point BoundaryFace::centre(const Mesh &mesh) const {
  Point x = mesh.centre(cell);
  x[direction()] = outward() < 0 ? mesh.nodes(direction()).front() : mesh.nodes(direction()).back();
  return x;
}

Body::Body(const Mesh &mesh, const Problem &problem)
    : mesh_(mesh), ids_(mesh.owned().grown(mesh.layout().ghost)), kinds_(empty_kinds) {
  for (Id id = 0; id < empty_kinds; ++id)
    kinds_[id].fixed = id;

  std::vector<double> selected;
  mesh.comm().agree_on_failure([&] { selected = assign_materials(problem); });
  require_selections(mesh.comm(), selected, problem.materials,
                     "it selects no cell: no cell centre lies in its Region with one of its Image values");
  measure();
  if (range_.solid_cells == 0)
    throw InputError({problem.file, 0, "Materials"}, "every cell is void");

  mesh.comm().agree_on_failure([&] { selected = assign_conditions(problem); });
  if (!problem.allows_loose_pieces)
    require_selections(mesh.comm(), selected, problem.boundary_conditions,
                       "it selects no face: no face of material on its Sides has its centre in its Region");
  remove_islands(problem);
}

/// Returns for each material whether it selects a cell here, even one that a later material takes.
std::vector<double> Body::assign_materials(const Problem &problem) {
  const Box cells = ids_.box().intersection(mesh_.cells());
  const VoxelValues voxels(problem, cells);
  std::vector<double> selected(problem.materials.size());
  Interner distinct(5);
  for_each_index(cells, [&](const Index &cell) {
    const Point x = mesh_.centre(cell);
    const double value = voxels.at(cell);
    const int chosen = choose_last(selected, [&](int m) { return fills(problem.materials[m], x, value); });
    if (chosen < 0)
      throw unfilled_cell(problem, x, voxels.present() ? ", whose image value is " + describe(value, 9) : "");
    if (problem.materials[chosen].is_void())
      return;

    const Lame lame = problem.materials[chosen].lame(x);
    std::array<Id, 5> key{static_cast<Id>(chosen)};
    std::memcpy(&key[1], &lame, sizeof lame);
    const Interner::Entry entry = distinct.insert(key.data());
    if (entry.is_new)
      kinds_.push_back({chosen, lame, 0});
    ids_[cell] = empty_kinds + entry.id;
  });
  return selected;
}

/// Returns for each condition whether it selects a face here, even one that a later condition takes.
std::vector<double> Body::assign_conditions(const Problem &problem) {
  const std::vector<BoundaryCondition> &conditions = problem.boundary_conditions;
  std::vector<double> selected(conditions.size());
  for (int side = 0; side < 2 * mesh_.dim(); ++side) {
    Box layer = mesh_.cells();
    const int j = side / 2;
    layer.lower[j] = side % 2 == 0 ? 0 : layer.upper[j] - 1;
    layer.upper[j] = layer.lower[j] + 1;
    for_each_index(layer.intersection(ids_.box()), [&](const Index &cell) {
      BoundaryFace face{cell, side, -1};
      if (!is_solid(cell) || !ids_.box().contains(face.outside()))
        return;
      face.condition = choose_last(selected, [&](int c) {
        return conditions[c].sides[side] &&
               (!conditions[c].region || (*conditions[c].region)(face.centre(mesh_)) != 0);
      });
      if (face.condition < 0)
        return;
      faces_.push_back(face);
      ids_[face.outside()] = conditions[face.condition].fixed_components();
    });
  }
  return selected;
}

void Body::remove_islands(const Problem &problem) {
  const Islands islands = find_islands(*this, problem);
  island_count_ = islands.count;
  has_loose_pieces_ = islands.keeps_loose_pieces;
  if (island_count_ == 0)
    return;
  for_each_index(ids_.box().intersection(mesh_.cells()), [&](const Index &cell) {
    if (islands.floating(cell, 0) != 0)
      ids_[cell] = 0;
  });
  const auto detached = [&](const BoundaryFace &face) { return !is_solid(face.cell); };
  faces_.erase(std::remove_if(faces_.begin(), faces_.end(), detached), faces_.end());

  island_cells_ = range_.solid_cells;
  measure();
  island_cells_ -= range_.solid_cells;
}

void Body::measure() {
  std::vector<bool> used(kinds_.size());
  MaterialRange local;
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    used[ids_[cell]] = true;
    local.solid_cells += is_solid(cell) ? 1 : 0;
  });
  for (std::size_t id = empty_kinds; id < kinds_.size(); ++id)
    if (used[id])
      local.add(kinds_[id].lame);
  range_ = local.over_ranks(mesh_.comm());
}

void Body::clear_void(Field &field) const {
  if (has_void())
    for_each_row(mesh_.owned(), [&](const Index &first) {
      const Id *ids = &ids_[first];
      for (int c = 0; c < field.components(); ++c) {
        double *row = &field(first, c);
        for (int i = 0; i < mesh_.owned().extent(0); ++i)
          row[i] = ids[i] < empty_kinds ? 0 : row[i];
      }
    });
}

} // namespace isochor::grid
