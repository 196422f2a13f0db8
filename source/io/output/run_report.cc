#include "isochor/io/output/run_record.h"

#include "isochor/base/error.h"
#include "isochor/io/output/text_table.h"
#include "isochor/io/text.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/scheme/tensors.h"

namespace isochor {

namespace {

std::string axis(int direction) {
  return {"xyz"[direction]};
}

TableRow vector_heading(const std::string &title, int dim) {
  TableRow row{title};
  for (int j = 0; j < dim; ++j)
    row.push_back(axis(j));
  return row;
}

TableRow tensor_heading(const std::string &title, int dim) {
  TableRow row{title};
  for (const auto &[i, j] : voigt_order(dim))
    row.push_back(axis(i) + axis(j));
  return row;
}

TableRow number_row(const std::string &label, const std::vector<double> &values) {
  TableRow row{label};
  for (const double value : values)
    row.push_back(describe(value));
  return row;
}

TableRow vector_row(const std::string &label, const Point &vector, int dim) {
  return number_row(label, {vector.begin(), vector.begin() + dim});
}

TableRow tensor_row(const std::string &label, const Tensor &tensor, int dim) {
  TableRow row{label};
  for (const auto &[i, j] : voigt_order(dim))
    row.push_back(describe(tensor[i][j]));
  return row;
}

TableRow axial_row(const std::string &label, const Point &vector, int dim) {
  TableRow row = vector_row(label, vector, 3);
  if (dim == 2)
    row[1] = row[2] = "";
  return row;
}

/// Prints the table unless it has only its heading.
void print_if_filled(const std::vector<TableRow> &rows, const Log &log) {
  if (rows.size() > 1)
    print_table(rows, log);
}

void print_solve(const RunResult &result, const Log &log) {
  const SolverReport &solver = result.solver;
  log.info("");
  log.info(std::string(solver.converged ? "Converged" : "NOT CONVERGED") + " after " +
           counted(solver.iterations, "iteration") + ": relative residual " +
           format_scientific(solver.relative_residual, 2) + ", condition estimate " +
           describe(solver.condition_estimate, 3));
  if (result.solves > 1)
    log.info("  In all: " + counted(result.solves, "solve") + " with " +
             counted(result.total_iterations, "iteration"));
  if (solver.displacement_error)
    log.info("  Estimated algebraic error of the displacement: " +
             format_scientific(*solver.displacement_error, 1));
  if (solver.stress_error)
    log.info("  Estimated algebraic error of the stress: " + format_scientific(*solver.stress_error, 1));
  if (result.estimated_error)
    log.info("  Estimated error of the stress that the mesh causes: " +
             describe(100 * *result.estimated_error, 2) + "%");
  const PhaseTimes &time = result.time;
  log.info("  Seconds: mesh " + format_fixed(time.mesh, 2) + ", setup " + format_fixed(time.setup, 2) +
           ", solve " + format_fixed(time.solve, 2) + ", output " + format_fixed(time.output, 2) +
           ", total " + format_fixed(time.total, 2));
  log.info("  Unknowns: " + std::to_string(result.unknowns) +
           "; peak memory: " + format_fixed(result.peak_memory_mb, 0) + " MB");
  if (result.floating_islands.count > 0)
    log.info("  Floating islands left out: " + std::to_string(result.floating_islands.count) + ", with " +
             std::to_string(result.floating_islands.cells) + " cells");
}

void print_boundaries(const RunResult &result, const Log &log) {
  const int dim = result.dim;
  std::vector<TableRow> rows{vector_heading("Boundaries", 3)};
  for (const BoundaryResult &boundary : result.boundaries) {
    rows.push_back(vector_row(boundary.name + ": force", boundary.force, dim));
    rows.push_back(axial_row(boundary.name + ": moment", boundary.moment, dim));
    rows.push_back(vector_row(boundary.name + ": mean displacement", boundary.mean_displacement, dim));
    if (boundary.motion) {
      rows.push_back(vector_row(boundary.name + ": rigid displacement", boundary.motion->translation, dim));
      rows.push_back(axial_row(boundary.name + ": rigid rotation", boundary.motion->rotation, dim));
    }
  }
  print_if_filled(rows, log);
}

void print_stiffness(const BoundaryResult &boundary, int dim, const Log &log) {
  std::vector<TableRow> rows{{"Stiffness of " + boundary.name}};
  for (std::size_t i = 0; i < boundary.stiffness.size(); ++i) {
    const int component = dim == 2 && i == 2 ? 5 : static_cast<int>(i);
    rows.front().push_back(motion_name(component));
    rows.push_back(
        number_row((component < 3 ? "force " : "moment ") + motion_name(component), boundary.stiffness[i]));
  }
  print_if_filled(rows, log);
}

/// Many grains would fill the log, and the summary has them all.
void print_interfaces(const RunResult &result, const Log &log) {
  constexpr std::size_t most_printed = 20;
  if (result.interfaces.size() > most_printed)
    return;
  std::vector<TableRow> rows{vector_heading("Interfaces", 3)};
  for (const auto &[materials, sum] : result.interfaces) {
    const std::string name = materials[1] + " on " + materials[0];
    rows.push_back(vector_row(name + ": force", sum.force, result.dim));
    rows.push_back(axial_row(name + ": moment", sum.moment, result.dim));
  }
  print_if_filled(rows, log);
}

void print_sections(const RunResult &result, const Log &log) {
  std::vector<TableRow> rows{vector_heading("Sections", 3)};
  for (const SectionResult &section : result.sections) {
    rows.push_back(vector_row(section.name + ": force", section.force, result.dim));
    rows.push_back(axial_row(section.name + ": moment", section.moment, result.dim));
  }
  print_if_filled(rows, log);
}

void print_pores(const RunResult &result, const Log &log) {
  std::vector<TableRow> rows{vector_heading("Force of the pressure on the walls", result.dim)};
  for (const auto &[name, pore] : result.pores)
    rows.push_back(vector_row(name, pore.force, result.dim));
  print_if_filled(rows, log);
}

void print_probes(const RunResult &result, const Log &log) {
  const int dim = result.dim;
  std::vector<TableRow> displacements{vector_heading("Displacement at", dim)};
  std::vector<TableRow> stresses{tensor_heading("Stress at", result.tensor_rows())};
  std::vector<TableRow> measures{{"Stress at", "von Mises", "largest principal", "middle", "least"}};
  for (const ProbeResult &probe : result.probes) {
    const auto [largest, middle, least] = principal_values(probe.stress);
    measures.push_back(
        number_row(describe(probe.position, dim), {von_mises(probe.stress), largest, middle, least}));
    displacements.push_back(vector_row(describe(probe.position, dim), probe.displacement, dim));
    stresses.push_back(tensor_row(describe(probe.position, dim), probe.stress, result.tensor_rows()));
  }
  print_if_filled(displacements, log);
  print_if_filled(stresses, log);
  print_if_filled(measures, log);
}

void print_means(const RunResult &result, const Log &log) {
  const int dim = result.tensor_rows();
  std::vector<TableRow> means{
      tensor_heading("Means", dim),
      tensor_row(result.distortion ? "stress over the mesh" : "stress over the box", result.mean_stress, dim),
      tensor_row("strain over the material", result.mean_strain, dim)};
  std::vector<TableRow> energies{{"Strain energy", describe(result.strain_energy)}};
  if (result.materials.size() > 1)
    for (const MaterialResult &material : result.materials) {
      means.push_back(tensor_row(material.name + ": stress", material.mean_stress, dim));
      means.push_back(tensor_row(material.name + ": strain", material.mean_strain, dim));
      energies.push_back(
          {material.name + " (volume " + describe(material.volume) + ")", describe(material.strain_energy)});
    }
  print_table(means, log);
  print_table(energies, log);
}

void print_peaks(const RunResult &result, const Log &log) {
  // Beyond this share, a theory of large deformations would give a noticeably different answer.
  constexpr double large_neglected_strain = 0.1;
  std::vector<TableRow> rows{{"Peaks", "von Mises stress", "at", "principal stress", "principal strain"}};
  const auto add = [&](const std::string &name, const Peaks &peaks) {
    rows.push_back({name, describe(peaks.von_mises.value), describe(peaks.von_mises.position, result.dim),
                    describe(peaks.principal_stress.value), describe(peaks.principal_strain.value)});
  };
  for (const MaterialResult &material : result.materials)
    if (material.volume > 0)
      add("in " + material.name, material.peaks);
  for (const BoundaryResult &boundary : result.boundaries)
    if (boundary.area > 0 && !boundary.name.empty() && result.load_cases.empty() &&
        result.applied_strain.empty())
      add("on " + boundary.name, boundary.peaks);
  print_table(rows, log);
  log.info("");
  log.info("  Largest displacement: " + describe(result.largest_displacement.value) + " at " +
           describe(result.largest_displacement.position, result.dim));
  if (result.neglected_strain > large_neglected_strain && result.load_cases.empty())
    log.info("  Linear theory neglects a strain of " + describe(result.neglected_strain, 2) +
             " times the largest, so at this size of the loads a real body would deform otherwise");
}

void print_modes(const RunResult &result, const Log &log) {
  std::vector<TableRow> rows{{"Mode", "frequency"}};
  for (int j = 0; j < result.dim; ++j)
    rows.front().push_back((j == 0 ? "effective mass along " : "along ") + axis(j));
  rows.front().emplace_back("residual");
  for (const ModeResult &mode : result.modes) {
    TableRow row = vector_row(std::to_string(rows.size()), mode.effective_mass, result.dim);
    row.insert(row.begin() + 1, describe(mode.frequency));
    row.push_back(format_scientific(mode.residual, 0));
    rows.push_back(std::move(row));
  }
  print_if_filled(rows, log);
}

void print_matrix(const std::string &title, const VoigtMatrix &matrix, int dim, const Log &log) {
  std::vector<TableRow> rows{tensor_heading(title, dim)};
  for (const std::vector<double> &values : matrix)
    rows.push_back(number_row(rows.front().at(rows.size()), values));
  print_if_filled(rows, log);
}

void print_homogenization(const RunResult &result, const Log &log) {
  if (!result.applied_strain.empty())
    print_table({tensor_heading("Applied strain", result.dim),
                 number_row("with engineering shear", result.applied_strain)},
                log);
  if (result.effective_stiffness.empty())
    return;
  print_matrix("Voigt's upper bound", result.voigt_bound, result.dim, log);
  print_matrix("Reuss's lower bound", result.reuss_bound, result.dim, log);
  print_matrix("Effective stiffness", result.effective_stiffness, result.dim, log);
  if (result.stiffness_error)
    log.info("  Estimated algebraic error, relative to the largest entry: " +
             format_scientific(*result.stiffness_error, 1));

  std::vector<TableRow> constants{{"Engineering constants"}};
  for (const auto &[name, value] : result.engineering_constants)
    constants.push_back({name, describe(value)});
  print_if_filled(constants, log);

  std::vector<TableRow> moduli{{"Moduli over all orientations", "Voigt", "Reuss", "Hill"}};
  for (const auto &[name, modulus] : result.moduli)
    moduli.push_back({name, describe(modulus.voigt), modulus.reuss ? describe(*modulus.reuss) : "",
                      modulus.reuss ? describe(*modulus.hill()) : ""});
  print_table(moduli, log);

  std::vector<TableRow> tensors{tensor_heading("Effective tensors", result.dim)};
  for (const auto &[name, tensor] : {std::pair{"thermal expansion", result.effective_expansion},
                                     std::pair{"eigenstrain", result.effective_eigenstrain},
                                     std::pair{"Biot's tensor", result.biot_tensor}})
    if (tensor)
      tensors.push_back(tensor_row(name, *tensor, result.dim));
  print_if_filled(tensors, log);
}

void print_published(const RunResult &result, const Log &log) {
  std::vector<TableRow> rows{{"Against Fu and Zhong's tables", "this run", "published"}};
  if (result.published.iterations)
    rows.push_back({"iterations", std::to_string(result.solver.iterations),
                    std::to_string(*result.published.iterations)});
  for (const auto &[field, published] : result.published.errors)
    if (const auto own = result.errors.find(field); own != result.errors.end())
      rows.push_back(
          {"error of the " + field, format_scientific(own->second, 2), format_scientific(published, 2)});
  print_if_filled(rows, log);
}

} // namespace

void print_results(const RunResult &result, const Log &log) {
  print_solve(result, log);
  if (!result.load_cases.empty()) {
    log.info("");
    log.info("Results of the last load case, " + result.load_cases.back().name + ":");
  }
  const bool is_at_rest =
      !result.modes.empty() && result.largest_displacement.value == 0 && result.strain_energy == 0;
  if (!is_at_rest)
    print_boundaries(result, log);
  for (const BoundaryResult &boundary : result.boundaries)
    print_stiffness(boundary, result.dim, log);
  if (!is_at_rest)
    for (const auto print :
         {print_interfaces, print_sections, print_pores, print_probes, print_means, print_peaks})
      print(result, log);
  if (result.mass > 0)
    log.info("  Mass of the body: " + describe(result.mass));
  print_modes(result, log);
  print_homogenization(result, log);
  print_published(result, log);
}

} // namespace isochor
