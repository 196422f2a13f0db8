#include "isochor/problem/element_geometry.h"
#include "mesh_writers.h"

#include <random>

namespace isochor::test {
namespace {

using MeshFormats = MeshFixture;

TEST_F(MeshFormats, EveryElementInEveryFormatFollowsItsQuadraticMap) {
  for (const SampleElement &sample : sample_elements())
    for (const auto &[name, bytes] : files_of(sample)) {
      SCOPED_TRACE(sample.abaqus_type + " in " + bytes);
      const ElementMesh mesh = read(name, bytes);
      ASSERT_EQ(mesh.dim, sample.dim);
      ASSERT_EQ(mesh.elements.size(), 1);
      ASSERT_EQ(mesh.element_groups.size(), 1);
      EXPECT_TRUE(mesh.element_groups[0].number == 5 || mesh.element_groups[0].name == "5");
      const Point x{0.13, 0.29, sample.dim == 3 ? 0.41 : 0};
      EXPECT_LT(norm(element_point(mesh, mesh.elements[0], x) - sample.map(x)), 1e-13);
    }
}

TEST_F(MeshFormats, AFileThatIsCutShortIsRefusedOrGivesTheSameElement) {
  for (const auto &[name, bytes] : files_of(sample_elements()[5])) {
    const ElementMesh whole = read(name, bytes);
    for (std::size_t length = 0; length < bytes.size(); ++length)
      try {
        const ElementMesh mesh = read(name, bytes.substr(0, length));
        ASSERT_EQ(mesh.nodes, whole.nodes) << bytes.substr(0, length);
        ASSERT_EQ(mesh.elements.at(0).nodes, whole.elements[0].nodes) << bytes.substr(0, length);
      } catch (const InputError &error) {
        ASSERT_NE(std::string(error.what()).find(name), std::string::npos);
      }
  }
}

TEST_F(MeshFormats, DamageRaisesNothingButInputError) {
  std::mt19937 random(1);
  for (const auto &file : files_of(sample_elements()[6]))
    for (int trial = 0; trial < 100; ++trial) {
      std::string damaged = file.second;
      damaged[random() % damaged.size()] = static_cast<char>(trial % 2 == 0 ? random() : '0' + random() % 10);
      EXPECT_NO_THROW(refusal_of([&] { measures(read(file.first, damaged)); })) << damaged;
    }
}

TEST_F(MeshFormats, ReadsTextAsWindowsSavesIt) {
  const SampleElement cube = sample_elements()[10];
  for (const auto &[name, text] : {std::pair{"A.MSH", gmsh_file(cube, 4, {})},
                                   {"a.inp", abaqus_file(cube)},
                                   {"a.vtk", legacy_vtk_file(cube, 5, false)},
                                   {"a.vtu", vtu_file(cube, "binary", true, false)}}) {
    std::string marked = "\xEF\xBB\xBF";
    std::string wide = "\xFF\xFE";
    for (const char c : text) {
      marked += c == '\n' ? " \t\r\n" : std::string(1, c);
      wide += {c, '\0'};
    }
    EXPECT_EQ(measures(read(name, marked)), "6 | 5=6 |");
    EXPECT_EQ(measures(read(name, wide)), "6 | 5=6 |");
  }
}

TEST_F(MeshFormats, RefusesWhatIsNoMeshFile) {
  expect_refusal("a.msh", "\n", "empty");
  expect_refusal("a.stl", "solid", ".msh, .inp, .vtk, .vtu");
  for (const char *name : {"a.unv", "a.STEP"})
    expect_refusal(name, "text", "`gmsh ");
  expect_refusal("a.stl", "solid", "Gmsh");
  expect_refusal("a.xdmf", "text", "meshio convert FILE mesh.vtu");
  expect_refusal("a.msh", "(1 \"meshio\")\n(2 3)", "ANSYS");
  expect_refusal("a.geo", "Point(1) = {0, 0, 0};", "script");
  for (const char *name : {"a.msh", "a.inp", "a.vtk"})
    expect_refusal(name, "solid cube\n", ":1: ");
  expect_refusal("a.vtu", "<html/>", "<VTKFile>");
  EXPECT_NE(refusal_of([] { read_mesh("missing.msh"); }).find("missing.msh: cannot read"), std::string::npos);
}

} // namespace
} // namespace isochor::test
