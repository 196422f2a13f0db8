// The numbers here are fits to measured runs.

#include "isochor/triangulation/second_order/plan.h"

#include "isochor/solver/direct_solver.h"
#include "isochor/solver/size_limits.h"

namespace isochor::triangulation::second_order {
namespace {

/// This is what a method takes for each cell. Its factors are multiples of those of the graph of the cells.
struct Price {
  double bytes;
  double set_up; ///< in microseconds, as is `step`
  double step;
  double entries;
  double operations;
};

const Price &price_of(int dim, Method method) {
  static constexpr std::array<std::array<Price, 3>, 2> prices{
      {{{{5600, 8, 0.8, 0, 0}, {6500, 20, 0.6, 12, 60}, {13000, 60, 0, 68, 470}}},
       {{{22000, 50, 3.5, 0, 0}, {22000, 70, 2.5, 36, 270}, {170000, 700, 0, 620, 9000}}}}};
  return prices.at(dim - 2).at(static_cast<std::size_t>(method));
}

constexpr double bytes_per_entry = 11;
constexpr double entries_per_microsecond = 700; // the entries of the factors that a step applies

/// AMG takes the least memory, so another method must promise this much of its time.
constexpr double worthwhile_time = 0.5;

/// The direct solver is the surest, so it is taken wherever it takes no more microseconds than this.
constexpr double negligible_time = 1e6;

/// This holds the steps of each method, indexed by its number.
using Steps = std::array<double, 3>;

/// Flat cells slow the scheme, and a slender body slows AMG.
template <int dim>
Steps expected_steps(const Geometry<dim> &geometry) {
  const Body<dim> &body = geometry.body();
  double flatness = 0; // the square of a condition number of the map, which is 1 for a cube
  double surface = 0;
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      const Tensor tangents = geometry.shape(c).tangents({0.5, 0.5, 0.5});
      const Tensor duals = dual_basis(tangents);
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          flatness += dot(tangents[i], tangents[i]) * dot(duals[j], duals[j]) / (dim * dim);
      for (int f = 0; f < 2 * dim; ++f)
        surface += body.neighbour(c, f) || body.fixed(c, f) != 0 ? 0 : norm(body.geometry(c).face_area(f));
    }
  const double factored = 40 + 10 * body.comm().sum(flatness) / static_cast<double>(body.range().solid_cells);
  return {factored * (1 + body.diameter() * body.comm().sum(surface) / body.volume() / 70), factored, 3};
}

/// Returns the cost of factoring a matrix with one unknown in each cell, which faces join.
template <int dim>
FactorCost graph_cost(const Body<dim> &body) {
  const CellSet &cells = body.unknowns().cells();
  SymmetricEntries graph{static_cast<int>(cells.total), 1, {}, {}, {}};
  for (unsigned int c = 0; c < body.owned(); ++c) {
    graph.add(cells.global(c), cells.global(c), 1);
    for (int f = 0; f < 2 * dim && body[c].is_solid(); ++f)
      if (const auto other = body.neighbour(c, f))
        graph.add(cells.global(c), cells.global(*other), 0);
  }
  return Cholesky::predict(body.comm(), std::move(graph));
}

template <int dim>
Plan plan_for(const Body<dim> &body, Method method, const FactorCost &graph) {
  const Price &price = price_of(dim, method);
  return {method, body.comm().size() * process_bytes + price.bytes * body.unknowns().cells().total +
                      bytes_per_entry * price.entries * graph.entries};
}

template <int dim>
double microseconds(const Body<dim> &body, Method method, const FactorCost &graph, const Steps &steps,
                    int loads) {
  const Price &price = price_of(dim, method);
  const auto cells = static_cast<double>(body.range().solid_cells);
  const double count = steps.at(static_cast<std::size_t>(method));
  return cells * price.set_up + price.operations * graph.operations / graph.operations_per_microsecond +
         loads * count * (cells * price.step + price.entries * graph.entries / entries_per_microsecond);
}

} // namespace

std::string Plan::describe() const {
  return method == Method::direct ? "direct"
         : method == Method::amg  ? "the first-order scheme, with amg on its matrix"
                                  : "the first-order scheme, with the factors of its matrix";
}

double least_memory(const Problem &problem, double cells, int ranks) {
  constexpr double plane_graph_entries = 50; // the entries of the factors per cell, for a million cells
  const Price &price = price_of(problem.dim, problem.axisymmetric ? Method::direct : Method::amg);
  return ranks * process_bytes +
         cells * (price.bytes + bytes_per_entry * price.entries * plane_graph_entries);
}

template <int dim>
Plan make_plan(const Geometry<dim> &geometry, const SolverSettings &settings) {
  const Body<dim> &body = geometry.body();
  if (geometry.problem().axisymmetric || settings.preconditioner == PreconditionerKind::direct)
    return plan_for(body, Method::direct, graph_cost(body));
  Plan best = plan_for(body, Method::amg, {});
  best.is_automatic = settings.preconditioner != PreconditionerKind::amg;
  const Steps steps = expected_steps(geometry);
  const auto time = [&](Method method, const FactorCost &graph) {
    const double own = microseconds(body, method, graph, steps, settings.loads);
    return method == Method::direct && own < negligible_time ? 0 : own;
  };
  double least = worthwhile_time * time(Method::amg, {});
  if (!best.is_automatic || std::min(time(Method::factored, {}), time(Method::direct, {})) >= least)
    return best;

  const FactorCost graph = graph_cost(body);
  for (const Method method : {Method::factored, Method::direct})
    if (time(method, graph) < least && has_room_for(plan_for(body, method, graph).bytes, body.comm())) {
      least = time(method, graph);
      best = plan_for(body, method, graph);
    }
  return best;
}

template <int dim>
std::optional<Plan> more_robust_plan(const Geometry<dim> &geometry, const Plan &plan) {
  if (!plan.is_automatic || plan.method == Method::direct)
    return {};
  const Body<dim> &body = geometry.body();
  const Plan next =
      plan_for(body, plan.method == Method::amg ? Method::factored : Method::direct, graph_cost(body));
  return has_room_for(next.bytes, body.comm()) ? std::optional(next) : std::nullopt;
}

template Plan make_plan(const Geometry<2> &, const SolverSettings &);
template Plan make_plan(const Geometry<3> &, const SolverSettings &);
template std::optional<Plan> more_robust_plan(const Geometry<2> &, const Plan &);
template std::optional<Plan> more_robust_plan(const Geometry<3> &, const Plan &);

} // namespace isochor::triangulation::second_order
