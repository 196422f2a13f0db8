// This file turns a parameter file and its overrides into the runs of its study.

#include "isochor/io/parameters/document.h"
#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/study.h"
#include "isochor/io/parameters/syntax.h"
#include "isochor/io/parameters/text.h"

namespace isochor::parameters {
namespace {

/// The nodes and the text of all runs together may take at most this many bytes.
constexpr std::size_t most_study_bytes = std::size_t{128} << 20U;

StudyRun read_run(const std::string &file, const Document &document, const Sources &sources,
                  std::vector<std::string> &warnings) {
  Draft draft{document, sources, document};
  draft.result.problem.file = file;
  for (const auto read :
       {read_constants, read_dimension, read_homogenization, read_grid, read_revolution, read_thickness,
        read_mesh_arrays, read_materials, read_boundary_conditions, check_mesh_file, read_loads,
        read_exact_solution, read_benchmark, read_vibration, read_discretization,
        require_engine_for_homogenization, read_solver, read_output, read_inner_surfaces})
    read(draft);
  draft.result.set_up_key = set_up_key(draft.resolved, draft.result);
  for (const std::string &warning : draft.warnings)
    if (!contains(warnings, warning))
      warnings.push_back(warning);
  return {{}, std::move(draft.result), print_document(draft.resolved)};
}

/// Applies `overrides`, and returns the paths of their entries.
std::set<std::string> apply_overrides(const std::vector<std::string> &overrides, Document &document,
                                      std::vector<std::string> &warnings) {
  const std::vector<Setting> &constants = document.find(constants_section())->settings;
  const std::size_t from_file = constants.size();
  std::set<std::string> paths;
  for (const std::string &assignment : overrides)
    paths.insert(apply_override(assignment, document));
  for (std::size_t i = from_file; i < constants.size(); ++i)
    warnings.push_back(
        describe(constants[i].origin, "the file has no constant of this name, so it is added"));
  return paths;
}

/// Wraps `open` so that each file is opened only once for all runs.
template <typename File, typename... Key>
auto opening_once(const std::function<std::shared_ptr<const File>(const Key &...)> &open) {
  return [files = std::make_shared<std::map<std::tuple<Key...>, std::shared_ptr<const File>>>(),
          open](const Key &...key) {
    auto &file = (*files)[{key...}];
    if (!file)
      file = open(key...);
    return file;
  };
}

std::size_t bytes_of(const StudyRun &run) {
  std::size_t bytes = run.resolved.size() + run.input.set_up_key.size();
  for (const std::vector<double> &nodes : run.input.problem.nodes)
    bytes += nodes.size() * sizeof(double);
  return bytes;
}

} // namespace

Input read_input(const std::string &file, const std::vector<std::string> &overrides, const Sources &sources) {
  Input input;
  input.original = sources.read_file(file, {});
  Document document = parse_document(file, input.original, sources, input.warnings);
  const Study study(document, apply_overrides(overrides, document, input.warnings));
  Sources shared = sources;
  shared.open_image = opening_once(sources.open_image);
  shared.open_mesh = opening_once(sources.open_mesh);

  std::size_t bytes = 0;
  for (std::size_t run = 0; run < study.size(); ++run) {
    auto varied = study.apply(run, document);
    try {
      input.runs.push_back(read_run(file, document, shared, input.warnings));
    } catch (const InputError &error) {
      throw InputError(
          {}, error.what() + (varied.empty() ? "" : " (in the run with " + describe(varied, " and ") + ")"));
    }
    input.runs.back().varied = std::move(varied);
    bytes += bytes_of(input.runs.back());
    if (bytes > most_study_bytes)
      throw InputError({file, 0, "Study"}, "the nodes and parameters of all runs exceed " +
                                               std::to_string(most_study_bytes >> 20U) +
                                               " MiB; split the study");
  }
  return input;
}

} // namespace isochor::parameters
