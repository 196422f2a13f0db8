#include "mesh_writers.h"

namespace isochor::test {
namespace {

using VtkMesh = MeshFixture;

// A voxel of 1 x 2 x 3, a pixel on its base and a line.
constexpr const char *voxel = R"(# vtk DataFile Version 4.2
A title
ASCII
DATASET UNSTRUCTURED_GRID
FIELD FieldData 3
soft%20rubber 1 2 long
4 3
note 1 1 string
CELLS
base 1 2 int
4 2
POINTS 8 float
0 0 0  1 0 0  0 2 0  1 2 0  0 0 3  1 0 3  0 2 3  1 2 3
METADATA
INFORMATION 0

CELLS 3 17
8 0 1 2 3 4 5 6 7
4 0 1 2 3
2 0 1
CELL_TYPES 3
11 8 3
POINT_DATA 8
SCALARS material int 1
LOOKUP_TABLE default
9 9 9 9 9 9 9 9
CELL_DATA 3
VECTORS flow double
nan 0 0 0 0 0 0 0 0
FIELD FieldData 2
gmsh:geometrical 1 3 int
1 2 3
gmsh:physical 1 3 int
4 4 4
)";

TEST_F(VtkMesh, ChoosesTheArrayOfGroups) {
  EXPECT_EQ(measures(read("a.vtk", voxel)), "6 | 4 soft rubber=6 | 4 base=2");
  EXPECT_EQ(measures(read("a.vtk", with(voxel, "4 4 4", "4 0 0"))), "6 | 4 soft rubber=6 | 2=2");
  const std::string unknown = with(with(voxel, "gmsh:physical", "a"), "gmsh:geometrical", "b");
  EXPECT_EQ(measures(read("a.vtk", unknown)), "6 | |");
  EXPECT_EQ(measures(read("a.vtk", with(unknown, "a 1 3 int", "a 1 3 float"))), "6 | 1=6 | 2=2");
  EXPECT_EQ(measures(read("a.vtk", with(unknown, "a 1 3 int\n4 4", "Material_ID 1 3 float\n0 -1"))),
            "6 | 0=6 |");
}

TEST_F(VtkMesh, NamesThePlaceAndTheCauseOfAFaultInALegacyFile) {
  for (const auto &[from, to, message] : std::vector<std::array<std::string, 3>>{
           {"UNSTRUCTURED_GRID", "POLYDATA", ":4: the data set is \"POLYDATA\""},
           {"POINTS 8", "POINTS 8000000000", ":12: the count"},
           {"8 float", "8 quad", "data type"},
           {"1 2 3\nM", "1 2 inf\nM", "point 7 is not finite"},
           {"6 7\n", "6 8\n", ":17: CELLS: cell 0 has the unknown node 8"},
           {"CELLS 3", "CELLS 4", "announces"},
           {"\n2 0 1", "\n3 0 1", "does not fit the list"},
           {"11 8 3", "14 8 3", "pyramids"},
           {"11 8 3", "42 8 3", "cell 0 has the type 42"},
           {"3\n11 8 3", "2\n11 8", "3 cells, but 2 cell types"},
           {"3 int\n4 4 4", "2 int\n4 4", "one value for each cell"},
           {"4 4 4", "4.5 4 4", "not an integer"}})
    expect_refusal("a.vtk", with(voxel, from, to), message);
}

TEST_F(VtkMesh, NamesThePlaceAndTheCauseOfAFaultInAnXmlFile) {
  const SampleElement triangle = sample_elements()[0];
  std::string nested;
  for (int depth = 0; depth < 100000; ++depth)
    nested += "<a>";
  for (const auto &[from, to, message] : std::vector<std::array<std::string, 3>>{
           {"\"UnstructuredGrid", "\"PolyData", "not an unstructured grid"},
           {"</Piece>", "</Piece><Piece/>", "several pieces"},
           {"NumberOfPoints=\"3", "NumberOfPoints=\"4", ":5: Points: the array has 9 values"},
           {"\n0 1 2", "\n0 1 x", "connectivity: expected a number"},
           {"\n3 ", "\n4 ", "does not fit the connectivity"},
           {"offsets", "ends", "\"offsets\" of the cells is missing"},
           {"</VTKFile>", "", "the XML is cut short"},
           {"<Points>", nested, "nested too deeply"}})
    expect_refusal("a.vtu", with(vtu_file(triangle, "ascii", false, false), from, to), message);
  const std::string packed = vtu_file(triangle, "base64", true, false);
  expect_refusal("a.vtu", with(packed, "ZLib", "LZMA"), "save the file with zlib");
  expect_refusal("a.vtu", with(packed, "eJ", "AA"), "compressed data is damaged");
  expect_refusal("a.vtu", with(packed, "eJ", "??"), "not in base64");
  expect_refusal("a.vtu", with(packed, "offset=\"0", "offset=\"99999"), "not within the appended data");
}

TEST_F(VtkMesh, BytesThatVtkWritesAsColoursAreGroups) {
  const std::string cells = std::string(voxel).substr(0, std::string(voxel).find("VECTORS"));
  const std::string colours = "COLOR_SCALARS ids 1\n0.00784314 1 0\n";
  EXPECT_EQ(measures(read("a.vtk", cells + colours)), "6 | 2=6 | 255=2");
  EXPECT_EQ(measures(read("a.vtk", cells + colours + "SCALARS a int\nLOOKUP_TABLE default\n7 8 9")),
            "6 | 7=6 | 8=2");
  const std::string binary = legacy_vtk_file(sample_elements()[10], 5, true);
  EXPECT_EQ(measures(read("a.vtk", binary.substr(0, binary.find("CELL_DATA")) +
                                       "CELL_DATA 1\nCOLOR_SCALARS material 1\n\xC8\n")),
            "6 | 200=6 |");
}

TEST_F(VtkMesh, WarnsOfHiddenCellsAndLostGroups) {
  expect_messages(read("a.vtk", voxel).warnings, {});
  expect_messages(read("a.vtk", with(voxel, "gmsh:geometrical", "vtkGhostType")).warnings, {"hidden"});
  expect_messages(read("a.vtk", with(voxel, "4 4 4", "0 0 0")).face_groups.at(0).doubts, {"SaveAll"});
}

} // namespace
} // namespace isochor::test
