// This file declares and reads the sections Vibration and Sections, which ask for further results.

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/inner_surface.h"

namespace isochor::parameters {
namespace {

constexpr Entry mode_count{
    "Modes", "0", integer_in(0, 1000),
    "How many of the lowest natural modes are wanted. The rigid motions of a Loads/Free body do not count."};

constexpr Entry surface_ids{"Boundary ids",
                            "",
                            {Form::names},
                            "The faces, by the number or the name that the Mesh/File has for them."};
constexpr Entry surface_normal{
    "Normal",
    "",
    {Form::point},
    "A direction. The force is the one that the side towards it exerts on the other side."};
constexpr Entry surface_centre{
    "Moment centre", "0", {Form::point}, "The point about which the moment is reported."};

Point read_normal(const Values &values, int dim) {
  Point normal{};
  if (contains(values.text(surface_normal), ';'))
    for (int j = 0; j < dim; ++j)
      normal[j] = values.constant(surface_normal, values.components(surface_normal)[j],
                                  "this is one direction for all faces");
  else
    normal = values.point(surface_normal);
  if (normal == Point{})
    values.fail(surface_normal, "a direction cannot be zero");
  return normal;
}

} // namespace

const Section &vibration_section() {
  static const Section section{"Vibration",
                               SectionKind::single,
                               "Natural frequencies and their shapes, from the Density of the materials and "
                               "the Mass of rigid plates. Loads do not change them.",
                               {&mode_count}};
  return section;
}

const Section &inner_surface_section() {
  static const Section section{"Sections",
                               SectionKind::named,
                               "One subsection for each inner surface of the mesh, across which the force "
                               "and the moment are reported.",
                               {&surface_ids, &surface_normal, &surface_centre}};
  return section;
}

void read_vibration(Draft &draft) {
  Case &result = draft.result;
  const Values values = draft.values(vibration_section());
  result.modes = values.integer(mode_count);
  result.modes_origin = values.origin(mode_count);
  if (result.modes == 0)
    return;
  require_own_loading(draft, result.modes_origin, "vibration");
  if (!result.problem.has_density() && !result.problem.has_plate_mass())
    values.fail(mode_count, "a body without mass has no frequencies; give its materials a Density");
}

void read_inner_surfaces(Draft &draft) {
  const Problem &problem = draft.result.problem;
  for (const Block *block : draft.document.blocks(inner_surface_section())) {
    const Values values = draft.values(*block);
    if (!problem.mesh || !problem.mesh->file)
      throw InputError(block->origin, "a section is a named surface of a Mesh/File, and this run has none");
    if (!values.given(surface_ids))
      values.fail(surface_ids, "this entry is required");
    draft.result.output.sections.push_back(
        {block->name, block->origin, values.point(surface_centre),
         find_inner_surface(locator_of(draft), values.mesh_parts(surface_ids),
                            read_normal(values, problem.dim), draft.warnings)});
  }
}

} // namespace isochor::parameters
