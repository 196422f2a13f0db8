// This file declares and reads the top level, and the sections Constants and Benchmark.

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/problem.h"

#include <cmath>
#include <limits>

namespace isochor::parameters {
namespace {

constexpr Entry dimension{"Dimension", "2", integer_in(2, 3),
                          "A benchmark or a Mesh/File brings its own default."};
constexpr Entry plane{"Plane", "strain", one_of("strain, stress, axisymmetric"),
                      "In two dimensions, what is zero along z: the strain in a long body, or the stress in "
                      "a thin one. `axisymmetric` "
                      "is a body of revolution, with the radius x and the axis y. An Abaqus deck of CAX "
                      "elements makes it the default."};
constexpr Entry thickness{"Thickness", "1", number_between(0, std::numeric_limits<double>::infinity()),
                          "That of a plane body. Forces, areas, masses and energies are totals over it."};

constexpr Entry benchmark_name{
    "Name", "none", one_of("none, smooth 2d, inclusion 2d, oscillatory 3d, boundary 3d"), "The problem."};
constexpr Entry lame_ratio{"Lame ratio", "1e4", number_between(0, std::numeric_limits<double>::infinity()),
                           "The ratio of Lambda to the shear modulus."};

/// CAD kernels and single precision leave the axis of a mesh a little off zero. A bore is wider than that.
void snap_to_axis(Problem &problem) {
  constexpr double noise = 1e-6;
  constexpr double narrowest_bore = 2e-7;
  const double size = box_diameter(problem);
  double &least = problem.nodes[0].front();
  if (!problem.mesh || !problem.mesh->file || least == 0 || least < -noise * size ||
      least > narrowest_bore * size)
    return;
  const auto snapped = std::make_shared<ElementMesh>(*problem.mesh->file);
  for (Point &node : snapped->nodes)
    node[0] = std::abs(node[0]) <= noise * size ? 0 : node[0];
  problem.mesh->file = snapped;
  least = 0;
}

} // namespace

const Section &top_section() {
  static const Section section{
      "", SectionKind::single, "Entries outside any subsection.", {&dimension, &plane, &thickness}};
  return section;
}

const Section &constants_section() {
  static const Section section{
      "Constants",
      SectionKind::constants,
      "Numbers of your own, as `set name = expression`, for use in every numeric entry. A constant may use "
      "those above it. Letter case matters in these names.",
      {}};
  return section;
}

const Section &benchmark_section() {
  static const Section section{
      "Benchmark",
      SectionKind::single,
      "One of Fu and Zhong's problems on the unit box, with its materials, supports, load and exact fields.",
      {&benchmark_name, &lame_ratio}};
  return section;
}

void read_constants(Draft &draft) {
  Constants &constants = draft.scope.constants;
  for (const Setting &setting : draft.document.find(constants_section())->settings)
    if (!setting.value.empty()) {
      const double value =
          evaluate_expression(plain_symbols(unquote(setting.value)), constants, setting.origin);
      constants.emplace(setting.name, value);
    }
}

void read_dimension(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values top = draft.values(top_section());
  problem.benchmark = draft.values(benchmark_section())
                          .choice<Benchmark>(benchmark_name, {{"none", Benchmark::none},
                                                              {"smooth 2d", Benchmark::smooth_2d},
                                                              {"inclusion 2d", Benchmark::inclusion_2d},
                                                              {"oscillatory 3d", Benchmark::oscillatory_3d},
                                                              {"boundary 3d", Benchmark::boundary_3d}});
  problem.dim = top.integer(dimension);
  if (problem.benchmark != Benchmark::none) {
    const int needed = benchmark_dimension(problem.benchmark);
    if (top.given(dimension) && problem.dim != needed)
      top.fail(dimension, "the benchmark needs Dimension = " + std::to_string(needed));
    problem.dim = needed;
    top.note(dimension, std::to_string(needed));
  } else if (const std::shared_ptr<const ElementMesh> file =
                 top.given(dimension) ? nullptr : open_mesh_file(draft)) {
    problem.dim = file->dim;
    top.note(dimension, std::to_string(problem.dim));
  }
  draft.scope.dim = problem.dim;

  problem.plane_stress =
      (problem.dim == 2 || top.given(plane)) &&
      top.choice<bool>(plane, {{"strain", false}, {"stress", true}, {"axisymmetric", false}});
  if (problem.plane_stress && problem.dim == 3)
    top.fail(plane, "plane stress needs Dimension = 2");
  if (problem.plane_stress && problem.benchmark != Benchmark::none)
    top.fail(plane, "the benchmarks are in plane strain");
}

void read_revolution(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values top = draft.values(top_section());
  const bool file_asks = problem.mesh && problem.mesh->file && problem.mesh->file->axisymmetric;
  const Origin origin = top.given(plane) ? top.origin(plane) : problem.mesh_origin;
  problem.axisymmetric = top.given(plane) ? name_key(top.text(plane)) == "axisymmetric" : file_asks;
  if (file_asks && !problem.axisymmetric)
    draft.warn(origin, "the elements of the mesh file are those of a body of revolution, and "
                       "this run is plane; to follow the file, set Plane = axisymmetric");
  if (!problem.axisymmetric)
    return;
  top.note(plane, "axisymmetric");
  draft.needs_second_order.push_back(origin);
  if (problem.dim == 3)
    throw InputError(origin, "a body of revolution is given by its section, so it needs Dimension = 2");
  if (problem.benchmark != Benchmark::none || draft.result.homogenization != Homogenization::none)
    throw InputError(origin, "a body of revolution can be neither a benchmark nor homogenized");
  snap_to_axis(problem);
  constexpr double rounding = 1e-9;
  if (const double radius = problem.nodes[0].front(); radius < -rounding * (problem.nodes[0].back() - radius))
    throw InputError(
        origin, "x is the radius of a body of revolution and cannot be negative, but the mesh reaches x = " +
                    describe(radius));
}

void read_thickness(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values top = draft.values(top_section());
  if (problem.dim == 3 || problem.axisymmetric) {
    if (top.given(thickness) && top.number(thickness) != 1)
      top.fail(thickness, "only a plane body has this, and not one in three dimensions or of revolution");
    return;
  }
  problem.thickness = top.number(thickness);
  const std::optional<double> in_file =
      problem.mesh && problem.mesh->file ? problem.mesh->file->thickness : std::nullopt;
  if (in_file && *in_file != problem.thickness && (*in_file != 1 || !top.given(thickness)))
    draft.warn(top.given(thickness) ? top.origin(thickness) : problem.mesh_origin,
               "the sections of the mesh file have the thickness " + describe(*in_file) +
                   ", and this run has " + describe(problem.thickness) +
                   "; to follow the file, set Thickness = " + describe(*in_file));
}

void read_benchmark(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values values = draft.values(benchmark_section());
  if (problem.benchmark == Benchmark::none) {
    if (values.given(lame_ratio))
      draft.warn(values.origin(lame_ratio), "this has no effect without a benchmark");
    return;
  }
  const double rounding = problem.mesh ? 1e-9 : 0;
  for (int j = 0; j < problem.dim; ++j)
    if (std::abs(problem.nodes[j].front()) > rounding || std::abs(problem.nodes[j].back() - 1) > rounding)
      values.fail(benchmark_name, "a benchmark needs the unit box, but the Mesh runs from " +
                                      describe(problem.nodes[j].front()) + " to " +
                                      describe(problem.nodes[j].back()) + " in " + "xyz"[j]);
  apply_benchmark(problem.benchmark, values.number(lame_ratio), problem);
  for (Material &material : problem.materials)
    material.origin = values.origin(benchmark_name);
  for (BoundaryCondition &condition : problem.boundary_conditions)
    condition.origin = values.origin(benchmark_name);
}

void require_own_loading(const Draft &draft, const Origin &where, const std::string &what) {
  if (draft.result.problem.benchmark != Benchmark::none)
    throw InputError(where, "a benchmark brings its own " + what + "; remove this, or Benchmark/Name");
  if (draft.result.homogenization != Homogenization::none)
    throw InputError(where, "homogenization imposes unit strains and takes no " + what +
                                "; remove this, or Homogenization/Boundary");
}

} // namespace isochor::parameters
