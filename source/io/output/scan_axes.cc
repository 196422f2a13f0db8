#include "isochor/io/output/field_files.h"

#include "isochor/problem/image_facts.h"
#include "isochor/scheme/output_fields.h"
#include "isochor/scheme/tensors.h"

#include <cassert>

namespace isochor {

namespace {

Placement placement_of(const Problem &problem) {
  const ImageFacts facts = problem.image->facts();
  assert(facts.origin_is_corner && facts.placement_fault.empty());
  Placement placement{facts.origin, {}};
  for (int j = 0; j < 3; ++j) {
    add_outer(placement.turn, facts.axes[j], unit_vector(j));
    // A plane result lies in the middle of its layer.
    const double start = j < problem.dim ? problem.nodes[j].front() : -problem.image->spacing()[j] / 2;
    placement.shift += -start * facts.axes[j];
  }
  return placement;
}

VoxelGrid voxel_grid_of(const Case &input) {
  const Problem &problem = input.problem;
  ImageFacts facts = problem.image->facts();
  assert(facts.origin_is_corner);
  if (!facts.placement_fault.empty()) {
    facts.axes = identity_tensor;
    facts.origin = {problem.nodes[0].front(), problem.nodes[1].front(), problem.nodes[2].front()};
  }
  const int parts = problem.subdivision * (input.output.subcells ? 2 : 1);
  VoxelGrid grid{problem.image->extents(),
                 {parts, parts, problem.dim == 3 ? parts : 1},
                 facts.origin,
                 {},
                 facts.space,
                 facts.unit};
  for (int j = 0; j < 3; ++j) {
    grid.steps[j] = problem.image->spacing()[j] * facts.axes[j];
    grid.first_centre += 0.5 * grid.steps[j];
  }
  return grid;
}

void turn_vector(const Tensor &turn, double *values) {
  const Point turned = turn * Point{values[0], values[1], values[2]};
  std::copy(turned.begin(), turned.end(), values);
}

void turn_tensor(const Tensor &turn, double *values) {
  Tensor tensor{};
  for (std::size_t e = 0; e < symmetric_entries.size(); ++e) {
    const auto [i, j] = symmetric_entries[e];
    tensor[i][j] = tensor[j][i] = values[e];
  }
  for (const auto [i, j] : symmetric_entries)
    *values++ = dot(turn[i], tensor * turn[j]);
}

/// Makes `array`, whose rows have `length` points, give its components along the turned axes.
void turn_array(const Tensor &turn, std::size_t length, FieldArray &array) {
  ValueKind shape{};
  for_each_field([&](const FieldKind &kind, const auto & /*formula*/) {
    shape = kind.name() == array.name ? kind.shape : shape;
  });
  if (array.components == 1 || shape == ValueKind::triple)
    return;
  assert(array.components == 3 || array.components == 6);
  Tensor map{};
  add_scaled(map, shape == ValueKind::axial_vector && determinant(turn) < 0 ? -1 : 1, turn);
  array.row = [map, length, width = array.components, row = std::move(array.row)](int j, int k,
                                                                                  double *values) {
    row(j, k, values);
    for (std::size_t i = 0; i < length; ++i)
      (width == 3 ? turn_vector : turn_tensor)(map, values + i * width);
  };
}

} // namespace

FieldTile on_output_axes(FieldTile tile, const Case &input) {
  if (input.output.as_images)
    tile.voxel_grid = voxel_grid_of(input);
  if (!input.output.on_scan_axes)
    return tile;
  const Tensor &turn = tile.placement.emplace(placement_of(input.problem)).turn;
  const std::size_t vertices = tile.nodes[0].size();
  for (FieldArray &array : tile.vertex_arrays)
    turn_array(turn, vertices, array);
  for (FieldArray &array : tile.cell_arrays)
    turn_array(turn, std::max<std::size_t>(vertices, 1) - 1, array);
  for (auto &[field, array] : tile.voxel_arrays)
    turn_array(turn, std::max<std::size_t>(vertices, 1) - 1, array);
  return tile;
}

} // namespace isochor
