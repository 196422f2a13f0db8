#pragma once

#include "isochor/tetrahedra/load.h"
#include "isochor/tetrahedra/nodal_fields.h"

namespace isochor::tetrahedra {

/// Visits the nodes of this rank's faces that have a condition, for a vector that solves `load`. It recovers
/// only the cells at those faces, and leaves the rigid motion of a free body in. Collective.
void for_each_boundary_node(const Load &load, const double *solution,
                            const std::function<void(const FaceValues &)> &visit);

/// Returns the quartic coefficients of a rigid motion in a cell.
QuarticValues coefficients_of(const RigidMotion &motion, const Shape &shape);

/// A Solution has the fields of one solve. The stress that it shows is continuous and cubic within each
/// material.
class Solution : public DiscreteSolution {
public:
  /// `vector` solves the load. Collective.
  Solution(std::shared_ptr<const Load> load, const double *vector, double domain_volume);

  const Body &body() const { return body_; }
  const Communicator &comm() const override { return body_.comm(); }
  double domain_volume() const override { return domain_volume_; }
  const Energies &energies() const override { return energies_; }
  const std::vector<PoreLoad> &pores() const override { return load_->pores(); }
  std::optional<double> estimated_error() const override { return estimated_error_; }
  std::map<std::string, double> errors(const ExactSolution &exact) const override;
  Fields fields(const OutputSettings &output) const override;
  void for_each_stress(const StressVisitor &visit) const override;
  Peak largest_displacement() const override;
  void for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const override;
  Bonds bonds() const override { return bonds_; }
  void for_each_cell(const std::function<void(const CellValues &)> &visit) const override;
  void for_each_face(const std::function<void(const FaceValues &)> &visit) const override;

  /// Returns the quartic coefficients of the displacement in a cell.
  const QuarticValues &coefficients(unsigned int cell) const { return cells_[cell].displacement; }

  /// Returns the fields that are shown at a point of the reference cell.
  PointValues at(unsigned int cell, const Point &unit) const;

  /// Returns the share of a cell in the square of the estimated error.
  double squared_error(unsigned int cell) const { return cells_[cell].squared_error; }

private:
  struct Cell {
    QuarticValues displacement;
    Tensor stress{}; ///< the mean, like the strain
    Tensor strain{};
    double energy = 0;
    double squared_error = 0;
  };

  struct Sums;

  /// These are the symmetric_entries of stress and strain, and the rotation.
  static constexpr int shown_size = 15;
  using ShownValues = Eigen::Matrix<double, shown_size, 1>;

  void recover(unsigned int cell, const SkeletonValues &faces, double pressure, Sums &sums);
  void add_bonds(unsigned int cell, const SkeletonValues &forces);
  void remove_free_motion();
  void average_displacements();
  void estimate_error(Sums &sums);
  ShownValues shown_at(unsigned int cell, const Point &unit) const;
  Point node_displacement(unsigned int cell, int node) const;

  std::shared_ptr<const Load> load_;
  const Body &body_;
  double domain_volume_;
  Space::Values skeleton_; ///< the displacements of the faces
  std::vector<double> pressures_;
  std::vector<Cell> cells_;
  std::vector<FaceValues> faces_;
  Bonds bonds_;
  Energies energies_;
  NodalMean shown_;
  NodalMean displacements_; ///< the mean over the cells, and then what the supports prescribe
  double estimated_error_ = 0;
};

} // namespace isochor::tetrahedra
