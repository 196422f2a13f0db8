#include "isochor/postprocess/integrals.h"

#include "isochor/problem/added_loads.h"

namespace isochor {
namespace {

/// Adds a force with its moment about the centre of condition `c`.
void add_force(std::vector<BoundaryResult> &results, const Problem &problem, int c, const Point &x,
               const Point &force) {
  results[c].force += force;
  results[c].moment += cross(x - problem.boundary_conditions[c].moment_centre, force);
}

template <typename Source>
std::vector<BoundaryResult> sum_faces(Source &source, const Problem &problem, const Communicator &comm) {
  std::vector<BoundaryResult> results(problem.boundary_conditions.size());
  std::vector<std::vector<int>> terms(results.size());
  for (std::size_t c = 0; c < terms.size(); ++c)
    terms[c] = terms_of(problem, static_cast<int>(c));
  source.for_each_face([&](const FaceValues &face) {
    const int first = terms[face.condition].front();
    add_force(results, problem, first, face.centre, face.force);
    results[first].force_size += norm(face.force);
    for (const int term : terms[face.condition]) {
      results[term].area += face.area;
      results[term].mean_displacement += face.area * face.displacement;
    }
  });

  for (std::size_t c = 0; c < results.size(); ++c) {
    BoundaryResult &result = results[c];
    result.name = problem.boundary_conditions[c].name;
    comm.sum({&result.force, &result.moment, &result.mean_displacement});
    result.moment = problem.axisymmetric ? Point{} : result.moment;
    result.area = comm.sum(result.area);
    result.force_size = comm.sum(result.force_size);
    for (double &entry : result.mean_displacement)
      entry = result.area > 0 ? entry / result.area : 0;
  }
  return results;
}

} // namespace

void integrate_volume(const DiscreteSolution &solution, const Problem &problem, RunResult &result) {
  std::vector<MaterialResult> integrals(problem.materials.size());
  solution.for_each_group([&](const CellValues &cell) {
    MaterialResult &integral = integrals[cell.material];
    integral.volume += cell.volume;
    add_scaled(integral.mean_stress, cell.volume, cell.stress);
    add_scaled(integral.mean_strain, cell.volume, cell.strain);
  });

  double solid_volume = 0;
  for (MaterialResult &integral : integrals) {
    auto &[s0, s1, s2] = integral.mean_stress;
    auto &[e0, e1, e2] = integral.mean_strain;
    solution.comm().sum({&s0, &s1, &s2, &e0, &e1, &e2});
    integral.volume = solution.comm().sum(integral.volume);
    solid_volume += integral.volume;
  }

  result.materials.clear();
  result.pores.clear();
  result.strain_energy = 0;
  result.mean_stress = result.mean_strain = {};
  for (std::size_t m = 0; m < integrals.size(); ++m) {
    if (problem.materials[m].pressure && !solution.pores().empty()) {
      PoreLoad &pore =
          result.pores.emplace_back(PoreResult{problem.materials[m].name, solution.pores()[m]}).load;
      pore.moment = problem.axisymmetric ? Point{} : pore.moment;
      add_scaled(result.mean_stress, -pore.pressure_integral / solution.domain_volume(), identity_tensor);
    }
    if (problem.materials[m].is_void())
      continue;
    const MaterialResult &integral = integrals[m];
    MaterialResult &mean = result.materials.emplace_back(
        MaterialResult{problem.materials[m].name, integral.volume, solution.energies().materials[m], {}, {}});
    if (mean.volume > 0) {
      add_scaled(mean.mean_stress, 1 / mean.volume, integral.mean_stress);
      add_scaled(mean.mean_strain, 1 / mean.volume, integral.mean_strain);
    }
    result.strain_energy += mean.strain_energy;
    add_scaled(result.mean_stress, 1 / solution.domain_volume(), integral.mean_stress);
    add_scaled(result.mean_strain, 1 / solid_volume, integral.mean_strain);
  }
}

double integrate_mass(const DiscreteBody &body, const Problem &problem) {
  if (!problem.has_density())
    return 0;
  const DofValues shift = body.values_of({unit_vector(1), {}});
  const DofValues inertia = body.apply_mass(shift);
  return body.comm().sum(std::inner_product(shift.begin(), shift.end(), inertia.begin(), 0.0));
}

std::vector<BoundaryResult> integrate_boundaries(const DiscreteSolution &solution, const Problem &problem) {
  return sum_faces(solution, problem, solution.comm());
}

std::vector<BoundaryResult> integrate_boundaries(Discretization &discretization, const Problem &problem) {
  return sum_faces(discretization, problem, discretization.body().comm());
}

void separate_added_loads(std::vector<BoundaryResult> &results, const Problem &problem,
                          const DiscreteBody &body) {
  const std::vector<BoundaryCondition> &conditions = problem.boundary_conditions;
  if (std::none_of(conditions.begin(), conditions.end(), std::mem_fn(&BoundaryCondition::adds)))
    return;
  std::vector<BoundaryResult> changes(results.size());
  body.comm().agree_on_failure([&] {
    for (int c = 0; c < static_cast<int>(results.size()); ++c)
      for (std::size_t t = 1; t < conditions[c].terms.size(); ++t)
        for (const SurfacePoint &point : body.surface(c)) {
          const int term = conditions[c].terms[t];
          const Point load = conditions[term].force_on(point.x, point.area * point.normal, 0, problem.dim);
          add_force(changes, problem, term, point.x, load);
          add_force(changes, problem, conditions[c].terms[0], point.x, -1 * load);
        }
  });
  for (std::size_t c = 0; c < results.size(); ++c) {
    body.comm().sum({&changes[c].force, &changes[c].moment});
    results[c].force += changes[c].force;
    results[c].moment += problem.axisymmetric ? Point{} : changes[c].moment;
  }
}

SectionResult integrate_section(const DiscreteSolution &solution, const Problem &problem,
                                const InnerSurface &surface) {
  SectionResult result{surface.name};
  solution.comm().agree_on_failure([&] {
    solution.for_each_force_across(surface, [&](const Point &x, double area, const Point &force) {
      result.area += area;
      result.force += force;
      result.moment += problem.axisymmetric ? Point{} : cross(x - surface.moment_centre, force);
    });
  });
  solution.comm().sum({&result.force, &result.moment});
  result.area = solution.comm().sum(result.area);
  return result;
}

std::vector<InterfaceResult> integrate_interfaces(const DiscreteSolution &solution, const Problem &problem) {
  std::vector<InterfaceResult> results;
  for (const auto &[pair, sum] : solution.bonds().over_ranks(solution.comm()))
    results.push_back({{problem.materials[pair[0]].name, problem.materials[pair[1]].name},
                       {sum.area, sum.force, problem.axisymmetric ? Point{} : sum.moment}});
  return results;
}

} // namespace isochor
