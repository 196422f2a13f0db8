#pragma once

#include "isochor/base/geometry.h"
#include "isochor/io/parameters/document.h"
#include "isochor/io/parameters/sources.h"
#include "isochor/io/parameters/values.h"
#include "isochor/problem/case.h"

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace isochor::parameters {

/// This is one run while it is being read.
struct Draft {
  const Document &document;
  const Sources &sources;
  Document resolved; ///< `document` with the defaults in use
  Scope scope{};
  Case result{};
  std::vector<std::string> warnings{};
  std::vector<Origin> needs_second_order{}; ///< the entries that order 1 cannot serve
  std::set<std::string> used_images{};      ///< the names in the expressions of the materials

  void warn(const Origin &where, const std::string &cause) { warnings.push_back(describe(where, cause)); }

  /// Returns whether the user has set an entry that another file declares.
  bool has(const Section &section, std::string_view entry) {
    return values(section).given(*find_entry(section, entry));
  }

  /// Returns the values of `block`.
  Values values(const Block &block) { return {block, *resolved.find(*block.section, block.name), scope}; }

  /// Returns the values of a section without named subsections.
  Values values(const Section &section) { return values(*document.find(section)); }
};

/// @name Declarations
/// Each stands in one file with the function that reads it. A new one is added to `all_sections`.
/// @{
const Section &top_section();
const Section &constants_section();
const Section &mesh_section();
const Section &image_section();
const Section &further_image_section();
const Section &benchmark_section();
const Section &material_section();
const Section &boundary_section();
const Section &load_section();
const Section &exact_solution_section();
const Section &discretization_section();
const Section &solver_section();
const Section &homogenization_section();
const Section &vibration_section();
const Section &inner_surface_section();
const Section &output_section();
const Section &study_section();
/// @}

/// @name Readers
/// Each fills its part of the draft, may use what those above it filled, and throws InputError.
/// @{
void read_constants(Draft &draft);
void read_dimension(Draft &draft); ///< It also reads the benchmark's name, which implies one.
void read_homogenization(Draft &draft);
void read_grid(Draft &draft);       ///< It reads Mesh, Image and Images.
void read_revolution(Draft &draft); ///< The top level or a mesh file may ask for it.
void read_thickness(Draft &draft);
void read_mesh_arrays(Draft &draft);
void read_materials(Draft &draft);
void read_boundary_conditions(Draft &draft);
void check_mesh_file(Draft &draft); ///< It checks the file against the entries that use it.
void read_loads(Draft &draft);
void read_exact_solution(Draft &draft);
void read_benchmark(Draft &draft);
void read_vibration(Draft &draft);
void read_discretization(Draft &draft);
void require_engine_for_homogenization(Draft &draft);
void read_solver(Draft &draft);
void read_output(Draft &draft);
void read_inner_surfaces(Draft &draft);
/// @}

/// Returns the mesh of Mesh/File, or null if that is not set.
std::shared_ptr<const ElementMesh> open_mesh_file(Draft &draft);

/// Returns the locator of that mesh, which it makes at the first call.
const std::shared_ptr<const ElementLocator> &locator_of(Draft &draft);

/// Lets expressions use these arrays of that mesh.
void take_mesh_arrays(const MeshParts &names, Draft &draft);

/// Throws InputError at `where` if a benchmark or homogenization leaves no room for the user's `what`.
void require_own_loading(const Draft &draft, const Origin &where, const std::string &what);

/// Returns the entries of a material that make it anisotropic, or turn its axes.
const std::vector<const Entry *> &anisotropy_entries();

/// Returns the first entry that is given and makes the material anisotropic, or null.
const Entry *first_anisotropic_entry(const Values &values);

/// Reads the stiffness of a material that has a first_anisotropic_entry().
std::shared_ptr<const Anisotropy> read_anisotropy(const Values &values, int dim);

/// Reads Bunge's angles of a material. The function is empty if the material has no orientation.
std::function<Point(const Site &)> read_orientation(const Values &values, Draft &draft, bool in_plane);

/// Returns the field that `part` of a material's entry gives. With an image it may use the values of the
/// voxel.
VoxelField material_field(const Values &values, const Entry &entry, std::string_view part, Draft &draft);

/// Reads Bunge's three angles in degrees for each image value, from the `bytes` of the file at `path`.
/// Blanks, commas or semicolons separate the numbers of a line, and a `#` starts a comment. A heading, which
/// may be a comment, gives the columns and the unit. Doubts go to `warnings`. Throws InputError with the
/// line.
std::map<double, Point> read_orientation_table(const std::string &path, std::string_view bytes,
                                               std::vector<std::string> &warnings);

/// Returns a text that two runs have in common only if they differ in nothing but their loads, so that the
/// second can take over the mesh, the operator and the preconditioner. It is empty for a run that changes
/// those as it goes.
std::string set_up_key(const Document &resolved, const Case &input);

} // namespace isochor::parameters
