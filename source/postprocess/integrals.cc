#include "isochor/postprocess/integrals.h"

#include "isochor/scheme/tensors.h"

namespace isochor {
namespace {

template <typename Source>
std::vector<BoundaryResult> sum_faces(Source &source, const Problem &problem, const Communicator &comm) {
  std::vector<BoundaryResult> results(problem.boundary_conditions.size());
  source.for_each_face([&](const FaceValues &face) {
    BoundaryResult &result = results[face.condition];
    result.area += face.area;
    result.force += face.force;
    result.force_size += norm(face.force);
    result.moment +=
        cross(face.centre - problem.boundary_conditions[face.condition].moment_centre, face.force);
    result.mean_displacement += face.area * face.displacement;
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

void find_peaks(const DiscreteSolution &solution, const Problem &problem, RunResult &result) {
  std::vector<Peak> peaks(problem.materials.size(), {-1});
  solution.comm().agree_on_failure([&] {
    solution.for_each_stress([&](int material, const Point &x, int level, const Tensor &stress) {
      peaks[material].include({von_mises(stress), x, level});
    });
  });
  auto material = result.materials.begin();
  for (std::size_t m = 0; m < peaks.size(); ++m) {
    if (problem.materials[m].is_void())
      continue;
    Peak &peak = peaks[m];
    const std::vector<double> all = solution.comm().concatenate(
        {peak.stress, peak.position[0], peak.position[1], peak.position[2], 1.0 * peak.level});
    for (std::size_t k = 0; k < all.size(); k += 5)
      peak.include({all[k], {all[k + 1], all[k + 2], all[k + 3]}, static_cast<int>(all[k + 4])});
    (material++)->peak = peak.stress < 0 ? Peak() : peak;
  }
}

std::vector<BoundaryResult> integrate_boundaries(const DiscreteSolution &solution, const Problem &problem) {
  return sum_faces(solution, problem, solution.comm());
}

std::vector<BoundaryResult> integrate_boundaries(Discretization &discretization, const Problem &problem) {
  return sum_faces(discretization, problem, discretization.body().comm());
}

std::vector<InterfaceResult> integrate_interfaces(const DiscreteSolution &solution, const Problem &problem) {
  std::vector<InterfaceResult> results;
  for (const auto &[pair, sum] : solution.bonds().over_ranks(solution.comm()))
    results.push_back({{problem.materials[pair[0]].name, problem.materials[pair[1]].name},
                       {sum.area, sum.force, problem.axisymmetric ? Point{} : sum.moment}});
  return results;
}

} // namespace isochor
