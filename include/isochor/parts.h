#pragma once

/// \file
/// The parts of the method of Shubin Fu and Xiang Zhong, "A Kernel-Aware Two-Grid Preconditioner for
/// Cell-Centered Nearly Incompressible Elasticity". The numbers of equations are those of that paper.
///
/// The operators are dealii::LinearOperator objects, so they can be added, multiplied, and given to the
/// solvers of deal.II. Each part keeps alive what it needs of the others, and copies share their data. Only
/// the DoFHandler must outlive them all, and stay as it is.
///
/// Everything is collective, unless it says otherwise. Vectors have the locally owned unknowns of the
/// DoFHandler, and no ghosts. Bad input throws a std::runtime_error with the cause.

#include "isochor/model.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <functional>

namespace isochor {

using TrilinosVector = dealii::TrilinosWrappers::MPI::Vector;
using TrilinosMatrix = dealii::TrilinosWrappers::SparseMatrix;
using TrilinosOperator = dealii::LinearOperator<TrilinosVector>;

/// The matrix A_h of (2.18), which remains when stress and rotation are eliminated around each vertex.
///
/// It is applied in the split form S + Dᵀ D of (4.22), since the sum of the two would lose log10(λ/μ) digits
/// of the shear term S.
template <int dim>
class CondensedOperator : public TrilinosOperator {
public:
  struct AdditionalData {
    /// Gauss points per direction for the body force, from 1 to 8. The paper's tables take 1.
    unsigned int load_quadrature = 2;
  };

  /// `dof_handler` has FESystem(FE_DGQ(0), dim), in any numbering, on a serial or parallel::distributed
  /// triangulation without hanging nodes. Only the materials and the supports of `model` count.
  CondensedOperator(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model,
                    const AdditionalData &data = {});

  const dealii::DoFHandler<dim> &dof_handler() const;

  /// S, which stays bounded as λ grows.
  const TrilinosMatrix &shear() const;

  /// D, which has a row for each vertex. In a uniform material it is √(λ + 2μ/dim) times the D_h of (3.1),
  /// but for the order of its rows.
  const TrilinosMatrix &volume_change() const;

  /// S + Dᵀ D as one matrix, for preconditioners of your own. The first call assembles it.
  const TrilinosMatrix &matrix() const;

  /// Returns the mass matrix of the displacements. It is diagonal, and has the mass of each cell.
  std::shared_ptr<const TrilinosMatrix> mass_matrix(const Coefficient<dim> &density) const;

  /// The b_h of (2.18), for the loads of a model that has the materials and supports of this operator. A
  /// plate with free components needs System::solve() instead.
  TrilinosVector right_hand_side(const Model<dim> &model) const;

  /// \cond
  // These are for isochor's own use.
  struct State;
  explicit CondensedOperator(std::shared_ptr<State> state);
  State &state() const { return *state_; }
  /// \endcond

private:
  std::shared_ptr<State> state_;
};

/// What a value p in a cell does there, with the tensor T of a CellCoupling.
enum class CouplingKind {
  /// It adds -p T to the stress, as a pore pressure does if T is Biot's tensor. Its response is the integral
  /// of
  /// T : ε over the cell, which for the identity is the cell's change of volume.
  pressure,

  /// It adds the eigenstrain p T, as a temperature does if T is the thermal expansion. Its response is the
  /// integral
  /// of T : σ over the cell.
  eigenstrain
};

/// This couples one value p in each cell to the mechanics, in both directions:
///
///     A_h u = b_h + G p,    response = Gᵀ u + M p + offset.
///
/// A cell has the number of its global_active_cell_index().
template <int dim>
class CellCoupling {
public:
  struct AdditionalData {
    CouplingKind kind = CouplingKind::pressure;
    dealii::SymmetricTensor<2, dim> tensor = dealii::unit_symmetric_tensor<dim>();
  };

  explicit CellCoupling(const CondensedOperator<dim> &a, const AdditionalData &data = {});

  /// Returns G, which takes the values in the cells to the load that they cause.
  const TrilinosMatrix &load() const { return *load_; }

  /// Returns the symmetric M. It gives the response within the interaction regions, while the cells stand
  /// still. For a pressure it keeps a flow solver free of oscillations, so do not leave it out.
  const TrilinosMatrix &local_response() const { return *local_response_; }

  /// Returns the response that the boundary data and the eigenstrains of `model` add. That model is as for
  /// CondensedOperator::right_hand_side().
  TrilinosVector offset(const Model<dim> &model) const;

private:
  CondensedOperator<dim> a_;
  AdditionalData data_;
  std::shared_ptr<const TrilinosMatrix> load_;
  std::shared_ptr<const TrilinosMatrix> local_response_;
};

/// Which patches a sweep has, and in what order it takes them.
enum class PatchFamily {
  /// One at each vertex, by colours, as in Algorithm 3.1. The cells must form a lattice along the axes.
  coloured,

  /// One at each vertex, one after the other, as in (3.13).
  at_vertices,

