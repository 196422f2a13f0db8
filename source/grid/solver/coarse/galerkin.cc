#include "isochor/grid/solver/coarse/coarse_space.h"

#include <map>
#include <optional>
#include <tuple>

namespace isochor::grid {
namespace {

/// A Term adds a slice of a block of one fine stencil, across the direction of the step, to a slice of the
/// coarse one.
struct Term {
  int fine_node; ///< counted from the first fine node that the coarse node uses
  int from;      ///< position in the fine stencil
  int to;        ///< position in the coarse stencil
  double weight;

  bool operator<(const Term &other) const {
    return std::tie(fine_node, from, to, weight) <
           std::tie(other.fine_node, other.from, other.to, other.weight);
  }
};

/// This is all that one coarse node along the line is made of, per block.
using Recipe = std::vector<std::vector<Term>>;

/// A Step computes the product with the prolongation along one direction.
class Step {
public:
  /// Only the first step finds the components where the fine level has them.
  Step(const StencilMatrix &fine, const TensorTransfer &transfer, int direction, bool first)
      : fine_(fine), transfer_(transfer), j_(direction), n_(static_cast<int>(transfer.components().size())) {
    std::vector<Box> offsets;
    for (int row = 0; row < n_; ++row)
      for (int column = 0; column < n_; ++column) {
        blocks_.push_back(first ? fine.shape.block(transfer.components()[row].fine_component,
                                                   transfer.components()[column].fine_component)
                                : fine.shape.block(row, column));
        offsets.push_back(coarse_offsets(line(row), line(column), blocks_.back().offsets));
      }
    shape_ = StencilShape::packed(n_, offsets);
  }

  /// Multiplies the fine `rows`, and replaces that box by the coarse one.
  StencilMatrix multiply(Box &rows, const Box &footprint) const;

private:
  const LineTransfer &line(int component) const { return transfer_.components()[component].lines[j_]; }
  Box coarse_offsets(const LineTransfer &row, const LineTransfer &column, Box offsets) const;
  std::pair<int, int> support(int node) const;
  Recipe recipe(int node) const;
  void compute(const Recipe &recipe, const Id *fine_ids, double *stencil) const;

  const StencilMatrix &fine_;
  const TensorTransfer &transfer_;
  int j_;
  int n_;
  std::vector<StencilBlock> blocks_; ///< the blocks of the fine stencils
  StencilShape shape_;
};

Box Step::coarse_offsets(const LineTransfer &row, const LineTransfer &column, Box offsets) const {
  int lower = 0;
  int upper = 1;
  for (int node = 0; node < row.restriction.rows(); ++node) {
    const auto [first, end] = column.prolongation.columns(row.restriction.begin(node) + offsets.lower[j_],
                                                          row.restriction.end(node) + offsets.upper[j_] - 1);
    if (first < end) {
      lower = std::min(lower, first - node);
      upper = std::max(upper, end - node);
    }
  }
  offsets.lower[j_] = lower;
  offsets.upper[j_] = upper;
  return offsets;
}

/// Returns the fine nodes under the functions of a coarse node.
std::pair<int, int> Step::support(int node) const {
  Box hull;
  for (int c = 0; c < n_; ++c)
    hull = hull.hull({{line(c).restriction.begin(node), 0, 0}, {line(c).restriction.end(node), 1, 1}});
  return {hull.lower[0], hull.upper[0]};
}

Recipe Step::recipe(int node) const {
  Recipe terms(blocks_.size());
  const int first = support(node).first;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const BandMatrix &row = line(static_cast<int>(b) / n_).restriction;
    const BandMatrix &column = line(static_cast<int>(b) % n_).prolongation;
    Index from = blocks_[b].offsets.lower;
    Index to = from;
    for (int i = row.begin(node); i < row.end(node); ++i)
      for (from[j_] = blocks_[b].offsets.lower[j_]; from[j_] < blocks_[b].offsets.upper[j_]; ++from[j_])
        for (int other = column.begin(i + from[j_]); other < column.end(i + from[j_]); ++other) {
          to[j_] = other - node;
          terms[b].push_back({i - first, blocks_[b].position(from), shape_.blocks[b].position(to),
                              row(node, i) * column(i + from[j_], other)});
        }
  }
  return terms;
}

void Step::compute(const Recipe &recipe, const Id *fine_ids, double *stencil) const {
  const int inner = j_ == 0 ? 1 : 0;
  const int outer = j_ == 2 ? 1 : 2;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const Index from = blocks_[b].strides;
    const Index to = shape_.blocks[b].strides;
    const int columns = blocks_[b].offsets.extent(inner);
    const int rows = blocks_[b].offsets.extent(outer);
    for (const Term &term : recipe[b]) {
      if (fine_ids[term.fine_node] == 0)
        continue;
      const double *source = fine_.stencils[fine_ids[term.fine_node]] + term.from;
      double *target = stencil + term.to;
      const double weight = term.weight;
      for (int r = 0; r < rows; ++r, source += from[outer], target += to[outer])
        for (int c = 0; c < columns; ++c)
          target[c * to[inner]] += weight * source[c * from[inner]];
    }
  }
}

StencilMatrix Step::multiply(Box &rows, const Box &footprint) const {
  const Box fine_rows = rows;
  rows.lower[j_] = footprint.lower[j_];
  rows.upper[j_] = footprint.upper[j_];

  std::map<Recipe, Id> numbers;
  std::vector<std::map<Recipe, Id>::const_iterator> recipes;
  std::vector<std::pair<int, int>> supports;
  int longest = 0;
  for (int node = rows.lower[j_]; node < rows.upper[j_]; ++node) {
    recipes.emplace_back(numbers.emplace(recipe(node), static_cast<Id>(numbers.size())).first);
    supports.push_back(support(node));
    longest = std::max(longest, supports.back().second - supports.back().first);
  }

  StencilMatrix coarse(shape_, rows);
  std::vector<Id> key(longest + 1);
  Interner distinct(key.size());
  for_each_index(rows, [&](const Index &node) {
    const auto [first, end] = supports[node[j_] - rows.lower[j_]];
    const auto &[terms, number] = *recipes[node[j_] - rows.lower[j_]];
    Id any = 0;
    Index fine_node = node;
    for (int i = 0; i < longest; ++i) {
      fine_node[j_] = first + i;
      const bool used =
          first + i < end && first + i >= fine_rows.lower[j_] && first + i < fine_rows.upper[j_];
      any |= key[i] = used ? fine_.ids[fine_node] : 0;
    }
    if (any == 0)
      return;
    key.back() = number;
    const Interner::Entry entry = distinct.insert(key.data());
    coarse.ids[node] = entry.id + 1;
    if (entry.is_new)
      compute(terms, key.data(), coarse.stencils.append());
  });
  return coarse;
}

} // namespace

StencilMatrix galerkin_share(const StencilMatrix &fine, const Box &rows, const TensorTransfer &transfer) {
  const Box footprint = transfer.footprint(rows);
  Box current = footprint.empty() ? Box{} : rows;
  std::optional<StencilMatrix> product;
  for (int j = 2; j >= 0; --j)
    if (!transfer.components()[0].lines[j].is_identity || (j == 0 && !product))
      product = Step(product ? *product : fine, transfer, j, !product).multiply(current, footprint);
  return std::move(*product);
}

} // namespace isochor::grid
