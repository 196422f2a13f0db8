#include "../io/mesh_fixture.h"
#include "isochor/problem/element_geometry.h"

#include <numeric>
#include <random>
#include <set>

namespace isochor::test {
namespace {

using triangulation::make_coarse_mesh;
using Cells = std::vector<std::vector<int>>;

ElementMesh mesh_of(int dim, const std::vector<Point> &nodes, const Cells &cells) {
  using Shape = ElementShape;
  ElementMesh mesh;
  mesh.file = "a.msh";
  mesh.dim = dim;
  mesh.nodes = nodes;
  for (const std::vector<int> &cell : cells) {
    const std::size_t n = cell.size();
    const Shape shape = dim == 2 ? (n == 3 || n == 6 ? Shape::triangle : Shape::quadrilateral)
                        : n == 4 ? Shape::tetrahedron
                        : n == 6 ? Shape::wedge
                                 : Shape::hexahedron;
    mesh.elements.push_back({shape, cell, static_cast<std::int64_t>(mesh.elements.size()) + 1});
  }
  return mesh;
}

/// One layer of wedges and hexahedra over a plane mesh of first order.
ElementMesh extruded(const ElementMesh &plane) {
  std::vector<Point> nodes = plane.nodes;
  for (const Point &x : plane.nodes)
    nodes.push_back({x[0], x[1], 1});
  Cells cells;
  for (const Element &element : plane.elements) {
    cells.push_back(element.nodes);
    for (const int node : element.nodes)
      cells.back().push_back(node + static_cast<int>(plane.nodes.size()));
  }
  return mesh_of(3, nodes, cells);
}

/// Expects a refusal with `part`, also of the extruded mesh. "no refusal" expects none.
void expect_outcome(const ElementMesh &mesh, const std::string &part) {
  const std::string message = refusal_of([&] { make_coarse_mesh(mesh); });
  EXPECT_NE(message.find(part), std::string::npos) << message << "\nlacks: " << part << ", dim " << mesh.dim;
  if (mesh.dim == 2 && mesh.elements[0].nodes.size() <= 4)
    expect_outcome(extruded(mesh), part.substr(0, part.find(" at (")));
}

/// A box of 3 x 3 (x 3) with moved inner nodes, random numbers and random orientations. A column in z holds
/// hexahedra or wedges, unless all is tetrahedra. The faces at x = 0 are a group.
ElementMesh random_box(int dim, ElementShape shape, std::mt19937 &random) {
  const Box lattice{{}, {4, 4, dim == 3 ? 4 : 1}};
  std::vector<int> numbers(lattice.size() + 5);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), random);
  std::vector<Point> nodes(numbers.size(), {0.5, 0, 0});
  std::uniform_real_distribution<double> shift(-0.15, 0.15);
  for_each_index(lattice, [&](const Index &i) {
    for (int j = 0; j < dim; ++j)
      nodes[numbers[lattice.offset(i)]][j] = i[j] + (i[j] % 3 != 0 ? shift(random) : 0);
  });
  Cells cells;
  for_each_index({{}, {3, 3, dim == 3 ? 3 : 1}}, [&](const Index &i) {
    const bool halved = shape == ElementShape::wedge && (i[0] + i[1]) % 2 == 0;
    const Cells parts = shape == ElementShape::tetrahedron ? Cells{{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7},
                                                                   {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}}
                        : halved                           ? Cells{{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}}
                                                           : Cells{{0, 1, 3, 2, 4, 5, 7, 6}};
    for (std::vector<int> cell : parts) {
      cell.resize(dim == 2 ? cell.size() / 2 : cell.size());
      for (int &node : cell)
        node = numbers[lattice.offset(i + corner_offset(node))];
      if (random() % 2 == 0 && dim == 2)
        std::reverse(cell.begin(), cell.end());
      else if (random() % 2 == 0 && dim == 3)
        std::rotate(cell.begin(), cell.begin() + static_cast<int>(cell.size()) / 2, cell.end());
      cells.push_back(cell);
    }
  });
  std::shuffle(cells.begin(), cells.end(), random);
  ElementMesh mesh = mesh_of(dim, nodes, cells);
  mesh.face_groups = {{1, "", {}}};
  for (const std::vector<int> &cell : cells) {
    std::vector<int> face;
    std::copy_if(cell.begin(), cell.end(), std::back_inserter(face), [&](int n) { return nodes[n][0] == 0; });
    if (static_cast<int>(face.size()) >= dim) {
      mesh.face_groups[0].members.push_back(static_cast<int>(mesh.faces.size()));
      mesh.faces.push_back(face);
    }
  }
  return mesh;
}

