#pragma once

#include "isochor/problem/case.h"
#include "isochor/problem/published.h"
#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/probes.h"
#include "isochor/scheme/solver_report.h"
#include "isochor/scheme/supports.h"

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// The matrix is stored by rows, in Voigt's order, which in two dimensions is xx, yy, xy.
using VoigtMatrix = std::vector<std::vector<double>>;

/// These are the peaks in a material or on a boundary. They are zero where that has no cell.
struct Peaks {
  Peak von_mises{};
  Peak principal_stress{}; ///< the largest, which is negative under compression from all sides
  Peak principal_strain{};
};

/// This holds the integrals over the faces of one named boundary condition.
struct BoundaryResult {
  std::string name;
  double area = 0;
  Point force{};
  Point moment{}; ///< in two dimensions only the last entry is used
  Point mean_displacement{};
  std::optional<RigidMotion> motion{}; ///< the motion of a rigid boundary about its centre
  VoigtMatrix stiffness{};             ///< if asked for: translations, then rotations
  double force_size = 0;               ///< the integral of the magnitude of the traction
  Peaks peaks{};
};

/// This is the result for two solid materials that touch, which are in the order of the file.
struct InterfaceResult {
  std::array<std::string, 2> materials;
  Bonds::Sum sum;
};

/// This is what the side towards the normal of an inner surface exerts on the other.
struct SectionResult {
  std::string name;
  double area = 0;
  Point force{};
  Point moment{};
};

/// This is a natural mode.
struct ModeResult {
  double frequency = 0; ///< in cycles per unit of time
  Point effective_mass{};
  double residual = 0; ///< relative, in the norm of the mass
  std::string field_file{};
};

/// This holds the means over the cells of one material that is not void.
struct MaterialResult {
  std::string name;
  double volume = 0;
  double strain_energy = 0;
  Tensor mean_stress{};
  Tensor mean_strain{};
  Peaks peaks{};
};

/// This is what the pressure in one void material does to the solid around it.
struct PoreResult {
  std::string name;
  PoreLoad load;
};

/// These are the wall times of the phases, in seconds.
struct PhaseTimes {
  double mesh = 0;
  double setup = 0;
  double solve = 0;
  double output = 0;
  double total = 0;
};

/// This is the result of one load case of a homogenization.
struct LoadCaseResult {
  std::string name; ///< "xx", "yz", ...
  SolverReport solver;
};

/// This is the result on one mesh of an adaptive run.
struct AdaptiveStep {
  std::int64_t cells = 0;
  double estimated_error = 0;
  double strain_energy = 0;
  int iterations = 0;
  double seconds = 0; ///< from the start of the run to the end of this step
};

/// This is a modulus of an effective stiffness, averaged over all its orientations.
struct AveragedModulus {
  double voigt = 0;
  std::optional<double> reuss; ///< absent if the stiffness is singular

  std::optional<double> hill() const { return reuss ? std::optional((voigt + *reuss) / 2) : std::nullopt; }
};

/// This is what one run reports, and it is the same on every rank. After a homogenization, `solver` holds the
/// worst figures among the load cases, and the fields are those of the last one.
struct RunResult {
  int dim = 2;
  Engine engine = Engine::grid;
  int order = 1;
  bool axisymmetric = false;
  std::vector<std::int64_t> cells; ///< per direction in a box, and else their total alone
  std::optional<Point> voxel_size;
  std::optional<double> distortion; ///< only for a mesh that is no box
  std::int64_t unknowns = 0;
  SolverReport solver;
  int solves = 0; ///< of the whole run, like the next
  int total_iterations = 0;
  PhaseTimes time;
  double peak_memory_mb = 0;

  std::map<std::string, double> errors; ///< "stress", "divergence", "displacement", "rotation"
  PublishedFigures published;
  std::optional<double> estimated_error; ///< the largest among the load cases
  double region_error = 0;               ///< the largest Energies::region_error among them
  std::vector<AdaptiveStep> adaptive_steps;
  double strain_energy = 0;
  double mass = 0;
  Peak largest_displacement{};
  double neglected_strain = 0; ///< the largest quadratic part of Green's strain, over the largest strain
  Tensor mean_stress{};        ///< over the box, with the pressure in its pores
  Tensor mean_strain{};        ///< over the material
  std::vector<MaterialResult> materials;
  std::vector<PoreResult> pores;
  std::vector<BoundaryResult> boundaries;
  std::vector<InterfaceResult> interfaces;
  std::vector<SectionResult> sections;
  std::vector<ModeResult> modes;
  std::vector<ProbeResult> probes;
  std::vector<ProbeResult> line;
  FloatingIslands floating_islands;

  std::vector<LoadCaseResult> load_cases;
  std::vector<double> applied_strain; ///< the strain of a single load case, free components filled in
  VoigtMatrix effective_stiffness;
  std::optional<double> stiffness_error; ///< relative to the largest entry, if the solves stopped early
  VoigtMatrix voigt_bound;
  VoigtMatrix reuss_bound;
  std::optional<Tensor> effective_expansion;   ///< the mean strain for each degree, under no mean stress
  std::optional<Tensor> effective_eigenstrain; ///< the mean strain from Eigenstrain, under no mean stress
  std::optional<Tensor> biot_tensor;
  std::map<std::string, double> engineering_constants; ///< "E_x", "nu_xy", "G_xy", ...
  std::map<std::string, AveragedModulus> moduli;       ///< "bulk" and "shear"

  std::vector<std::string> field_files; ///< the .vtu or .pvtu of each load case, within the output directory
  std::vector<std::string> warnings;

  /// Returns the rows of the tensors that are reported. A body of revolution has its hoop components along z.
  int tensor_rows() const { return axisymmetric ? 3 : dim; }
};

/// Turns the totals of a plane body of unit thickness into those of this one.
void scale_totals(RunResult &result, double thickness);

} // namespace isochor
