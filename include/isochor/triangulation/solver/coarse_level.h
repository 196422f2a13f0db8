#pragma once

#include "isochor/triangulation/body.h"
#include "isochor/triangulation/trilinos_matrices.h"

#include <deal.II/grid/tria.h>

namespace isochor::triangulation {

/// How many times all active cells of the body's triangulation have been refined. Collective.
template <int dim>
int count_refinements(const Body<dim> &body);

/// Coarse functions, by their values in the owned cells.
struct CoarseSpace {
  /// Takes the number of a function, and a term of its value.
  using AddTerm = std::function<void(unsigned int function, const Point &value)>;

  unsigned int functions = 0;
  std::function<void(unsigned int cell, const AddTerm &)> evaluate;
};

/// A coarser level of the triangulation, and the transfers from its spaces to the displacements of the cells.
///
/// p4est gives a rank only the coarse cells near its own, and does not number their faces. The level is small
/// enough for a direct solve, so each rank rebuilds all of it as a serial triangulation.
template <int dim>
class CoarseLevel {
public:
  /// The level on which the cells are 2^`coarsenings` times as wide. `body` must outlive it.
  CoarseLevel(const Body<dim> &body, int coarsenings);

  /// The prolongation from the sum of some spaces of this object. It has a column for each coarse function
  /// that is not zero on the material, and is null if there is none. Collective.
  std::shared_ptr<Matrix> transfer(const std::vector<CoarseSpace> &spaces) const;

  /// The paper's P_U, which interpolates multilinearly between the centres of the coarse cells, and is
  /// constant from the last centre to the boundary.
  CoarseSpace centre_space() const;

  /// A P_U that interpolates between the coarse vertices. It follows a rotation up to a free surface.
  CoarseSpace vertex_space() const;

  /// The paper's P_Z: the curls of potentials that vanish on the boundary. They lie at the coarse vertices in
  /// 2D, and in 3D on the coarse edges outside a gauge tree.
  CoarseSpace curl_space() const;

  /// A P_Z for all fluxes through the coarse faces, the lowest Raviart-Thomas space. It holds the curls of
  /// all potentials, and also the flow out of a hole, which is no curl. It needs no gauge.
  CoarseSpace flux_space() const;

  /// In 2D, D_h also annihilates checkerboards: (-1)^(i + j) times the field (∂ψ/∂x, -∂ψ/∂y) of a potential.
  /// They are as soft as the curls, and too wide for a patch. This space holds them, with the first component
  /// given on the coarse edges along x and the second on those along y. Each root cell has unknowns of its
  /// own, since the signs of two need not match.
  CoarseSpace checkerboard_space() const;

private:
  using Iterator = typename dealii::Triangulation<dim>::cell_iterator;

  /// Where an owned cell lies in the coarse level.
  struct Place {
    Iterator cell;
    Point unit{}; ///< of its centre
    int sign = 1; ///< that of a checkerboard
  };

  using AddTerm = CoarseSpace::AddTerm;

  void locate(const Iterator &fine, const Iterator &coarse, const Point &lower, double width);
  Point flux_field(unsigned int cell, int face) const;

  const Body<dim> &body_;
  dealii::Triangulation<dim> level_;
  std::vector<Place> places_;
};

} // namespace isochor::triangulation
