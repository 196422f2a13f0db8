#include "isochor/io/mesh_file.h"

#include "isochor/io/file_bytes.h"
#include "isochor/io/meshes/formats.h"
#include "isochor/io/text.h"

#include <cmath>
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

std::string conversion_advice(const std::string &ending) {
  if (ending == ".geo")
    return "this is a script, from which gmsh makes the mesh";
  if (is_listed(ending, ".step .stp .iges .igs .brep"))
    return "this is a geometry, which `gmsh -3 FILE -o mesh.msh` meshes";
  if (is_listed(ending, ".stl .obj .ply .off"))
    return "this is only a surface; mesh the volume within it, as Gmsh can";
  if (is_listed(ending, ".unv .med .bdf .nas .mesh"))
    return "`gmsh FILE -save -o mesh.msh` converts this one";
  return "`meshio convert FILE mesh.vtu` converts many other formats";
}

/// Gmsh itself names files .msh2, .msh22 or .msh4 to choose a version.
std::string format_ending(const std::string &path) {
  std::string ending = lower_case(std::filesystem::path(path).extension().string());
  return ending.erase(ending.find_last_not_of("0123456789") + 1);
}

} // namespace

bool names_mesh(const std::string &path) {
  return contains(texts_of(mesh_formats, &MeshFormat::ending), format_ending(path));
}

ElementMesh read_mesh(const std::string &path, std::optional<bool> join) {
  const std::string bytes = load_text_file(path);
  if (trimmed(bytes).empty())
    refuse(path, "the file is empty");

  const std::string ending = format_ending(path);
  for (const MeshFormat &format : mesh_formats)
    if (ending == format.ending)
      return meshes::assemble(format.read(path, bytes), path, join);
  const std::string known = isochor::join(texts_of(mesh_formats, &MeshFormat::ending), ", ");
  refuse(path, "the name of a mesh file must end in one of " + known + "; " + conversion_advice(ending));
}

std::array<Point, 2> bounds_of(const ElementMesh &mesh) {
  std::array<Point, 2> bounds{Point{HUGE_VAL, HUGE_VAL, HUGE_VAL}, Point{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
  for (const Element &element : mesh.elements)
    for (const int node : element.nodes)
      for (int j = 0; j < 3; ++j) {
        bounds[0][j] = std::min(bounds[0][j], mesh.nodes[node][j]);
        bounds[1][j] = std::max(bounds[1][j], mesh.nodes[node][j]);
      }
  return bounds;
}

} // namespace isochor
