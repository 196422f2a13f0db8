#include "isochor/io/output/result_store.h"

#include "isochor/io/command_line.h"
#include "isochor/io/output/run_record.h"
#include "isochor/postprocess/results.h"
#include "isochor/scheme/tensors.h"

#include <cassert>
#include <system_error>
#include <utility>

namespace isochor {

namespace {

/// Returns the results along Output/Line as a CSV file. A point outside the material has only its place.
std::string line_csv(const RunResult &result) {
  const int stresses = result.dim == 2 ? 4 : 6; // how many of the symmetric_entries are written
  std::string text = "distance";
  for (const char *prefix : {",", ",u_"})
    for (int i = 0; i < result.dim; ++i)
      text += prefix + std::string(1, "xyz"[i]);
  for (int e = 0; e < stresses; ++e)
    text += std::string(",stress_") + "xyz"[symmetric_entries[e][0]] + "xyz"[symmetric_entries[e][1]];
  text += ",von_mises\r\n";

  constexpr int digits = 10;
  for (const ProbeResult &point : result.line) {
    const auto put = [&](double value) { text += ',' + (point.is_inside ? describe(value, digits) : ""); };
    text += describe(norm(point.position - result.line.front().position), digits);
    for (int i = 0; i < result.dim; ++i)
      text += ',' + describe(point.position[i], digits);
    std::for_each_n(point.displacement.begin(), result.dim, put);
    for (int e = 0; e < stresses; ++e)
      put(point.stress[symmetric_entries[e][0]][symmetric_entries[e][1]]);
    put(von_mises(point.stress));
    text += "\r\n";
  }
  return text;
}

constexpr const char *summary_name = "summary.json";
constexpr const char *table_name = "runs.csv";
constexpr const char *collection_name = "solution.pvd";

std::vector<std::string> load_case_names(const Case &input) {
  if (!input.has_unit_strains()) {
    std::vector<std::string> names{""};
    for (int mode = 0; mode < input.modes; ++mode)
      names.push_back(mode_name(mode));
    return names;
  }
  if (input.problem.dim == 2)
    return {"xx", "yy", "xy"};
  return {"xx", "yy", "zz", "yz", "xz", "xy"};
}

std::string join_nonempty(const std::string &first, const std::string &separator, const std::string &second) {
  return first.empty() || second.empty() ? first + second : first + separator + second;
}

/// Runs `work` on all ranks; a failure is a fault of the user's choice of `directory`.
void check_directory(const Communicator &comm, const std::filesystem::path &directory,
                     const std::function<void()> &work) {
  comm.agree_on_failure([&] {
    const std::string fault = "cannot write to the output directory " + directory.string() + ": ";
    try {
      work();
    } catch (const std::system_error &error) {
      throw InputError({}, fault + error.code().message());
    } catch (const std::runtime_error &error) {
      throw InputError({}, fault + error.what());
    }
  });
}

} // namespace

ResultStore::ResultStore(std::filesystem::path directory, const std::filesystem::path &input_file,
                         const Input &input, const Communicator &comm)
    : path_(std::move(directory)), input_(input), comm_(comm) {
  study_.version = program_version();
  study_.ranks = comm_.size();
  study_.planned_runs = input_.runs.size();

  check_directory(comm_, path_, [&] {
    if (comm_.is_root())
      open(input_file);
  });
  check_directory(comm_, path_, [&] {
    const std::filesystem::path staging = OutputDirectory::staging(path_);
    if (!std::filesystem::exists(staging))
      throw std::runtime_error("rank " + std::to_string(comm_.rank()) +
                               " does not see it; it must be on a file system that all ranks share");
    write_file(staging / (".probe-" + std::to_string(comm_.rank())), "writable");
  });
  check_directory(comm_, path_, [&] {
    if (!directory_)
      return;
    live_log_name_ = directory_->available_name("unfinished", ".log");
    directory_->claim(live_log_name_);
    live_log_.open(path_ / live_log_name_);
  });
}

void ResultStore::log(const std::string &line) {
  if (!directory_)
    return;
  log_.append(line).push_back('\n');
  // A failure cannot be raised on one rank in the middle of a solve. The saved log is checked in publish().
  live_log_ << line << '\n' << std::flush;
}

std::string ResultStore::stage_fields(const FieldSource &fields, const std::string &load_case) {
  const std::size_t run = study_.runs.size();
  const std::string stem = join_nonempty(run_stem("solution", run), "-", load_case);
  if (fields.images)
    for (const auto &[field, files] :
         image_files_.emplace_back(fields.images(OutputDirectory::staging(path_), stem)))
      staged_.insert(staged_.end(), files.begin(), files.end());
  if (!fields.write_tile)
    return "";
  const std::vector<std::string> files = write_fields(OutputDirectory::staging(path_), stem, fields, comm_);
  staged_.insert(staged_.end(), files.begin(), files.end());
  collection_.push_back({files.back(), join_nonempty(describe(input_.runs.at(run).varied), "; ", load_case)});
  return files.back();
}

void ResultStore::add(RunResult result) {
  const std::size_t run = study_.runs.size();
  const std::string parameter_file =
      directory_ ? directory_->available_name(run_stem("resolved", run), ".prm") : "";
  RunRecord &record =
      study_.runs.emplace_back(RunRecord{input_.runs.at(run).varied, std::move(result), parameter_file});
  record.image_files = std::exchange(image_files_, {});
  if (directory_ && !record.result.line.empty())
    record.line_file = directory_->available_name(run_stem("line", run), ".csv");
  if (const Problem &problem = input_.runs[run].input.problem; problem.image)
    record.image = image_record(problem, record.result.materials);
}

void ResultStore::publish() {
  assert(!study_.runs.empty());
  comm_.agree_on_failure([&] {
    if (!directory_)
      return;
    const std::size_t run = study_.runs.size() - 1;
    if (run == 0)
      stage(study_.input_file, input_.original);
    stage(study_.runs[run].parameter_file, input_.runs[run].resolved);
    if (const RunRecord &record = study_.runs[run]; !record.line_file.empty())
      stage(record.line_file, line_csv(record.result));
    // A single result needs no collection, but a study has one from its first run on, and so has a single
    // mode.
    if (collection_.size() > (input_.runs.size() > 1 || input_.runs[run].input.modes > 0 ? 0 : 1))
      stage(collection_name, pvd_text(collection_));
    stage(study_.log_file, log_);
    stage(table_name, summary_csv(study_));
    stage(summary_name, summary_json(study_));
    directory_->publish(staged_);
  });
  staged_.clear();
}

void ResultStore::remove_live_log() {
  if (!directory_)
    return;
  live_log_.close();
  try {
    directory_->release(live_log_name_);
  } catch (const std::runtime_error &) {
    return; // No result depends on it.
  }
}

void ResultStore::open(const std::filesystem::path &input_file) {
  directory_.emplace(path_, input_file);
  directory_->require_available(summary_name);
  directory_->require_available(table_name);
  for (std::size_t run = 0; run < input_.runs.size(); ++run)
    require_field_names(run);
  study_.input_file = directory_->available_name("input", ".prm");
  study_.log_file = directory_->available_name("log", ".txt");
}

void ResultStore::require_field_names(std::size_t run) const {
  const Case &input = input_.runs[run].input;
  if (input.output.fields.empty())
    return;
  if (input.output.as_vtu && (input_.runs.size() > 1 || input.has_unit_strains() || input.modes > 0))
    directory_->require_available(collection_name);
  for (const std::string &load_case : load_case_names(input)) {
    const std::string stem = join_nonempty(run_stem("solution", run), "-", load_case);
    if (input.output.as_vtu)
      for (const std::string &name : field_file_names(stem, comm_.size()))
        directory_->require_available(name);
    if (input.output.as_images)
      for (const OutputField field : input.output.fields)
        for (const std::string &name : image_file_names(stem, field))
          directory_->require_available(name);
  }
}

std::string ResultStore::run_stem(const std::string &word, std::size_t run) const {
  if (input_.runs.size() == 1)
    return word;
  const std::string number = std::to_string(run + 1);
  return word + "-" + std::string(std::to_string(input_.runs.size()).size() - number.size(), '0') + number;
}

void ResultStore::stage(const std::string &name, const std::string &text) {
  write_file(OutputDirectory::staging(path_) / name, text);
  staged_.push_back(name);
}

} // namespace isochor
