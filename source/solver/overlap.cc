#include "isochor/solver/block_rows.h"

#include <cassert>
#include <set>
#include <unordered_map>

namespace isochor {
namespace {

struct ImportedRow {
  std::vector<CellNumber> columns;
  std::size_t place = 0; ///< among the imported values
};

/// Fetches rows from their owners. Rows that share their values there do so here too.
class RowImport {
public:
  RowImport(const Communicator &comm, const CellSet &known, const BlockRows &own)
      : comm_(comm), known_(known), own_(own) {}

  /// Asks the owners for the rows of the cells in `requests`, and answers the others. Collective.
  void fetch(const Communicator::Messages &requests) {
    const std::size_t block_size = own_.dim * own_.dim;
    Communicator::Messages answers;
    for (const auto &[rank, cells] : comm_.exchange(requests))
      for (const double cell : cells) {
        const unsigned int row = known_.local(static_cast<CellNumber>(cell));
        std::vector<double> &answer = answers[rank];
        answer.insert(answer.end(),
                      {static_cast<double>(own_.length(row)), static_cast<double>(own_.places[row])});
        for (const unsigned int *column = own_.begin(row); column != own_.end(row); ++column)
          answer.push_back(known_.global(*column));
        if (!own_.is_empty(row) && sent_.emplace(rank, own_.places[row]).second)
          answer.insert(answer.end(), own_.blocks(row), own_.blocks(row) + block_size * own_.length(row));
      }
    for (const auto &[rank, answer] : comm_.exchange(answers)) {
      const double *next = answer.data();
      for (const double cell : requests.at(rank)) {
        const auto length = static_cast<std::size_t>(next[0]);
        ImportedRow &row = rows[static_cast<CellNumber>(cell)];
        row.columns.assign(next + 2, next + 2 + length);
        if (length > 0) {
          const auto [entry, is_new] = places_.try_emplace({rank, next[1]}, values.size());
          row.place = entry->second;
          if (is_new) {
            values.insert(values.end(), next + 2 + length, next + 2 + length * (1 + block_size));
            next += length * block_size;
          }
        }
        next += 2 + length;
      }
    }
  }

  std::unordered_map<CellNumber, ImportedRow> rows;
  std::vector<double> values;

private:
  const Communicator &comm_;
  const CellSet &known_;
  const BlockRows &own_;
  std::set<std::pair<int, std::size_t>> sent_;
  std::map<std::pair<int, double>, std::size_t> places_; ///< by the owner and the place there
};

} // namespace

std::vector<bool> BlockRows::find_shared() const {
  // A row that has values of its own has them after those of all earlier rows.
  std::set<std::size_t> repeated;
  std::size_t next = 0;
  for (unsigned int row = 0; row < size(); ++row)
    if (places[row] >= next)
      next = places[row] + dim * dim * length(row);
    else if (!is_empty(row))
      repeated.insert(places[row]);
  std::vector<bool> shared(size());
  for (unsigned int row = 0; row < size(); ++row)
    shared[row] = !is_empty(row) && repeated.count(places[row]) > 0;
  return shared;
}

Overlap::Overlap(const Communicator &comm, const CellSet &known, BlockRows owned_rows, int layers,
                 const std::vector<CellNumber> &wanted)
    : firsts(comm.concatenate({static_cast<double>(known.first)})), cells(known),
      rows(std::move(owned_rows)) {
  assert(rows.size() == known.owned);
  std::vector<bool> is_column(known.size());
  for (const unsigned int column : rows.columns)
    is_column[column] = true;
  std::vector<CellNumber> &ghosts = cells.ghosts = wanted;
  for (unsigned int column = known.owned; column < known.size(); ++column)
    if (is_column[column])
      ghosts.push_back(known.global(column));
  const auto tidy = [&](std::vector<CellNumber> &list) {
    list.erase(std::remove_if(list.begin(), list.end(), [&](CellNumber cell) { return known.owns(cell); }),
               list.end());
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  };
  tidy(ghosts);

  RowImport imported(comm, known, rows);
  for (int layer = 0; layer < std::max(layers, 1); ++layer) {
    std::vector<CellNumber> next = layers > 0 ? ghosts : wanted;
    tidy(next);
    Communicator::Messages requests;
    for (const CellNumber cell : next)
      if (imported.rows.count(cell) == 0)
        requests[owner(cell)].push_back(cell);
    imported.fetch(requests);
    for (const auto &entry : imported.rows)
      ghosts.insert(ghosts.end(), entry.second.columns.begin(), entry.second.columns.end());
    tidy(ghosts);
  }

  for (unsigned int &column : rows.columns)
    column = column < known.owned ? column : cells.local(known.global(column));
  std::map<std::size_t, std::size_t> places; // by the place among the imported values
  rows.values.reserve(rows.values.size() + imported.values.size());
  for (const CellNumber cell : ghosts) {
    const ImportedRow &row = imported.rows[cell];
    for (const CellNumber column : row.columns)
      rows.columns.push_back(cells.local(column));
    rows.starts.push_back(rows.columns.size());
    rows.places.push_back(row.columns.empty()
                              ? rows.values.size()
                              : places.try_emplace(row.place, rows.values.size()).first->second);
    if (rows.places.back() == rows.values.size())
      std::copy_n(imported.values.data() + row.place, rows.dim * rows.dim * row.columns.size(),
                  std::back_inserter(rows.values));
  }
}

int Overlap::owner(CellNumber cell) const {
  return static_cast<int>(std::upper_bound(firsts.begin(), firsts.end(), cell) - firsts.begin()) - 1;
}

} // namespace isochor
