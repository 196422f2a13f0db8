#include "isochor/solver/patch_batches.h"

#include "isochor/base/blas.h"
#include "isochor/base/simd_dispatch.h"

#include <boost/dynamic_bitset.hpp>

#include <array>
#include <cassert>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace isochor {
namespace {

/// A patch that holds a whole mechanism is singular. Its diagonal is raised by the first of these fractions
/// that lets it be factored.
constexpr std::array<double, 4> patch_shifts{0, 1e-12, 1e-9, 1e-6};

/// Positions within a patch and its reach have 16 bits.
constexpr std::size_t largest_reach = std::numeric_limits<std::uint16_t>::max();

/// Returns the nodes of a graph in the order of the minimum degree, and turns the graph into that of the
/// factor.
std::vector<std::uint16_t> eliminate_by_degree(std::vector<boost::dynamic_bitset<>> &graph) {
  std::vector<std::uint16_t> order;
  boost::dynamic_bitset<> left(graph.size());
  left.set();
  std::vector<std::size_t> degrees(graph.size());
  std::transform(graph.begin(), graph.end(), degrees.begin(), [](const auto &row) { return row.count(); });
  while (left.any()) {
    const auto next =
        static_cast<std::size_t>(std::min_element(degrees.begin(), degrees.end()) - degrees.begin());
    order.push_back(static_cast<std::uint16_t>(next));
    left.reset(next);
    degrees[next] = graph.size() + 1;
    const boost::dynamic_bitset<> clique = graph[next] & left;
    for (std::size_t node = clique.find_first(); node != clique.npos; node = clique.find_next(node))
      degrees[node] = ((graph[node] |= clique) & left).count();
  }
  return order;
}

} // namespace

std::size_t PatchBatches::Hash::operator()(const Key &key) const {
  std::uint64_t sum = key.size();
  for (std::size_t k = 0; k < key.size(); ++k)
    sum += (key[k] + 0x9e3779b97f4a7c15U) * (k * k * 0xbf58476d1ce4e5b9U + 2 * k + 1);
  return sum;
}

PatchBatches::PatchBatches(const BlockRows &rows, double shift)
    : rows_(rows), shift_(shift), is_shared_(rows.find_shared()), positions_(rows.size(), -1),
      writers_(rows.size()) {}

void PatchBatches::forget_positions(const Cells &cells) {
  for (const unsigned int cell : cells)
    positions_[cell] = -1;
}

/// Appends the cells that the rows of `cells` reach, and leaves the position of each column in `key_`.
void PatchBatches::number_reach(Cells &cells) {
  const std::size_t size = cells.size();
  for (std::size_t p = 0; p < size; ++p)
    positions_[cells[p]] = static_cast<int>(p);
  key_.clear();
  for (std::size_t p = 0; p < size; ++p)
    for (const unsigned int *column = rows_.begin(cells[p]), *end = rows_.end(cells[p]); column != end;
         ++column) {
      if (positions_[*column] < 0) {
        positions_[*column] = static_cast<int>(cells.size());
        cells.push_back(*column);
      }
      key_.push_back(positions_[*column]);
    }
  forget_positions(cells);
}

/// Returns null for a patch that can have no equal.
PatchBatches::Kind *PatchBatches::kind_of(const Cells &cells) {
  if (!std::all_of(cells.begin(), cells.end(), [&](unsigned int cell) { return is_shared_[cell]; }))
    return nullptr;
  Cells reach = cells;
  number_reach(reach);
  for (const unsigned int cell : cells)
    key_.insert(key_.end(), {static_cast<std::uint32_t>(rows_.places[cell]),
                             static_cast<std::uint32_t>(rows_.places[cell] >> 32U)});
  key_.push_back(static_cast<std::uint32_t>(cells.size()));
  return reach.size() <= largest_reach ? &kinds_[key_] : nullptr;
}

const PatchBatches::Pattern &PatchBatches::pattern_of(const Cells &cells) {
  const std::size_t size = cells.size();
  if (size > largest_reach)
    throw std::runtime_error("a smoothing patch has more than " + std::to_string(largest_reach) +
                             " unknowns");
  const std::size_t words = (size + 31) / 32;
  key_.assign(size * words, 0);
  for (std::size_t p = 0; p < size; ++p)
    positions_[cells[p]] = static_cast<int>(p);
  for (std::size_t p = 0; p < size; ++p)
    for (const unsigned int *column = rows_.begin(cells[p]); column != rows_.end(cells[p]); ++column)
      if (const int q = positions_[*column]; q >= 0) {
        key_[words * p + q / 32] |= 1U << q % 32;
        key_[words * q + p / 32] |= 1U << p % 32;
      }
  forget_positions(cells);
  const auto [entry, is_new] = patterns_.try_emplace(key_);
  Pattern &pattern = entry->second;
  if (!is_new)
    return pattern;

  std::vector<boost::dynamic_bitset<>> graph(size, boost::dynamic_bitset<>(size));
  for (std::size_t p = 0; p < size; ++p)
    for (std::size_t q = 0; q < size; ++q)
      graph[p][q] = (key_[words * p + q / 32] >> q % 32 & 1U) != 0;
  pattern.order = eliminate_by_degree(graph);
  pattern.lengths.resize(size);
  for (std::size_t p = 0; p < size; ++p)
    for (std::size_t q = 0; q < p; ++q)
      if (graph[pattern.order[q]][pattern.order[p]]) {
        pattern.columns.push_back(static_cast<std::uint16_t>(q));
        ++pattern.lengths[p];
      }
  return pattern;
}

