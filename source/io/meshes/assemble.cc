// This file has the steps from the cells of any format to an ElementMesh.

#include "isochor/base/vectors.h"
#include "isochor/io/file_bytes.h"
#include "isochor/io/mesh_file.h"
#include "isochor/io/meshes/boundary.h"
#include "isochor/io/meshes/formats.h"

#include <cassert>

namespace isochor::meshes {
namespace {

/// A mesh is plane if z varies by less than this fraction of its width, which admits single precision.
constexpr double plane_tolerance = 1e-6;

void flatten(ElementMesh &mesh) {
  const auto [lower, upper] = bounds_of(mesh);
  if (upper[2] - lower[2] > plane_tolerance * std::max(upper[0] - lower[0], upper[1] - lower[1]))
    refuse(mesh.file,
           "the mesh has only surface elements, and they do not lie in a plane of constant z: z runs "
           "from " +
               describe(lower[2]) + " to " + describe(upper[2]) +
               "; turn a plane mesh into the xy plane, or mesh and save the volume of a solid (Gmsh "
               "saves it only if it is in a physical group)");
  for (Point &node : mesh.nodes)
    node[2] = 0;
}

/// A quadrilateral of first order with one concave corner becomes the two triangles at that corner.
void split_concave_quadrilaterals(RawMesh &raw) {
  std::map<int, int> halves;
  for (int c = 0, count = static_cast<int>(raw.cells.size()); c < count; ++c) {
    const std::vector<int> nodes = raw.cells[c].element.nodes;
    if (raw.cells[c].dim != 2 || nodes.size() != 4)
      continue;
    const auto at = [&](int k) { return raw.nodes[nodes[k % 4]]; };
    const double area = cross(at(2) - at(0), at(3) - at(1))[2];
    std::vector<int> concave;
    for (int k = 0; k < 4; ++k)
      if (!(cross(at(k + 1) - at(k), at(k + 3) - at(k))[2] * area > 0))
        concave.push_back(k);
    if (concave.size() != 1)
      continue;
    const auto triangle = [&](int second) {
      Cell half = raw.cells[c];
      half.element.shape = ElementShape::triangle;
      half.element.nodes = {nodes[concave[0]], nodes[(concave[0] + second) % 4],
                            nodes[(concave[0] + second + 1) % 4]};
      return half;
    };
    halves[c] = static_cast<int>(raw.cells.size());
    raw.cells.push_back(triangle(2));
    raw.cells[c] = triangle(1);
    for (MeshArray &array : raw.arrays)
      if (!array.on_nodes && array.fault.empty())
        array.values.push_back(array.values[c]);
  }
  for (MeshGroup &group : raw.groups)
    for (std::size_t m = 0, count = halves.empty() ? 0 : group.members.size(); m < count; ++m)
      if (const auto half = halves.find(group.members[m]); half != halves.end())
        group.members.push_back(half->second);
}

/// Returns a text like "2 faces `what`, such as that at (x, y)".
std::string describe_cells(const RawMesh &raw, const std::vector<int> &cells, const std::string &noun,
                           const std::string &what, int dim) {
  return counted(cells.size(), noun) + " " + what + (cells.size() > 1 ? ", such as that at " : ", at ") +
         describe(raw.centre(raw.cells[cells[0]].corners()), dim);
}

/// Lines and surfaces that stand off from the body are structure of their own, or a volume that was not
/// saved.
void note_loose_cells(RawMesh &raw, const std::string &path) {
  const std::vector<bool> in_body = raw.body_nodes();
  const int dim = raw.dim();
  std::vector<int> loose;
  for (int c = 0; c < static_cast<int>(raw.cells.size()); ++c)
    if (const Cell &cell = raw.cells[c]; cell.dim > 0 && cell.dim < dim)
      if (const std::vector<int> corners = cell.corners();
          !std::all_of(corners.begin(), corners.end(), [&](int node) { return in_body[node]; }))
        loose.push_back(c);
  if (!loose.empty())
    raw.warnings.push_back(describe(
        {path, 0, {}},
        "the file has " + describe_cells(raw, loose, "element", "of lower dimension off the body", dim) +
            "; shells, beams and the outlines of parts that were not meshed or saved are left out"));
}

/// Adds the doubts about the members of `group` on which no boundary condition can act.
void note_idle_members(const RawMesh &raw, const Boundary &boundary, int dim, MeshGroup &group) {
  std::vector<int> inner;
  std::vector<int> slight;
  for (const int c : group.members)
    if (raw.cells[c].dim < dim - 1)
      slight.push_back(c);
    else if (raw.cells[c].dim < dim && !boundary.has(raw.cells[c]))
      inner.push_back(c);
  if (!inner.empty())
    group.doubts.push_back("has " + describe_cells(raw, inner, "face", "inside the body or off it", dim) +
                           "; a condition acts only on faces of the boundary");
  if (!slight.empty())
    group.doubts.push_back(
        "has " +
        describe_cells(raw, slight, raw.cells[slight[0]].dim == 0 ? "point" : "line", "without area", dim) +
        "; a condition acts only on faces of the boundary");
}

} // namespace

ElementMesh assemble(RawMesh raw, const std::string &path, std::optional<bool> join) {
  ElementMesh mesh;
  mesh.file = path;
  mesh.dim = raw.dim();
  if (mesh.dim < 2)
    refuse(path, "the file holds no surface or volume elements; mesh the body and save it "
                 "(Gmsh saves it only if it is in a physical group)");
  for (MeshArray &array : raw.arrays)
    if (array.fault.empty() && array.values.size() != (array.on_nodes ? raw.nodes.size() : raw.cells.size()))
      array.fault = std::string("does not have one value for each ") + (array.on_nodes ? "point" : "cell");
  if (mesh.dim == 2)
    split_concave_quadrilaterals(raw);
  mesh.has_separate_parts = join == false;
  const Boundary boundary = settle_contacts(raw, path, join);
  note_loose_cells(raw, path);
  std::vector<int> positions(raw.cells.size(), -1);
  for (std::size_t c = 0; c < raw.cells.size(); ++c)
    if (raw.cells[c].dim == mesh.dim) {
      positions[c] = static_cast<int>(mesh.elements.size());
      mesh.elements.push_back(std::move(raw.cells[c].element));
    }
  mesh.arrays = std::move(raw.arrays);
  for (MeshArray &array : mesh.arrays)
    if (!array.on_nodes && array.fault.empty()) {
      for (std::size_t c = 0; c < positions.size(); ++c)
        if (positions[c] >= 0)
          array.values[positions[c]] = array.values[c];
      array.values.resize(mesh.elements.size());
    }

  for (MeshGroup &group : raw.groups) {
    sort_distinct(group.members);
    note_idle_members(raw, boundary, mesh.dim, group);
    const int dim = group.members.empty() ? 0 : raw.cells[group.members[0]].dim;
    if (dim < mesh.dim - 1)
      group.members.clear();
    for (int &member : group.members) {
      assert(raw.cells[member].dim == dim);
      if (positions[member] < 0) {
        positions[member] = static_cast<int>(mesh.faces.size());
        mesh.faces.push_back(raw.cells[member].corners());
      }
      member = positions[member];
    }
    (group.members.empty() ? mesh.empty_groups
     : dim == mesh.dim     ? mesh.element_groups
                           : mesh.face_groups)
        .push_back(std::move(group));
  }
  mesh.nodes = std::move(raw.nodes);
  mesh.axisymmetric = raw.axisymmetric;
  mesh.plane_stress = raw.plane_stress;
  mesh.thickness = raw.thickness;
  mesh.warnings = std::move(raw.warnings);
  if (mesh.dim == 2)
    flatten(mesh);
  return mesh;
}

} // namespace isochor::meshes
