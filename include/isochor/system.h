#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/data_postprocessor.h>

#include <memory>
#include <optional>
#include <type_traits>
#include <vector>

namespace isochor {

/// A number, a vector or a dealii::Function, as the data of a Model. A temporary function is kept. Any other
/// is referred to, and must last until the System has been made.
template <int dim>
class Coefficient {
public:
  Coefficient(double value) : Coefficient(dealii::Functions::ConstantFunction<dim>(value)) {}

  Coefficient(const dealii::Tensor<1, dim> &value)
      : Coefficient(dealii::Functions::ConstantFunction<dim>(&value[0], dim)) {}

  Coefficient(const dealii::Function<dim> &function) : function_(std::shared_ptr<void>(), &function) {}

  template <typename Function,
            typename = std::enable_if_t<std::is_base_of_v<dealii::Function<dim>, Function>>>
  Coefficient(Function &&function) // NOLINT(bugprone-forwarding-reference-overload): takes temporaries alone
      : function_(std::make_shared<Function>(std::forward<Function>(function))) {}

  const std::shared_ptr<const dealii::Function<dim>> &function() const { return function_; }

private:
  std::shared_ptr<const dealii::Function<dim>> function_;
};

template <int dim>
class System;
template <int dim>
class SecondOrderSystem;

/// The materials, supports and loads of a body. Two dimensions mean plane strain. A face without a condition
/// is free of traction. A coefficient with the wrong number of components throws a std::runtime_error.
template <int dim>
class Model {
public:
  Model();
  Model(const Model &other);
  Model &operator=(const Model &other);
  ~Model();

  /// Lamé's constants, taken at the cell centres, for the cells whose material_id has none of its own.
  void set_material(const Coefficient<dim> &lambda, const Coefficient<dim> &mu);
  void set_material(dealii::types::material_id id, const Coefficient<dim> &lambda,
                    const Coefficient<dim> &mu);

  /// Prescribes the components that `mask` selects, by default all. `value` has `dim` components.
  void set_displacement(dealii::types::boundary_id id, const Coefficient<dim> &value,
                        const dealii::ComponentMask &mask = {});

  /// A force per unit area with `dim` components. It acts on those that are not prescribed.
  void set_traction(dealii::types::boundary_id id, const Coefficient<dim> &value);

  /// Adds the traction -p n.
  void set_pressure(dealii::types::boundary_id id, const Coefficient<dim> &value);

  /// A force per unit volume with `dim` components.
  void set_body_force(const Coefficient<dim> &value);

private:
  friend class System<dim>;
  friend class SecondOrderSystem<dim>;
  struct State;
  std::unique_ptr<State> state_;
};

/// The condensed system A u = b of the multipoint stress scheme on a triangulation of your own, and its
/// preconditioner. `dim` is 2 or 3.
///
/// Every member is collective. Vectors have the locally owned unknowns of the DoFHandler, and no ghosts.
template <int dim>
class System {
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  /// `dof_handler` has FESystem(FE_DGQ(0), dim), in any numbering, on a serial or parallel::distributed
  /// triangulation without hanging nodes. It must outlive this object and all that it hands out. Bad input
  /// throws a std::runtime_error on every rank, with the cause.
  System(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model);

  /// A. At large λ/μ its entries have lost log10(λ/μ) digits of the shear term, so prefer system_operator()
  /// for products. The first call assembles it.
  const dealii::TrilinosWrappers::SparseMatrix &matrix() const;

  /// A as the sum of its shear term and its volumetric term.
  dealii::LinearOperator<Vector> system_operator() const;

  /// b, from the body force and the boundary data.
  const Vector &right_hand_side() const;

  /// A symmetric and positive definite approximation of the inverse of A, with vmult(). It is the two-grid
  /// preconditioner if the triangulation is refined and not small.
  dealii::LinearOperator<Vector> preconditioner() const;

  /// Solves by CG until the estimated relative error is below `tolerance` in displacement, and 100 times that
  /// in stress. Returns the iterations, or throws a std::runtime_error that says what was reached.
  unsigned int solve(Vector &displacement, double tolerance = 1e-6) const;

  /// The mean of the recovered stress in each locally owned cell, by active_cell_index().
  std::vector<dealii::SymmetricTensor<2, dim>> stress(const Vector &displacement) const;

  /// For DataOut::add_data_vector(displacement, *fields): a continuous displacement, and the recovered
  /// strain, stress, pressure and von_mises. It must outlive the DataOut, whose patches must have no
  /// subdivisions.
  std::shared_ptr<const dealii::DataPostprocessor<dim>> fields(const Vector &displacement) const;

  /// What the program would warn of: a distorted mesh, parts one cell thick, or pieces that nothing holds.
  const std::vector<std::string> &warnings() const;

private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The second-order form of the scheme, which Discretization/Order = 2 selects in the program. Its cells may
/// be curved and locally refined, and λ may be as large as you like.
///
/// Every member is collective. Those after solve() give the results of its last call.
template <int dim>
class SecondOrderSystem {
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  /// `dof_handler` is as for a System, but may have hanging nodes. Each cell is the quadratic interpolant of
  /// `mapping`. The triangulation must not change while this object or its fields() are in use.
  SecondOrderSystem(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
                    const Model<dim> &model);

  /// Gives the mean displacement of each cell. A `tolerance` is as in System::solve(); by default it follows
  /// the error of the mesh. Returns the iterations, or throws a std::runtime_error that says what was
  /// reached.
  unsigned int solve(Vector &displacement, std::optional<double> tolerance = {});

  double strain_energy() const;

  /// Returns the estimated relative L² error of the stress. `per_cell` gets the part of each locally owned
  /// cell, by active_cell_index(), for GridRefinement; their squares add up to that of the whole.
  double estimate_error(dealii::Vector<float> &per_cell) const;

  /// As System::fields(), but smooth within each material, and for patches with any number of subdivisions.
  std::shared_ptr<const dealii::DataPostprocessor<dim>> fields() const;

  /// On parts one cell thick, and on pieces that nothing holds.
  const std::vector<std::string> &warnings() const;

private:
  struct State;
  std::shared_ptr<State> state_;
};

extern template class Model<2>;
extern template class Model<3>;
extern template class System<2>;
extern template class System<3>;
extern template class SecondOrderSystem<2>;
extern template class SecondOrderSystem<3>;

} // namespace isochor
