#include "isochor/triangulation/generator.h"

#include "isochor/base/memory.h"
#include "isochor/scheme/cell_geometry.h"
#include "isochor/solver/size_limits.h"
#include "isochor/triangulation/solver/plan.h"

#include <boost/algorithm/string/join.hpp>
#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <sstream>

namespace isochor::triangulation {
namespace {

/// Returns the message of a deal.II exception on one line, without its source location and stack trace.
std::string cause_of(const dealii::ExceptionBase &error) {
  std::stringstream text;
  error.print_info(text);
  std::string cause;
  for (std::string word; text >> word;)
    cause += (cause.empty() ? "" : " ") + word;
  return cause;
}

/// Returns a lower estimate of the cells that a generator makes, from those of its arguments that are counts.
double least_cells(int dim, const std::string &name, const std::string &arguments) {
  // These are the positions of the arguments whose product counts cells, in two dimensions and in three.
  using Positions = std::vector<std::size_t>;
  static const std::map<std::string, std::array<Positions, 2>> counts{
      {"subdivided_hyper_cube", {{{0, 0}, {0, 0, 0}}}},
      {"subdivided_hyper_rectangle", {{{0}, {0}}}},
      {"subdivided_cylinder", {{{0}, {0}}}},
      {"cheese", {{{0}, {0}}}},
      {"moebius", {{{}, {0}}}},
      {"torus", {{{}, {2}}}},
      {"channel_with_cylinder", {{{1}, {1}}}},
      {"plate_with_a_hole", {{{}, {10}}}},
      {"hyper_cube_with_cylindrical_hole", {{{}, {3}}}},
      {"hyper_shell", {{{3}, {3}}}},
      {"half_hyper_shell", {{{3}, {}}}},
      {"quarter_hyper_shell", {{{3}, {}}}},
      {"eccentric_hyper_shell", {{{4}, {4}}}},
      {"cylinder_shell", {{{}, {3, 4}}}},
      {"concentric_hyper_shells", {{{3, 5}, {3, 5}}}}};
  const auto found = counts.find(name);
  const std::vector<std::string> parts = dealii::Utilities::split_string_list(arguments, ':');
  double cells = 1;
  for (const std::size_t position : found == counts.end() ? Positions() : found->second[dim - 2]) {
    if (position >= parts.size())
      break;
    // In place of a count for each direction, a rectangle may have a list of widths.
    const bool has_widths = parts[position].find(';') != std::string::npos;
    for (const std::string &item :
         dealii::Utilities::split_string_list(parts[position], has_widths ? ';' : ','))
      cells *= std::max(1.0, has_widths ? 1.0 + static_cast<double>(std::count(item.begin(), item.end(), ','))
                                        : std::strtod(item.c_str(), nullptr));
  }
  return cells;
}

/// From 9.6 on, deal.II's cylinder_shell has a sixth argument, `colorize`. Files may leave it out.
std::string arguments_for_this_version(const std::string &name, const std::string &arguments) {
  const std::vector<std::string> parts = dealii::Utilities::split_string_list(arguments, ':');
  if (name != "cylinder_shell")
    return arguments;
  if (DEAL_II_VERSION_GTE(9, 6, 0))
    return parts.size() == 5 ? boost::algorithm::join(parts, " : ") + " : false" : arguments;
  return parts.size() == 6 && parts.back() == "false" ? arguments.substr(0, arguments.rfind("false"))
                                                      : arguments;
}

/// Each rank makes all the cells, before their number can be checked in full.
void check_generated_size(int dim, double cells, const Origin &origin) {
  const int ranks = dealii::Utilities::MPI::job_supports_mpi()
                        ? static_cast<int>(dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD))
                        : 1;
  const double bytes = mesh_memory(dim, 2 * cells * ranks, ranks); // The distributed mesh is a copy.
  const std::string remedy = "use fewer cells in the Arguments";
  require_index(dim * cells, "unknowns", remedy, origin, bytes);
  const double available =
      ranks * (std::min(available_node_memory(), available_process_memory()) + resident_memory());
  require_memory(bytes, available, dim * cells, remedy, origin);
}

template <int dim>
std::array<Point, 2> bounds_of(const std::string &name, const std::string &arguments, const Origin &origin) {
  check_generated_size(dim, least_cells(dim, name, arguments), origin);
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
    dealii::GridGenerator::generate_from_name_and_arguments(triangulation, name,
                                                            arguments_for_this_version(name, arguments));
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
