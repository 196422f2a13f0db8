#pragma once

#include "isochor/triangulation/confinement.h"
#include "isochor/triangulation/second_order/space.h"

namespace isochor::triangulation::second_order {

/// This is the symmetric and indefinite matrix of the second-order form, applied cell by cell:
///
///     | M  Cᵀ  Bᵀ | | f |
///     | C  0   0  | | γ |
///     | B  0   0  | | u |
///
/// In a confined fragment of rubber the uniform pressure is all but undetermined. The Load takes it from the
/// identity of Confinement, and this operator gives it a compliance that keeps it at zero.
template <int dim>
class MixedOperator {
public:
  using Values = typename Element<dim>::Values;

  /// `space` must outlive it. Collective, as are the members that take vectors.
  explicit MixedOperator(const Space<dim> &space);

  const Space<dim> &space() const { return space_; }
  const Geometry<dim> &geometry() const { return space_.geometry(); }
  const Body<dim> &body() const { return space_.body(); }

  void vmult(BlockVector &result, const BlockVector &vector) const;

  /// Returns the product with the matrix of an owned cell under `law`, with the springs on its faces.
  Values apply(unsigned int cell, const Law &law, const Values &values) const;

  const ConfinedFragments &confinement() const { return confinement_; }

  /// Returns the strain of a cell under a unit tension on all sides. Incompressible material counts as having
  /// a very large λ.
  Tensor swelling(unsigned int cell) const;

  /// Returns for each cell the multiple of swelling() by which the operator answers the mean pressure of
  /// these `values` in a confined fragment. It is empty without such a fragment.
  std::vector<double> pressure_correction(const std::function<Values(unsigned int cell)> &values) const;

  /// Returns the work of a cell's dofs on a uniform strain.
  Values work(unsigned int cell, const Tensor &strain) const;

  /// Returns the motions that the supports leave free, or null unless the body is free.
  const FreeMotions *free_motions() const { return free_motions_ ? &*free_motions_ : nullptr; }

  // These do nothing unless the body is free; see FreeMotions.
  void remove_resultant(BlockVector &load) const;
  void remove_motion(BlockVector &solution) const;

private:
  static constexpr int face_values = dim << (dim - 1);

  struct Spring {
    int face = 0;
    Eigen::Matrix<double, face_values, face_values> compliance;
  };

  void add_spring(unsigned int cell, int face);
  FreeMotions::Cells cells_of(BlockVector &vector) const;

  const Space<dim> &space_;
  ConfinedFragments confinement_;
  std::vector<double> pressure_corrections_; ///< per cell, for a unit of mean pressure
  std::multimap<unsigned int, Spring> springs_;
  std::optional<FreeMotions> free_motions_;
  mutable std::vector<double> nodes_;
};

/// This is all of the second-order form that depends on the supports of a body, but not on its loads.
template <int dim>
struct MixedForm {
  /// `body` and `mapping` must outlive it. Collective.
  MixedForm(const Body<dim> &body, const dealii::Mapping<dim> &mapping, Problem supported)
      : problem(std::move(supported)), geometry(body, mapping, problem), space(geometry), matrix(space) {}

  // Each member refers to the one before it.
  MixedForm(const MixedForm &) = delete;
  MixedForm &operator=(const MixedForm &) = delete;

  Problem problem;
  Geometry<dim> geometry;
  Space<dim> space;
  MixedOperator<dim> matrix;
};

} // namespace isochor::triangulation::second_order
