#include "isochor/triangulation/second_order/refinement.h"

#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/lac/vector.h>

#include <cassert>
#include <cstring>
#include <numeric>

namespace isochor::triangulation::second_order {
namespace {

/// A step refines the cells that hold a share of the squared error between these limits.
constexpr double least_share = 0.4;
constexpr double largest_share = 0.9;

/// A cell loses about this part of its squared error by refinement: it is 15/16 in a smooth field, and about
/// half at a singularity.
constexpr double expected_loss = 0.7;

/// Near the limit of the cells the share is halved, down to this.
constexpr double least_worthwhile_share = 0.05;

/// Adds the flags that keep neighbours within one level of each other, and returns the cells that will
/// result.
template <int dim>
double close_flags(dealii::Triangulation<dim> &triangulation, const Body<dim> &body) {
  const Halo halo(body.comm(), body.unknowns().cells(), 1);
  std::vector<double> flags(body.size());
  for (double last = -1;;) {
    for (unsigned int c = 0; c < body.owned(); ++c)
      flags[c] = body[c].iterator->refine_flag_set() ? 1 : 0;
    const double count = body.comm().sum(std::accumulate(flags.begin(), flags.begin() + body.owned(), 0.0));
    if (count == std::exchange(last, count))
      return body.unknowns().cells().total + (Body<dim>::corners - 1) * count;
    halo.update(flags);
    for (unsigned int c = body.owned(); c < body.size(); ++c)
      if (flags[c] != 0)
        body[c].iterator->set_refine_flag();
    triangulation.dealii::template Triangulation<dim>::prepare_coarsening_and_refinement();
  }
}

} // namespace

template <int dim>
bool mark_cells(dealii::parallel::distributed::Triangulation<dim> &triangulation, const Body<dim> &body,
                const std::vector<double> &squared_errors, double gain, double most_cells) {
  assert(squared_errors.size() == body.owned());
  dealii::Vector<double> criteria(triangulation.n_active_cells());
  for (unsigned int c = 0; c < body.owned(); ++c)
    criteria[body[c].iterator->active_cell_index()] = squared_errors[c];
  double share = std::clamp((1 - gain * gain) / expected_loss, least_share, largest_share);
  while (share >= least_worthwhile_share) {
    dealii::parallel::distributed::GridRefinement::refine_and_coarsen_fixed_fraction(triangulation, criteria,
                                                                                     share, 0);
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->clear_coarsen_flag();
    if (const double cells = close_flags(triangulation, body);
        cells > body.unknowns().cells().total && cells <= most_cells)
      return true;
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->clear_refine_flag();
    share /= 2;
  }
  return false;
}

template <int dim>
SolutionTransfer<dim>::SolutionTransfer(dealii::parallel::distributed::Triangulation<dim> &triangulation,
                                        const Solution<dim> &solution)
    : triangulation_(triangulation), records_(triangulation.n_active_cells()) {
  const Body<dim> &body = solution.body();
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int k = 0; k < Element<dim>::corners && body[c].is_solid(); ++k) {
      const Tensor stress = solution.stresses().smoothed(c, CellGeometry::unit_corner(k));
      records_[body[c].iterator->active_cell_index()][k] = {
          stress[0], stress[1], stress[2],
          to_axis<dim>(solution.stresses().values(c).col(Element<dim>::stress_dofs + k)),
          solution.displacement(c, solution.geometry().shape(c).corner(k))};
    }
  handle_ = triangulation.register_data_attach(
      [this](const auto &cell, auto /*status*/) {
        std::vector<char> bytes(sizeof(Record));
        std::memcpy(bytes.data(), &records_[cell->active_cell_index()], sizeof(Record));
        return bytes;
      },
      false);
}

template <int dim>
std::array<Point, 5> SolutionTransfer<dim>::interpolate(const Record &record, const Point &unit) {
  std::array<Point, 5> sum{};
  for (int k = 0; k < Element<dim>::corners; ++k)
    for (std::size_t n = 0; n < sum.size(); ++n)
      sum[n] += CellGeometry::corner_weight(dim, k, unit) * record[k][n];
  return sum;
}

template <int dim>
void SolutionTransfer<dim>::receive() {
  records_.assign(triangulation_.n_active_cells(), {});
  triangulation_.notify_ready_to_unpack(handle_, [&](const auto &cell, auto /*status*/, const auto &bytes) {
    Record record;
    std::memcpy(&record, &*bytes.begin(), sizeof(Record));
    if (cell->is_active())
      records_[cell->active_cell_index()] = record;
    for (int child = 0; child < static_cast<int>(cell->n_children()); ++child)
      for (int k = 0; k < Element<dim>::corners; ++k)
        records_[cell->child(child)->active_cell_index()][k] =
            interpolate(record, 0.5 * (CellGeometry::unit_corner(child) + CellGeometry::unit_corner(k)));
  });
}

template <int dim>
BlockVector SolutionTransfer<dim>::start(const Load<dim> &load) const {
  using E = Element<dim>;
  const Space<dim> &space = load.matrix().space();
  return space.interpolate([&](unsigned int c) {
    const Record &record = records_[space.body()[c].iterator->active_cell_index()];
    const E &element = space.geometry().element(c);
    typename E::Values values = -load.given(c);
    for (int k = 0; k < E::corners; ++k) {
      Tensor stress{record[k][0], record[k][1], record[k][2]};
      add_scaled(stress, -load.uniform_stress(c), identity_tensor);
      for (int dof = dim * k; dof < dim * (k + 1); ++dof)
        values.col(dof).template head<dim>() += to_eigen<dim>(stress * element.area(dof));
      if constexpr (dim == 2)
        values(0, E::face_dofs + k) = stress[2][2];
      values.col(E::stress_dofs + k).template head<dim>() = from_axis<dim>(record[k][3]);
      values.col(E::displacement_dof).template head<dim>() +=
          element.corner_volume(k) / element.volume() * to_eigen<dim>(record[k][4]);
    }
    return values;
  });
}

template bool mark_cells(dealii::parallel::distributed::Triangulation<2> &, const Body<2> &,
                         const std::vector<double> &, double, double);
template bool mark_cells(dealii::parallel::distributed::Triangulation<3> &, const Body<3> &,
                         const std::vector<double> &, double, double);
template class SolutionTransfer<2>;
template class SolutionTransfer<3>;

} // namespace isochor::triangulation::second_order
