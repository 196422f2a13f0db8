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

/// A finished run.
struct RunRecord {
  VariedEntries varied;
  RunResult result;
  std::string parameter_file; ///< its resolved parameters, within the output directory
  std::string line_file{};    ///< likewise, if it has an Output/Line
  std::optional<ImageRecord> image{};
  std::vector<ImageFiles> image_files{}; ///< of each load case
};

/// The finished runs of one start of the program.
struct StudyRecord {
  std::string version;
  int ranks = 1;
  std::size_t planned_runs = 1;
  std::string input_file; ///< the saved input, within the output directory
  std::string log_file;   ///< likewise
  std::vector<RunRecord> runs;
};

/// A heading and a row for each run: its varied entries, grid, iterations and times, then its errors, or
/// its strain energy if no run has errors. The rate after an error compares it with the latest earlier run
/// that differs only in its grid, with the geometric mean of the cell widths as h.
std::vector<TableRow> study_table(const std::vector<RunRecord> &runs);

/// Logs the results of one run for a reader.
void print_results(const RunResult &result, const Log &log);

/// The text of summary.json. A number that is not finite becomes null.
std::string summary_json(const StudyRecord &study);

/// The same runs as CSV: a row for each, and a column for each value, named by its path in the summary.
std::string summary_csv(const StudyRecord &study);

} // namespace isochor