TEST(CoarseMesh, RandomBoxesConformAndKeepTheirMeasures) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 10; ++trial)
    for (const auto &[dim, shape] : {std::pair{2, ElementShape::hexahedron},
                                     {2, ElementShape::wedge},
                                     {3, ElementShape::hexahedron},
                                     {3, ElementShape::wedge},
                                     {3, ElementShape::tetrahedron}}) {
      const ElementMesh mesh = random_box(dim, shape, random);
      EXPECT_EQ(measures(mesh), dim == 2 ? "9 | | 1=3" : "27 | | 1=9");
      const triangulation::CoarseMesh coarse = make_coarse_mesh(mesh);
      EXPECT_EQ(coarse.cells.size() == mesh.elements.size(), shape == ElementShape::hexahedron);
      std::set<int> used;
      std::map<std::set<int>, int> faces;
      for (const triangulation::CoarseCell &cell : coarse.cells) {
        EXPECT_GT(cell_volume(coarse, cell, dim), 0);
        std::vector<std::set<int>> sides(2 * dim);
        for (int q = 0; q < 1 << dim; ++q) {
          used.insert(cell.vertices[q]);
          const Point x = element_point(mesh, mesh.elements[cell.element], cell.reference[q]);
          EXPECT_LT(norm(x - coarse.vertices[cell.vertices[q]]), 1e-14);
          for (int j = 0; j < dim; ++j)
            sides[2 * j + (q >> j & 1)].insert(cell.vertices[q]);
        }
        for (const std::set<int> &side : sides)
          ++faces[side];
      }
      EXPECT_EQ(used.size(), coarse.vertices.size());
      double surface = 0;
      for (const auto &[vertices, count] : faces)
        surface += count == 1 ? face_area(coarse, {{vertices.begin(), vertices.end()}, 0}) : 0;
      EXPECT_NEAR(surface, dim == 2 ? 12 : 54, 1e-11);
      for (const triangulation::CoarseFace &face : coarse.faces)
        EXPECT_EQ(faces.count({face.vertices.begin(), face.vertices.end()}), 1);
    }
}

TEST(CoarseMesh, IgnoresAFaceOfNoElement) {
  ElementMesh mesh = mesh_of(2, {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {5, 5}}, {{0, 1, 2, 3}});
  mesh.faces = {{0, 2}, {1, 4}, {3, 0}};
  const triangulation::CoarseMesh coarse = make_coarse_mesh(mesh);
  ASSERT_EQ(coarse.faces.size(), 1);
  EXPECT_EQ(coarse.faces[0].face, 2);
}

TEST(CoarseMesh, RefusesTangledElements) {
  const std::vector<Point> x{{0, 0}, {2, 0}, {2, 2}, {0, 2}, {0.5, 0.5}, {1, 2.5}, {1, 1}, {0, 1}};
  expect_outcome(mesh_of(2, x, {{0, 1, 3, 2}}), "a.msh: element 1 at (1, 1) is tangled");
  expect_outcome(mesh_of(2, x, {{0, 1, 4, 3}}), "tangled");
  expect_outcome(mesh_of(2, x, {{0, 4, 2}}), "tangled");
  expect_outcome(mesh_of(2, x, {{0, 1, 3, 5, 6, 7}}), "tangled");
  expect_outcome(mesh_of(2, x, {{0, 1, 2, 2}}), "collapsed");
}

