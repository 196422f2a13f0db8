#include "isochor/io/meshes/vtk_grid.h"

#include "isochor/base/vectors.h"
#include "isochor/io/meshes/scanner.h"

#include <map>

namespace isochor::meshes {
namespace {

struct CellType {
  int number;
  int dim;
  int nodes;
};

constexpr int poly_vertex = 2;
constexpr int pixel = 8;
constexpr int voxel = 11;
constexpr int lagrange_hexahedron = 72;

// Polygons, and Lagrange cells from 68 on, are listed where they equal one of the other types.
// clang-format off
constexpr std::array<CellType, 33> cell_types{{
    {1, 0, 1}, {3, 1, 2}, {4, 1, 2}, {5, 2, 3}, {7, 2, 3}, {7, 2, 4}, {pixel, 2, 4}, {9, 2, 4}, {10, 3, 4},
    {voxel, 3, 8}, {12, 3, 8}, {13, 3, 6}, {21, 1, 3}, {22, 2, 6}, {23, 2, 8}, {24, 3, 10}, {25, 3, 20},
    {26, 3, 15}, {28, 2, 9}, {29, 3, 27}, {32, 3, 18}, {68, 1, 2}, {68, 1, 3}, {69, 2, 3}, {69, 2, 6},
    {70, 2, 4}, {70, 2, 9}, {71, 3, 4}, {71, 3, 10}, {72, 3, 8}, {lagrange_hexahedron, 3, 27}, {73, 3, 6},
    {73, 3, 18}}};
// clang-format on

/// The names of the arrays that hold groups, as name_key() gives them, from the most to the least preferred.
constexpr std::array<std::string_view, 16> group_arrays{
    "gmshphysical",    "materialid", "materialids", "cellentityids",  "material", "matid",
    "meditref",        "celltags",   "attribute",   "region",         "regionid", "blockid",
    "elementblockids", "objectid",   "subdomains",  "gmshgeometrical"};

std::string name_key(const VtkArray &array) {
  return key_of(array.origin.entry, " _:");
}

Cell make_cell(const VtkGrid &grid, std::size_t c, std::int64_t first, std::int64_t end) {
  const std::int64_t type = grid.types.integer(c);
  const auto name = [&] { return "cell " + std::to_string(c); };
  if (type == 0 || type == poly_vertex)
    return {};
  const auto *known = std::find_if(cell_types.begin(), cell_types.end(), [&](const CellType &t) {
    return t.number == type && t.nodes == end - first;
  });
  const auto kind = known == cell_types.end() ? std::nullopt : cell_kind(known->dim, known->nodes);
  if (!kind)
    grid.types.fail(name() + " has the type " + std::to_string(type) + " and " + std::to_string(end - first) +
                    " nodes; " + std::string(type == 14 || type == 27 ? pyramid_advice : element_advice));
  Cell cell{kind->dim, {kind->shape, std::vector<int>(kind->nodes), static_cast<std::int64_t>(c)}};
  std::vector<int> &nodes = cell.element.nodes;
  for (int k = 0; k < kind->nodes; ++k) {
    const std::int64_t node = grid.connectivity.integer(first + k);
    if (node < 0 || node >= static_cast<std::int64_t>(grid.points.values.size() / 3))
      grid.connectivity.fail(name() + " has the unknown node " + std::to_string(node));
    nodes[k] = static_cast<int>(node);
  }
  if (type == pixel || type == voxel)
    for (int k = 2; k < kind->nodes; k += 4)
      std::swap(nodes[k], nodes[k + 1]);
  // Up to version 8, VTK had the last two edges the other way round. Not all writers state the version
  // rightly.
  if (type == lagrange_hexahedron && kind->nodes == 27) {
    const auto at = [&](int k) {
      const double *x = &grid.points.values[3 * static_cast<std::size_t>(nodes[k])];
      return Point{x[0], x[1], x[2]};
    };
    if (dot(at(18) - at(19), at(2) + at(6) - at(3) - at(7)) < 0)
      std::swap(nodes[18], nodes[19]);
  }
  reorder_from_vtk(cell);
  return cell;
}

std::vector<const VtkArray *> candidate_arrays(const VtkGrid &grid) {
  std::vector<const VtkArray *> found;
  for (const std::string_view name : group_arrays)
    for (const VtkArray &array : grid.cell_data)
      if (name_key(array) == name)
        found.push_back(&array);
  if (!found.empty())
    return found;
  for (const bool colours : {false, true}) {
    for (const VtkArray &array : grid.cell_data) // VTK's own arrays never hold groups.
      if (array.integral && array.is_colour == colours && !starts_with(name_key(array), "vtk"))
        found.push_back(&array);
    if (!found.empty())
      break;
  }
  return found.size() == 1 ? found : std::vector<const VtkArray *>{};
}

bool is_all_zero(const VtkArray &array) {
  return std::all_of(array.values.begin(), array.values.end(), [](double value) { return value == 0; });
}

/// Whether the grid was converted from a file of Gmsh whose elements are all in the physical group 0.
bool lacks_physical_groups(const VtkGrid &grid) {
  return std::any_of(grid.cell_data.begin(), grid.cell_data.end(), [](const VtkArray &array) {
    return name_key(array) == "gmshphysical" && is_all_zero(array);
  });
}

/// Returns whether `array` puts any cell of that dimension in a group.
bool add_groups(const VtkGrid &grid, const VtkArray &array, int dim, RawMesh &mesh) {
  if (array.values.size() != mesh.cells.size())
    array.fail("the array does not have one value for each cell");
  const std::string key = name_key(array);
  const std::int64_t no_group = starts_with(key, "gmsh") ? 0 : -1;
  std::map<std::int64_t, MeshGroup> groups;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    if (mesh.cells[c].dim == dim && array.integer(c) != no_group)
      groups[array.integer(c)].members.push_back(static_cast<int>(c));
  const bool is_in_doubt = key == "gmshgeometrical" && lacks_physical_groups(grid);
  for (auto &[number, group] : groups) {
    group.number = number;
    if (is_in_doubt)
      group.doubts.emplace_back(entity_doubt);
    // meshio keeps each physical name of Gmsh as an array of its number and its dimension.
    for (const VtkArray &field : grid.field_data)
      if (key != "gmshgeometrical" && field.integral &&
          field.values == std::vector{static_cast<double>(number), static_cast<double>(dim)})
        group.name = field.origin.entry;
    mesh.groups.push_back(std::move(group));
  }
  return !groups.empty();
}

} // namespace

std::int64_t VtkArray::integer(std::size_t i) const {
  const std::optional<std::int64_t> value = exact_integer(values[i]);
  if (!value)
    fail("value " + std::to_string(i) + " is " + describe(values[i]) +
         ", not an integer of at most 15 digits");
  return *value;
}

std::string wrong_data_set(std::string_view kind) {
  return "the data set is " + excerpt(kind) +
         ", not an unstructured grid; ParaView's filter Append Datasets converts it";
}

RawMesh to_raw_mesh(const VtkGrid &grid) {
  RawMesh mesh;
  const std::vector<double> &x = grid.points.values;
  for (std::size_t i = 0; i + 2 < x.size(); i += 3) {
    mesh.nodes.push_back({x[i], x[i + 1], x[i + 2]});
    if (!is_finite(mesh.nodes.back()))
      grid.points.fail("a coordinate of point " + std::to_string(i / 3) + " is not finite");
  }

  const std::size_t count = grid.ends.values.size();
  if (grid.types.values.size() != count)
    grid.types.fail("there are " + std::to_string(count) + " cells, but " +
                    std::to_string(grid.types.values.size()) + " cell types");
  mesh.cells.reserve(count);
  for (std::size_t c = 0; c < count; ++c) {
    const std::int64_t first = c == 0 ? 0 : grid.ends.integer(c - 1);
    const std::int64_t end = grid.ends.integer(c);
    if (end < first || end > static_cast<std::int64_t>(grid.connectivity.values.size()))
      grid.ends.fail("the offset of cell " + std::to_string(c) + " does not fit the connectivity");
    mesh.cells.push_back(make_cell(grid, c, first, end));
  }

  mesh.arrays = grid.other_data;
  for (const VtkArray &array : grid.cell_data)
    mesh.arrays.push_back({array.origin.entry, false, array.values});

  const std::vector<const VtkArray *> arrays = candidate_arrays(grid);
  const int largest = mesh.dim();
  for (int dim = largest; dim >= 0; --dim)
    for (const VtkArray *array : arrays)
      if ((dim < largest - 1 && name_key(*array) != "gmshphysical") || add_groups(grid, *array, dim, mesh))
        break;
  for (const VtkArray &array : grid.cell_data)
    if (starts_with(name_key(array), "vtkghost") && !is_all_zero(array))
      mesh.warnings.push_back(describe(array.origin,
                                       "cells that are marked as hidden or as ghosts are solved like "
                                       "the others; ParaView's filter Threshold removes them"));
  return mesh;
}

} // namespace isochor::meshes
