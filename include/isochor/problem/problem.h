#pragma once

#include "isochor/base/vectors.h"
#include "isochor/problem/element_mesh.h"
#include "isochor/problem/exact_solution.h"
#include "isochor/problem/scalar_field.h"
#include "isochor/problem/voxel_field.h"
#include "isochor/problem/voxel_image.h"

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// These are Lamé's constants λ and μ. An incompressible material has an infinite λ.
struct Lame {
  double lambda = 0;
  double mu = 0;
};

/// This is where the properties of a material are asked for: a point, and the voxel there.
struct Site : Point {
  Site(const Point &x = {}, const Voxel &voxel = {}) : Point(x), value(voxel) {}

  Voxel value;
};

class Anisotropy;

/// This is the closed interval of image values from `lower` to `upper`.
struct ValueRange {
  double lower = 0;
  double upper = 0;
};

/// This lists parts of a mesh, each by its number or by the name that the mesh file has for it.
struct MeshParts {
  std::vector<std::string> words;
  Origin origin;
};

/// This is a named material and the cells that it fills: those in `region` whose voxel is among
/// `image_values`, and that belong to `parts`.
struct Material {
  std::string name;
  Origin origin;
  /// Returns the constants at a site, and throws InputError where they are not physical. It is empty for
  /// void. An anisotropic material has those of the nearest isotropic one.
  std::function<Lame(const Site &)> lame;
  std::shared_ptr<const Anisotropy> anisotropy;
  /// Returns Bunge's angles of the material's axes, in degrees. If it is empty, the axes are x, y and z.
  std::function<Point(const Site &)> orientation;
  VoxelField density;
  std::optional<std::array<VoxelField, 3>> expansion; ///< thermal, along the material's axes
  std::optional<std::array<std::array<VoxelField, 3>, 3>> eigenstrain;
  std::optional<VoxelField> pressure; ///< in void, on its walls

  std::optional<VoxelField> region;     ///< selects cells where it is not zero; all if absent
  std::vector<ValueRange> image_values; ///< all if empty
  std::optional<MeshParts> parts;       ///< all if absent

  bool is_void() const { return !lame; }
};

/// This is a named support or load on the faces of `sides`, `parts` or `walls_of` whose centre lies in
/// `region`.
struct BoundaryCondition {
  std::string name;
  Origin origin;
  std::array<bool, 6> sides{}; ///< x min, x max, y min, y max, z min, z max
  bool whole_boundary = false; ///< on a mesh, the whole boundary is more than its six sides
  std::optional<MeshParts> parts;
  std::optional<int> walls_of; ///< the number of a void material
  std::optional<ScalarField> region;
  std::array<std::optional<ScalarField>, 3> displacement; ///< a component without a value is free
  VectorField traction;                                   ///< acts on the free components
  ScalarField pressure;                                   ///< adds the traction -p n
  Point moment_centre{};

  /// This displacement is prescribed along the outward normal, without friction. It takes the place of
  /// `displacement`.
  std::optional<ScalarField> normal_displacement;

  /// These are the normal and the tangential stiffness of an elastic bed, per unit area.
  std::optional<std::array<double, 2>> spring;

  /// The force and the moment are totals over the faces. The moment is about `moment_centre`.
  std::optional<Point> force;
  std::optional<Point> moment;

  /// If present, the faces are clamped to a rigid plate, whose motion the run puts into `displacement`. These
  /// are its translation at `moment_centre` and its rotation; a component without a value is free.
  std::optional<std::array<std::optional<double>, 6>> rigid;

  double mass = 0;  ///< of a rigid plate, at `moment_centre`
  Tensor inertia{}; ///< its moments of inertia about that point

  /// This says whether its loads add to the earlier condition on each face, which they otherwise replace.
  bool adds = false;

  /// An overlap stands for the faces that all these conditions select; see problem/added_loads.h. The user's
  /// conditions have none.
  std::vector<int> terms;

  /// Returns a mask in which bit i is set if the condition prescribes displacement component i.
  unsigned fixed_components() const {
    return (displacement[0] ? 1U : 0U) | (displacement[1] ? 2U : 0U) | (displacement[2] ? 4U : 0U);
  }

  /// Returns the force of the traction and the pressure on an outward `area` at `x`, without the components
  /// in the bits of `held`.
  Point force_on(const Point &x, const Point &area, unsigned held, int dim) const {
    Point sum{};
    for (int i = 0; i < dim; ++i)
      if ((held >> i & 1U) == 0)
        sum[i] = traction[i](x) * norm(area) - pressure(x) * area[i];
    return sum;
  }
};

enum class RotationSpace { vertex, weighted, per_material };

/// These are Fu and Zhong's four problems.
enum class Benchmark { none, smooth_2d, inclusion_2d, oscillatory_3d, boundary_3d };

/// This describes a mesh that is no box: that of a file, or else that of one of deal.II's generators.
struct MeshSource {
  std::shared_ptr<const ElementMesh> file;
  std::string generator;
  std::string arguments;
  int refinements = 0;
};

/// This is an image on the voxels of another, whose values the materials use by its name.
struct FurtherImage {
  std::string name;
  std::shared_ptr<const VoxelImage> image;
};

/// This is a boundary value problem of linear elasticity, and its discretization.
struct Problem {
  std::string file; ///< the parameter file, for messages
  int dim = 2;
  bool plane_stress = false; ///< in two dimensions; otherwise they are in plane strain
  bool axisymmetric = false; ///< whether two dimensions are the section of a body of revolution about y

  /// A plane body is solved for a unit of this, so its totals, such as a Force, are stored divided by it.
  double thickness = 1;

