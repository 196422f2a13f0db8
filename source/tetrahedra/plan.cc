#include "isochor/tetrahedra/plan.h"

#include "isochor/solver/fallback.h"
#include "isochor/solver/size_limits.h"

namespace isochor::tetrahedra {
namespace {

/// These are fits to measured runs. Times are in microseconds on one rank.
struct Costs {
  double bytes_per_cell = 32e3;
  double mesh_bytes_per_cell = 600; ///< on each rank
  double direct_bytes_per_cell = 20e3;
  double bytes_per_factor_entry = 11;
  double least_factor_entries_per_cell = 8000;
  double operations_per_time = 28e3;
  double time_per_factor_entry = 0.008; ///< to set it up
  double solve_time_per_factor_entry = 0.003;
  double time_per_cell_and_step = 10;
  double steps_in_steel = 18;
  double steps_in_rubber = 40;
  double steps_in_reinforced_rubber = 100;

  /// The time of the factors is known well, while a slender part may take many times the predicted steps.
  double caution = 2;
};

/// A clamped face meets no other.
std::shared_ptr<const AssemblyTree> plan_factors(const Body &body) {
  return std::make_shared<const AssemblyTree>(
      body.comm(), body.faces().set().total, face_size, body.faces().edges([&](unsigned int cell, int face) {
        const int k = body.condition(cell, face);
        return k < 0 || body.problem().boundary_conditions[k].fixed_components() != 0b111;
      }));
}

/// The iteration slows down on flat cells, with the square of their width over their height. Single slivers
/// do little harm.
double predict_steps(const Body &body) {
  constexpr Costs costs;
  constexpr double usual_flatness = 2.3;
  constexpr double largest_flatness = 30;
  constexpr double rubber_lame_ratio = 10;
  constexpr double reinforcing_contrast = 100;
  double sum = 0;
  for (unsigned int c = 0; c < body.size(); ++c) {
    const Shape shape = body.shape(c);
    double area = 0;
    for (int f = 0; f < 4; ++f)
      area = std::max(area, shape.flat_area(f));
    sum += std::min(shape.diameter() * area / (3 * body[c].volume), largest_flatness);
  }
  const double flatness = body.comm().sum(sum) / static_cast<double>(body.range().solid_cells);
  const bool has_rubber =
      body.range().has_incompressible() || body.range().largest_lame_ratio > rubber_lame_ratio;
  const bool is_reinforced = body.range().largest_mu > reinforcing_contrast * body.range().smallest_mu;
  return (!has_rubber     ? costs.steps_in_steel
          : is_reinforced ? costs.steps_in_reinforced_rubber
                          : costs.steps_in_rubber) *
         std::pow(std::max(1.0, flatness / usual_flatness), 2);
}

} // namespace

std::string Plan::describe() const {
  return is_direct ? "direct, on the faces of the tetrahedra"
                   : "multilevel, from the faces of the tetrahedra to quadratic and to linear elements";
}

double iteration_memory(double cells, int ranks) {
  constexpr Costs costs;
  return ranks * (process_bytes + costs.mesh_bytes_per_cell * cells) + costs.bytes_per_cell * cells;
}

Plan make_plan(const Body &body, const SolverSettings &settings) {
  using Kind = PreconditionerKind;
  constexpr Costs costs;
  const Communicator &comm = body.comm();
  const auto cells = static_cast<double>(body.range().solid_cells);
  Plan iteration{false, iteration_memory(cells, comm.size()), {}};
  const Kind kind = settings.preconditioner;
  const auto direct_memory = [&](double entries) {
    return iteration.bytes + costs.direct_bytes_per_cell * cells + costs.bytes_per_factor_entry * entries;
  };
  if (kind == Kind::multilevel || kind == Kind::amg ||
      (kind != Kind::direct &&
       !has_room_for(direct_memory(costs.least_factor_entries_per_cell * cells), comm)))
    return iteration;

  const std::shared_ptr<const AssemblyTree> tree = plan_factors(body);
  Plan direct{true, direct_memory(tree->entries()), {}, tree};
  if (kind == Kind::direct)
    return direct;
  if (!has_room_for(direct.bytes, comm))
    return iteration;
  const double direct_time =
      tree->critical_operations() / costs.operations_per_time +
      tree->entries() / comm.size() *
          (costs.time_per_factor_entry + settings.loads * costs.solve_time_per_factor_entry);
  const double break_even =
      direct_time / (settings.loads * cells * costs.time_per_cell_and_step / comm.size());
  const double steps = predict_steps(body);
  if (break_even <= costs.caution * steps)
    return direct;
  iteration.tree = tree;
  iteration.iteration_limit =
      static_cast<int>(std::min<double>(std::max(3 * steps, break_even), 2 * usual_iteration_limit));
  return iteration;
}

} // namespace isochor::tetrahedra
