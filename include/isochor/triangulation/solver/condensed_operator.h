#pragma once

#include "isochor/parts.h"
#include "isochor/triangulation/assembler.h"

namespace isochor {

/// What the other parts take from a CondensedOperator. The members that assemble are collective.
template <int dim>
struct CondensedOperator<dim>::State {
  /// `owner` keeps the body alive too. The gauge stays empty unless it is `gauged`.
  State(std::shared_ptr<const triangulation::Regions<dim>> owner, Problem description, bool gauged);

  const triangulation::Body<dim> &body() const { return regions->body(); }

  /// A_h as a new matrix.
  std::shared_ptr<TrilinosMatrix> sum() const;

  /// The rows of A_h. They take as much memory as the matrix, so the first caller gets those of the assembly,
  /// and later ones assemble again.
  BlockRows take_rows();

  /// Frees those rows if no smoother is to come.
  void release_rows() {
    assembly.sum = {};
    has_rows = false;
  }

  std::shared_ptr<const triangulation::Regions<dim>> regions;
  Problem problem; ///< for its supports; the functions of its loads may be gone
  triangulation::StressGauge gauge;
  triangulation::Assembly assembly;
  bool has_rows = true;
  std::shared_ptr<const TrilinosMatrix> matrix; ///< null until a user asks for it
};

/// The operator of regions that isochor has made itself. Collective.
template <int dim>
CondensedOperator<dim> condense_regions(std::shared_ptr<const triangulation::Regions<dim>> regions,
                                        Problem problem, bool gauged = true) {
  return CondensedOperator<dim>(std::make_shared<typename CondensedOperator<dim>::State>(
      std::move(regions), std::move(problem), gauged));
}

/// The error for a bad argument of the installed class or function `name`.
inline InputError misuse(const std::string &name, const std::string &cause) {
  return {{"", 0, "isochor::" + name}, cause};
}

} // namespace isochor
