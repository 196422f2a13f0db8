#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/labels.h"
#include "isochor/triangulation/element_mapping.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>

namespace isochor::triangulation {

/// The distributed triangulation of a problem, from its box, generator or file, with one displacement vector
/// in each cell.
template <int dim>
class Mesh {
public:
  /// `check_size` gets the number of cells before they are made, and may throw. Collective; throws InputError
  /// on all ranks.
  Mesh(const Communicator &comm, const Problem &problem, const std::function<void(double cells)> &check_size);

  const dealii::DoFHandler<dim> &dof_handler() const { return dof_handler_; }
  const Labels &labels() const { return labels_; }

  /// Follows the file's elements or the generator's manifolds.
  const dealii::Mapping<dim> &mapping() const { return elements_ ? *elements_ : manifolds_; }

  /// The level of all cells before refine().
  int given_level() const { return given_level_; }

  /// What the user should know about the shape of the cells at order 2.
  const std::vector<std::string> &warnings() const { return warnings_; }

  /// For setting the flags of refine().
  dealii::parallel::distributed::Triangulation<dim> &triangulation() { return triangulation_; }

  /// Refines the flagged cells, and shares all out anew. Collective.
  void refine();

private:
  using SizeCheck = std::function<void(double cells)>;

  void make_box(const Problem &problem, const SizeCheck &check_size);
  void make_generated(const Communicator &comm, const Problem &problem, const SizeCheck &check_size);
  void make_from_file(const Communicator &comm, const Problem &problem, const SizeCheck &check_size);
  void label_parts(const ElementMesh &file, const CoarseMesh &coarse);

  dealii::parallel::distributed::Triangulation<dim> triangulation_;
  dealii::DoFHandler<dim> dof_handler_;
  Labels labels_;
  dealii::MappingQ<dim> manifolds_{2};
  std::optional<ElementMapping<dim>> elements_;
  int given_level_ = 0;
  std::vector<std::string> warnings_;
};

/// The material and boundary ids that the active cells use, as their own labels. Collective.
template <int dim>
Labels numbered_labels(const dealii::Triangulation<dim> &triangulation);

} // namespace isochor::triangulation