  /// One at about every second vertex, which takes a fraction of the time and memory. Their extent is 3, or
  /// in a box or on a refined mesh also 4.
  strided
};

/// The forward sweep S over the patches of (3.12) and (3.13), which are solved exactly. Its transpose is the
/// backward sweep.
template <int dim>
class PatchSmoother : public TrilinosOperator {
public:
  struct AdditionalData {
    PatchFamily patches = PatchFamily::at_vertices;

    /// The cells across a patch, from 2 to 6. The default is the paper's.
    unsigned int extent = dim == 2 ? 4 : 3;

    /// ω_s, between 0 and 2. It is 1 by default, and the paper's 0.24 for colours in three dimensions.
    std::optional<double> damping{};
  };

  explicit PatchSmoother(const CondensedOperator<dim> &a, const AdditionalData &data = {});
};

/// The unknowns of some patches, by their numbers among all ranks. Each patch is given on one rank, which
/// should own most of its unknowns.
using Patches = std::vector<std::vector<dealii::types::global_dof_index>>;

/// The sweep S of (3.13) for any symmetric and positive definite matrix, over patches of your own that are
/// solved exactly. Its transpose is the backward sweep.
///
/// It keeps a copy of the matrix. It may change the order of the patches, so as to solve several at once.
class SchwarzSmoother : public TrilinosOperator {
public:
  struct AdditionalData {
    /// The weight of each correction lies between 0 and 2.
    double damping = 1;

    /// The diagonal of each patch is raised by this fraction, so that the matrix may be singular.
    double shift = 1e-13;
  };

  SchwarzSmoother(const TrilinosMatrix &matrix, const Patches &patches, const AdditionalData &data);
  SchwarzSmoother(const TrilinosMatrix &matrix, const Patches &patches)
      : SchwarzSmoother(matrix, patches, AdditionalData()) {}
};

/// Some displacement fields that are numbered from zero, by their values in the cells.
template <int dim>
struct CoarseFunctions {
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /// Takes the number of a function and a term of its value. The terms of one function add up.
  using AddTerm = std::function<void(unsigned int function, const dealii::Tensor<1, dim> &value)>;

  /// Over all ranks.
  unsigned int count = 0;

  /// Adds the functions that are not zero in a locally owned cell. It must not communicate.
  std::function<void(const Cell &cell, const AddTerm &add)> evaluate;
};

/// The transfer P whose range is the sum of some `spaces`. It has a column for each of their functions that
/// is not zero everywhere, and is null if there is none.
template <int dim>
std::shared_ptr<const TrilinosMatrix> prolongation(const CondensedOperator<dim> &a,
                                                   const std::vector<CoarseFunctions<dim>> &spaces);

/// The coarse grid of Section 3.2, which is a coarser level of the triangulation, and its spaces.
///
/// p4est gives a rank only the coarse cells near its own, and does not number their faces. The level is small
/// enough for a direct solve, so each rank rebuilds all of it as a serial triangulation. Only the constructor
/// is collective.
template <int dim>
class CoarseLevel {
public:
  struct AdditionalData {
    /// H/h. It is a power of 2, and the triangulation must have been refined at least that far.
    unsigned int ratio = 8;
  };

  /// Where a cell lies in the coarse level.
  struct Place {
    typename dealii::Triangulation<dim>::cell_iterator cell;
    dealii::Point<dim> unit; ///< its centre, in the unit cell of that one
  };

  explicit CoarseLevel(const CondensedOperator<dim> &a, const AdditionalData &data = {});

  /// It is the same on all ranks, so its vertices, faces and cells can number the functions of a space of
  /// your own. It follows no manifolds.
  const dealii::Triangulation<dim> &triangulation() const;

  /// That of a locally owned cell.
  Place place(const typename CoarseFunctions<dim>::Cell &cell) const;

  /// The range of the P_U of (3.4). It interpolates multilinearly between the centres of the coarse cells,
  /// and is constant from the last centre to the boundary.
  CoarseFunctions<dim> centre_space() const;

  /// The range of the P_Z of (3.6) and (3.8): the curls of potentials that vanish on the boundary. They lie
  /// at the coarse vertices in two dimensions, and in three on the coarse edges outside a gauge tree.
  CoarseFunctions<dim> curl_space() const;

  /// For a P_U that interpolates between the coarse vertices. It follows a rotation up to a free surface.
  CoarseFunctions<dim> vertex_space() const;

  /// For a P_Z with all fluxes through the coarse faces, the lowest Raviart-Thomas space. It holds the curls
  /// of all potentials, and also the flow out of a hole, so it suits a body that is not clamped all round.
  CoarseFunctions<dim> flux_space() const;

  /// D_h also annihilates checkerboards: (-1)^(i + j) times the field (∂ψ/∂x, -∂ψ/∂y) of a potential. They
  /// are as soft as the curls, and too wide for a patch. This space holds them. In three dimensions it has
  /// those of each single layer of cells, across all three directions.
  CoarseFunctions<dim> checkerboard_space() const;

private:
  struct State;
  std::shared_ptr<const State> state_;
};

/// Which fields a chain of NestedSpaces holds.
enum class SpaceFamily {
  /// These are the quadratic Raviart-Thomas splines on each lattice, whose normal component is continuous
  /// from
  /// one root cell to the next. They approximate smooth fields as P_U does, and hold the curls of splines as
  /// P_Z does.
  splines,

