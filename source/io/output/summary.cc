#include "isochor/io/output/run_record.h"

#include "isochor/io/output/escape.h"
#include "isochor/scheme/tensors.h"

#include <nlohmann/json.hpp>

#include <cmath>
#include <map>

namespace isochor {

namespace {

using Json = nlohmann::ordered_json;

/// Gives `object` the entry `key`, unless `value` is absent or empty.
template <typename Value>
void add_if_any(Json &object, const char *key, const std::optional<Value> &value) {
  if (value)
    object[key] = *value;
}

template <typename Container>
void add_if_any(Json &object, const char *key, const Container &value) {
  if (!value.empty())
    object[key] = value;
}

Json vector_json(const Point &vector, int dim) {
  return std::vector<double>(vector.begin(), vector.begin() + dim);
}

Json tensor_json(const Tensor &tensor, int dim) {
  Json rows = Json::array();
  for (int i = 0; i < dim; ++i)
    rows.push_back(vector_json(tensor[i], dim));
  return rows;
}

/// A moment or a rotation, which in two dimensions is a single number.
Json axial_json(const Point &vector, int dim) {
  return dim == 3 ? vector_json(vector, dim) : Json(vector[2]);
}

Json solver_json(const SolverReport &report) {
  Json solver{{"converged", report.converged},
              {"iterations", report.iterations},
              {"relative_residual", report.relative_residual},
              {"condition_estimate", report.condition_estimate}};
  add_if_any(solver, "preconditioner", report.preconditioner);
  add_if_any(solver, "displacement_error", report.displacement_error);
  add_if_any(solver, "stress_error", report.stress_error);
  add_if_any(solver, "failure", report.failure);
  return solver;
}

void add_named_parts(const RunResult &result, Json &run) {
  const int dim = result.dim;
  run["boundaries"] = Json::object();
  for (const BoundaryResult &boundary : result.boundaries) {
    Json &entry = run["boundaries"][boundary.name] = {
        {"area", boundary.area},
        {"force", vector_json(boundary.force, dim)},
        {"moment", axial_json(boundary.moment, dim)},
        {"mean_displacement", vector_json(boundary.mean_displacement, dim)},
        {"peak_von_mises", boundary.peaks.von_mises.value},
        {"peak_principal_stress", boundary.peaks.principal_stress.value}};
    if (boundary.motion) {
      entry["rigid_displacement"] = vector_json(boundary.motion->translation, dim);
      entry["rigid_rotation"] = axial_json(boundary.motion->rotation, dim);
    }
    add_if_any(entry, "stiffness", boundary.stiffness);
  }
  run["materials"] = Json::object();
  for (const MaterialResult &material : result.materials)
    run["materials"][material.name] = {
        {"volume", material.volume},
        {"strain_energy", material.strain_energy},
        {"mean_stress", tensor_json(material.mean_stress, result.tensor_rows())},
        {"mean_strain", tensor_json(material.mean_strain, result.tensor_rows())},
        {"peak_von_mises", material.peaks.von_mises.value},
        {"peak_position", vector_json(material.peaks.von_mises.position, dim)},
        {"peak_principal_stress", material.peaks.principal_stress.value},
        {"peak_principal_strain", material.peaks.principal_strain.value}};
  for (const SectionResult &section : result.sections)
    run["sections"][section.name] = {{"area", section.area},
                                     {"force", vector_json(section.force, dim)},
                                     {"moment", axial_json(section.moment, dim)}};
  for (const auto &[name, pore] : result.pores)
    run["pores"][name] = {{"volume", pore.volume},
                          {"area", pore.wall_area},
                          {"force", vector_json(pore.force, dim)},
                          {"moment", axial_json(pore.moment, dim)}};
  run["probes"] = Json::array();
  for (const ProbeResult &probe : result.probes)
    run["probes"].push_back({{"position", vector_json(probe.position, dim)},
                             {"displacement", vector_json(probe.displacement, dim)},
                             {"stress", tensor_json(probe.stress, result.tensor_rows())},
                             {"von_mises", von_mises(probe.stress)},
                             {"principal_stresses", principal_values(probe.stress)}});
}

void add_homogenization(const RunResult &result, Json &run) {
  for (const LoadCaseResult &load_case : result.load_cases)
    run["load_cases"].push_back({{"name", load_case.name}, {"solver", solver_json(load_case.solver)}});
  add_if_any(run, "applied_strain", result.applied_strain);
  add_if_any(run, "effective_stiffness", result.effective_stiffness);
  add_if_any(run, "voigt_bound", result.voigt_bound);
  add_if_any(run, "reuss_bound", result.reuss_bound);
  if (result.effective_expansion)
    run["effective_expansion"] = tensor_json(*result.effective_expansion, result.dim);
  if (result.effective_eigenstrain)
    run["effective_eigenstrain"] = tensor_json(*result.effective_eigenstrain, result.dim);
  if (result.biot_tensor)
    run["biot_tensor"] = tensor_json(*result.biot_tensor, result.dim);
  add_if_any(run, "effective_stiffness_error", result.stiffness_error);
  add_if_any(run, "engineering_constants", result.engineering_constants);
  for (const auto &[name, modulus] : result.moduli) {
    Json &averages = run[name + "_modulus"] = {{"voigt", modulus.voigt}};
    if (modulus.reuss)
      averages.update({{"reuss", *modulus.reuss}, {"hill", *modulus.hill()}});
  }
}

Json image_json(const ImageRecord &image) {
  const auto known = [](const std::string &text) { return text.empty() ? Json() : Json(text); };
  Json shares = Json::object();
  for (const auto &[name, share] : image.shares)
    shares[name] = share;
  return {{"voxels", image.voxels},
          {"unit", known(image.unit)},
          {"voxel_size_source", known(image.source)},
          {"values", image.is_calibrated ? "calibrated" : "stored"},
          {"lower_corner", image.lower_corner},
          {"upper_corner", image.upper_corner},
          {"shares", shares},
          {"void_share", image.void_share}};
}

/// A run without its lists of steps, interfaces, files and warnings.
Json figures_json(const RunRecord &record) {
  const RunResult &result = record.result;
  Json run = Json::object();
  for (const auto &[entry, value] : record.varied)
    run["varied"][entry] = value;
  run["dimension"] = result.dim;
  run["engine"] = result.engine == Engine::grid ? "grid" : "triangulation";
  run["order"] = result.order;
  run["cells"] = result.cells;
  if (result.voxel_size)
    run["voxel_size"] = vector_json(*result.voxel_size, result.dim);
  if (record.image) {
    run["image"] = image_json(*record.image);
    for (const auto &[name, is_calibrated] : record.image->further)
      run["images"][name]["values"] = is_calibrated ? "calibrated" : "stored";
  }
  add_if_any(run, "distortion", result.distortion);
  run["unknowns"] = result.unknowns;
  run["solver"] = solver_json(result.solver);
  run["solver"].update({{"solves", result.solves}, {"total_iterations", result.total_iterations}});
  run["time"] = {{"mesh", result.time.mesh},
                 {"setup", result.time.setup},
                 {"solve", result.time.solve},
                 {"output", result.time.output},
                 {"total", result.time.total}};
  run["peak_memory_mb"] = result.peak_memory_mb;
  add_if_any(run, "errors", result.errors);
  if (!result.published.empty()) {
    add_if_any(run["published"], "errors", result.published.errors);
    add_if_any(run["published"], "iterations", result.published.iterations);
  }
  add_if_any(run, "estimated_error", result.estimated_error);
  run["strain_energy"] = result.strain_energy;
  run["mean_stress"] = tensor_json(result.mean_stress, result.tensor_rows());
  run["mean_strain"] = tensor_json(result.mean_strain, result.tensor_rows());
  run["mass"] = result.mass;
  run["largest_displacement"] = result.largest_displacement.value;
  run["largest_displacement_position"] = vector_json(result.largest_displacement.position, result.dim);
  run["neglected_strain"] = result.neglected_strain;
  add_named_parts(result, run);
  for (const ModeResult &mode : result.modes) {
    Json entry{{"frequency", mode.frequency},
               {"effective_mass", vector_json(mode.effective_mass, result.dim)},
               {"residual", mode.residual}};
    add_if_any(entry, "field_file", mode.field_file);
    run["modes"].push_back(std::move(entry));
  }
  run["floating_islands"] = {{"count", result.floating_islands.count},
                             {"cells", result.floating_islands.cells}};
  add_homogenization(result, run);
  return run;
}

std::string csv_value(const Json &value) {
  if (value.is_string())
    return csv_field(value.get<std::string>());
  return value.is_number_float() && !std::isfinite(value.get<double>()) ? "" : value.dump();
}

using CsvLeaves = std::vector<std::pair<std::string, std::string>>;

/// Appends the values within `node` as CSV fields, in order, each with its dotted path after `prefix`.
void add_csv_leaves(const Json &node, const std::string &prefix, CsvLeaves &leaves) {
  for (const auto &item : node.items())
    if (item.value().is_primitive())
      leaves.emplace_back(prefix + item.key(), csv_value(item.value()));
    else
      add_csv_leaves(item.value(), prefix + item.key() + ".", leaves);
}

} // namespace

std::string summary_json(const StudyRecord &study) {
  Json summary{{"format", 1},
               {"version", study.version},
               {"ranks", study.ranks},
               {"input_file", study.input_file},
               {"log_file", study.log_file},
               {"planned_runs", study.planned_runs},
               {"runs", Json::array()}};
  for (const RunRecord &record : study.runs) {
    Json run = figures_json(record);
    for (const AdaptiveStep &step : record.result.adaptive_steps)
      run["adaptive_steps"].push_back({{"cells", step.cells},
                                       {"estimated_error", step.estimated_error},
                                       {"strain_energy", step.strain_energy},
                                       {"iterations", step.iterations},
                                       {"seconds", step.seconds}});
    run["interfaces"] = Json::array();
    for (const auto &[materials, sum] : record.result.interfaces)
      run["interfaces"].push_back({{"materials", materials},
                                   {"area", sum.area},
                                   {"force", vector_json(sum.force, record.result.dim)},
                                   {"moment", axial_json(sum.moment, record.result.dim)}});
    add_if_any(run, "line_file", record.line_file);
    run["parameter_file"] = record.parameter_file;
    run["field_files"] = record.result.field_files;
    add_if_any(run, "image_files", record.image_files);
    run["warnings"] = record.result.warnings;
    summary["runs"].push_back(std::move(run));
  }
  return summary.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string summary_csv(const StudyRecord &study) {
  std::string text = csv_field("run");
  std::map<std::string, std::size_t> columns;
  std::vector<std::vector<std::string>> rows;
  for (const RunRecord &record : study.runs) {
    std::vector<std::string> &row = rows.emplace_back();
    CsvLeaves leaves;
    add_csv_leaves(figures_json(record), "", leaves);
    for (const auto &[path, value] : leaves) {
      const auto [column, is_new] = columns.emplace(path, columns.size());
      if (is_new)
        text += "," + csv_field(path);
      row.resize(columns.size());
      row[column->second] = value;
    }
  }
  for (std::size_t r = 0; r < rows.size(); ++r) {
    rows[r].resize(columns.size());
    text += "\r\n" + std::to_string(r + 1);
    for (const std::string &value : rows[r])
      text += "," + value;
  }
  return text + "\r\n";
}

} // namespace isochor
