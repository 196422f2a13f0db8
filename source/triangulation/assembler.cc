#include "isochor/triangulation/assembler.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// Returns for each owned cell the first one that has regions of the same kinds at its corners.
template <int dim>
std::vector<unsigned int> find_originals(const Regions<dim> &regions) {
  const Body<dim> &body = regions.body();
  Interner row_kinds(Body<dim>::corners);
  std::vector<unsigned int> firsts;
  std::vector<unsigned int> originals(body.owned());
  for (unsigned int c = 0; c < body.owned(); ++c) {
    std::array<Id, Body<dim>::corners> key{};
    bool has_kind = body[c].is_solid();
    for (int q = 0; q < Body<dim>::corners && has_kind; ++q) {
      const std::optional<Id> kind = regions.kind(regions.at(c, q));
      has_kind = kind.has_value();
      key[q] = kind.value_or(0);
    }
    const Id row = has_kind ? row_kinds.insert(key.data()).id : 0;
    if (has_kind && row == firsts.size())
      firsts.push_back(c);
    originals[c] = has_kind ? firsts[row] : c;
  }
  return originals;
}

/// A lattice's symmetry cancels a third of the entries of S, and only their rounding is left.
void clear_cancelled_entries(BlockRows &rows) {
  constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
  const std::vector<bool> is_shared = rows.find_shared();
  std::size_t done = 0;
  for (unsigned int row = 0; row < rows.size(); ++row)
    if (is_shared[row] && rows.places[row] >= done) {
      done = rows.places[row] + rows.dim * rows.dim * rows.length(row);
      const double *diagonal =
          rows.blocks(row) +
          rows.dim * rows.dim * (std::find(rows.begin(row), rows.end(row), row) - rows.begin(row));
      double least = HUGE_VAL;
      for (int i = 0; i < rows.dim; ++i)
        least = std::min(least, diagonal[(rows.dim + 1) * i]);
      std::replace_if(
          rows.blocks(row), rows.values.data() + done,
          [&](double entry) { return std::abs(entry) < rounding * least; }, 0);
    }
}

/// The terms of a region in the split form K_a = S_a + v vᵀ.
struct RegionTerms {
  explicit RegionTerms(const InteractionRegion &equations)
      : shear(equations.times_jumps(equations.shear_forces().transpose())),
        volume(std::sqrt(equations.algebra().kappa()) *
               equations.times_jumps(equations.algebra().volume_change().transpose()).transpose()),
        sum(shear + volume * volume.transpose()) {}

  Eigen::MatrixXd shear;
  Eigen::VectorXd volume;
  Eigen::MatrixXd sum;
};

} // namespace

/// The columns are in the order in which the regions at the corners name them, which is the same in equal
/// rows.
template <int dim>
BlockRows make_pattern(const Vertices<dim> &vertices, const std::vector<unsigned int> &originals) {
  const Body<dim> &body = vertices.body();
  BlockRows rows;
  rows.dim = dim;
  std::vector<unsigned int> last_row(body.size(), dealii::numbers::invalid_unsigned_int);
  std::size_t count = 0;
  for (unsigned int c = 0; c < body.owned(); ++c) {
    for (int q = 0; q < Body<dim>::corners && body[c].is_solid(); ++q)
      for (const CellPart &corner : vertices.corners(vertices.at(c, q)))
        if (std::exchange(last_row[corner.cell], c) != c)
          rows.columns.push_back(corner.cell);
    rows.starts.push_back(rows.columns.size());
    const bool is_original = originals.empty() || originals[c] == c;
    rows.places.push_back(is_original ? count : rows.places[originals[c]]);
    count += is_original ? dim * dim * rows.length(c) : 0;
  }
  rows.columns.shrink_to_fit();
  rows.values.reserve(2 * count); // An Overlap adds rows, and pages that it does not touch cost nothing.
  rows.values.resize(count);
  return rows;
}

