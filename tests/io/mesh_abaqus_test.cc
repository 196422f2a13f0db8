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
           {"*Tie, name=a, cyclic symmetry", "mesh the whole body"},
           {"*Element, type=C3D8\n3, 1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 9, 9, 9, 9, 9,\n9, 9, 9, 9, 9",
            "and 8 nodes"},
           {"*Node\n20, inf, 0", ":21: expected a finite number"},
           {"*Node\n20 1 0", "separated by commas"},
           {"*Node\n1, 1, 0", "node 1 is defined twice"},
           {"*Element, type=C3D4\n1, 1, 2, 3, 5", "element 1 is defined twice"},
           {"*Element, type=C3D4\n3, 1, 2, 3\n4, 1, 2, 3, 5", ":21: an element of type C3D4 needs"},
           {"*Element, type=C3D5", "pyramids"},
           {"*Element, type=U1", "\"U1\" is not supported"},
           {"*Element", "\"type\""},
           {"*Nset, nset=a\nb", "no node or node set \"b\""},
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

TEST_F(AbaqusMesh, NamesWhatWouldChangeTheAnswer) {
  const std::string model =
      std::string(bricks) + "*Elset, elset=all\n1, 2\n*Solid Section, elset=all, material=m\n";
  expect_messages(read("a.inp", model + "*Material, name=m\n*Elastic\n1, 0\n*Step\n*Static\n*Boundary\n1, 1\n"
                                        "*Element, type=CPS4\n3, 1, 2, 3, 4\n*Element, type=T3D2\n4, 1, 2\n")
                      .warnings,
                  {});
  for (const auto &[more, message] : std::vector<std::array<std::string, 2>>{
           {"*Equation\n2\n1, 1, 1., 2, 1, -1.\n*EQUATION", ":23: *EQUATION is ignored"},
           {"*mpc\nBEAM, 1, 2", "*MPC is"},
           {"*Surface Interaction, name=a\n*Friction\n0.1\n*Contact Pair, interaction=a", "*CONTACT PAIR is"},
           {"*Rigid Body, nset=Nall, ref node=1", "*RIGID BODY is"},
           {"*Coupling, ref node=1\n*Kinematic", "*COUPLING is"},
           {"*Step\n*Model Change, remove\nall", "*MODEL CHANGE is"},
           {"*Initial Conditions, type=stress", "*INITIAL CONDITIONS is"},
           {"*Element, type=S4R\n3, 1, 2, 3, 4", "S4R are ignored"},
           {"*Element, type=B31\n3, 1, 7", "B31 are ignored"},
           {"*Element, type=SPRINGA\n3, 1, 7", "SPRINGA are ignored"},
           {"*Element, type=T3D2, elset=t\n3, 1, 7\n*Solid Section, elset=t, material=m\n1.", "trusses"},
           {"*Node\n20, 5, 5, 5\n*Element, type=T3D2\n3, 1, 20", "off the body, at (2.5, 2.5, 2.5)"}})
    expect_messages(read("a.inp", model + more).warnings, {message});
  expect_messages(read("a.inp", with(model, "c3d8rh", "COH3D8")).warnings, {"as ordinary solid"});
}

TEST_F(AbaqusMesh, NotesThePlaneStateAndUnequalThicknesses) {
  const auto squares = [&](const std::string &first, const std::string &second, const std::string &more) {
    return read("a.inp",
                more +
                    "*Node\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n*Element, elset=a, type=" +
                    first + "\n1, 1, 2, 5, 4\n*Element, elset=b, type=" + second + "\n2, 2, 3, 6, 5\n");
  };
  const std::string sections =
      "*Solid Section, elset=a, material=m\n2.\n*Solid Section, elset=b, material=m\n";
  EXPECT_TRUE(squares("CAX4", "cax4r", "").axisymmetric);
  EXPECT_FALSE(squares("CAX4P", "CAX4P", "*Heading\nwritten by meshio v5.0.0\n").axisymmetric);
  EXPECT_FALSE(squares("CPE4", "CPE4", "").axisymmetric);
  EXPECT_EQ(squares("CPE4", "CPE4", "").plane_stress, false);
  EXPECT_EQ(squares("CPS4", "CPS4", "").plane_stress, std::nullopt);
  EXPECT_EQ(squares("CPS4", "CPS4", sections).plane_stress, true);
  expect_messages(squares("CPS4", "CPS4", sections).warnings, {"thickness of the sections runs from 1 to 2"});
  expect_messages(squares("CPS4", "CPS4", sections + "2.0,\n").warnings, {});
  expect_messages(squares("CPS4", "CPE4", sections + "2\n").warnings,
                  {"mixes plane strain and plane stress"});
}

TEST_F(AbaqusMesh, PassesOverWhatCalculiXPassesOver) {
  const ElementMesh mesh = read("a.inp", with(bricks, "12, 7\n", "12, 7, 1, 2\n") +
                                             "*Nset, nset=a\n1, 2, 3, 4, 99\n*Nset, nset=b\na\n");
  EXPECT_EQ(measures(mesh), "12 | | Nall=32 a=2 b=2");
  expect_messages(mesh.warnings, {":19: an element of type c3d8rh has 8 nodes"});
  expect_messages(mesh.face_groups.at(1).doubts, {"lists node 99, which does not exist"});
  expect_messages(read("a.inp", with(bricks, "12, 7\n", "12, 7, 0, 0\n")).warnings, {});
}

TEST_F(AbaqusMesh, SetsKnowWhatTheyLose) {
  const ElementMesh mesh =
      read("a.inp", std::string(bricks) + "*Nset, nset=a\n1, 4, 5, 8, 9, 10\n"
                                          "*Nset, nset=edge\n9, 10\n*Surface, name=s\n1, S4\n1, S1\n");
  ASSERT_EQ(measures(mesh), "12 | | Nall=32 a=6 s=8");
  expect_messages(mesh.face_groups[0].doubts, {"1 face inside the body or off it, at (1, 1, 1.5)"});
  expect_messages(mesh.face_groups[1].doubts,
                  {"2 nodes with no whole face of the boundary, such as that at (2, 0, 0)"});
  expect_messages(mesh.face_groups[2].doubts, {});
  expect_messages(mesh.empty_groups.at(0).doubts, {"2 nodes with no whole face"});
}

} // namespace
} // namespace isochor::test
