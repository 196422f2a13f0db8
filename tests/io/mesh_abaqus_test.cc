#include "mesh_writers.h"

namespace isochor::test {
namespace {

using AbaqusMesh = MeshFixture;

// Two bricks of 1 x 2 x 3, side by side in x.
constexpr const char *bricks = R"(*Node, nset=Nall
1, 0., 0., 0.
2, 1.D0, , 
3, 1, 2
4, 0, 2, 0
5, 0, 0, 3
6, 1, 0, 3
7, 1, 2, 3
8, 0, 2, 3
** A comment may stand within data.
9, 2, 0, 0
10, 2, 2, 0
11, 2, 0, 3
12, 2, 2, 3
*ELEMENT,
  TYPE = c3d8rh
1, 1, 2, 3, 4,
   5, 6, 7, 8
2, 2, 9, 10, 3, 6, 11, 12, 7
)";

std::string part() {
  return std::string("*Heading\nA title\n*Part, name=Bar\n") + bricks +
         "*Elset, elset=Set-1\n1,\n*Solid Section, elset=Set-1, material=Steel\n,\n*End Part\n";
}

TEST_F(AbaqusMesh, SetsSurfacesAndMaterialsBecomeGroups) {
  const std::string text = std::string(bricks) + R"(*Solid Section, elset=BOTH, material="Soft, rubber"
*Elset, elset=first,
1
*elset, elset=Both
First, 2,
*Elset, elset=even, generate
2, 2000000000000, 2
*Nset, nset=low, generate
1, 4
*Nset, nset=Low
9, 10
*Nset, nset=around, elset=even
*Element, type=S4, elset=shell
7, 1, 4, 8, 5
*Element, type=MASS, elset=weight
8, 1
*Surface, name=inner
1, S4
*Surface, name=free, type=ELEMENT
first,
*Surface, name=base, type=NODE
low, 1.
*Surface, name=side
shell, SPOS
*Step
*Node Output
U
)";
  EXPECT_EQ(measures(read("a.inp", text)),
            "12 | Both=12 Soft, rubber=12 even=6 first=6 | Nall=32 around=16 base=4 free=16 inner=6 low=4 "
            "shell=6 side=6");
}

TEST_F(AbaqusMesh, FacesHaveTheNumbersOfTheManual) {
  const std::map<std::string, std::vector<std::string>> faces{
      {"CPE3", {"12", "23", "13"}},
      {"CPE4", {"12", "23", "34", "14"}},
      {"C3D10", {"123", "124", "234", "134"}},
      {"C3D6", {"123", "456", "1245", "2356", "1346"}},
      {"C3D20", {"1234", "5678", "1256", "2367", "3478", "1458"}}};
  for (const SampleElement &sample : sample_elements())
    if (const auto found = faces.find(sample.abaqus_type); found != faces.end())
      for (std::size_t f = 0; f < found->second.size(); ++f) {
        const ElementMesh mesh =
            read("a.inp", abaqus_file(sample) + "*Surface, name=s\n1, S" + std::to_string(f + 1));
        std::string corners;
        for (const int node : mesh.faces.at(0))
          corners += std::to_string(node + 1);
        std::sort(corners.begin(), corners.end());
        EXPECT_EQ(corners, found->second[f]) << sample.abaqus_type;
      }
}

TEST_F(AbaqusMesh, ReadsTheLinesAndWedgesThatGmshWrites) {
  EXPECT_EQ(
      read("a.inp", abaqus_file(sample_elements()[1]) + "*ELEMENT, type=T3D3, ELSET=a\n2, 1, 4, 2\n").faces,
      (std::vector<std::vector<int>>{{0, 1}}));
  SampleElement wedge = sample_elements()[9];
  const std::string expected = measures(read("a.inp", abaqus_file(wedge)));
  wedge.abaqus_type = "C3D6";
  wedge.abaqus_order = wedge.gmsh_order;
  EXPECT_EQ(measures(read("a.inp", abaqus_file(wedge))), expected);
}

