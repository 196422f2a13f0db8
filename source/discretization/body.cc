#include "isochor/discretization/body.h"

#include "isochor/discretization/supports.h"

#include <cstring>
#include <limits>

namespace isochor {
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

/// Throws for the first of `selectors` that selects nothing on any rank.
template <typename Selector>
void require_selections(const Communicator &comm, std::vector<double> selected,
                        const std::vector<Selector> &selectors, const std::string &cause) {
  comm.sum(selected);
  for (std::size_t s = 0; s < selectors.size(); ++s)
    if (selected[s] == 0)
      throw InputError(selectors[s].region ? selectors[s].region->origin() : selectors[s].origin, cause);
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
    int chosen = -1;
    for (int m = static_cast<int>(selected.size()) - 1; m >= 0; --m)
      if ((chosen < 0 || selected[m] == 0) && fills(problem.materials[m], x, value)) {
        selected[m] = 1;
        chosen = std::max(chosen, m);
      }
    if (chosen < 0)
      throw InputError(problem.materials.empty() ? Origin{problem.file, 0, "Materials"}
                                                 : Origin{problem.materials[0].origin.file,
                                                          problem.materials[0].origin.line, "Materials"},
                       "no material fills the cell at " + describe(x, mesh_.dim()) +
                           (voxels.present() ? ", whose image value is " + describe(value, 9) : ""));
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
      for (std::size_t c = 0; c < conditions.size(); ++c)
        if (conditions[c].sides[side] &&
            (!conditions[c].region || (*conditions[c].region)(face.centre(mesh_)) != 0)) {
          selected[c] = 1;
          face.condition = static_cast<int>(c);
        }
      if (face.condition < 0)
        return;
      faces_.push_back(face);
      for (int i = 0; i < mesh_.dim(); ++i)
        ids_[face.outside()] |= conditions[face.condition].displacement[i] ? 1U << i : 0U;
    });
  }
  return selected;
}

void Body::remove_islands(const Problem &problem) {
  const Islands islands = find_islands(*this, problem);
  island_count_ = islands.count;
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
  std::int64_t solid_cells = 0;
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    used[ids_[cell]] = true;
    solid_cells += is_solid(cell) ? 1 : 0;
  });
  MaterialRange local{std::numeric_limits<double>::infinity(), 0, 0, 0};
  for (std::size_t id = empty_kinds; id < kinds_.size(); ++id)
    if (used[id]) {
      const Lame &lame = kinds_[id].lame;
      local.smallest_mu = std::min(local.smallest_mu, lame.mu);
      local.largest_mu = std::max(local.largest_mu, lame.mu);
      local.largest_lame_ratio = std::max(local.largest_lame_ratio, lame.lambda / lame.mu);
    }
  const Communicator &comm = mesh_.comm();
  range_ = {comm.min(local.smallest_mu), comm.max(local.largest_mu), comm.max(local.largest_lame_ratio),
            static_cast<std::int64_t>(comm.sum(static_cast<double>(solid_cells)))};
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

} // namespace isochor
