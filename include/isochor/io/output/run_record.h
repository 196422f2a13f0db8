#pragma once

#include "isochor/io/input.h"
#include "isochor/io/output/image_record.h"
#include "isochor/io/output/nrrd_files.h"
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

} // namespace isochor
