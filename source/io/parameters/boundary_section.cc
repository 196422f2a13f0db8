#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/added_loads.h"
#include "isochor/scheme/tensors.h"

#include <utility>

namespace isochor::parameters {
namespace {

constexpr Entry sides{"Sides",
                      "",
                      {Form::words, "x min, x max, y min, y max, z min, z max, all"},
                      "The sides of the box. On another mesh `all` is the whole boundary, and `x min` its "
                      "faces in the plane of least x. This, Boundary ids or Walls of is required.",
                      "y min"};
constexpr Entry boundary_ids{
    "Boundary ids",
    "",
    {Form::names},
    "Selects faces of a Mesh/File or a Mesh/Generator by their number, or by the file's name for them."};
constexpr Entry walls_of{
    "Walls of", "", {Form::text}, "Selects the faces where the body meets the Void material of this name."};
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
constexpr Entry normal_displacement{"Normal displacement",
                                    "",
                                    {Form::field},
                                    "Along the outward normal, without friction. `0` is a roller or a plane "
                                    "of symmetry at any angle, or a sleeve. "
                                    "Without an image it needs order 2 or 3."};
constexpr Entry spring{
    "Spring",
    "",
    {Form::text},
    "The stiffness per unit area of an elastic bed: along the normal, and after a semicolon "
    "optionally across it. Without an image it needs order 2 or 3."};
constexpr Entry force_total{"Force",
                            "",
                            {Form::fields},
                            "A total force, whose components may also be separated by commas. It is spread "
                            "evenly, or acts on Rigid faces at the Moment centre."};
constexpr Entry moment_total{
    "Moment",
    "",
    {Form::text},
    "The total moment about the Moment centre, with that of Force: one number in two dimensions, "
    "and three with semicolons in three. It is spread linearly, unless the faces are Rigid."};
constexpr Entry rigid{
    "Rigid",
    "false",
    {Form::boolean},
    "Moves the faces as one rigid body. Displacement and Rotation then prescribe components of its "
    "motion about the Moment centre, and the free ones carry Force and Moment."};
constexpr Entry plate_rotation{
    "Rotation",
    "",
    {Form::text},
    "Of Rigid faces, in radians, with components as in Moment. Each is prescribed or, by default, `free`."};
constexpr Entry moment_centre{"Moment centre",
                              "0",
                              {Form::point},
                              "The point about which moments on these faces are given and reported."};
constexpr Entry plate_mass{
    "Mass",
    "0",
    {Form::text},
    "That of Rigid faces, at the Moment centre. It counts in Vibration and under Loads/Gravity."};
constexpr Entry plate_inertia{
    "Inertia",
    "0",
    {Form::text},
    "The moments of inertia of Rigid faces about the Moment centre: one number in two dimensions, and in "
    "three `xx; yy; zz`, or the tensor's `xx; yy; zz; yz; xz; xy`."};
constexpr Entry add_loads{"Add",
                          "false",
                          {Form::boolean},
                          "Adds the loads of this subsection to the earlier conditions on its faces, and "
                          "keeps their supports, in place of replacing them."};

int read_walls(const Values &values, const Problem &problem) {
  if (values.given(sides) || values.given(boundary_ids))
    values.fail(walls_of, "give only one of this, Sides and Boundary ids");
  const std::string name = values.text(walls_of);
  const std::vector<std::string> names = texts_of(problem.materials, &Material::name);
  const auto number = static_cast<std::size_t>(std::find(names.begin(), names.end(), name) - names.begin());
  if (number == names.size())
    values.fail(walls_of, "there is no material " + quote(name) + "; " + suggest(name, names));
  if (!problem.materials[number].is_void())
    values.fail(walls_of, "the material " + quote(name) + " is solid; only one with Void = true has walls");
  if (problem.materials[number].pressure && !values.given(region))
    values.fail(walls_of, "this would replace the Pressure of " + quote(name) +
                              " on all its walls; give that Pressure here instead, or a Region");
  return static_cast<int>(number);
}

void read_faces(const Values &values, const Problem &problem, BoundaryCondition &condition) {
  if (values.given(walls_of)) {
    condition.walls_of = read_walls(values, problem);
    return;
  }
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
  bool has_free_normal =
      (condition.parts || condition.walls_of) && condition.fixed_components() != (1U << dim) - 1;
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

/// Refuses `entry` beside any of the `others` that does something.
void exclude(const Values &values, const Entry &entry, std::initializer_list<const Entry *> others,
             const std::string &cause) {
  for (const Entry *other : others)
    if (values.given(*other) && lower_case(values.text(*other)) != other->default_value)
      values.fail(*other, "this contradicts " + std::string(entry.name) + ", " + cause);
}

/// The texts of the components x, y and z of a vector, or if it `is_axial` of a moment or a rotation. Those
/// that the dimension lacks are empty.
std::array<std::string, 3> component_texts(const Values &values, const Entry &entry, bool is_axial, int dim) {
  std::array<std::string, 3> texts;
  if (is_axial && dim == 2 && split(values.text(entry), ';').size() > 1)
    values.fail(entry, "in two dimensions this is one number, about z");
  // Between numbers, commas can part the components too, unless they may be decimal ones.
  const std::string text = values.text(entry);
  const bool has_commas = (&entry == &force_total || &entry == &moment_total) && !contains(text, ';') &&
                          static_cast<int>(split(text, ',').size()) == dim &&
                          (dim == 3 || text.find(", ") != std::string::npos);
  const std::vector<std::string> parts = has_commas ? split(text, ',') : values.components(entry);
  std::copy_n(parts.begin(), is_axial && dim == 2 ? 1 : dim, texts.begin() + (is_axial && dim == 2 ? 2 : 0));
  return texts;
}

double constant_in(const Values &values, const Entry &entry, const std::string &text) {
  return values.constant(entry, text, quote(text) + " must be a number here, and cannot depend on x, y or z");
}

std::optional<Point> read_total(const Values &values, const Entry &entry, int dim) {
  if (!values.given(entry))
    return {};
  Point total{};
  const std::array<std::string, 3> texts = component_texts(values, entry, &entry == &moment_total, dim);
  for (int i = 0; i < 3; ++i)
    total[i] = texts[i].empty() ? 0 : constant_in(values, entry, texts[i]);
  return total;
}

std::array<double, 2> read_spring(const Values &values) {
  const std::string text = values.text(spring);
  const bool has_commas = !contains(text, ';') && text.find(", ") != std::string::npos;
  const std::vector<std::string> parts = split(text, has_commas ? ',' : ';');
  if (parts.size() > 2)
    values.fail(spring, "give the normal stiffness, and optionally the tangential one");
  const std::array<double, 2> stiffness{constant_in(values, spring, parts[0]),
                                        parts.size() == 2 ? constant_in(values, spring, parts[1]) : 0};
  if (std::min(stiffness[0], stiffness[1]) < 0 || stiffness[0] + stiffness[1] == 0)
    values.fail(spring, "a stiffness cannot be negative, and one of the two must be positive");
  return stiffness;
}

Tensor read_inertia(const Values &values, int dim) {
  const std::string text = values.text(plate_inertia);
  const std::vector<std::string> parts = split(text, dim == 2 || contains(text, ';') ? ';' : ',');
  if (parts.size() != 1 && (dim == 2 || (parts.size() != 3 && parts.size() != 6)))
    values.fail(plate_inertia, dim == 2 ? "in two dimensions this is one number, about z"
                                        : "give one, three or six numbers");
  Tensor inertia{};
  for (std::size_t k = dim == 2 ? 2 : 0; k < std::max<std::size_t>(3, parts.size()); ++k) {
    const std::size_t i = k < 3 ? k : (k + 1) % 3;
    const std::size_t j = k < 3 ? k : (k + 2) % 3;
    inertia[i][j] = inertia[j][i] = constant_in(values, plate_inertia, parts[k % parts.size()]);
  }
  constexpr double rounding = 1e-12;
  if (principal_values(inertia)[2] < -rounding * std::abs(trace(inertia)))
    values.fail(plate_inertia, "no moment of inertia can be negative, about any axis");
  return inertia;
}

void read_plate(const Values &values, const Problem &problem, BoundaryCondition &condition) {
  exclude(values, rigid, {&traction, &pressure, &normal_displacement, &spring},
          "whose faces take only Displacement, Rotation, Force and Moment");
  auto &motion = condition.rigid.emplace();
  for (const Entry *entry : {&displacement, &plate_rotation}) {
    const int first = entry == &displacement ? 0 : 3;
    const auto texts = values.given(*entry) ? component_texts(values, *entry, first == 3, problem.dim)
                                            : std::array<std::string, 3>();
    for (int i = 0; i < 3; ++i)
      if (!texts[i].empty() && lower_case(texts[i]) != "free")
        motion[first + i] = constant_in(values, *entry, texts[i]);
  }
  if (problem.axisymmetric &&
      (motion[0].value_or(0) != 0 || motion[5].value_or(0) != 0 || condition.force.value_or(Point{})[0] != 0))
    values.fail(
        rigid,
        "a rigid ring moves only along the axis y, so its radial Displacement and Force and its Rotation "
        "must be 0 or free");
  std::fill_n(condition.displacement.begin(), problem.dim, ScalarField());
  condition.mass = constant_in(values, plate_mass, values.text(plate_mass));
  if (condition.mass < 0)
    values.fail(plate_mass, "a mass cannot be negative");
  condition.inertia = read_inertia(values, problem.dim);
}

void check_totals_act(const Values &values, const BoundaryCondition &condition) {
  for (int k = 0; k < 6; ++k) {
    const bool is_prescribed =
        condition.rigid ? (*condition.rigid)[k].has_value() : k < 3 && condition.displacement[k];
    if (is_prescribed && (k < 3 ? condition.force : condition.moment).value_or(Point{})[k % 3] != 0)
      values.fail(k < 3 ? force_total : moment_total, std::string("the ") + "xyz"[k % 3] +
                                                          " component is not zero, but " +
                                                          (k < 3 ? "Displacement" : "Rotation") +
                                                          " prescribes it; make the one 0 or the other free");
  }
}

/// A force through the origin would tilt a plate that lies elsewhere.
void doubt_centre(const Values &values, const BoundaryCondition &condition, Draft &draft) {
  const Problem &problem = draft.result.problem;
  const std::vector<int> components = motion_components(problem);
  if (condition.rigid && condition.force.value_or(Point{}) != Point{} && !values.given(moment_centre) &&
      std::any_of(components.begin(), components.end(),
                  [&](int k) { return k >= 3 && !(*condition.rigid)[k]; }))
    draft.warn(values.origin(force_total),
               "this acts at the origin, since Moment centre is not set, and the faces are free to tilt");
  if (!condition.rigid && condition.force.value_or(Point{}) != Point{} && condition.moment &&
      !values.given(moment_centre))
    draft.warn(values.origin(moment_total),
               "this is the total moment about the origin, since Moment centre is not set, so the Force acts "
               "through the "
               "origin. To let it act on the faces, set Moment centre to their middle");
}

void doubt_single_numbers(const Values &values, const BoundaryCondition &condition, Draft &draft) {
  const int dim = draft.result.problem.dim;
  for (const auto &[entry, total] :
       {std::pair{&force_total, condition.force}, {&moment_total, condition.moment}})
    if (total && (*total)[0] != 0 && split(values.text(*entry), ';').size() == 1 &&
        split(values.text(*entry), ',').size() == 1)
      draft.warn(values.origin(*entry),
                 "one number stands for each component, so this is " + describe(*total, dim) +
                     " along a diagonal; give the components, separated by semicolons");
}

bool is_load(const BoundaryCondition &condition) {
  return condition.force || condition.moment || !condition.pressure.is_zero() ||
         !std::all_of(condition.traction.begin(), condition.traction.end(),
                      std::mem_fn(&ScalarField::is_zero));
}

/// Two Regions may keep the faces apart.
void doubt_replaced_loads(const BoundaryCondition &condition, Draft &draft) {
  const Problem &problem = draft.result.problem;
  for (const BoundaryCondition &earlier : problem.boundary_conditions)
    if (!condition.adds && earlier.terms.empty() && is_load(earlier) && is_load(condition) &&
        !(earlier.region && condition.region) && name_common_face(earlier, condition, problem))
      draft.warn(condition.origin, "this load takes the place of " + quote(earlier.name) +
                                       " on the faces that both select. To have both there, set Add = true");
}

/// The Moment centre is taken for the centre of mass.
void doubt_mass(const Values &values, const BoundaryCondition &condition, Draft &draft) {
  const std::vector<int> components = motion_components(draft.result.problem);
  if (condition.mass > 0 && !values.given(moment_centre) &&
      std::any_of(components.begin(), components.end(),
                  [&](int k) { return k >= 3 && !(*condition.rigid)[k]; }))
    draft.warn(values.origin(plate_mass), "this lies at the origin, since Moment centre is not set");
}

void divide_totals(BoundaryCondition &condition, double thickness) {
  for (std::optional<Point> *total : {&condition.force, &condition.moment})
    if (*total)
      **total = 1 / thickness * **total;
  condition.mass /= thickness;
  condition.inertia[2] = 1 / thickness * condition.inertia[2];
}

BoundaryCondition read_condition(const Values &values, Draft &draft) {
  const Problem &problem = draft.result.problem;
  const int dim = problem.dim;
  BoundaryCondition condition;
  condition.name = values.block().name;
  condition.origin = values.block().origin;
  read_faces(values, problem, condition);
  if (values.given(region))
    condition.region = values.field(region);
  condition.force = read_total(values, force_total, dim);
  condition.moment = read_total(values, moment_total, dim);
  if (problem.axisymmetric && std::exchange(condition.moment, {}).value_or(Point{}) != Point{})
    values.fail(moment_total, "a body of revolution takes no moment");
  condition.moment_centre = values.point(moment_centre);
  condition.adds = values.boolean(add_loads);
  if (condition.adds)
    exclude(values, add_loads, {&displacement, &normal_displacement, &spring, &rigid},
            "which adds only loads");

  if (values.boolean(rigid)) {
    read_plate(values, problem, condition);
  } else {
    for (const Entry *entry : {&plate_rotation, &plate_mass, &plate_inertia})
      if (values.given(*entry))
        values.fail(*entry, "this needs Rigid = true");
    const std::vector<std::string> components = values.components(displacement);
    for (int j = 0; j < dim; ++j)
      if (lower_case(components[j]) != "free")
        condition.displacement[j] = values.field(displacement, components[j]);
    condition.traction = values.vector_field(traction);
    condition.pressure = values.field(pressure);
  }
  if (values.given(normal_displacement)) {
    exclude(values, normal_displacement,
            {&displacement, &traction, &pressure, &spring, &force_total, &moment_total},
            "which holds the faces along their normal and leaves them free across it");
    condition.normal_displacement = values.field(normal_displacement);
    if (!problem.image)
      draft.needs_second_order.push_back(values.origin(normal_displacement));
  }
  if (values.given(spring)) {
    exclude(values, spring, {&displacement}, "whose faces give way");
    condition.spring = read_spring(values);
    if (!problem.image)
      draft.needs_second_order.push_back(values.origin(spring));
  }
  check_loads_act(values, condition, dim);
  check_totals_act(values, condition);
  doubt_centre(values, condition, draft);
  doubt_single_numbers(values, condition, draft);
  doubt_replaced_loads(condition, draft);
  doubt_mass(values, condition, draft);
  divide_totals(condition, problem.thickness);
  return condition;
}

} // namespace

const Section &boundary_section() {
  static const Section section{
      "Boundary conditions",
      SectionKind::named,
      "One subsection for each support or load; its force is reported under its name. A later one replaces "
      "an earlier one on the faces that it selects, unless it has Add. Other faces are free of traction.",
      {&sides, &boundary_ids, &walls_of, &region, &displacement, &normal_displacement, &spring, &traction,
       &pressure, &force_total, &moment_total, &rigid, &plate_rotation, &moment_centre, &plate_mass,
       &plate_inertia, &add_loads},
      "base"};
  return section;
}

void read_boundary_conditions(Draft &draft) {
  Problem &problem = draft.result.problem;
  for (const Block *block : draft.document.blocks(boundary_section())) {
    require_own_loading(draft, block->origin, "boundary conditions");
    problem.boundary_conditions.push_back(read_condition(draft.values(*block), draft));
    if (problem.boundary_conditions.back().adds)
      append_overlaps(problem);
  }
  sum_overlapping_loads(problem);
}

} // namespace isochor::parameters
