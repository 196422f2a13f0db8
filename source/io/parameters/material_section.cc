#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/elastic_constants.h"

namespace isochor::parameters {
namespace {

constexpr Entry young_modulus{"Young modulus", "", {Form::field}, "E, positive.", "3e6"};
constexpr Entry poisson_ratio{"Poisson ratio", "", {Form::field}, "Above -1 and below 0.5.", "0.4999"};
constexpr Entry lambda{"Lambda", "", {Form::field}, "Lamé's first constant."};
constexpr Entry shear_modulus{"Shear modulus", "", {Form::field}, "Lamé's second constant, positive."};
constexpr Entry bulk_modulus{"Bulk modulus",
                             "",
                             {Form::field},
                             "Lambda plus 2/3 of the shear modulus, in plane strain too; positive."};
constexpr Entry density{"Density", "0", {Form::field}, "Mass per unit volume, on which Loads/Gravity acts."};
constexpr Entry is_void{"Void", "false", {Form::boolean}, "Empty space, which needs no constants."};
constexpr Entry region{
    "Region",
    "",
    {Form::field},
    "Selects the cells at whose centre it is not zero, as in `x^2 + y^2 < 0.09`. All by default."};
constexpr Entry image_values{
    "Image values",
    "",
    {Form::ranges},
    "Selects cells by their voxel, as in `87, 100 to 200`. A range includes its ends, and may also be "
    "written `100..200` or `100:200`. With a Region, a cell must meet both."};

constexpr Entry material_ids{"Material ids",
                             "",
                             {Form::names},
                             "Selects the cells of a Mesh/File or a Mesh/Generator by their number, or by "
                             "the file's name for them. With a "
                             "Region, a cell must meet both."};

constexpr std::array<std::pair<ElasticConstant, const Entry *>, 5> elastic_entries{
    {{ElasticConstant::young_modulus, &young_modulus},
     {ElasticConstant::poisson_ratio, &poisson_ratio},
     {ElasticConstant::lambda, &lambda},
     {ElasticConstant::shear_modulus, &shear_modulus},
     {ElasticConstant::bulk_modulus, &bulk_modulus}}};

std::function<Lame(const Point &)> read_lame(const Values &values, int dim) {
  std::vector<ElasticField> fields;
  std::vector<std::string> names;
  for (const auto &[constant, entry] : elastic_entries)
    if (values.given(*entry)) {
      fields.push_back({constant, values.field(*entry)});
      names.emplace_back(entry->name);
    }
  if (fields.size() != 2)
    throw InputError(values.block().origin, "give exactly two of Young modulus, Poisson ratio, Lambda, Shear "
                                            "modulus and Bulk modulus, or Void = true; this has " +
                                                (names.empty() ? "none" : join(names, ", ")));
  return make_lame(fields[0], fields[1], dim);
}

ScalarField read_density(const Values &values, int dim) {
  ScalarField field = values.field(density);
  if (field.is_constant()) {
    if (field(Point{}) < 0)
      values.fail(density, "the density must not be negative");
    return field;
  }
  const auto checked = [field, dim](const Point &x) {
    const double value = field(x);
    if (value < 0)
      throw InputError(field.origin(), "the density is negative at " + describe(x, dim));
    return value;
  };
  return ScalarField(checked, field.origin());
}

Material read_material(const Values &values, Draft &draft) {
  const Problem &problem = draft.result.problem;
  Material material;
  material.name = values.block().name;
  material.origin = values.block().origin;
  if (values.boolean(is_void)) {
    for (const Entry *entry :
         {&young_modulus, &poisson_ratio, &lambda, &shear_modulus, &bulk_modulus, &density})
      if (values.given(*entry))
        draft.warnings.push_back(describe(values.origin(*entry), "this has no effect, since Void is true"));
  } else {
    material.lame = read_lame(values, problem.dim);
    material.density = read_density(values, problem.dim);
  }
  if (values.given(region))
    material.region = values.field(region);
  if (values.given(image_values)) {
    if (!problem.image)
      values.fail(image_values, "this needs an Image/File");
    material.image_values = values.ranges(image_values);
  }
  if (values.given(material_ids)) {
    if (!problem.mesh)
      values.fail(material_ids, "this needs a Mesh/File or a Mesh/Generator; in a box, use Region");
    material.parts = values.mesh_parts(material_ids);
  }
  return material;
}

} // namespace

const Section &material_section() {
  static const Section section{
      "Materials",
      SectionKind::named,
      "One subsection for each material, with any two of the five elastic constants. They are taken at cell "
      "centres. A later material replaces an earlier one in the cells that it selects.",
      {&young_modulus, &poisson_ratio, &lambda, &shear_modulus, &bulk_modulus, &density, &is_void, &region,
       &image_values, &material_ids},
      "rubber"};
  return section;
}

void read_materials(Draft &draft) {
  Problem &problem = draft.result.problem;
  const std::vector<const Block *> blocks = draft.document.blocks(material_section());
  if (problem.benchmark != Benchmark::none) {
    if (!blocks.empty())
      throw InputError(blocks.front()->origin,
                       "a benchmark brings its own materials; remove this, or Benchmark/Name");
    return;
  }
  if (blocks.empty())
    throw InputError({problem.file, 0, "Materials"}, "there is no material; add one, or set Benchmark/Name");
  for (const Block *block : blocks)
    problem.materials.push_back(read_material(draft.values(*block), draft));
  if (std::all_of(problem.materials.begin(), problem.materials.end(), std::mem_fn(&Material::is_void)))
    throw InputError(blocks.front()->origin, "every material is void");
}

} // namespace isochor::parameters
