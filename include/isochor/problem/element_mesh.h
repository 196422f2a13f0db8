#pragma once

#include "isochor/base/geometry.h"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

enum class ElementShape { triangle, quadrilateral, tetrahedron, wedge, hexahedron };

/// An element of first or second order.
struct Element {
  ElementShape shape = ElementShape::triangle;
  std::vector<int> nodes;  ///< positions in ElementMesh::nodes, in Gmsh's order, which has the corners first
  std::int64_t number = 0; ///< the file's own, for messages
};

/// Elements or faces that the file gives a number, a name or both. Groups may overlap.
struct MeshGroup {
  std::optional<std::int64_t> number;
  std::string name;
  std::vector<int> members; ///< positions in ElementMesh::elements, or in ElementMesh::faces

  /// What whoever selects the group must be told, each as the rest of a sentence that starts with its name.
  std::vector<std::string> doubts{};
};

/// These are values that the file has for each element or for each node.
struct MeshArray {
  std::string name;
  bool on_nodes = false;
  std::vector<double> values{}; ///< not a number where the file has none

  /// Unless this is empty, it says why the array cannot be used, as the rest of a sentence that starts with
  /// its name.
  std::string fault{};
};

/// A mesh as its file describes it. Elements may have either orientation, and nodes may be unused.
struct ElementMesh {
  std::string file;
  int dim = 2;
  std::vector<Point> nodes;            ///< in two dimensions the last coordinate is zero
  std::vector<Element> elements;       ///< those of dimension `dim`
  std::vector<std::vector<int>> faces; ///< the corner nodes of each face that is in a group, inner ones too
  std::vector<MeshGroup> element_groups;
  std::vector<MeshGroup> face_groups;
  std::vector<MeshGroup> empty_groups; ///< those with neither elements nor faces; their doubts say why
  std::vector<MeshArray> arrays;

  bool has_separate_parts = false;   ///< whether the user has said that parts which share no node are apart
  bool axisymmetric = false;         ///< whether the elements are those of a body of revolution
  std::optional<bool> plane_stress;  ///< if the file says that they are in plane stress, or in plane strain
  std::optional<double> thickness;   ///< if the file gives a plane body one
  std::vector<std::string> warnings; ///< about what the file holds and the mesh does not
};

} // namespace isochor
