#include "isochor/simulation/on_triangulation.h"

#include "isochor/io/output/output_file.h"
#include "isochor/solver/size_limits.h"

#include <numeric>

namespace isochor {

double check_mesh_size(const Problem &problem, double cells, double bytes, const Communicator &comm) {
  const int dim = problem.dim;
  const std::string remedy = problem.mesh         ? "use fewer Refinements"
                             : problem.order == 2 ? "use fewer cells"
                                                  : "use Mesh/Engine = grid, fewer cells";
  const double unknowns = dim * cells * (problem.order == 2 ? (dim << dim) + 2 : 1);
  require_index(unknowns, "unknowns", remedy, problem.mesh_origin, bytes);
  require_index(dim * dim * std::pow(3, dim) * cells / comm.size(), "matrix entries on each rank",
                remedy + " or more ranks", problem.mesh_origin, bytes);
  return require_memory(bytes, dim * cells, remedy, problem.mesh_origin, comm);
}

template <int dim>
void describe_mesh(const triangulation::Body<dim> &body, const Problem &problem, double bytes, const Log &log,
                   RunResult &result) {
  const std::int64_t cells = body.unknowns().cells().total;
  const unsigned int levels = body.dof_handler().get_triangulation().n_global_levels();
  result.cells = box_cells(problem);
  if (problem.mesh ||
      std::accumulate(result.cells.begin(), result.cells.end(), std::int64_t{1}, std::multiplies()) != cells)
    result.cells = {cells};
  result.unknowns = body.range().solid_cells * dim;
  result.floating_islands = body.islands();
  if (problem.mesh)
    result.distortion = body.distortion();
  log.info("Triangulation: " + std::to_string(cells) + " cells on " + std::to_string(levels) +
           (levels == 1 ? " level, " : " levels, ") + std::to_string(result.unknowns) + " unknowns, " +
           on_ranks(body.comm()));
  log.info("Estimated memory: " + describe(bytes / 1e9, 2) + " GB");
}

double averaging_volume(const Case &input, const std::array<Point, 2> &bounds, double volume) {
  const Point sides = bounds[1] - bounds[0];
  return input.homogenization == Homogenization::none
             ? volume
             : sides[0] * sides[1] * (input.problem.dim == 3 ? sides[2] : 1);
}

template <int dim>
FieldSource field_source(std::shared_ptr<const FieldOutput<dim>> output) {
  return {output->has_cells(),
          [output](const std::filesystem::path &path) { write_file(path, output->vtu_text()); },
          [output](const std::vector<std::string> &files) { return output->pvtu_text(files); }};
}

template void describe_mesh(const triangulation::Body<2> &, const Problem &, double, const Log &,
                            RunResult &);
template void describe_mesh(const triangulation::Body<3> &, const Problem &, double, const Log &,
                            RunResult &);
template FieldSource field_source(std::shared_ptr<const FieldOutput<2>>);
template FieldSource field_source(std::shared_ptr<const FieldOutput<3>>);

} // namespace isochor
