#include "mesh_writers.h"

namespace isochor::test {
namespace {

using GmshMesh = MeshFixture;

// Both are a unit square and a triangle beside it, at z = 7.
constexpr const char *version_2 = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "left side"
2 1 "soft rubber"
2 2 "all"
$EndPhysicalNames
$Nodes
6
10 0 0 7
20 1 0 7
30 1 1 7
40 0 1 7
5000000000 2 0 7
60 9 9 9
$EndNodes
$Elements
5
1 15 2 3 1 60
2 1 2 1 4 10 40
3 3 2 1 8 10 20 30 40
4 3 2 2 8 10 40 30 20
5 2 2 2 9 20 5000000000 30
$EndElements
)";

constexpr const char *version_4 = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$Comments
$Nodes
$EndComments
$Entities
0 1 2 0
4 0 0 7 0 1 7 1 -1 0
8 0 0 7 1 1 7 2 1 2 1 4
9 1 0 7 2 1 7 1 2 0
$EndEntities
$Nodes
2 5 10 50
1 4 1 2
10
40
0 0 7 0
0 1 7 1
2 8 1 3
20
30
50
1 0 7 1 0
1 1 7 1 1
2 0 7 2 0
$EndNodes
$Elements
3 3 1 3
1 4 1 1
1 10 40
2 8 3 1
2 10 20 30 40
2 9 2 1
3 20 50 30
$EndElements
)";

TEST_F(GmshMesh, GroupsOverlap) {
  const ElementMesh mesh = read("a.msh", version_2);
  EXPECT_EQ(measures(mesh), "1.5 | 1 soft rubber=1 2 all=1.5 | 1 left side=1");
  EXPECT_EQ(mesh.nodes[0][2], 0);
  EXPECT_EQ(measures(read("a.msh", version_4)), "1.5 | 1=1 2=1.5 | 1=1");
}

TEST_F(GmshMesh, EntitiesServeInADimensionWithoutPhysicalGroups) {
  EXPECT_EQ(measures(read("a.msh", with(version_2, "2 1 2 1 4", "2 1 2 0 4"))),
            "1.5 | 1 soft rubber=1 2 all=1.5 | 4=1");
  EXPECT_EQ(measures(read("a.msh", with(with(version_4, "7 2 1 2 1 4", "7 0 0"), "7 1 2 0", "7 0 0"))),
            "1.5 | 8=1 9=0.5 | 1=1");
}

TEST_F(GmshMesh, ARepeatWithinOneGroupStaysADuplicate) {
  EXPECT_EQ(read("a.msh", with(version_2, "4 3 2 2 8", "4 3 2 1 8")).elements.size(), 3);
}

TEST_F(GmshMesh, NamesThePlaceAndTheCauseOfAFault) {
  for (const auto &[from, to, message] : std::vector<std::array<std::string, 3>>{
           {"2.2", "4", ":2: this version"},
           {"$Nodes\n6", "$Nodes\n999999999999", ":11: the count 999999999999"},
           {"$Nodes\n6", "$Nodes\n5", ":17: expected $EndNodes"},
           {"20 1 0", "20 nan 0", ":13: a coordinate is not finite"},
           {"20 1 0", "20 1,5 0", ":13: expected a number"},
           {"60 9", "10 9", ":17: node 10 is defined twice"},
           {"4 10 40", "4 10 41", ":22: element 2 has the unknown node 41"},
           {"5 2 2", "5 7 2", ":25: pyramids"},
           {"5 2 2", "5 21 2", ":25: the element type 21 is of a higher order"},
           {"30 1 1 7", "30 1 1 7.1", "plane of constant z"},
           {"$EndElements", "$EndElements\n$MeshFormat\n", "a second mesh"}})
    expect_refusal("a.msh", with(version_2, from, to), message);
  expect_refusal("a.msh", with(version_4, "3 3 1 3", "3 4 1 4"), "announces 4");
  expect_refusal("a.msh", with(version_4, "$Entities", "$PartitionedEntities"), "partitioned");
  expect_refusal("a.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", "no surface or volume elements");
  expect_refusal("a.msh", gmsh_file(sample_elements()[0], 4, {true, false}).substr(0, 100), "byte 94: ");
}

} // namespace
} // namespace isochor::test
