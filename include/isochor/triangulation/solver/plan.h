#pragma once

#include "isochor/parts.h"
#include "isochor/problem/case.h"
#include "isochor/scheme/supports.h"

namespace isochor::triangulation {

/// The choice of a preconditioner and the memory of a run depend on these.
struct MeshFacts {
  int dim = 2;
  double cells = 0; ///< void included
  int refinements = 0;
  MaterialRange range;
  bool is_lattice = false;    ///< whether the cells fill a box along the axes
  bool is_full_box = false;   ///< whether that box is the program's own, and has no void
  bool is_clamped = false;    ///< whether the whole boundary has prescribed displacements
  double irregular_share = 1; ///< see Regions::irregular_share()
};

/// Returns the facts as far as they can be told before the mesh is made. It takes the material for rubber.
MeshFacts expected_facts(const Problem &problem, double cells);

enum class Method { multilevel, two_grid, patches_and_amg, amg, direct };

/// This is the range of P_Z. `joined_fluxes` shares one Galerkin matrix with P_U, which costs more to factor
/// and saves iterations.
enum class KernelSpace { none, curls, fluxes, joined_fluxes };

/// The coarsest space of a chain is solved directly up to this size, and is only smoothed above it.
constexpr unsigned int largest_direct_space(int dim) {
  return dim == 2 ? 60000 : 12000;
}

/// This is a preconditioner with all its choices made.
struct Plan {
  Method method = Method::direct;

  PatchFamily patches = PatchFamily::strided;
  int patch_extent = 4;
  double damping = 1;
  unsigned int sweeps = 1;

  /// The two-grid method has a ratio of 2 to this power. For the multilevel method it leads to the root
  /// cells, and is zero if its chains end without them.
  int coarsenings = 0;

  bool from_centres = false; ///< whether P_U interpolates between the coarse centres, or else the vertices
  KernelSpace kernel = KernelSpace::none;

  // These are the chains of the multilevel method.
  bool splines = false;
  bool checkerboards = false;

  bool can_fall_back = false; ///< whether a direct solve may take over if the iteration is slow
  std::string reason;         ///< why the automatic choice is not the multilevel method
  std::string warning;        ///< why a method that the user has named is replaced

  /// Returns the method for the summary.
  std::string name() const;

  /// Returns the method and its choices for the log.
  std::string describe() const;
};

/// The choice depends on the problem alone, not on the ranks or the free memory. Throws InputError if the
/// settings ask for a coarse level that the mesh does not have.
Plan make_plan(const MeshFacts &facts, const SolverSettings &settings);

// These return bytes over all ranks.

/// Returns what the mesh takes, even where it is void.
double mesh_memory(int dim, double cells, int ranks);

/// Returns what the factors of a direct solve take.
double direct_memory(int dim, const MaterialRange &range);

/// Returns the peak of a whole run.
double whole_memory(const MeshFacts &facts, const Plan &plan, const SolverSettings &settings, int ranks);

} // namespace isochor::triangulation
