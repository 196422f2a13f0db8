#include "isochor/io/meshes/abaqus_model.h"
#include "isochor/problem/element_geometry.h"

namespace isochor::meshes {

bool has_prefix(std::string_view word, std::string_view prefixes) {
  const std::vector<std::string> list = words_of(prefixes);
  return std::any_of(list.begin(), list.end(),
                     [&](const std::string &prefix) { return starts_with(word, prefix); });
}

CellKind abaqus_kind(const DeckBlock &block) {
  const std::string type = lower_case(block.value("type"));
  if (has_prefix(type, "mass rotaryi spring dashpot conn dcoup gap heatcap"))
    return {};
  if (has_prefix(type, "b21 b23 b31 b33"))
    return {1, 2};
  if (has_prefix(type, "b22 b32"))
    return {1, 3};
  if (type == "stri65")
    return {2, 6, ElementShape::triangle};

  // In these families, the number of nodes follows the prefix.
  // clang-format off
  constexpr std::array<std::pair<std::string_view, int>, 27> families{{
      {"c3d", 3}, {"dc3d", 3}, {"ac3d", 3}, {"f3d", 3}, {"coh3d", 3}, {"sc", 3},
      {"cps", 2}, {"cpe", 2}, {"cpeg", 2}, {"cax", 2}, {"cgax", 2}, {"dc2d", 2}, {"dcax", 2}, {"ac2d", 2},
      {"coh2d", 2}, {"m3d", 2}, {"r3d", 2}, {"sfm3d", 2}, {"s", 2}, {"ds", 2}, {"stri", 2},
      {"t2d", 1}, {"t3d", 1}, {"r2d", 1}, {"rax", 1}, {"rb2d", 1}, {"rb3d", 1}}};
  // clang-format on
  for (const auto &[prefix, dim] : families) {
    int nodes = 0;
    if (starts_with(type, prefix))
      std::from_chars(type.data() + prefix.size(), type.data() + type.size(), nodes);
    if (const auto kind = cell_kind(dim, nodes))
      return *kind;
    if (dim == 3 && (nodes == 5 || nodes == 13 || nodes == 14))
      block.line.fail(std::string(pyramid_advice));
  }
  block.line.fail("the element type " + excerpt(block.value("type")) + " is not supported; " +
                  std::string(element_advice));
}

Cell abaqus_face(const Cell &cell, std::string_view label, const DeckLine &line) {
  using CornerLists = std::vector<std::vector<int>>;
  static const CornerLists tetrahedron{{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}};
  static const CornerLists wedge{{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}};
  static const CornerLists hexahedron{{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1},
                                      {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}};
  std::string name = lower_case(label);
  // CalculiX counts the two sides of a shell as S1 and S2, and its edges from S3 on.
  if (cell.is_shell && name.size() == 2 && name[0] == 's' && name[1] >= '1' && name[1] <= '9')
    name = name[1] <= '2' ? std::string("spos") : std::string{'e', static_cast<char>(name[1] - 2)};
  if (cell.dim < 2 || (cell.dim == 2 && (name == "spos" || name == "sneg" || name == "sp" || name == "sn")))
    return cell;
  const ElementShape shape = cell.element.shape;
  const CornerLists &faces = cell.dim == 2                        ? reference_element(shape).edges
                             : shape == ElementShape::tetrahedron ? tetrahedron
                             : shape == ElementShape::wedge       ? wedge
                                                                  : hexahedron;
  if (name.size() != 2 || (name[0] != 's' && (name[0] != 'e' || cell.dim == 3)) || name[1] < '1' ||
      name[1] > '0' + static_cast<int>(faces.size()))
    line.fail("element " + std::to_string(cell.element.number) + " has no face " + excerpt(label));
  return face_cell(cell, faces[name[1] - '1']);
}

void reorder_from_abaqus(Cell &cell) {
  std::vector<int> &nodes = cell.element.nodes;
  if (cell.dim == 1 && nodes.size() == 3)
    std::swap(nodes[1], nodes[2]);
  if (nodes.size() == 27) {
    // Abaqus has the centre first, and then the faces S1 to S6.
    const std::array<int, 7> centres{nodes[26], nodes[24], nodes[23], nodes[25],
                                     nodes[21], nodes[22], nodes[20]};
    std::copy_backward(centres.begin(), centres.end(), nodes.end());
  }
  reorder_from_vtk(cell);
}

} // namespace isochor::meshes
