#include "isochor/io/output/run_record.h"

#include "isochor/base/error.h"
#include "isochor/io/text.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace isochor {

namespace {

/// This says which columns a table has.
struct Columns {
  std::vector<std::string> varied;
  std::vector<std::string> errors;
  bool rates = false;
};

bool is_grid_entry(const std::string &entry) {
  static const std::set<std::string> entries{"Mesh/Cells",       "Mesh/X nodes",     "Mesh/Y nodes",
                                             "Mesh/Z nodes",     "Mesh/Refinements", "Mesh/File",
                                             "Image/Subdivision"};
  return entries.count(entry) > 0;
}

/// Returns log(1/h), up to a constant of the body.
double refinement(const RunResult &result) {
  double cells = 1;
  for (const std::int64_t count : result.cells)
    cells *= static_cast<double>(count);
  return std::log(cells) / result.dim;
}

bool differ_only_in_grid(const RunRecord &a, const RunRecord &b) {
  const auto alike = [](const auto &x, const auto &y) {
    return x.first == y.first && (x.second == y.second || is_grid_entry(x.first));
  };
  return std::equal(a.varied.begin(), a.varied.end(), b.varied.begin(), b.varied.end(), alike) &&
         refinement(a.result) != refinement(b.result);
}

const RunResult *previous_grid(const std::vector<RunRecord> &runs, std::size_t run) {
  for (std::size_t earlier = run; earlier-- > 0;)
    if (differ_only_in_grid(runs[earlier], runs[run]))
      return &runs[earlier].result;
  return nullptr;
}

std::string rate(const RunResult *previous, const RunResult &result, const std::string &field) {
  if (previous == nullptr || !previous->solver.converged || !result.solver.converged ||
      previous->errors.count(field) == 0 || result.errors.count(field) == 0)
    return "-";
  const double value = std::log(previous->errors.at(field) / result.errors.at(field)) /
                       (refinement(result) - refinement(*previous));
  return std::isfinite(value) ? format_fixed(value, 2) : "-";
}

Columns choose_columns(const std::vector<RunRecord> &runs) {
  Columns columns;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    for (const auto &[entry, value] : runs[r].varied)
      if (entry != "Mesh/Cells" && !contains(columns.varied, entry))
        columns.varied.push_back(entry);
    columns.rates = columns.rates || previous_grid(runs, r) != nullptr;
  }
  for (const char *field : {"stress", "divergence", "displacement", "rotation"})
    if (std::any_of(runs.begin(), runs.end(),
                    [&](const RunRecord &run) { return run.result.errors.count(field) > 0; }))
      columns.errors.emplace_back(field);
  return columns;
}

TableRow heading(const Columns &columns) {
  TableRow row = columns.varied;
  row.insert(row.end(), {"grid", "iterations", "setup/s", "solve/s"});
  for (const std::string &field : columns.errors) {
    row.push_back(field);
    if (columns.rates)
      row.emplace_back("rate");
  }
  if (columns.errors.empty())
    row.emplace_back("strain energy");
  return row;
}

TableRow run_row(const Columns &columns, const RunRecord &run, const RunResult *previous) {
  const RunResult &result = run.result;
  const std::map<std::string, std::string> varied(run.varied.begin(), run.varied.end());
  TableRow row;
  for (const std::string &entry : columns.varied)
    row.push_back(varied.count(entry) > 0 ? varied.at(entry) : "-");
  row.insert(row.end(), {join_integers(result.cells, "x"), std::to_string(result.solver.iterations),
                         format_fixed(result.time.setup, 2), format_fixed(result.time.solve, 2)});
  for (const std::string &field : columns.errors) {
    row.push_back(result.errors.count(field) > 0 ? format_scientific(result.errors.at(field), 3) : "-");
    if (columns.rates)
      row.push_back(rate(previous, result, field));
  }
  if (columns.errors.empty())
    row.push_back(describe(result.strain_energy));
  if (!result.solver.converged)
    row.emplace_back("not converged");
  return row;
}

} // namespace

std::vector<TableRow> study_table(const std::vector<RunRecord> &runs) {
  const Columns columns = choose_columns(runs);
  std::vector<TableRow> rows{heading(columns)};
  for (std::size_t r = 0; r < runs.size(); ++r)
    rows.push_back(run_row(columns, runs[r], previous_grid(runs, r)));
  return rows;
}

} // namespace isochor
