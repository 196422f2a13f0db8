#pragma once

#include "isochor/problem/problem.h"

#include <cmath>
#include <optional>
#include <set>

namespace isochor {

enum class Engine { triangulation, grid };

enum class PreconditionerKind {
  automatic,
  multilevel,
  pieces,
  fft,
  two_grid,
  displacement_only,
  amg,
  direct
};

/// Returns the word that Solver/Preconditioner has for a method.
inline const char *word_of(PreconditionerKind kind) {
  constexpr std::array words{"automatic", "multilevel",        "pieces", "fft",
                             "two-grid",  "displacement only", "amg",    "direct"};
  return words.at(static_cast<std::size_t>(kind));
}

enum class OperatorKind { matrix_free, assembled };
enum class StoppingCriterion { automatic, residual, energy };

/// Lets the automatic criterion stop once the energy of the solution is known. All energies are twice the
/// strain energy.
struct EnergyGoal {
  double start = 0; ///< the energy of the displacement from which the iteration starts
  double share = 1; ///< the part of the solution's energy to which the tolerance is relative
  double least = 0; ///< what stands for that part if it is smaller
};

/// What a solve has found out about the sizes in its problem. A later solve that starts from its solution
/// measures against them, since it may take too few steps to find them for itself.
struct SolveScales {
  double softest_mode = 1; ///< the smallest eigenvalue of the preconditioned operator
  double largest_displacement = 0;
  double displacement_norm = 0;
  double load_norm = 0;
  double initial_residual = 0; ///< in the norm of the criterion `residual` or `energy`
};

struct SolverSettings {
  PreconditionerKind preconditioner = PreconditionerKind::automatic;
  OperatorKind operator_kind = OperatorKind::matrix_free;
  StoppingCriterion criterion = StoppingCriterion::automatic;

  /// If absent: 1e-7 for `residual`, 1e-8 for `energy`, and 1e-6 for `automatic`, where it bounds the
  /// relative error of the displacement, and a hundred times it that of the stress.
  std::optional<double> tolerance;
  int maximum_iterations = 1000;
  int loads = 1;        ///< about how many solves share the set-up; the results of several are superposed
  bool balances = true; ///< whether a solve at the default tolerance goes on until its forces balance
  bool may_fall_back = true; ///< whether another method may take over from one that fails
  std::optional<EnergyGoal> energy_goal;
  std::optional<SolveScales> resumed; ///< if present, the solve starts from the last solution

  // These three concern `two-grid` and `displacement only`.
  std::optional<int> coarsening;   ///< H/h; if absent 8 in a box, and chosen for any other mesh
  std::optional<int> patch_extent; ///< cells per direction, 2 to 6; if absent 4 in 2D and 3 in 3D
  std::optional<double> damping;   ///< ω_s; if absent 1 in 2D and 0.24 in 3D

  Origin preconditioner_origin;
  Origin operator_origin;
  Origin coarsening_origin;

  int coarsening_ratio() const { return coarsening.value_or(8); }
  double patch_damping(int dim) const { return damping.value_or(dim == 2 ? 1 : 0.24); }
  int patch_cells(int dim) const { return patch_extent.value_or(dim == 2 ? 4 : 3); }
};

enum class Homogenization { none, affine, mixed_uniform, periodic };

/// A mean strain in Voigt's order, with engineering shear. A component without a value is free, and has its
/// mean stress prescribed.
using MeanStrain = std::vector<std::optional<double>>;

enum class OutputField {
  displacement,
  strain,
  stress,
  pressure,
  von_mises,
  principal_stresses,
  rotation,
  material,
  energy_density,
  error
};

/// This is a surface within the body, across which the force is wanted.
struct InnerSurface {
  std::string name;
  Origin origin;
  Point moment_centre{};

  /// Returns whether it parts two neighbouring cells with these centres, with the second on the side of its
  /// normal.
  std::function<bool(const Point &own, const Point &beyond)> parts;
};

struct OutputSettings {
  std::string directory;
  std::set<OutputField> fields; ///< none are written if empty
  bool as_vtu = true;
  bool as_images = false;    ///< whether the fields are written as NRRD files on the voxels of the image
  bool subcells = false;     ///< one VTU cell for each subcell, in place of cell means
  bool on_scan_axes = false; ///< whether the fields have the origin and the axes of the image file
  std::vector<Point> probes;
  Origin probes_origin;
  std::vector<Point> line;      ///< points like the probes, but which may lie outside the material
  std::optional<int> stiffness; ///< the rigid boundary whose stiffness is wanted
  std::vector<InnerSurface> sections;
};

/// Adaptive refinement.
struct RefinementSettings {
  std::optional<double> accuracy; ///< the estimated error to reach; without it the mesh stays as it is
  double most_cells = HUGE_VAL;
};

/// Returns the name that the files of a natural mode have, for its number from zero.
inline std::string mode_name(int mode) {
  return "mode-" + std::to_string(mode + 1);
}

/// Everything that one run needs.
struct Case {
  Problem problem;
  Engine engine = Engine::grid;
  std::string order_reason; ///< why the problem has its order, for the log
  RefinementSettings refinement;
  SolverSettings solver;
  Homogenization homogenization = Homogenization::none;
  MeanStrain strain; ///< the one load case of a homogenization; if empty, each unit strain is one
  Origin strain_origin;
  std::vector<double> stress; ///< the mean stress in the free components of `strain`, and zero in the others;
                              ///< empty if all are zero
  Origin stress_origin;
  int modes = 0; ///< how many natural modes are wanted
  Origin modes_origin;
  OutputSettings output;
  std::string set_up_key; ///< unless it is empty, runs that have the same differ only in their loads

  /// Whether the run solves for each unit strain, and so gives an effective stiffness.
  bool has_unit_strains() const { return homogenization != Homogenization::none && strain.empty(); }
};

} // namespace isochor
