#include "isochor/triangulation/generator.h"

#include "isochor/triangulation/cell_geometry.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <sstream>

namespace isochor::triangulation {
namespace {

/// The message of a deal.II exception on one line, without its source location and stack trace.
std::string cause_of(const dealii::ExceptionBase &error) {
  std::stringstream text;
  error.print_info(text);
  std::string cause;
  for (std::string word; text >> word;)
    cause += (cause.empty() ? "" : " ") + word;
  return cause;
}

template <int dim>
std::array<Point, 2> bounds_of(const std::string &name, const std::string &arguments, const Origin &origin) {
  dealii::Triangulation<dim> triangulation;
  generate(name, arguments, origin, triangulation);
  const dealii::BoundingBox<dim> box(triangulation.get_vertices());
  std::array<Point, 2> bounds{};
  for (int j = 0; j < dim; ++j) {
    bounds[0][j] = box.lower_bound(j);
    bounds[1][j] = box.upper_bound(j);
  }
  return bounds;
}

} // namespace

template <int dim>
void generate(const std::string &name, const std::string &arguments, const Origin &origin,
              dealii::Triangulation<dim, dim> &triangulation) {
  const auto refuse = [&](const std::string &cause) {
    return InputError(origin, "deal.II cannot generate \"" + name + "\" in " + std::to_string(dim) +
                                  " dimensions from the Arguments \"" + arguments + "\": " + cause);
  };
  try {
    dealii::GridGenerator::generate_from_name_and_arguments(triangulation, name, arguments);
  } catch (const dealii::ExceptionBase &error) {
    throw refuse(cause_of(error) + ". Give all arguments of the function in GridGenerator, also those that "
                                   "have a default, separated by colons");
  } catch (const std::exception &error) {
    throw refuse(error.what());
  }
  if (triangulation.n_active_cells() == 0)
    throw refuse("there are no cells");
  if (triangulation.n_levels() > 1 || !triangulation.all_reference_cells_are_hyper_cube())
    throw refuse("the result is no coarse mesh of quadrilaterals or hexahedra");
  for (const auto &cell : triangulation.active_cell_iterators())
    if (const CellGeometry geometry = CellGeometry::of(cell); !geometry.is_valid())
      throw refuse("the cell at " + describe(geometry.centre(), dim) + " is tangled");
}

std::array<Point, 2> generator_bounds(int dim, const std::string &name, const std::string &arguments,
                                      const Origin &origin) {
  return dim == 2 ? bounds_of<2>(name, arguments, origin) : bounds_of<3>(name, arguments, origin);
}

template void generate(const std::string &, const std::string &, const Origin &, dealii::Triangulation<2> &);
template void generate(const std::string &, const std::string &, const Origin &, dealii::Triangulation<3> &);

} // namespace isochor::triangulation
