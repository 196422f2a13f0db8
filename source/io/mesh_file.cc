#include "isochor/io/mesh_file.h"

#include "isochor/base/error.h"
#include "isochor/io/images/header_text.h"
#include "isochor/io/meshes/formats.h"
#include "isochor/io/meshes/scanner.h"

#include <filesystem>

namespace isochor {
namespace {

struct MeshFormat {
  std::string_view ending;
  meshes::RawMesh (*read)(const std::string &path, std::string_view bytes);
};

constexpr std::array<MeshFormat, 4> mesh_formats{{{".msh", meshes::read_gmsh},
                                                  {".inp", meshes::read_abaqus},
                                                  {".vtk", meshes::read_legacy_vtk},
                                                  {".vtu", meshes::read_vtu}}};

} // namespace

ElementMesh read_mesh(const std::string &path) {
  const Origin origin{path, 0, {}};
  const std::string bytes = meshes::load_file(path);
  if (images::trimmed(bytes).empty())
    throw InputError(origin, "the file is empty");

  // Gmsh itself names files .msh2, .msh22 or .msh4 to choose a version.
  std::string ending = lower_case(std::filesystem::path(path).extension().string());
  ending.erase(ending.find_last_not_of("0123456789") + 1);
  std::string endings;
  for (const MeshFormat &format : mesh_formats) {
    if (ending == format.ending)
      return meshes::assemble(format.read(path, bytes), path);
    endings.append(endings.empty() ? "" : ", ").append(format.ending);
  }
  throw InputError(origin, "the name of a mesh file must end in one of " + endings +
                               (ending == ".geo" ? "; this is a script, from which gmsh makes the mesh"
                                                 : "; meshio converts most other formats"));
}

} // namespace isochor
