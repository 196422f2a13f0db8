// Feeds arbitrary bytes to the mesh readers and to the checks of their meshes, which may only succeed or
// throw InputError.

#include "isochor/base/error.h"
#include "isochor/io/meshes/formats.h"
#include "isochor/triangulation/coarse_mesh.h"

#include <cstdint>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace isochor;
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  // The first byte selects the format, so that ordinary meshes serve as seeds.
  const std::string_view first = bytes.substr(0, 1);
  const auto read = first == "$"   ? meshes::read_gmsh
                    : first == "#" ? meshes::read_legacy_vtk
                    : first == "<" ? meshes::read_vtu
                                   : meshes::read_abaqus;
  try {
    const ElementMesh mesh = meshes::assemble(read("mesh", bytes), "mesh", std::nullopt);
    if (triangulation::make_coarse_mesh(mesh).cells.size() < mesh.elements.size())
      std::abort();
  } catch (const InputError &error) {
    if (std::string_view(error.what()).empty())
      std::abort();
  }
  return 0;
}
