// The sections Loads and Exact solution; the exact divergence of stress follows from the loads.

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

namespace isochor::parameters {
namespace {

constexpr Entry body_force{"Body force", "0", {Form::fields}, "Force per unit volume.", "0; -1e4"};
constexpr Entry gravity{"Gravity",
                        "0",
                        {Form::point},
                        "An acceleration, such as `0, -9.81`. It acts on the Density of each material, and "
                        "on the Mass of rigid plates."};

constexpr Entry temperature_change{
    "Temperature change",
    "0",
    {Form::field},
    "From the state that is free of stress. It acts on the Thermal expansion of each material."};
constexpr Entry free_body{"Free body",
                          "false",
                          {Form::boolean},
                          "Solves a body that its supports leave free to move, provided that its loads "
                          "balance. Those motions are taken out of the displacement."};
constexpr Entry exact_displacement{
    "Displacement", "", {Form::fields}, "Gives the errors of displacement and rotation."};
constexpr Entry exact_stress{"Stress",
                             "",
                             {Form::fields},
                             "All components by rows, or `xx; yy; xy` in two dimensions and `xx; yy; zz; yz; "
                             "xz; xy` in three. Gives the errors of stress and of its divergence."};

Point read_gravity(const Values &values, int dim) {
  // Beside Body force it is natural to separate these components by semicolons too.
  if (!contains(values.text(gravity), ';'))
    return values.point(gravity);
  const std::vector<std::string> parts = values.components(gravity);
  Point acceleration{};
  for (int j = 0; j < dim; ++j)
    acceleration[j] =
        values.constant(gravity, parts[j], "gravity is uniform; use Body force for a load that varies");
  return acceleration;
}

std::array<VectorField, 3> read_stress(const Values &values, int dim) {
  const TensorTexts parts = values.tensor_components(exact_stress, dim);
  std::array<VectorField, 3> stress;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      stress[i][j] = values.field(exact_stress, parts[i][j]);
  return stress;
}

void read_temperature(const Values &values, Draft &draft) {
  Problem &problem = draft.result.problem;
  problem.temperature_change = values.field(temperature_change);
  if (problem.temperature_change.is_zero())
    return;
  if (std::none_of(problem.materials.begin(), problem.materials.end(),
                   [](const Material &material) { return material.expansion.has_value(); }))
    values.fail(temperature_change, "no material has a Thermal expansion for it to act on");
  if (draft.result.has_unit_strains())
    draft.warn(values.origin(temperature_change),
               "this has no effect without Homogenization/Strain or Stress; the effective expansion is "
               "that for one degree");
}

double density_at(const std::vector<Material> &materials, const Point &x) {
  for (auto material = materials.rbegin(); material != materials.rend(); ++material)
    if (!material->region || (*material->region)(x) != 0)
      return material->density(x);
  return 0;
}

/// The body force with the weight added.
VectorField total_force(const Values &values, const Problem &problem) {
  VectorField force = problem.body_force;
  for (int j = 0; j < problem.dim; ++j) {
    if (problem.gravity[j] == 0)
      continue;
    if (problem.image)
      values.fail(exact_stress,
                  "with an image, an exact stress needs the weight as Body force in place of Gravity");
    const auto sum = [body = force[j], g = problem.gravity[j], materials = problem.materials](
                         const Point &x) { return body(x) + g * density_at(materials, x); };
    force[j] = ScalarField(sum, values.origin(exact_stress));
  }
  return force;
}

} // namespace

const Section &load_section() {
  static const Section section{"Loads",
                               SectionKind::single,
                               "Loads on the volume. They add up.",
                               {&body_force, &gravity, &temperature_change, &free_body}};
  return section;
}

const Section &exact_solution_section() {
  static const Section section{
      "Exact solution",
      SectionKind::single,
      "Known fields, against which relative errors are reported. Either may be given alone.",
      {&exact_displacement, &exact_stress}};
  return section;
}

void read_loads(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values values = draft.values(load_section());
  read_temperature(values, draft);
  problem.free_body = values.boolean(free_body);
  problem.free_body_origin = values.origin(free_body);
  if (problem.free_body)
    require_own_loading(draft, problem.free_body_origin, "supports");

  problem.body_force = values.vector_field(body_force);
  if (!std::all_of(problem.body_force.begin(), problem.body_force.end(), std::mem_fn(&ScalarField::is_zero)))
    require_own_loading(draft, values.origin(body_force), "loads");

  problem.gravity = read_gravity(values, problem.dim);
  if (problem.gravity == Point{})
    return;
  require_own_loading(draft, values.origin(gravity), "loads");
  if (!problem.has_density() && !problem.has_plate_mass())
    values.fail(gravity, "no material has a Density for gravity to act on");
  for (BoundaryCondition &plate : problem.boundary_conditions)
    if (plate.mass > 0)
      plate.force = plate.force.value_or(Point{}) + plate.mass * problem.gravity;
}

void read_exact_solution(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values values = draft.values(exact_solution_section());
  if (!values.given(exact_displacement) && !values.given(exact_stress))
    return;
  require_own_loading(draft, values.origin(values.given(exact_stress) ? exact_stress : exact_displacement),
                      "exact solution");

  std::optional<VectorField> displacement;
  if (values.given(exact_displacement))
    displacement = values.vector_field(exact_displacement);
  std::optional<std::array<VectorField, 3>> stress;
  if (values.given(exact_stress))
    stress = read_stress(values, problem.dim);
  double length = problem.nodes[0].back() - problem.nodes[0].front();
  for (int j = 1; j < problem.dim; ++j)
    length = std::min(length, problem.nodes[j].back() - problem.nodes[j].front());
  problem.exact = make_exact_solution(problem.dim, length, displacement, stress,
                                      stress ? total_force(values, problem) : VectorField{});
}

} // namespace isochor::parameters
