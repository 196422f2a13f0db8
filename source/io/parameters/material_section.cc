#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/anisotropy.h"
#include "isochor/problem/elastic_constants.h"

namespace isochor::parameters {
namespace {

constexpr Entry young_modulus{"Young modulus", "", {Form::field}, "E, positive.", "3e6"};
constexpr Entry poisson_ratio{"Poisson ratio",
                              "",
                              {Form::field},
                              "Above -1, and at most 0.5, which is exactly incompressible.",
                              "0.4999"};
constexpr Entry lambda{"Lambda", "", {Form::field}, "Lamé's first constant."};
constexpr Entry shear_modulus{"Shear modulus", "", {Form::field}, "Lamé's second constant, positive."};
constexpr Entry bulk_modulus{"Bulk modulus",
                             "",
                             {Form::field},
                             "Lambda plus 2/3 of the shear modulus, in plane strain too; positive."};
constexpr Entry density{
    "Density", "0", {Form::field}, "Mass per unit volume, for Loads/Gravity and Vibration."};
constexpr Entry thermal_expansion{"Thermal expansion",
                                  "",
                                  {Form::fields},
                                  "The strain for each degree of Loads/Temperature change: one coefficient, "
                                  "or three along the material's axes."};
constexpr Entry eigenstrain{
    "Eigenstrain",
    "",
    {Form::fields},
    "A strain that is free of stress, in the axes x, y, z, with components as in Exact solution/Stress. Its "
    "shear is that of the tensor, so half the engineering shear. A plane or axisymmetric body may have all "
    "six components too, whose third is across the plane."};
constexpr Entry pore_pressure{"Pressure", "", {Form::field}, "In void: the pressure on its walls."};
constexpr Entry is_void{"Void", "false", {Form::boolean}, "Empty space, which needs no constants."};
constexpr Entry material_region{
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
                             "the file's name for them. With a Region, a cell must meet both."};

constexpr std::array<std::pair<ElasticConstant, const Entry *>, 5> elastic_entries{
    {{ElasticConstant::young_modulus, &young_modulus},
     {ElasticConstant::poisson_ratio, &poisson_ratio},
     {ElasticConstant::lambda, &lambda},
     {ElasticConstant::shear_modulus, &shear_modulus},
     {ElasticConstant::bulk_modulus, &bulk_modulus}}};

VoxelField read_field(const Values &values, const Entry &entry, Draft &draft) {
  return material_field(values, entry, values.text(entry), draft);
}

/// Reads a field on which a load depends. The problem notes whether that needs the values of the voxels.
VoxelField read_load(const Values &values, const Entry &entry, std::string_view part, Draft &draft) {
  VoxelField field = material_field(values, entry, part, draft);
  draft.result.problem.loads_use_voxels |= field.uses_value();
  return field;
}

std::function<Lame(const Site &)> read_lame(const Values &values, Draft &draft) {
  std::vector<ElasticField> fields;
  std::vector<std::string> names;
  for (const auto &[constant, entry] : elastic_entries)
    if (values.given(*entry)) {
      fields.push_back({constant, read_field(values, *entry, draft)});
      names.emplace_back(entry->name);
    }
  if (fields.size() != 2)
    throw InputError(values.block().origin,
                     "give exactly two of Young modulus, Poisson ratio, Lambda, Shear "
                     "modulus and Bulk modulus, or a Stiffness, or Void = true; this has " +
                         (names.empty() ? "none" : join(names, ", ")));
  return make_lame(fields[0], fields[1], draft.scope.dim);
}

VoxelField read_density(const Values &values, Draft &draft) {
  VoxelField field = read_load(values, density, values.text(density), draft);
  if (field.is_constant()) {
    if (field(Point{}) < 0)
      values.fail(density, "the density must not be negative");
    return field;
  }
  const auto checked = [field, dim = draft.scope.dim](const Point &x, const Voxel &voxel) {
    const double value = field(x, voxel);
    if (value < 0)
      throw InputError(field.origin(),
                       "the density is negative at " + describe(x, dim) + describe(voxel, field.images()));
    return value;
  };
  return {checked, field.uses_position(), field.images(), field.origin()};
}

void read_law(const Values &values, Draft &draft, Material &material) {
  if (const Entry *anisotropic = first_anisotropic_entry(values)) {
    for (const auto &[constant, entry] : elastic_entries)
      if (values.given(*entry))
        values.fail(*entry,
                    "the material has " + std::string(anisotropic->name) + " already; give one of the two");
    material.anisotropy = read_anisotropy(values, draft.scope.dim);
    material.lame = [lame = material.anisotropy->nearest_isotropic()](const Site & /*site*/) { return lame; };
  } else {
    material.lame = read_lame(values, draft);
  }
  material.orientation =
      read_orientation(values, draft, material.anisotropy && material.anisotropy->is_planar());
}

void read_eigenstrains(const Values &values, Draft &draft, Material &material) {
  if (values.given(thermal_expansion)) {
    const std::vector<std::string> parts = split(values.text(thermal_expansion), ';');
    if (parts.size() != 1 && parts.size() != 3)
      values.fail(thermal_expansion, "give one coefficient, or three separated by semicolons, not " +
                                         std::to_string(parts.size()));
    material.expansion.emplace();
    for (std::size_t i = 0; i < 3; ++i)
      (*material.expansion)[i] = read_load(values, thermal_expansion, parts[i % parts.size()], draft);
    // The material's orientation may come from the voxel too.
    draft.result.problem.loads_use_voxels |= material.orientation && draft.result.problem.image;
  }
  if (values.given(eigenstrain)) {
    const std::size_t count = split(values.text(eigenstrain), ';').size();
    const int rows = count == 6 || count == 9 ? 3 : draft.scope.dim;
    const TensorTexts parts = values.tensor_components(eigenstrain, rows);
    if (count == 1 && !read_field(values, eigenstrain, draft).is_zero())
      values.fail(eigenstrain, "a single value would be a shear too; give each component, as in `e; e; " +
                                   std::string(draft.scope.dim == 2 ? "0`" : "e; 0; 0; 0`"));
    material.eigenstrain.emplace();
    for (int i = 0; i < rows; ++i)
      for (int j = 0; j < rows; ++j) {
        const VoxelField &field = (*material.eigenstrain)[i][j] =
            read_load(values, eigenstrain, parts[i][j], draft);
        if (draft.result.problem.axisymmetric && (i == 2) != (j == 2) && !field.is_zero())
          values.fail(eigenstrain,
                      "the shears yz and xz would twist a body of revolution, so they must be 0");
      }
  }
}

/// Returns the entries that describe a solid.
std::vector<const Entry *> solid_entries() {
  std::vector<const Entry *> entries{&young_modulus, &poisson_ratio, &lambda, &shear_modulus, &bulk_modulus};
  entries.insert(entries.end(), anisotropy_entries().begin(), anisotropy_entries().end());
  entries.insert(entries.end(), {&density, &thermal_expansion, &eigenstrain});
  return entries;
}

Material read_material(const Values &values, Draft &draft) {
  const Problem &problem = draft.result.problem;
  Material material;
  material.name = values.block().name;
  material.origin = values.block().origin;
  if (values.boolean(is_void)) {
    for (const Entry *entry : solid_entries())
      if (values.given(*entry))
        draft.warn(values.origin(*entry), "this has no effect, since Void is true");
    if (values.given(pore_pressure))
      material.pressure = read_load(values, pore_pressure, values.text(pore_pressure), draft);
  } else {
    if (values.given(pore_pressure))
      values.fail(pore_pressure,
                  "only void has a pressure; set Void = true, or put it into Boundary conditions");
    read_law(values, draft, material);
    material.density = read_density(values, draft);
    read_eigenstrains(values, draft, material);
  }

  if (values.given(material_region))
    material.region = read_field(values, material_region, draft);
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
      "Materials", SectionKind::named,
      "One subsection for each material, with any two of the five isotropic constants, or one of the "
      "anisotropic entries. They are taken at cell centres, and with an image an expression may use `value`, "
      "the value of the voxel, and the names of the Images. A later material replaces an earlier one in the "
      "cells that it selects.",
      [] {
        std::vector<const Entry *> entries = solid_entries();
        entries.insert(entries.end(),
                       {&is_void, &pore_pressure, &material_region, &image_values, &material_ids});
        return entries;
      }(),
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
  for (const Block *block : draft.document.blocks(further_image_section()))
    if (draft.used_images.count(block->name) == 0)
      draft.warn(block->origin, "this has no effect, since no material uses the name " + quote(block->name));
}

} // namespace isochor::parameters
