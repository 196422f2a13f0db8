#include "isochor/solver/root_lattice.h"
#include "isochor/triangulation/solver/condensed_operator.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor {
namespace triangulation {
namespace {

dealii::IndexSet owned_range(const KeyNumbers &functions) {
  return CellSet{functions.first, static_cast<unsigned int>(functions.owned.size()), functions.total, {}}
      .owned_indices();
}

/// Gives the terms of a row of a transfer, which may be a whole cell.
using TermSource = std::function<void(unsigned int row, std::vector<LatticeSpace::Term> &terms)>;

/// Each function goes to the rank on which most of it lies. Collective.
KeyNumbers number_functions(const Communicator &comm, std::size_t rows, const TermSource &source) {
  std::unordered_map<LatticeKey, double> weights;
  std::vector<LatticeSpace::Term> terms;
  for (unsigned int row = 0; row < rows; ++row) {
    source(row, terms);
    for (const LatticeSpace::Term &term : terms)
      weights[term.function] += std::abs(term.value);
  }
  return {comm, {weights.begin(), weights.end()}};
}

/// Returns the Piola images of the lattice's axes at the centre of a cell. They keep the volume where a
/// function on the lattice does. In a box, the axes of a cell may be turned against those of the lattice.
Tensor piola_axes(const CellGeometry &cell, int dim, bool is_box) {
  constexpr double rounding = 1e-13;
  const Tensor tangents = cell.tangents({0.5, 0.5, 0.5});
  Tensor axes{};
  for (int j = 0; j < dim; ++j) {
    const auto is_less_aligned = [j](const Point &a, const Point &b) {
      return std::abs(a[j]) / norm(a) < std::abs(b[j]) / norm(b);
    };
    const Point &tangent =
        is_box ? *std::max_element(tangents.begin(), tangents.begin() + dim, is_less_aligned) : tangents[j];
    const double factor = (is_box && tangent[j] < 0 ? -1 : 1) / determinant(tangents);
    for (int i = 0; i < dim; ++i)
      axes[j][i] = std::abs(tangent[i]) > rounding * norm(tangent) ? factor * tangent[i] : 0;
  }
  return axes;
}

template <int dim>
std::shared_ptr<const Matrix> transfer_to_cells(const Regions<dim> &regions, const TermSource &source,
                                                const KeyNumbers &functions) {
  const Body<dim> &body = regions.body();
  const std::vector<unsigned int> unknown_at = body.unknowns().by_position();
  std::optional<unsigned int> cell;
  std::vector<LatticeSpace::Term> terms;
  std::vector<unsigned int> columns;
  Tensor axes{};
  return make_matrix(
      body.comm(), body.unknowns().owned(), owned_range(functions), [&](unsigned int position, Row &row) {
        if (cell != unknown_at[position] / dim) {
          cell = unknown_at[position] / dim;
          source(*cell, terms);
          columns.clear();
          for (const LatticeSpace::Term &term : terms)
            columns.push_back(functions.numbers.at(term.function));
          axes = piola_axes(body.geometry(*cell), dim, regions.lattices().is_box);
        }
        for (std::size_t k = 0; k < terms.size(); ++k)
          if (const double component = axes[terms[k].axis][unknown_at[position] % dim]; component != 0)
            row.add(columns[k], terms[k].value * component);
      });
}

} // namespace
} // namespace triangulation

template <int dim>
NestedSpaces<dim>::NestedSpaces(const CondensedOperator<dim> &a, const AdditionalData &data) {
  using triangulation::owned_range;
  const triangulation::Body<dim> &body = a.state().body();
  const Communicator &comm = body.comm();
  const triangulation::Lattices &lattices = a.state().regions->lattices();
  if (data.ratio < 2 || (data.ratio & (data.ratio - 1)) != 0)
    throw misuse("NestedSpaces",
                 "the ratio must be 2, 4, 8 or a higher power of 2, not " + std::to_string(data.ratio));
  if (!lattices.has_levels())
    throw misuse("NestedSpaces", "refine the triangulation at least once");

  const bool alternates = data.family == SpaceFamily::checkerboards;
  LatticeSpace::Shape shape{dim, lattices.nodes, static_cast<int>(data.ratio), alternates ? 1 : 2,
                            alternates};
  LatticeSpace space(lattices.roots, shape);
  const triangulation::TermSource in_cell = [&](unsigned int cell, std::vector<LatticeSpace::Term> &terms) {
    terms.clear();
    if (body[cell].is_solid())
      space.evaluate(lattices.places[cell].root, lattices.places[cell].index, terms);
  };
  KeyNumbers functions = triangulation::number_functions(comm, body.owned(), in_cell);
  transfers_.push_back(triangulation::transfer_to_cells(*a.state().regions, in_cell, functions));
  patches_.push_back(vertex_patches(comm, space, functions));

  while (space.count_thin_directions() < dim &&
         functions.total > (space.count_thin_directions() > 0 ? std::max(data.thin_size, data.coarsest_size)
                                                              : data.coarsest_size)) {
    space = space.coarsened();
    const triangulation::TermSource in_finer = [&](unsigned int row, std::vector<LatticeSpace::Term> &terms) {
      space.refine(functions.owned[row], terms);
    };
    KeyNumbers coarser = triangulation::number_functions(comm, functions.owned.size(), in_finer);
    std::vector<LatticeSpace::Term> terms;
    transfers_.push_back(triangulation::make_matrix(comm, owned_range(functions), owned_range(coarser),
                                                    [&](unsigned int position, triangulation::Row &row) {
                                                      in_finer(position, terms);
                                                      for (const LatticeSpace::Term &term : terms)
                                                        row.add(coarser.numbers.at(term.function),
                                                                term.value);
                                                    }));
    functions = std::move(coarser);
    patches_.push_back(vertex_patches(comm, space, functions));
  }
}

template class NestedSpaces<2>;
template class NestedSpaces<3>;

} // namespace isochor