template <int dim>
void distribute(const std::vector<CellPart> &corners, const Eigen::MatrixXd &stiffness, BlockRows &rows,
                const std::vector<unsigned int> &originals) {
  const auto count = static_cast<int>(corners.size());
  for (int p = 0; p < count; ++p) {
    const unsigned int row = corners[p].cell;
    if (row >= rows.size() || (!originals.empty() && originals[row] != row))
      continue;
    for (int q = 0; q < count; ++q) {
      double *block =
          rows.blocks(row) +
          dim * dim * (std::find(rows.begin(row), rows.end(row), corners[q].cell) - rows.begin(row));
      for (int i = 0; i < dim; ++i)
        for (int k = 0; k < dim; ++k)
          block[dim * i + k] +=
              (stiffness(dim * p + i, dim * q + k) + stiffness(dim * q + k, dim * p + i)) / 2;
    }
  }
}

template <int dim>
Assembly assemble(const Regions<dim> &regions, StressGauge *gauge) {
  const Body<dim> &body = regions.body();
  const Unknowns &unknowns = body.unknowns();
  const std::vector<unsigned int> originals = find_originals(regions);
  Assembly assembly;
  assembly.sum = make_pattern(regions, originals);
  BlockRows shear_rows = assembly.sum;
  std::vector<unsigned int> owned_regions;
  std::vector<const double *> volume_rows;
  Arena<double> volumes;
  std::map<Id, RegionTerms> common;
  if (gauge != nullptr) {
    std::vector<Point> centres(body.size());
    for (unsigned int c = 0; c < body.size(); ++c)
      centres[c] = body.geometry(c).centre();
    *gauge = StressGauge(std::move(centres));
  }

  for (unsigned int r = 0; r < regions.size(); ++r) {
    const Region region = regions.make(r);
    std::optional<RegionTerms> own;
    const RegionTerms &terms = regions.is_common(r)
                                   ? common.try_emplace(*regions.kind(r), region.equations).first->second
                                   : own.emplace(region.equations);
    distribute<dim>(region.corners, terms.shear, shear_rows, originals);
    distribute<dim>(region.corners, terms.sum, assembly.sum, originals);
    if (!regions.owns(r))
      continue;
    owned_regions.push_back(r);
    volume_rows.push_back(
        own ? std::copy_n(terms.volume.data(), terms.volume.size(), volumes.allocate(terms.volume.size())) -
                  terms.volume.size()
            : terms.volume.data());
    if (gauge != nullptr)
      gauge->add(region, regions.is_common(r) ? regions.kind(r) : std::nullopt);
  }

  clear_cancelled_entries(shear_rows);
  assembly.void_diagonal = body.range().largest_mu * std::pow(body.diameter(), dim - 2);
  assembly.shear =
      make_matrix(unknowns, std::exchange(shear_rows, {}), assembly.void_diagonal, Zeros::dropped);
  assembly.volume_change =
      make_matrix(body.comm(),
                  dealii::Utilities::MPI::create_ascending_partitioning(
                      body.comm().handle(), volume_rows.size())[body.comm().rank()],
                  unknowns.owned(), [&](unsigned int position, Row &row) {
                    const double *value = volume_rows[position];
                    for (const CellPart &corner : regions.corners(owned_regions[position]))
                      for (int i = 0; i < dim; ++i)
                        row.add(unknowns.dof(corner.cell, i), *value++);
                  });
  return assembly;
}

Operator Assembly::split_operator() const {
  const Operator d = as_operator(volume_change);
  return as_operator(shear, (as_operator(shear) + dealii::transpose_operator(d) * d).vmult);
}

template BlockRows make_pattern(const Vertices<2> &, const std::vector<unsigned int> &);
template BlockRows make_pattern(const Vertices<3> &, const std::vector<unsigned int> &);
template void distribute<2>(const std::vector<CellPart> &, const Eigen::MatrixXd &, BlockRows &,
                            const std::vector<unsigned int> &);
template void distribute<3>(const std::vector<CellPart> &, const Eigen::MatrixXd &, BlockRows &,
                            const std::vector<unsigned int> &);
template Assembly assemble(const Regions<2> &, StressGauge *);
template Assembly assemble(const Regions<3> &, StressGauge *);

} // namespace isochor::triangulation