/// Gives the blocks of a FactorPattern. The `cells` are in the order of elimination.
void PatchBatches::factor(const Cells &cells, const Pattern &pattern, std::vector<double> &blocks) {
  const std::size_t dim = rows_.dim;
  const std::size_t n = dim * cells.size();
  for (std::size_t p = 0; p < cells.size(); ++p)
    positions_[cells[p]] = static_cast<int>(p);
  bool is_factored = false;
  for (std::size_t attempt = 0; attempt < patch_shifts.size() && !is_factored; ++attempt) {
    matrix_.assign(n * n, 0);
    for (std::size_t p = 0; p < cells.size(); ++p) {
      const double *block = rows_.blocks(cells[p]);
      for (const unsigned int *column = rows_.begin(cells[p]); column != rows_.end(cells[p]);
           ++column, block += dim * dim)
        if (const int q = positions_[*column]; q >= static_cast<int>(p))
          for (std::size_t i = 0; i < dim; ++i)
            std::copy_n(block + dim * i, dim, &matrix_[n * (dim * p + i) + dim * q]);
    }
    for (std::size_t i = 0; i < n; ++i)
      matrix_[(n + 1) * i] *= 1 + shift_ + patch_shifts[attempt];
    const auto size = static_cast<Eigen::Index>(n);
    is_factored = blas::factor(Eigen::MatrixXd::Map(matrix_.data(), size, size));
  }
  forget_positions(cells);
  if (!is_factored)
    throw std::runtime_error("the matrix of a smoothing patch is not positive definite");

  const auto lower = [&](std::size_t i, std::size_t k) { return matrix_[n * k + i]; };
  blocks.assign(dim * dim * (pattern.columns.size() + cells.size()), 0);
  double *block = blocks.data();
  const std::uint16_t *column = pattern.columns.data();
  for (std::size_t p = 0; p < cells.size(); ++p, block += dim * dim) {
    for (int count = 0; count < pattern.lengths[p]; ++count, ++column, block += dim * dim)
      for (std::size_t e = 0; e < dim * dim; ++e)
        block[e] = lower(dim * p + e / dim, dim * *column + e % dim);
    for (std::size_t k = 0; k < dim; ++k)
      for (std::size_t i = k; i < dim; ++i) {
        double sum = i == k ? 1 : 0;
        for (std::size_t m = k; m < i; ++m)
          sum -= lower(dim * p + i, dim * p + m) * block[dim * m + k];
        block[dim * i + k] = sum / lower(dim * p + i, dim * p + i);
      }
  }
}

/// Each patch joins the first unfinished group that it does not act on. So the groups follow the order of the
/// patches roughly, and find their rows in the cache.
std::vector<std::vector<unsigned int>> PatchBatches::group(const PatchCells &patches,
                                                           const std::vector<unsigned int> &members,
                                                           std::size_t width, bool simultaneous) {
  constexpr int most_open = std::numeric_limits<std::uint64_t>::digits;
  std::vector<std::vector<unsigned int>> groups;
  std::array<std::vector<unsigned int>, most_open> open;
  const auto mark = [&](unsigned int patch, int bit) {
    for (const unsigned int cell : patches[patch])
      writers_[cell] ^= simultaneous ? 0 : std::uint64_t{1} << bit;
  };
  const auto finish = [&](int bit) {
    for (const unsigned int patch : open[bit])
      mark(patch, bit);
    if (!open[bit].empty())
      groups.push_back(std::exchange(open[bit], {}));
  };
  for (const unsigned int patch : members) {
    std::uint64_t conflicts = 0;
    for (std::size_t p = 0; p < patches[patch].size() && !simultaneous; ++p)
      for (const unsigned int *column = rows_.begin(patches[patch][p]);
           column != rows_.end(patches[patch][p]); ++column)
        conflicts |= writers_[*column];
    int chosen = -1;
    for (int bit = 0; bit < most_open; ++bit)
      if ((conflicts >> bit & 1U) == 0 && (chosen < 0 || open[bit].size() > open[chosen].size()))
        chosen = bit;
    if (chosen < 0)
      finish(chosen = static_cast<int>(groups.size() % most_open));
    open[chosen].push_back(patch);
    mark(patch, chosen);
    if (open[chosen].size() == width)
      finish(chosen);
  }
  for (int bit = 0; bit < most_open; ++bit)
    finish(bit);
  return groups;
}