  /// These are the increasing vertex coordinates per direction. In two dimensions the last is {0, 1}. With a
  /// `mesh` they are the two ends of the box around it.
  std::array<std::vector<double>, 3> nodes;
  std::optional<MeshSource> mesh;
  Origin mesh_origin;

  /// If present, cell (i, j, k) lies in voxel (i, j, k) / subdivision; k is not divided in two dimensions.
  std::shared_ptr<const VoxelImage> image;
  std::vector<FurtherImage> further_images;
  int subdivision = 1;
  double table_bytes = 0; ///< what the orientation tables take on each rank

  std::vector<Material> materials;                    ///< a later one replaces an earlier one
  std::vector<BoundaryCondition> boundary_conditions; ///< a later one replaces an earlier one
  VectorField body_force;
  Point gravity{}; ///< adds density times this acceleration to the body force

  ScalarField temperature_change;
  /// This says whether a density, an eigenstrain or a pore pressure depends on the value of the voxel.
  bool loads_use_voxels = false;
  /// This says whether the supports may leave the body free to move, provided that its loads balance.
  bool free_body = false;
  Origin free_body_origin;
  /// This says whether fragments that the supports leave free are no fault, as in a homogenization, where
  /// nothing loads them.
  bool allows_loose_fragments = false;

  /// This says whether a plate that is free to move may close a confined, incompressible fragment. That then
  /// gives way to a pressure by a negligible amount, so that the motion of the plate determines the pressure.
  bool has_piston = false;

  /// This is the mean strain of a periodic cell, whose opposite sides are joined and have no boundary
  /// conditions.
  std::optional<Tensor> periodic_strain;

  int order = 1; ///< 1 for the paper's scheme, 2 for its second-order form, and 3 for whole tetrahedra
  RotationSpace rotation = RotationSpace::vertex;
  int load_quadrature = 2; ///< Gauss points per direction for the body force

  Benchmark benchmark = Benchmark::none;
  std::shared_ptr<const ExactSolution> exact;

  bool has_eigenstrain() const {
    return std::any_of(materials.begin(), materials.end(), [&](const Material &material) {
      return material.eigenstrain || (material.expansion && !temperature_change.is_zero());
    });
  }
  /// Returns whether some void takes a pressure, even if that is zero in this load case.
  bool has_pores() const {
    return std::any_of(materials.begin(), materials.end(),
                       [](const Material &material) { return material.pressure.has_value(); });
  }
  bool has_pore_pressure() const {
    return std::any_of(materials.begin(), materials.end(), [](const Material &material) {
      return material.pressure && !material.pressure->is_zero();
    });
  }
  double density(int material, const Site &site) const {
    return materials[material].density(site, site.value);
  }

  bool has_density() const {
    return std::any_of(materials.begin(), materials.end(),
                       [](const Material &material) { return !material.density.is_zero(); });
  }
  bool has_plate_mass() const {
    return std::any_of(boundary_conditions.begin(), boundary_conditions.end(),
                       [](const BoundaryCondition &one) { return one.mass > 0 || one.inertia != Tensor{}; });
  }

  /// Returns what gravity adds to the body force in a material.
  Point weight(int material, const Site &site) const {
    return gravity == Point{} ? Point{} : density(material, site) * gravity;
  }
  bool has_body_force() const {
    return gravity != Point{} || !body_force[0].is_zero() || !body_force[1].is_zero() ||
           !body_force[2].is_zero();
  }
};

/// Returns the components in which a plate can move, in the order of BoundaryCondition::rigid.
inline std::vector<int> motion_components(const Problem &problem) {
  return problem.axisymmetric ? std::vector{1}
         : problem.dim == 2   ? std::vector{0, 1, 5}
                              : std::vector{0, 1, 2, 3, 4, 5};
}

/// Returns the name of a component of motion, such as "along x" or "about z".
inline std::string motion_name(int component) {
  return std::string(component < 3 ? "along " : "about ") + "xyz"[component % 3];
}

/// Returns the middle of the box of a problem, or of that around its mesh. It is zero if neither is known.
inline Point box_centre(const Problem &problem) {
  Point centre{};
  for (int j = 0; j < problem.dim && !problem.nodes[j].empty(); ++j)
    centre[j] = (problem.nodes[j].front() + problem.nodes[j].back()) / 2;
  return centre;
}

/// Returns the diagonal of the box of a problem, or of that around its mesh.
inline double box_diameter(const Problem &problem) {
  double diagonal = 0;
  for (int j = 0; j < problem.dim; ++j)
    diagonal = std::hypot(diagonal, problem.nodes[j].back() - problem.nodes[j].front());
  return diagonal;
}

inline double box_volume(const Problem &problem) {
  double volume = 1;
  for (int j = 0; j < problem.dim; ++j)
    volume *= problem.nodes[j].back() - problem.nodes[j].front();
  return volume;
}

/// Returns the cells per direction of a problem in a box.
inline std::vector<std::int64_t> box_cells(const Problem &problem) {
  std::vector<std::int64_t> cells(problem.dim);
  for (int j = 0; j < problem.dim; ++j)
    cells[j] = static_cast<std::int64_t>(problem.nodes[j].size()) - 1;
  return cells;
}

/// Returns 2 or 3.
int benchmark_dimension(Benchmark benchmark);

/// Gives `problem`, whose grid covers the unit box, the materials, supports, load and exact fields of one of
/// the paper's problems at λ/μ = `lame_ratio` > 0.
void apply_benchmark(Benchmark benchmark, double lame_ratio, Problem &problem);

} // namespace isochor
