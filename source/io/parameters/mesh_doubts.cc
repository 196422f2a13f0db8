// What a mesh file has to say to the run that uses it.

#include "isochor/io/parameters/sections.h"
#include "isochor/problem/labels.h"

namespace isochor::parameters {
namespace {

/// Reports the doubts about the `groups` that `parts` select. Of the `empty` groups, one that shares its name
/// with a selected group is a part of it that is lost.
void check_parts(const MeshParts &parts, const std::vector<MeshGroup> &groups,
                 const std::vector<MeshGroup> &empty, std::vector<std::string> &warnings) {
  for (const std::string &word : parts.words) {
    std::vector<const MeshGroup *> found = find_named(word, groups);
    for (const MeshGroup *group : find_named(word, empty))
      if (found.empty())
        throw InputError(parts.origin, '"' + word + "\" selects nothing: it " +
                                           (group->doubts.empty() ? "is empty" : group->doubts.front()));
      else if (!group->name.empty() && group->name == found.front()->name)
        found.push_back(group);
    for (const MeshGroup *group : found)
      for (const std::string &doubt : group->doubts)
        warnings.push_back(describe(parts.origin, ('"' + word + "\" ").append(doubt)));
  }
}

} // namespace

void check_mesh_file(Draft &draft) {
  const Problem &problem = draft.result.problem;
  if (!problem.mesh || !problem.mesh->file)
    return;
  const ElementMesh &file = *problem.mesh->file;
  draft.warnings.insert(draft.warnings.end(), file.warnings.begin(), file.warnings.end());
  if (file.plane_stress == !problem.plane_stress && !problem.axisymmetric) {
    const std::string state = *file.plane_stress ? "stress" : "strain";
    draft.warn(problem.mesh_origin, "the elements of the file are in plane " + state +
                                        ", and this run is not; to follow the file, set Plane = " + state);
  }
  for (const Material &material : problem.materials)
    if (material.parts)
      check_parts(*material.parts, file.element_groups, {}, draft.warnings);
  for (const BoundaryCondition &condition : problem.boundary_conditions)
    if (condition.parts)
      check_parts(*condition.parts, file.face_groups, file.empty_groups, draft.warnings);
}

} // namespace isochor::parameters
