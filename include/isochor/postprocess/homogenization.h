#pragma once

#include "isochor/postprocess/results.h"
#include "isochor/problem/case.h"

namespace isochor {

/// This holds a strain or a stress in Voigt's order. A strain has engineering shear.
using VoigtVector = std::vector<double>;

/// Returns the pairs of directions in Voigt's order.
std::vector<std::array<int, 2>> voigt_order(int dim);

VoigtVector voigt_stress(const Tensor &stress, int dim);

/// A LoadCase is one solve of a run.
struct LoadCase {
  std::string name; ///< "xx", "yz", ... for a unit strain, and else empty
  Problem problem;

  /// This says whether it fixes the same components on the same faces as the one before, and so shares its
  /// set-up.
  bool has_previous_supports = false;
  DofValues forces{}; ///< see ExtraLoad
};

/// Returns `problem` without heat, eigenstrain and pore pressure.
Problem without_inner_loads(Problem problem);

/// These are the loads within the material, each of which has a response of its own beside the stiffness.
enum class InnerCause { heat, eigenstrain, pore_pressure };

/// Returns a load case for each inner cause that the materials of `problem` take, at a mean strain of zero.
/// Temperature and pressure are 1.
std::vector<std::pair<InnerCause, LoadCase>> inner_causes(const Problem &problem, Homogenization boundary);

/// Returns the tensor of a strain with engineering shear.
Tensor strain_tensor(const VoigtVector &strain, int dim);

/// Returns the load cases of the unit strains, in Voigt's order. They have no loads within the material.
std::vector<LoadCase> unit_strains(const Problem &problem, Homogenization boundary);

/// Throws InputError if the boundary of `input` cannot impose its strain or its stress.
void check_strain(const Case &input);

/// Returns the free components of the strain of `input` that have to be solved for.
std::vector<int> unknown_components(const Case &input);

/// Returns the problem of `input` under `strain`. Its supports are the same for every strain that has the
/// given components of `input`, or zeros in their place.
Problem strained(const Case &input, const VoigtVector &strain);

/// Returns the values of free strains that take their mean stresses to zero. Entry (i, j) of `stiffness` is
/// the stress i under the unit strain j, and `stresses` are those under the given strain alone. A strain that
/// costs less than the `negligible` stiffness stays zero.
VoigtVector relaxing_strains(const VoigtMatrix &stiffness, const VoigtVector &stresses, double negligible);

/// Returns young's and shear moduli and Poisson ratios, by name. There are none if some strain costs less
/// than the `negligible` stiffness.
std::map<std::string, double> engineering_constants(const VoigtMatrix &stiffness, int dim, double negligible);

/// Returns the bulk and the shear modulus. In two dimensions they are those within the plane, so the bulk
/// modulus of an isotropic material is λ + μ.
std::map<std::string, AveragedModulus> averaged_moduli(const VoigtMatrix &stiffness, int dim,
                                                       double negligible);

/// Returns the largest difference between an entry of the stiffness and its mirror image, over the largest
/// entry.
double asymmetry_of(const VoigtMatrix &stiffness);

/// This is what the materials and their shares alone say of the effective stiffness. A bound that is
/// infinite, since the material is incompressible, is empty.
struct StiffnessBounds {
  VoigtMatrix voigt; ///< the mean stiffness
  VoigtMatrix reuss; ///< the inverse of the mean compliance, which is zero if there is void
};

/// Returns the Voigt and Reuss bounds for the materials of `solution`. Collective.
StiffnessBounds stiffness_bounds(const DiscreteSolution &solution, int dim);

} // namespace isochor
