// This file lets expressions use the arrays of a mesh file.

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/curved_elements.h"

#include <cmath>

namespace isochor::parameters {
namespace {

/// Returns the name that expressions have for an array.
std::string identifier_of(std::string name) {
  for (char &letter : name)
    letter = is_identifier(std::string{'_', letter}) ? letter : '_';
  return is_identifier(name) ? name : '_' + name;
}

const MeshArray &find_array(const ElementMesh &mesh, const std::string &name, const Origin &origin) {
  const MeshArray *found = nullptr;
  for (const MeshArray &array : mesh.arrays)
    if (array.name == name || identifier_of(array.name) == name) {
      if (found != nullptr)
        throw InputError(origin,
                         "the mesh has more than one array " + quote(name) + "; rename or remove the others");
      found = &array;
    }
  if (found == nullptr)
    throw InputError(
        origin,
        "the mesh has no array " + quote(name) + "; " +
            (mesh.arrays.empty() ? "it has none" : suggest(name, texts_of(mesh.arrays, &MeshArray::name))));
  if (!found->fault.empty())
    throw InputError(origin, "the array " + quote(name) + " " + found->fault);
  return *found;
}

} // namespace

const std::shared_ptr<const ElementLocator> &locator_of(Draft &draft) {
  if (draft.scope.locator)
    return draft.scope.locator;
  std::shared_ptr<const ElementMesh> mesh = draft.result.problem.mesh.value().file;
  if (has_tangled_curves(*mesh, whole_jacobian_share)) { // A point has no single place in a tangled element.
    const auto mended = std::make_shared<ElementMesh>(*mesh);
    straighten_tangled_curves(*mended, whole_jacobian_share);
    mesh = mended;
  }
  draft.scope.locator = std::make_shared<const ElementLocator>(mesh);
  return draft.scope.locator;
}

void take_mesh_arrays(const MeshParts &names, Draft &draft) {
  const ElementMesh &mesh = locator_of(draft)->mesh();
  for (const std::string &name : names.words) {
    const MeshArray &array = find_array(mesh, name, names.origin);
    check_image_name(identifier_of(name), draft.scope.constants, names.origin);
    draft.scope.arrays[identifier_of(name)] = &array;
  }
}

ScalarField parse_with_arrays(std::string_view text, const Scope &scope, const Origin &origin) {
  if (scope.arrays.empty())
    return parse_expression(text, scope.dim, scope.constants, origin);
  std::vector<std::string> names;
  std::vector<const MeshArray *> arrays;
  for (const auto &[name, array] : scope.arrays) {
    names.push_back(name);
    arrays.push_back(array);
  }
  const VoxelField field = parse_voxel_expression(text, scope.dim, scope.constants, origin, names);
  if (!field.uses_value() || field.images().count(0) > 0)
    return parse_expression(text, scope.dim, scope.constants, origin);
  const auto evaluate = [field, arrays, locator = scope.locator, dim = scope.dim](const Point &x) {
    const ElementLocator::Place place = locator->locate(x);
    std::vector<double> values(arrays.size());
    for (const auto &[number, name] : field.images())
      if (!std::isfinite(values[number - 1] = locator->value(*arrays[number - 1], place)))
        throw InputError(field.origin(),
                         "the array " + quote(name) + " has no finite value at " + describe(x, dim));
    return field(x, {0, values.data()});
  };
  return ScalarField(evaluate, origin);
}

} // namespace isochor::parameters
