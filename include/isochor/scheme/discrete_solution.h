#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/problem.h"
#include "isochor/scheme/law.h"
#include "isochor/scheme/pores.h"

#include <map>

namespace isochor {

/// A solid cell with the mean of its stress, which is symmetric and in two dimensions has σ_zz.
struct CellValues {
  int material = 0;
  const Law &law;
  double volume = 0;
  Tensor stress{};
  Tensor strain{};
};

/// A face that has a boundary condition.
struct FaceValues {
  int condition = 0;
  Point centre{};
  double area = 0;
  Point force{}; ///< the integral of σn
  Point displacement{};
};

struct ProbeResult {
  Point position{};
  Point displacement{};
  Tensor stress{};
};

/// Sums over the whole body.
struct Energies {
  std::vector<double> materials; ///< the strain energy of each
  double springs = 0;            ///< in the springs of parts one cell thick

  /// The part of the strain energy that stems from the give of distorted cells under a uniform pressure.
  double distortion = 0;

  double thin = 0; ///< the part of the strain energy in parts one cell thick, of a body with void on the grid
};

/// The mean normal stress in each subcell of this rank's solid cells, cell after cell in an order that the
/// engine keeps. It is zero in compressible material.
using SubcellPressures = std::vector<double>;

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

  // These visit what this rank owns, and do not communicate.
  virtual void for_each_cell(const std::function<void(const CellValues &)> &visit) const = 0;
  virtual void for_each_face(const std::function<void(const FaceValues &)> &visit) const = 0;
};

/// The squared L² norms of an exact field and of its error, over this rank's cells.
struct SquaredNorms {
  double field = 0;
  double error = 0;
};

/// The relative errors of the fields that are not zero, by name. Collective.
std::map<std::string, double> relative_errors(const std::map<ExactField, SquaredNorms> &norms,
                                              const Communicator &comm);

/// Gives every rank the results, each of which one rank has computed and the others have left zero.
/// Collective.
void share_probes(std::vector<ProbeResult> &results, const Communicator &comm);

} // namespace isochor