PatchBatch PatchBatches::equal_batch(const std::vector<Cells *> &patches, const Pattern &pattern,
                                     Kind &kind) {
  PatchBatch batch;
  batch.width = 2 * simd_lanes();
  if (kind.factor == nullptr) {
    std::vector<double> blocks;
    factor(*patches.front(), pattern, blocks);
    double *kept = numbers_.allocate(blocks.size());
    std::copy(blocks.begin(), blocks.end(), kept);
    kind.factor = kept;
  }
  for (Cells *cells : patches)
    number_reach(*cells);
  if (kind.columns.empty())
    kind.columns.assign(key_.begin(), key_.end());
  batch.shared_factor = kind.factor;
  batch.shared_columns = kind.columns.data();
  batch.reach = static_cast<int>(patches.front()->size());
  return batch;
}

PatchBatch PatchBatches::unequal_batch(const std::vector<Cells *> &patches, const Pattern &pattern) {
  const std::size_t block_size = rows_.dim * rows_.dim;
  const std::size_t width = patches.size();
  float *factors = factors_.allocate(width * block_size * (pattern.columns.size() + pattern.order.size()));
  double *scales = numbers_.allocate(width);
  std::vector<double> blocks;
  for (std::size_t lane = 0; lane < width; ++lane) {
    factor(*patches[lane], pattern, blocks);
    const double scale = scales[lane] = matrix_.front(); // It brings the factor into the range of a float.
    std::size_t e = 0;
    for (const int length : pattern.lengths)
      for (std::size_t k = 0; k < block_size * (length + 1); ++k, ++e)
        factors[width * e + lane] =
            static_cast<float>(k < block_size * length ? blocks[e] / scale : blocks[e] * scale);
  }
  PatchBatch batch;
  batch.width = static_cast<int>(width);
  batch.factors = factors;
  batch.scales = scales;
  return batch;
}

std::vector<PatchBatch> PatchBatches::make(PatchCells patches, bool simultaneous) {
  // The families of equal patches, and those of unequal ones by their pattern, in the order in which they
  // appear.
  struct Family {
    Kind *kind = nullptr;
    const Pattern *pattern = nullptr;
    std::vector<unsigned int> members;
  };
  std::vector<Family> families;
  std::unordered_map<const void *, std::size_t> numbers;
  std::vector<Kind *> kinds(patches.size());
  std::unordered_map<const Kind *, int> counts;
  for (unsigned int patch = 0; patch < patches.size(); ++patch)
    ++counts[kinds[patch] = kind_of(patches[patch])];
  for (unsigned int patch = 0; patch < patches.size(); ++patch) {
    assert(!patches[patch].empty());
    // A few equal patches would leave most lanes idle.
    Kind *kind = counts[kinds[patch]] >= simd_lanes() ? kinds[patch] : nullptr;
    const Pattern *pattern =
        kind != nullptr && numbers.count(kind) > 0 ? nullptr : &pattern_of(patches[patch]);
    const auto [entry, is_new] =
        numbers.try_emplace(kind != nullptr ? static_cast<const void *>(kind) : pattern, families.size());
    if (is_new)
      families.push_back({kind, pattern, {}});
    families[entry->second].members.push_back(patch);
  }

  std::vector<PatchBatch> batches;
  const auto add_batch = [&](const Family &family, const std::vector<Cells *> &own) {
    const Pattern &pattern = *family.pattern;
    for (Cells *cells : own) {
      const Cells given = *cells;
      std::transform(pattern.order.begin(), pattern.order.end(), cells->begin(),
                     [&](std::uint16_t p) { return given[p]; });
    }
    PatchBatch &batch = batches.emplace_back(family.kind != nullptr ? equal_batch(own, pattern, *family.kind)
                                                                    : unequal_batch(own, pattern));
    batch.pattern = {static_cast<int>(pattern.order.size()), pattern.lengths.data(), pattern.columns.data()};
    batch.count = static_cast<int>(own.size());
    const std::size_t width = batch.width;
    unsigned int *cells = cells_.allocate(width * own.front()->size());
    for (std::size_t k = 0; k < width * own.front()->size(); ++k)
      cells[k] = (*own[k % width < own.size() ? k % width : 0])[k / width];
    batch.cells = cells;
    work_size_ = std::max(work_size_, rows_.dim * width * (batch.pattern.size + batch.reach));
    for (Cells *done : own)
      Cells().swap(*done);
  };
  for (const Family &family : families) {
    const std::size_t width = (family.kind != nullptr ? 2 : 1) * simd_lanes();
    for (const std::vector<unsigned int> &members : group(patches, family.members, width, simultaneous)) {
      std::vector<Cells *> own(members.size());
      std::transform(members.begin(), members.end(), own.begin(),
                     [&](unsigned int patch) { return &patches[patch]; });
      if (family.kind != nullptr || own.size() == width)
        add_batch(family, own);
      else
        for (Cells *single : own)
          add_batch(family, {single});
    }
  }
  return batches;
}

} // namespace isochor
