#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

namespace isochor::parameters {
namespace {

constexpr Entry sides{"Sides",
                      "",
                      {Form::words, "x min, x max, y min, y max, z min, z max, all"},
                      "The sides of the box. On another mesh `all` is the whole boundary, and `x min` its "
                      "faces in the plane of least x. This or Boundary ids is required.",
                      "y min"};
constexpr Entry boundary_ids{
    "Boundary ids",
    "",
    {Form::names},
    "Selects faces of a Mesh/File or a Mesh/Generator by their number, or by the file's name for them."};
constexpr Entry region{"Region",
                       "",
                       {Form::field},
                       "Selects those of the faces at whose centre it is not zero. All by default."};
constexpr Entry displacement{
    "Displacement",
    "free",
    {Form::fields},
    "Each component is prescribed or `free`. `0; free` on `x min` is a roller or a plane of symmetry.",
    "0"};
constexpr Entry traction{"Traction",
                         "0",
                         {Form::fields},
                         "Force per unit area. It must be 0 in the components that Displacement prescribes."};
constexpr Entry pressure{"Pressure",
                         "0",
                         {Form::field},
                         "Adds a normal traction, which pushes into the body where it is positive."};
constexpr Entry moment_centre{
    "Moment centre", "0", {Form::point}, "The point about which the moment on these faces is reported."};

void read_faces(const Values &values, const Problem &problem, BoundaryCondition &condition) {
  if (values.given(boundary_ids)) {
    if (!problem.mesh)
      values.fail(boundary_ids, "this needs a Mesh/File or a Mesh/Generator; in a box, use Sides");
    if (values.given(sides))
      values.fail(boundary_ids, "give either this or Sides");
    condition.parts = values.mesh_parts(boundary_ids);
    return;
  }
  if (problem.mesh && !values.given(sides))
    values.fail(boundary_ids, "this entry or Sides is required");
  static const std::map<std::string, int> numbers{{"x min", 0}, {"x max", 1}, {"y min", 2},
                                                  {"y max", 3}, {"z min", 4}, {"z max", 5}};
  for (const std::string &side : values.choices(sides))
    if (side == "all") {
      std::fill_n(condition.sides.begin(), 2 * problem.dim, true);
      condition.whole_boundary = true;
    } else if (numbers.at(side) < 2 * problem.dim) {
      condition.sides[numbers.at(side)] = true;
    } else {
      values.fail(sides, "there is no z in two dimensions; set Dimension = 3");
    }
}

/// A load on a prescribed component would be lost without a trace.
void check_loads_act(const Values &values, const BoundaryCondition &condition, int dim) {
  bool has_free_normal = condition.parts && condition.fixed_components() != (1U << dim) - 1;
  for (int j = 0; j < dim; ++j)
    if (condition.displacement[j] && !condition.traction[j].is_zero())
      values.fail(
          traction,
          std::string("the ") + "xyz"[j] +
              " component is not zero, but Displacement prescribes it; make the one 0 or the other free");
  for (int side = 0; side < 2 * dim; ++side)
    has_free_normal = has_free_normal || (condition.sides[side] && !condition.displacement[side / 2]);
  if (!condition.pressure.is_zero() && !has_free_normal)
    values.fail(pressure, "a pressure cannot act where Displacement prescribes the normal component");
}

BoundaryCondition read_condition(const Values &values, const Problem &problem) {
  const int dim = problem.dim;
  BoundaryCondition condition;
  condition.name = values.block().name;
  condition.origin = values.block().origin;
  read_faces(values, problem, condition);
  if (values.given(region))
    condition.region = values.field(region);
  const std::vector<std::string> components = values.components(displacement);
  for (int j = 0; j < dim; ++j)
    if (lower_case(components[j]) != "free")
      condition.displacement[j] = values.field(displacement, components[j]);
  condition.traction = values.vector_field(traction);
  condition.pressure = values.field(pressure);
  condition.moment_centre = values.point(moment_centre);
  check_loads_act(values, condition, dim);
  return condition;
}

} // namespace

const Section &boundary_section() {
  static const Section section{
      "Boundary conditions",
      SectionKind::named,
      "One subsection for each support or load; its force is reported under its name. A later one replaces "
      "an earlier one on the faces that it selects. Other faces are free of traction.",
      {&sides, &boundary_ids, &region, &displacement, &traction, &pressure, &moment_centre},
      "base"};
  return section;
}

void read_boundary_conditions(Draft &draft) {
  Problem &problem = draft.result.problem;
  for (const Block *block : draft.document.blocks(boundary_section())) {
    require_own_loading(draft, block->origin, "boundary conditions");
    problem.boundary_conditions.push_back(read_condition(draft.values(*block), problem));
  }
}

} // namespace isochor::parameters
