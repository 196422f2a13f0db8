#pragma once

#include "isochor/parts.h"

#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/data_postprocessor.h>

namespace isochor {

/// The totals on the faces of one boundary_id.
template <int dim>
struct BoundaryTotals {
  /// What acts on the body there.
  dealii::Tensor<1, dim> force;

  /// About the centre that the Model names for these faces, and else about the origin.
  AxialVector<dim> moment{};

  /// The mean over the faces, or for a rigid plate the translation of its centre.
  dealii::Tensor<1, dim> displacement;

  /// That of a rigid plate.
  std::optional<AxialVector<dim>> rotation;
};

/// The condensed system A u = b of the multipoint stress scheme on a triangulation of your own, with a
/// preconditioner, a stopping rule and the recovery of the stress. `dim` is 2 or 3.
///
/// Every member is collective. Vectors have the locally owned unknowns of the DoFHandler, and no ghosts.
/// Copies share their operator and their load.
template <int dim>
class System {
public:
  using Vector = TrilinosVector;

  /// `dof_handler` has FESystem(FE_DGQ(0), dim), in any numbering, on a serial or parallel::distributed
  /// triangulation without hanging nodes. It must outlive this object and all that it hands out. Bad input
  /// throws a std::runtime_error on every rank, with the cause.
  System(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model);

  /// The same with a symmetric and positive definite `preconditioner` of your own. `model` is as for
  /// set_load().
  System(const CondensedOperator<dim> &a, const TrilinosOperator &preconditioner, const Model<dim> &model);

  /// Takes the loads of another model, and keeps the operator and the preconditioner. That model must have
  /// the same materials and supports, but may differ in the values that it prescribes. It may load only
  /// boundaries on which the first one had a condition, if only a pressure of zero.
  void set_load(const Model<dim> &model);

  /// A. At large λ/μ its entries have lost log10(λ/μ) digits of the shear term, so prefer system_operator()
  /// for products. The first call assembles it.
  const dealii::TrilinosWrappers::SparseMatrix &matrix() const;

  /// A as the sum of its shear term and its volumetric term.
  dealii::LinearOperator<Vector> system_operator() const;

  /// b, from the body force and the boundary data. If a plate has free components, solve() must find them
  /// first.
  const Vector &right_hand_side() const;

  /// A symmetric and positive definite approximation of the inverse of A, with vmult(). By default it is the
  /// multilevel preconditioner if the triangulation is a box or refined, and not small.
  dealii::LinearOperator<Vector> preconditioner() const;

  /// Solves by CG until the estimated relative error is below `tolerance` in displacement, and 100 times that
  /// in stress. Returns the iterations, or throws a std::runtime_error that says what was reached. Plates
  /// with free components take several solves, whose iterations add up.
  unsigned int solve(Vector &displacement, double tolerance = 1e-6) const;

  /// Works like solve(), but starts from `displacement`, and adds `added_load` to the right-hand side for
  /// this one solve. It is the cheap way to couple other physics, since it neither reads the model nor
  /// recovers the stress. No plate may have a free component, and stress() and boundary() know nothing of the
  /// added load.
  unsigned int solve_from(Vector &displacement, const Vector &added_load, double tolerance = 1e-6) const;

  /// Does the same without an added load.
  unsigned int solve_from(Vector &displacement, double tolerance = 1e-6) const;

  /// The mean of the recovered stress in each locally owned cell, by active_cell_index().
  std::vector<dealii::SymmetricTensor<2, dim>> stress(const Vector &displacement) const;

  /// On a boundary that has a condition.
  BoundaryTotals<dim> boundary(dealii::types::boundary_id id, const Vector &displacement) const;

  /// For DataOut::add_data_vector(displacement, *fields): a continuous displacement, and the recovered
  /// strain, stress, pressure and von_mises. It must outlive the DataOut, whose patches must have no
  /// subdivisions.
  std::shared_ptr<const dealii::DataPostprocessor<dim>> fields(const Vector &displacement) const;

  /// What the program would warn of: a distorted mesh, parts one cell thick, fragments that nothing holds, or
  /// plates that miss their loads.
  const std::vector<std::string> &warnings() const;

private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The second-order form of the scheme, which Discretization/Order = 2 selects in the program. It is the
/// mixed system (2.15) of the paper with exact integrals. Its cells may be curved and locally refined, and λ
/// may be as large as you like.
///
/// Every member is collective. The results are those of the last solve() or set_solution(). Copies share
/// their operator, their load and their results.
template <int dim>
class SecondOrderSystem {
public:
  using Vector = TrilinosVector;

  /// The forces and rotations, and then the displacements of the cells, in an order of isochor's own.
  using BlockVector = dealii::LinearAlgebra::distributed::BlockVector<double>;

  struct AdditionalData {
    /// The preconditioner condenses the paper's scheme with λ/μ at most 3, as in (2.18). This takes that
    /// matrix, in the numbering of the DoFHandler, to a symmetric approximation of its inverse. The matrix
    /// is kept alive. If this is empty, isochor chooses among AMG and two direct solvers.
    std::function<TrilinosOperator(const TrilinosMatrix &)> approximate_inverse;

    /// For each solve.
    unsigned int maximum_iterations = 1000;
  };

  /// `dof_handler` is as for a System, but may have hanging nodes. Each cell is the quadratic interpolant of
  /// `mapping`. The triangulation must not change while this object or its fields() are in use.
  SecondOrderSystem(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
                    const Model<dim> &model, const AdditionalData &data = {});

  /// As System::set_load(). It discards the results.
  void set_load(const Model<dim> &model);

  /// Gives the mean displacement of each cell. A `tolerance` is as in System::solve(); by default it follows
  /// the error of the mesh. Returns the iterations, or throws a std::runtime_error that says what was
  /// reached.
  unsigned int solve(Vector &displacement, std::optional<double> tolerance = {});

  /// For a solver of your own. This and the preconditioner are symmetric and indefinite, so take GMRES.
  dealii::LinearOperator<BlockVector> system_operator() const;
  dealii::LinearOperator<BlockVector> preconditioner() const;

  /// If a plate has free components, solve() must find them first.
  const BlockVector &right_hand_side() const;

  /// Takes the results from what your own solver has found, and gives the mean displacement of each cell.
  void set_solution(const BlockVector &unknowns, Vector &displacement);

  double strain_energy() const;

  /// On a boundary that has a condition.
  BoundaryTotals<dim> boundary(dealii::types::boundary_id id) const;

  /// Returns the estimated relative L² error of the stress. `per_cell` gets the part of each locally owned
  /// cell, by active_cell_index(), for GridRefinement; their squares add up to that of the whole.
  double estimate_error(dealii::Vector<float> &per_cell) const;

  /// As System::fields(), but smooth within each material, and for patches with any number of subdivisions.
  std::shared_ptr<const dealii::DataPostprocessor<dim>> fields() const;

  /// On parts one cell thick, on fragments that nothing holds, and on plates that miss their loads.
  const std::vector<std::string> &warnings() const;

private:
  struct State;
  std::shared_ptr<State> state_;
};

extern template class System<2>;
extern template class System<3>;
extern template class SecondOrderSystem<2>;
extern template class SecondOrderSystem<3>;

} // namespace isochor