  /// These are smooth within each layer of cells, but for a sign that alternates from cell to cell there. D_h
  /// annihilates their curls too. In three dimensions there are layers across all three directions.
  checkerboards
};

/// This is a chain of ever coarser spaces, for a multilevel method. Each is a subspace
/// of the one before it, and is spread over the ranks as the cells are.
template <int dim>
class NestedSpaces {
public:
  struct AdditionalData {
    SpaceFamily family = SpaceFamily::splines;

    /// This is H/h for the first space, and a power of 2. Each further space doubles it.
    unsigned int ratio = 4;

    /// The chain ends with the first space that has at most this many functions, or else with the one that
    /// has a single interval on each root cell.
    unsigned int coarsest_size = 2000;

    /// A space with a single interval across a slender box ends the chain already at this size, since a
    /// coarser one could not bend without shear.
    unsigned int thin_size = 12000;
  };

  /// The cells must fill a box as a lattice along the axes, which may have any counts. Or else the
  /// triangulation must have been refined, and then each root cell is a lattice.
  explicit NestedSpaces(const CondensedOperator<dim> &a, const AdditionalData &data = {});

  /// Returns the number of spaces. The finest is 0.
  unsigned int size() const { return static_cast<unsigned int>(transfers_.size()); }

  /// Returns the transfer from a space to the one before it, or from the first to the cells. Its columns may
  /// depend on each other.
  const std::shared_ptr<const TrilinosMatrix> &transfer(unsigned int space) const {
    return transfers_.at(space);
  }

  /// Returns this rank's patches for a SchwarzSmoother on a space. Each has the functions around a coarse
  /// vertex, which make up the curls there.
  const Patches &patches(unsigned int space) const { return patches_.at(space); }

private:
  std::vector<std::shared_ptr<const TrilinosMatrix>> transfers_;
  std::vector<Patches> patches_;
};

/// One term P (Pᵀ A_h P)⁻¹ Pᵀ of the coarse correction B_H of (3.11). Amesos factors the Galerkin matrix.
template <int dim>
class GalerkinCorrection : public TrilinosOperator {
public:
  struct AdditionalData {
    /// Whether D_h P = 0, as (3.10) says of the curls in a box. The volumetric term is then left out, since
    /// it would add nothing but its rounding.
    bool in_kernel = false;

    /// The diagonal is raised by this fraction, which is above the rounding of the product, so that the
    /// columns of P may depend on each other.
    double shift = 1e-14;

    /// Unless this is empty, it takes the place of Amesos. It gets the Galerkin matrix, and returns a
    /// symmetric approximation of its inverse. The matrix lives as long as the correction.
    std::function<TrilinosOperator(const std::shared_ptr<const TrilinosMatrix> &matrix)> inverse{};
  };

  /// `transfer` is any matrix whose rows are those of `a`, and that has no column of zeros. If it is null,
  /// the correction is zero.
  GalerkinCorrection(const CondensedOperator<dim> &a, const std::shared_ptr<const TrilinosMatrix> &transfer,
                     const AdditionalData &data = {});

  /// Makes the same correction for any symmetric and positive definite matrix, such as another's Galerkin
  /// matrix.
  GalerkinCorrection(const TrilinosMatrix &a, const std::shared_ptr<const TrilinosMatrix> &transfer,
                     const AdditionalData &data = {});

  /// Returns Pᵀ A P with its raised diagonal, or null if the transfer is.
  const std::shared_ptr<const TrilinosMatrix> &matrix() const { return matrix_; }

private:
  GalerkinCorrection(const TrilinosMatrix &shear, const TrilinosMatrix *volume_change,
                     const std::shared_ptr<const TrilinosMatrix> &transfer, const AdditionalData &data);

  std::shared_ptr<const TrilinosMatrix> matrix_;
};

/// The B_TL of (3.15) and Algorithm 3.1: the smoother, the coarse correction, and the transpose of the
/// smoother each in turn correct the residual that those before have left.
///
/// It is symmetric and positive definite if the smoother converges and the correction is symmetric and
/// positive semidefinite.
template <int dim>
class TwoGrid : public TrilinosOperator {
public:
  struct AdditionalData {
    /// How often the smoother acts on each side of the correction.
    unsigned int sweeps = 1;
  };

  TwoGrid(const CondensedOperator<dim> &a, const TrilinosOperator &smoother,
          const TrilinosOperator &coarse_correction, const AdditionalData &data = {});

  /// Makes the same step for any symmetric and positive definite matrix.
  TwoGrid(const std::shared_ptr<const TrilinosMatrix> &a, const TrilinosOperator &smoother,
          const TrilinosOperator &coarse_correction, const AdditionalData &data = {});
};

} // namespace isochor
