#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/problem.h"
#include "isochor/scheme/bonds.h"
#include "isochor/scheme/field_tile.h"
#include "isochor/scheme/law.h"
#include "isochor/scheme/pores.h"

#include <map>
#include <numeric>
#include <tuple>

namespace isochor {

/// A solid cell with the mean of its stress, which is symmetric and in two dimensions has σ_zz.
struct CellValues {
  int material = 0;
  const Law &law;
  double volume = 0;
  Tensor stress{};
  Tensor strain{};
  Point centre{};
};

/// A face that has a boundary condition, or a part of one.
struct FaceValues {
  int condition = 0;
  Point centre{};
  double area = 0;
  Point force{}; ///< the integral of σn
  Point displacement{};
};

/// The fields at a point. The stress is symmetric, and in two dimensions has σ_zz.
struct PointValues {
  Point displacement{};
  Tensor stress{};
  Tensor strain{};
  Point rotation{};
  double energy_density =
      0; ///< the mean over the cell or the subcell, so that its integral is the strain energy
  double error =
      0; ///< the estimated error of the stress in the cell, over the root mean square of the stress
};

/// The fields at a point among which the peaks are sought.
struct StressPoint {
  int material = 0;
  Point x{};
  Tensor stress{};
  Tensor strain{};
  Point rotation{};
  int level = 0;      ///< see Peak::level
  int condition = -1; ///< that of a face on which the point lies, if any
};

/// The largest value of a quantity among some points.
struct Peak {
  double value = 0;
  Point position{};
  int level = 0; ///< how often the cell there has been refined, at orders 2 and 3

  /// Of equal values the lowest position wins, so that the result does not depend on the order.
  void include(const Peak &other) {
    if (other.value > value ||
        (other.value == value && std::tie(other.position, level) < std::tie(position, other.level)))
      *this = other;
  }
};

/// Sums over the whole body.
struct Energies {
  std::vector<double> materials; ///< the strain energy of each
  double springs = 0;            ///< in the springs of parts one cell thick

  /// The part of the strain energy that stems from the false compliance of distorted cells under a uniform
  /// pressure.
  double distortion = 0;

  double thin = 0; ///< the part of the strain energy in parts one cell thick, of an image or a grid with void

  /// This share of the energy may be wrong, since the border of a Region cuts through cells.
  double region_error = 0;

  /// By what fraction of itself the load would change the volume of a confined fragment that cannot change
  /// it.
  double forced_swelling = 0;

  double total() const { return std::accumulate(materials.begin(), materials.end(), springs); }
};

/// The mean normal stress in each subcell of this rank's solid cells, cell after cell in an order that the
/// engine keeps. It is zero in compressible material.
using SubcellPressures = std::vector<double>;

/// A displacement or a force as one value for each of this rank's displacement unknowns, in an order that the
/// discretization keeps. Summed over the ranks, the product of a force and a displacement is their work.
using DofValues = std::vector<double>;

/// The loads that no Problem describes. Each may be empty on all ranks.
struct ExtraLoad {
  /// Incompressible cells bear these pressures without a change of volume; see solve_incompressible().
  SubcellPressures multipliers;
  DofValues forces{};
};

/// What the results need of a solution, whichever engine has computed it.
class DiscreteSolution {
public:
  virtual ~DiscreteSolution() = default;

  virtual const Communicator &comm() const = 0;

  /// The volume over which the stress is averaged, void included.
  virtual double domain_volume() const = 0;

  virtual const Energies &energies() const = 0;
  /// By the number of the material; empty if no void has a pressure.
  virtual const std::vector<PoreLoad> &pores() const = 0;

  /// The estimated relative L² error that the mesh causes in the stress. An image has none.
  virtual std::optional<double> estimated_error() const = 0;

  /// Returns the relative L² errors of the fields that `exact` knows and that are not zero. Collective.
  virtual std::map<std::string, double> errors(const ExactSolution &exact) const = 0;

  /// Returns this rank's part of the fields that `output` asks for. It refers to the solution. Collective.
  virtual Fields fields(const OutputSettings &output) const = 0;

  // These visit what this rank owns, and do not communicate.

  /// At order 1 the points have the means of the cells, also where they lie on a face.
  using StressVisitor = std::function<void(const StressPoint &)>;
  virtual void for_each_stress(const StressVisitor &visit) const = 0;

  /// Returns the largest length of the displacement that the fields show.
  virtual Peak largest_displacement() const = 0;

  /// Visits the forces that act on the cells behind `surface`, in parts. Only a mesh from a file has such
  /// surfaces.
  using ForceVisitor = std::function<void(const Point &x, double area, const Point &force)>;
  virtual void for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const = 0;

  virtual Bonds bonds() const = 0;
  virtual void for_each_cell(const std::function<void(const CellValues &)> &visit) const = 0;

  /// Like for_each_cell(), for sums: cells of one law may come as one, with their means and without a centre.
  virtual void for_each_group(const std::function<void(const CellValues &)> &visit) const {
    for_each_cell(visit);
  }
  virtual void for_each_face(const std::function<void(const FaceValues &)> &visit) const = 0;
};

/// The squared L² norms of an exact field and of its error, over this rank's cells.
struct SquaredNorms {
  double field = 0;
  double error = 0;
};

/// The ratio of the norms of the stress and of its estimated error. It is zero if the stress is no more than
/// rounding beside `deformation`, the norm of the displacement times the least μ over the size of the body.
double relative_estimate(const SquaredNorms &stress, double deformation);

/// In an estimate, a stress that is less than this part of what its eigenstrain could cause counts as that
/// much.
inline constexpr double least_thermal_stress = 0.05;

/// The relative errors of the fields that are not zero, by name. Collective.
std::map<std::string, double> relative_errors(const std::map<ExactField, SquaredNorms> &norms,
                                              const Communicator &comm);

/// Sums those norms point by point.
class ErrorNorms {
public:
  explicit ErrorNorms(const ExactSolution &exact) : exact_(exact) {}

  /// `discrete` has the components of ExactSolution::at().
  void compare(ExactField field, const Point &x, double weight, const double *discrete);

  /// Collective.
  std::map<std::string, double> relative(const Communicator &comm) const {
    return relative_errors(norms_, comm);
  }

private:
  const ExactSolution &exact_;
  std::map<ExactField, SquaredNorms> norms_{{ExactField::stress, {}},
                                            {ExactField::divergence, {}},
                                            {ExactField::displacement, {}},
                                            {ExactField::rotation, {}}};
  std::vector<double> values_;
};

} // namespace isochor