TEST_F(AbaqusMesh, IncludesFiles) {
  write("nodes.txt", "1, 0, 0\n2, 2, 0\n");
  write("more nodes.txt", "3, 0, 1");
  write("Cells.inp", "*Element, type=CPS3\n1, 1, 2, 3");
  EXPECT_EQ(measures(read("a.inp", "*Node, input=nodes.txt\n*Node\n*Include, input=\"more nodes.txt\"\n"
                                   "*INCLUDE, INPUT=.\\Cells.inp\n")),
            "1 | |");
  expect_refusal("a.inp", "*Include, input=a.inp", "includes itself");
  expect_refusal("a.inp", "*Include, input=b.inp", ":1: cannot find");
  expect_refusal("a.inp", "*Include, input=Cells.inp", "Cells.inp:2: element 1 has the unknown node 1");
}

TEST_F(AbaqusMesh, AnInstanceIsTranslatedAndThenRotated) {
  const ElementMesh mesh = read("a.inp", part() + R"(*Assembly, name=Assembly
*Instance, name=Bar-1, part=BAR
10, 0, 0
10, 1, 0, 10, 1, 5, 90
*End Instance
*Elset, elset=Set-1, instance=Bar-1
1, 2
*Surface, name=end
Bar-1.2, S4
*End Assembly
)");
  EXPECT_EQ(measures(mesh), "12 | Bar-1.Set-1=6 Set-1=12 Steel=6 | Nall=32 end=6");
  EXPECT_LT(norm(mesh.nodes[8] - Point{11, 3, 0}), 1e-14);
}

TEST_F(AbaqusMesh, SeveralInstancesKeepTheirSetsApart) {
  EXPECT_EQ(measures(read("a.inp", part() + "*Assembly\n*Instance, name=A, part=Bar\n*End Instance\n"
                                            "*Instance, name=B, part=Bar\n5, 0, 0\n*End Instance\n"
                                            "*Elset, elset=two\nA.Set-1, B.Set-1\n*End Assembly\n")),
            "24 | A.Set-1=6 B.Set-1=6 Steel=12 two=12 | A.Nall=32 B.Nall=32");
}

TEST_F(AbaqusMesh, NamesThePlaceAndTheCauseOfAFault) {
  for (const auto &[more, message] : std::vector<std::array<std::string, 2>>{
           {"*NGEN\n1, 5", ":20: \"*NGEN\" generates or moves"},
           {"*System\n1, 0, 0", "generates or moves"},
           {"*Node, system=C\n20, 1, 90, 0", "generates or moves"},
           {"*Tie, name=a", "*TIE"},
           {"*Node\n20, inf, 0", ":21: expected a finite number"},
           {"*Node\n20 1 0", "separated by commas"},
           {"*Node\n1, 1, 0", "node 1 is defined twice"},
           {"*Element, type=C3D4\n1, 1, 2, 3, 5", "element 1 is defined twice"},
           {"*Element, type=C3D4\n3, 1, 2, 3\n4, 1, 2, 3, 5", ":21: an element of type C3D4 needs"},
           {"*Element, type=C3D5", "pyramids"},
           {"*Element, type=U1", "\"U1\" is not supported"},
           {"*Element", "\"type\""},
           {"*Nset, nset=a\n99", "no node or node set \"99\""},
           {"*Elset, elset=a, generate\n2, 1", "ascends"},
           {"*Elset, elset=a, instance=b", "no instance"},
           {"*Surface, name=a\n1, S7", "no face \"S7\""},
           {"*Surface, name=a, combine=union", "combined"},
           {"*Instance, name=a, part=b", "not defined"},
           {"*Part, name=a\n*End Part\n*Part, name=b\n*End Part", "several parts"},
           {"*End Part", "no matching start"},
           {"*Part, name=a", "has no end"}})
    expect_refusal("a.inp", bricks + more, message);
}

} // namespace
} // namespace isochor::test
