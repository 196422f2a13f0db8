#pragma once

#include "isochor/base/log.h"
#include "isochor/io/input.h"
#include "isochor/io/output/image_record.h"
#include "isochor/io/output/nrrd_files.h"
#include "isochor/io/output/text_table.h"
#include "isochor/postprocess/results.h"

#include <string>
#include <vector>

namespace isochor {

/// This is the record of a finished run.
struct RunRecord {
  VariedEntries varied;
  RunResult result;
  std::string parameter_file; ///< its resolved parameters, within the output directory
  std::string line_file{};    ///< its Output/Line, if any, within the output directory
  std::optional<ImageRecord> image{};
  std::vector<ImageFiles> image_files{}; ///< the images of each load case
};

/// This records the finished runs of one start of the program.
struct StudyRecord {
  std::string version;
  int ranks = 1;
  std::size_t planned_runs = 1;
  std::string input_file; ///< the saved input, within the output directory
  std::string log_file;   ///< the saved log, within the output directory
  std::vector<RunRecord> runs;
};

/// Returns a heading and a row for each run: its varied entries, grid, iterations and times, then its errors,
/// or its strain energy if no run has errors. The rate after an error compares it with the latest earlier run
/// that differs only in its grid, with the geometric mean of the cell widths as h.
std::vector<TableRow> study_table(const std::vector<RunRecord> &runs);

/// Logs the results of one run for a reader.
void print_results(const RunResult &result, const Log &log);

/// Returns the text of summary.json. A number that is not finite becomes null.
std::string summary_json(const StudyRecord &study);

/// Returns the runs of the summary as CSV, with a row for each, and a column for each value, named by its
/// path in the summary.
std::string summary_csv(const StudyRecord &study);

} // namespace isochor