TEST(CoarseMesh, RefusesOverlaps) {
  const std::vector<Point> x{{0, 0}, {1, 0}, {0, 1}, {1, 1}, {0, -1}};
  expect_outcome(mesh_of(2, x, {{0, 1, 2}, {1, 0, 2}}), "duplicate");
  expect_outcome(mesh_of(2, x, {{0, 1, 2}, {1, 0, 3}}), "folded over");
  expect_outcome(mesh_of(2, x, {{0, 1, 2}, {0, 1, 4}, {0, 1, 3}}), "overlap");
}

TEST(CoarseMesh, RefusesHangingNodes) {
  for (const double off : {0.0, 1e-4, -1e-4, 0.15, -0.15}) {
    const std::vector<Point> x{{-2, 0}, {0, 0}, {0, 2}, {-2, 2},   {off, 1},
                               {1, 0},  {1, 1}, {1, 2}, {off, 1.5}};
    expect_outcome(mesh_of(2, x, {{0, 1, 2, 3}, {1, 5, 6, 4}, {4, 6, 7, 2}}), "hanging node");
    expect_outcome(mesh_of(2, x, {{0, 1, 2}, {1, 6, 4}, {4, 6, 8}, {8, 6, 2}}), "hanging node");
    const std::vector<Point> y{{0, 0, 0},  {3, 0, 0},   {0, 3, 0},    {1, 1, 3},
                               {1, 1, -3}, {1, 1, off}, {1.5, 0, off}};
    expect_outcome(mesh_of(3, y, {{0, 1, 2, 3}, {0, 1, 5, 4}, {1, 2, 5, 4}, {2, 0, 5, 4}}), "hanging node");
    expect_outcome(mesh_of(3, y, {{0, 1, 2, 3}, {0, 6, 2, 4}, {6, 1, 2, 4}}), "hanging node");
  }
  // A corner touches a curved edge, with no node in common.
  expect_outcome(mesh_of(2,
                         {{0, 0}, {2, 0}, {0, 2}, {1, -0.4}, {1, 1}, {0, 1}, {0.5, -0.3}, {0, -2}, {1, -2}},
                         {{0, 1, 2, 3, 4, 5}, {6, 7, 8}}),
                 "hanging node: the corner (0.5, -0.3) of element 2");
}

TEST(CoarseMesh, AcceptsGapsWallsNotchesAndCracks) {
  const double thin = 1e-4;
  const std::vector<Point> x{{0, 0}, {2, 0},    {1, -1}, {1, thin},  {2, 2 * thin},
                             {1, 1}, {0, thin}, {2, 0},  {1.5, thin}};
  for (const Cells &cells : {Cells{{0, 1, 2}, {6, 3, 5}},            // a gap
                             Cells{{0, 1, 2}, {0, 3, 5}, {3, 4, 5}}, // a notch
                             Cells{{0, 1, 2}, {0, 7, 5}},            // a crack
                             Cells{{0, 1, 3}, {0, 3, 6}, {3, 1, 4}}, // a wall
                             Cells{{0, 1, 3}, {3, 1, 8}}})           // a lens
    expect_outcome(mesh_of(2, x, cells), "no refusal");
  expect_outcome(mesh_of(3, {{0, 0, 0}, {2, 0, 0}, {1, 1, thin}, {1, -1, thin}}, {{0, 1, 2, 3}}),
                 "no refusal");
}

TEST(CoarseMesh, RefusesFacesThatAreDividedDifferently) {
  const std::vector<Point> x{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1},
                             {1, 0, 1}, {1, 1, 1}, {0, 1, 1}, {0, 0, -1}};
  expect_outcome(mesh_of(3, x, {{0, 1, 2, 3, 4, 5, 6, 7}, {0, 1, 2, 8}, {0, 2, 3, 8}}), "two triangles");
  expect_outcome(mesh_of(3, x, {{0, 1, 3, 4}, {1, 2, 3, 4}, {0, 1, 2, 8}, {0, 2, 3, 8}}),
                 "different diagonals");
}

} // namespace
} // namespace isochor::test
