#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

namespace isochor::parameters {
namespace {

constexpr Entry homogenization_boundary{
    "Boundary", "none", one_of("none, affine, mixed uniform, periodic"),
    "How a strain is imposed. `periodic` joins opposite sides, and needs the grid engine. `affine` "
    "prescribes the whole displacement on all sides. `mixed uniform` prescribes some components and leaves "
    "the others free, which is exact for layers along the axes."};
constexpr Entry homogenization_strain{
    "Strain",
    "",
    {Form::text},
    "One load case in place of the unit strains, as xx, yy, zz, yz, xz, xy, or in two dimensions xx, yy, xy, "
    "with engineering shear. A component that is `free` has the mean stress of Stress, or none, as in `0.01, "
    "free, free`."};
constexpr Entry homogenization_stress{
    "Stress",
    "",
    {Form::text},
    "The mean stress of that load case, in the same order. It holds in the components that Strain leaves "
    "`free`, and the others are `free` or 0 here. Without a Strain it holds in all."};

/// The components of a strain or a stress, without a value where they are `free`.
MeanStrain read_components(const Values &values, const Entry &entry, const Scope &scope) {
  const std::vector<std::string> parts = split_list(values.text(entry));
  if (parts.size() != (scope.dim == 2 ? 3U : 6U))
    values.fail(entry,
                std::string("expected ") +
                    (scope.dim == 2 ? "3 components (xx, yy, xy)" : "6 components (xx, yy, zz, yz, xz, xy)") +
                    ", separated by commas, but found " + std::to_string(parts.size()));
  MeanStrain components;
  for (const std::string &part : parts)
    components.push_back(lower_case(part) == "free" ? std::nullopt
                                                    : std::optional(evaluate_expression(
                                                          part, scope.constants, values.origin(entry))));
  return components;
}

void read_mean_stress(const Values &values, Draft &draft) {
  Case &input = draft.result;
  if (input.homogenization == Homogenization::none)
    values.fail(homogenization_stress, "a stress needs a Boundary to impose it, such as `periodic`");
  const MeanStrain stress = read_components(values, homogenization_stress, draft.scope);
  input.stress_origin = values.origin(homogenization_stress);
  if (input.strain.empty()) {
    input.strain.resize(stress.size());
    input.strain_origin = input.stress_origin;
  }
  for (std::size_t n = 0; n < stress.size(); ++n) {
    const std::string component = "component " + std::to_string(n + 1);
    if (input.strain[n] && stress[n].value_or(0) != 0)
      values.fail(homogenization_stress, component + " has a Strain already; make one of the two `free`");
    if (!input.strain[n] && !stress[n])
      values.fail(homogenization_stress,
                  component + " has neither a Strain nor a Stress; give one of the two");
    input.stress.push_back(stress[n].value_or(0));
  }
  if (input.stress == std::vector<double>(stress.size()))
    input.stress.clear();
}

} // namespace

const Section &homogenization_section() {
  static const Section section{"Homogenization",
                               SectionKind::single,
                               "The effective stiffness matrix, from one solve for each unit strain. It "
                               "takes the place of boundary conditions and loads.",
                               {&homogenization_boundary, &homogenization_strain, &homogenization_stress}};
  return section;
}

void read_homogenization(Draft &draft) {
  const Values values = draft.values(homogenization_section());
  draft.result.homogenization = values.choice<Homogenization>(
      homogenization_boundary, {{"none", Homogenization::none},
                                {"affine", Homogenization::affine},
                                {"mixed uniform", Homogenization::mixed_uniform},
                                {"periodic", Homogenization::periodic}});
  if (draft.result.homogenization != Homogenization::none &&
      draft.result.problem.benchmark != Benchmark::none)
    values.fail(homogenization_boundary,
                "a benchmark has its own boundary conditions and cannot be homogenized");
  if (values.given(homogenization_strain)) {
    if (draft.result.homogenization == Homogenization::none)
      values.fail(homogenization_strain, "a strain needs a Boundary to impose it, such as `periodic`");
    draft.result.strain = read_components(values, homogenization_strain, draft.scope);
    draft.result.strain_origin = values.origin(homogenization_strain);
  }
  if (values.given(homogenization_stress))
    read_mean_stress(values, draft);
}

void require_engine_for_homogenization(Draft &draft) {
  if (draft.result.homogenization == Homogenization::periodic && draft.result.engine != Engine::grid)
    draft.values(homogenization_section())
        .fail(homogenization_boundary, "only the grid engine has periodic cells; use a box or an image with "
                                       "Mesh/Engine = grid, or Boundary = affine");
}

} // namespace isochor::parameters
