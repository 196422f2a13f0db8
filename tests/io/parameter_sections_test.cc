// What each entry means, and which values and combinations are refused.

#include "file_fixture.h"
#include "parameter_fixture.h"

#include <gtest/gtest.h>

namespace isochor::testing_parameters {
namespace {

using Settings = std::vector<std::string>;

const std::string solid =
    "subsection Materials\nsubsection m\nset Lambda = 2\nset Shear modulus = 1\nend\nend\n";
const std::string benchmark = "subsection Benchmark\nset Name = Smooth 2D\nend\n";

Case read_case(const Settings &settings, const std::string &text = solid) {
  return read_text(text, settings).runs.at(0).input;
}

void expect_refusals(const std::string &text, const std::vector<std::pair<Settings, std::string>> &cases) {
  for (const auto &faulty : cases)
    EXPECT_TRUE(says(refusal_of([&] { read_text(text, faulty.first); }), faulty.second));
}

std::vector<double> exact_at(const Problem &problem, ExactField field) {
  std::vector<double> values;
  problem.exact->along_x(field, {0.5})(0.25, 0, values);
  return values;
}

TEST(ParameterSections, DefaultsAreThoseOfTheStructures) {
  const Case read = read_case({});
  const Case plain;
  EXPECT_EQ(read.problem.dim, plain.problem.dim);
  EXPECT_EQ(read.problem.rotation, plain.problem.rotation);
  EXPECT_EQ(read.problem.load_quadrature, plain.problem.load_quadrature);
  EXPECT_EQ(read.problem.nodes[2], (std::vector<double>{0, 1}));
  EXPECT_EQ(read.solver.preconditioner, plain.solver.preconditioner);
  EXPECT_EQ(read.solver.operator_kind, plain.solver.operator_kind);
  EXPECT_EQ(read.solver.criterion, plain.solver.criterion);
  EXPECT_EQ(read.solver.maximum_iterations, plain.solver.maximum_iterations);
  EXPECT_EQ(read.solver.coarsening_ratio(), plain.solver.coarsening_ratio());
  EXPECT_FALSE(read.solver.tolerance || read.solver.patch_extent || read.solver.damping ||
               read.problem.exact);
  EXPECT_EQ(read.output.fields.size(), 9U);
  EXPECT_EQ(describe(read.problem.materials[0].origin, ""), "dir/a.prm:2: Materials/m: ");
  EXPECT_EQ(describe(read.solver.coarsening_origin, ""), "dir/a.prm: Solver/Coarsening ratio: ");
}

TEST(ParameterSections, WordsMapToTheirEnumerators) {
  using P = PreconditionerKind;
  for (const auto &[word, kind] : std::map<std::string, P>{{"Two Grid", P::two_grid},
                                                           {"displacement only", P::displacement_only},
                                                           {"AMG", P::amg},
                                                           {"direct", P::direct}})
    EXPECT_EQ(read_case({"Solver/Preconditioner=" + word}).solver.preconditioner, kind);
  using B = Benchmark;
  for (const auto &[word, kind] : std::map<std::string, B>{{"smooth 2d", B::smooth_2d},
                                                           {"inclusion 2d", B::inclusion_2d},
                                                           {"oscillatory 3d", B::oscillatory_3d},
                                                           {"boundary 3d", B::boundary_3d}})
    EXPECT_EQ(read_case({"Benchmark/Name=" + word}, "").problem.benchmark, kind);
  using F = OutputField;
  for (const auto &[word, field] : std::map<std::string, F>{{"displacement", F::displacement},
                                                            {"strain", F::strain},
                                                            {"stress", F::stress},
                                                            {"pressure", F::pressure},
                                                            {"von mises", F::von_mises},
                                                            {"principal stresses", F::principal_stresses},
                                                            {"rotation", F::rotation},
                                                            {"material", F::material}})
    EXPECT_EQ(read_case({"Output/Fields=" + word}).output.fields, std::set{field});

  const Case read =
      read_case({"Solver/Operator=assembled", "Solver/Stopping criterion=energy", "Solver/Tolerance=1e-9",
                 "Solver/Patch extent=5", "Solver/Damping=0.5", "Discretisation/Rotation=per material",
                 "Homogenization/Boundary=mixed uniform", "Output/Fields=none", "Output/Subcells=True"});
  EXPECT_EQ(read.solver.operator_kind, OperatorKind::assembled);
  EXPECT_EQ(read.solver.criterion, StoppingCriterion::energy);
  EXPECT_EQ(read.solver.tolerance, 1e-9);
  EXPECT_EQ(read.solver.patch_extent, 5);
  EXPECT_EQ(read.solver.damping, 0.5);
  EXPECT_EQ(read.problem.rotation, RotationSpace::per_material);
  EXPECT_EQ(read.homogenization, Homogenization::mixed_uniform);
  EXPECT_TRUE(read.output.fields.empty());
  EXPECT_TRUE(read.output.subcells);
}

TEST(ParameterSections, GridsUseConstantsAndHaveExactEnds) {
  const Case read = read_case({"Dimension=3", "Constants/E=0.3", "Constants/e=E/0.1", "Mesh/Lower corner=0.1",
                               "Mesh/Upper corner=(E, max(1, 2), 4)", "Mesh/Cells=e",
                               "Mesh/Z nodes=0.1, e, 4", "Output/Probes=0.1*3, 1, 1; 0.2;"});
  const auto &nodes = read.problem.nodes;
  EXPECT_EQ(nodes[0], (std::vector<double>{0.1, 0.1 + (0.3 - 0.1) / 3, 0.1 + (0.3 - 0.1) * 2 / 3, 0.3}));
  EXPECT_EQ(nodes[1].back(), 2);
  EXPECT_EQ(nodes[2], (std::vector<double>{0.1, 0.3 / 0.1, 4}));
  EXPECT_EQ(read.output.probes, (std::vector<Point>{{0.3, 1, 1}, {0.2, 0.2, 0.2}}));

  expect_refusals(solid, {{{"Mesh/Cells=2^20+1"}, "from 1 to 1048576"},
                          {{"Mesh/Cells=2.5"}, "not an integer"},
                          {{"Mesh/Cells=2,2,2"}, "Dimension is 2"},
                          {{"Mesh/Upper corner=1, 0"}, "from 0 to 0 in y"},
                          {{"Mesh/Lower corner=1e17", "Mesh/Upper corner=1e17+32"}, "double precision"},
                          {{"Mesh/Lower corner=-1e308", "Mesh/Upper corner=1e308"}, "double precision"},
                          {{"Mesh/X nodes=0, 1,5"}, "decimal comma"},
                          {{"Mesh/Upper corner=1,5; 2"}, "decimal comma"},
                          {{"Mesh/X nodes=0, 2, 1"}, "1 follows 2"},
                          {{"Mesh/X nodes=0"}, "from 2 to"},
                          {{"Mesh/Z nodes=0, 1"}, "no z"},
                          {{"Mesh/X nodes=0, 1", "Mesh/Cells=2, 2"}, "conflicts with X nodes"},
                          {{"Mesh/X nodes=0, 1", "Mesh/Y nodes=0, 1", "Mesh/Upper corner=2"}, "conflicts"},
                          {{"Output/Probes=0.5, 1.01"}, "outside the box"},
                          {{"Constants/a=b", "Constants/b=1"}, "unknown name \"b\""},
                          {{"Constants/x=1"}, "already has a meaning"},
                          {{"Constants/sin=1"}, "already has a meaning"},
                          {{"Constants/Free=1"}, "already has a meaning"},
                          {{"Constants/a b=1"}, "name of a constant"}});
}

TEST(ParameterSections, AnImageSetsTheGrid) {
  const std::string text = solid + "subsection Image\nset File = plane\nend\n";
  const Problem problem = read_case({"Image/Subdivision=2", "Mesh/Lower corner=1, 0",
                                     "Materials/m/Image values=87, -5 TO -1, 100..200, 1.5:2"},
                                    text)
                              .problem;
  EXPECT_EQ(problem.nodes[0].size(), 9U);
  EXPECT_EQ(problem.nodes[0].back(), 3);
  EXPECT_EQ(problem.nodes[1], (std::vector<double>{0, 1, 2, 3, 4, 5, 6}));
  std::vector<double> ends;
  for (const ValueRange &range : problem.materials[0].image_values)
    ends.insert(ends.end(), {range.lower, range.upper});
  EXPECT_EQ(ends, (std::vector<double>{87, 87, -5, -1, 100, 200, 1.5, 2}));
  EXPECT_EQ(read_case({"Dimension=3", "Image/File=solid", "Image/Spacing=5"}, text).problem.nodes[2],
            (std::vector<double>{0, 5, 10}));

  expect_refusals(text, {{{"Image/File=solid"}, "set Dimension = 3"},
                         {{"Image/File=other"}, "Image/File: other: there is no such image"},
                         {{"Mesh/Cells=4"}, "the image sets"},
                         {{"Image/Spacing=0"}, "positive"},
                         {{"Materials/m/Image values=100-200"}, "difference"},
                         {{"Materials/m/Image values=2 to 1"}, "empty"},
                         {{"Materials/m/Image values=0...5"}, "ambiguous"},
                         {{"Image/File=", "Materials/m/Image values=1"}, "needs an Image/File"},
                         {{"Image/File=", "Image/Subdivision=2"}, "needs an Image/File"}});
}

TEST(ParameterSections, ACropIsABoxOfWholeVoxels) {
  const std::string text = solid + "subsection Image\nset File = solid\nend\n";
  const Problem layer = read_case({"Image/Crop=1 to 2, 0 to 2, 1"}, text).problem;
  EXPECT_EQ(layer.image->extents(), (Index{2, 3, 1}));
  EXPECT_EQ(layer.nodes[0], (std::vector<double>{0, 0.5, 1}));
  EXPECT_EQ(read_case({"Dimension=3", "Image/Crop=0 to 1"}, text).problem.image->extents(), (Index{2, 2, 2}));
  expect_refusals(text, {{{"Image/Crop=0 to 1, 0 to 1"}, "pick one by Image/Crop"},
                         {{"Image/Crop=0 to 4, 0, 0"}, "in x, where the image has those from 0 to 3"},
                         {{"Image/Crop=0, -1 to 1, 0"}, "in y"},
                         {{"Image/Crop=0, 0, 0.5"}, "whole voxels"},
                         {{"Dimension=3", "Image/Crop=0, 0"}, "one range for each direction"},
                         {{"Image/File=", "Image/Channel=0"}, "needs an Image/File"},
                         {{"Image/File=", "Output/Coordinates=scan"}, "needs an Image/File"}});
}

TEST(ParameterSections, AFurtherImageNeedsAFreeNameAndTheSameVoxels) {
  const std::string text = solid + "subsection Image\nset File = plane\nend\nsubsection Images\nsubsection "
                                   "grey\nset File = plane\nend\nend\n";
  const Problem layer =
      read_case({"Images/grey/File=solid", "Images/grey/Crop=0 to 3, 0 to 2, 1"}, text).problem;
  EXPECT_EQ(layer.further_images.at(0).image->extents(), (Index{4, 3, 1}));
  expect_refusals(text, {{{"Images/grey/File=solid"}, "gives 4 x 3 x 2 voxels, but Image has 4 x 3 x 1"},
                         {{"Images/2nd/File=plane"}, "Images/2nd: the name of an image has"},
                         {{"Images/value/File=plane"}, "Images/value: this is already the name of the value"},
                         {{"Images/max/File=plane"}, "Images/max: this name already has a meaning"},
                         {{"Constants/grey=1"}, "Images/grey: this is already the name of a constant"},
                         {{"Images/grey/Subdivision=2"}, "differs from Image/Subdivision"},
                         {{"Images/grey/Spacing=1"}, "nothing is resampled"},
                         {{"Images/other/Channel=0"}, "Images/other: this needs a File"},
                         {{"Image/File="}, "Images/grey: a further image needs an Image/File"},
                         {{"Materials/m/Lambda=Grey"}, "did you mean \"grey\""},
                         {{"Loads/Body force=grey"}, "only a material can use one of the Images"}});
}

TEST(ParameterSections, EachComponentOfALoadCaseHasAStrainOrAStress) {
  const std::string text =
      solid + "subsection Homogenization\nset Boundary = periodic\nset Stress = 1, 0, 0\nend\n";
  const Case input = read_case({"Homogenization/Strain=free, 0.5, free"}, text);
  EXPECT_EQ(input.strain, (MeanStrain{{}, 0.5, {}}));
  EXPECT_EQ(input.stress, (std::vector<double>{1, 0, 0}));
  expect_refusals(text, {{{"Homogenization/Boundary=none"}, "a stress needs a Boundary"},
                         {{"Homogenization/Strain=0.1, free, free"}, "component 1 has a Strain already"},
                         {{"Homogenization/Stress=1, free, 0"}, "component 2 has neither"},
                         {{"Homogenization/Stress=1, 0"}, "expected 3 components"}});
}

TEST(ParameterSections, ConditionsKeepTheirOrderAndComponents) {
  const std::string text =
      solid + "subsection Boundary conditions\nsubsection z\nset Sides = all\nend\nend\n";
  const std::string a = "Boundary conditions/a/";
  const auto conditions =
      read_case({a + "Sides=X max, y-min", a + "Displacement=Free; x", a + "Traction=y; 0", a + "Pressure=3",
                 a + "Moment center=1, 2", a + "Region=x>0"},
                text)
          .problem.boundary_conditions;
  ASSERT_EQ(conditions.size(), 2U);
  EXPECT_EQ(conditions[0].sides, (std::array{true, true, true, true, false, false}));
  const BoundaryCondition &last = conditions[1];
  EXPECT_EQ(last.sides, (std::array{false, true, true, false, false, false}));
  EXPECT_FALSE(last.displacement[0] || last.displacement[2]);
  EXPECT_EQ(last.displacement[1].value()({4, 5, 0}), 4);
  EXPECT_EQ(last.traction[0]({4, 5, 0}), 5);
  EXPECT_EQ(last.pressure({}), 3);
  EXPECT_EQ(last.moment_centre, (Point{1, 2, 0}));
  EXPECT_EQ(last.region.value()({}), 0);

  expect_refusals(text,
                  {{{a + "Traction=1"}, "a/Sides: this entry is required"},
                   {{a + "Sides=z min"}, "no z"},
                   {{a + "Sides=x mn"}, "did you mean \"x min\""},
                   {{a + "Sides=all", a + "Displacement=free; 0", a + "Traction=0; 1"}, "the y component"},
                   {{a + "Sides=y min", a + "Displacement=free; 0", a + "Pressure=1"}, "cannot act"},
                   {{a + "Sides=all", a + "Traction=1, 0"}, "by \";\""},
                   {{"Homogenization/Boundary=affine"}, "a.prm:8: Boundary conditions/z: homogenization"}});
}

TEST(ParameterSections, LoadsAndExactFieldsAgree) {
  const Problem plane = read_case({"Materials/m/Density=2", "Loads/Gravity=0; -10", "Loads/Body force=x",
                                   "Exact solution/Stress=1;2;3"})
                            .problem;
  EXPECT_EQ(plane.gravity, (Point{0, -10, 0}));
  EXPECT_TRUE(plane.body_force[2].is_zero());
  EXPECT_EQ(exact_at(plane, ExactField::stress), (std::vector<double>{1, 3, 3, 2}));
  EXPECT_EQ(exact_at(plane, ExactField::divergence), (std::vector<double>{-0.5, 19.5}));
  EXPECT_EQ(exact_at(read_case({"Exact solution/Stress=1;2;3;4"}).problem, ExactField::stress),
            (std::vector<double>{1, 2, 3, 4}));
  EXPECT_EQ(
      exact_at(read_case({"Dimension=3", "Exact solution/Stress=1;2;3;4;5;6"}).problem, ExactField::stress),
      (std::vector<double>{1, 6, 5, 6, 2, 4, 5, 4, 3}));
  EXPECT_THROW(read_case({"Materials/m/Density=x"}).problem.materials[0].density({-1, 0, 0}), InputError);

  expect_refusals(solid, {{{"Loads/Gravity=0, -1"}, "no material has a Density"},
                          {{"Loads/Gravity=0; y"}, "uniform"},
                          {{"Materials/m/Density=-1"}, "negative"},
                          {{"Exact solution/Stress=1;2"}, "Voigt"},
                          {{"Loads/Body force=1", "Homogenization/Boundary=affine"}, "takes no loads"},
                          {{"Materials/m/Bulk modulus=1"}, "exactly two"},
                          {{"Materials/m/Lambda="}, "this has Shear modulus"},
                          {{"Materials/m/Void=true"}, "every material is void"},
                          {{"Materials/m/Void=maybe"}, "true or false"},
                          {{"Solver/Tolerance=1"}, "below 1"},
                          {{"Discretization/Load quadrature=9"}, "1 to 8"},
                          {{"Output/Fields=none, stress"}, "alone"}});
}

TEST(ParameterSections, ABenchmarkBringsItsOwnProblem) {
  const Problem problem = read_case({"Benchmark/Name=oscillatory 3d", "Benchmark/Lamé ratio=50"}, "").problem;
  EXPECT_EQ(problem.dim, 3);
  EXPECT_EQ(problem.load_quadrature, 1);
  const Lame lame = problem.materials.at(0).lame({});
  EXPECT_DOUBLE_EQ(lame.lambda / lame.mu, 50);
  EXPECT_EQ(read_text(benchmark, {"Discretization/Rotation=weighted"}).warnings.size(), 1U);
  EXPECT_TRUE(read_text(benchmark, {"Discretization/Rotation=weighted", "Benchmark/Name=inclusion 2d"})
                  .warnings.empty());

  expect_refusals(benchmark, {{{"Dimension=3"}, "needs Dimension = 2"},
                              {{"Mesh/Upper corner=2"}, "unit box"},
                              {{"Materials/m/Void=true"}, "own materials"},
                              {{"Boundary conditions/a/Sides=all"}, "own boundary conditions"},
                              {{"Loads/Body force=1"}, "own loads"},
                              {{"Image/File=plane"}, "no image"},
                              {{"Exact solution/Displacement=0"}, "own exact solution"},
                              {{"Homogenization/Boundary=affine"}, "cannot be homogenized"},
                              {{"Benchmark/Lame ratio=0"}, "above 0"},
                              {{"Benchmark/Name="}, "there is no material"}});
}

} // namespace
} // namespace isochor::testing_parameters
