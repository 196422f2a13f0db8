#include "isochor/grid/solver/pieces/solid_operator.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/compliances.h"
#include "isochor/grid/discretization/parity_form.h"
#include "isochor/grid/discretization/subcell_stresses.h"

#include <utility>

namespace isochor::grid {
namespace {

/// Vertices are sorted by their regions within tiles this wide, whose cells stay in the cache.
int tile_size(int dim) {
  return dim == 2 ? 128 : 24;
}

template <typename Real>
ParityForm<Real> rounded(const ParityForm<double> &exact) {
  ParityForm<Real> form{};
  for (int i = 0; i < 3; ++i) {
    for (int parities = 0; parities < 8; ++parities)
      for (int k = 0; k < 3; ++k)
        form.blocks[parities][i][k] = static_cast<Real>(exact.blocks[parities][i][k]);
    form.areas[i] = static_cast<Real>(exact.areas[i]);
  }
  form.kappa = static_cast<Real>(exact.kappa);
  return form;
}

/// The kind that all subcells have in these VertexBatch::kinds, or else zero.
std::uint32_t only_kind(std::uint32_t kinds, int dim) {
  const std::uint32_t first = kinds % VertexBatch::most_kinds;
  for (int q = 1; q < 1 << dim; ++q)
    if ((kinds >> VertexBatch::kind_bits * q) % VertexBatch::most_kinds != first)
      return 0;
  return first;
}

/// The VertexBatch::kinds of a region, or zero if the closed form does not suit it. `known` has the kinds so
/// far, the first of which is void.
std::uint32_t find_kinds(const RegionTable &regions, Id id, std::vector<CellKind> &known) {
  constexpr double widest_range = 1e15; // The closed form squares it, in single precision.
  if (!allows_closed_form(regions) || regions.is_held(id))
    return 0;
  std::uint32_t kinds = 0;
  for (int q = 0; q < 1 << regions.mesh().dim(); ++q) {
    const CellKind &cell = regions.kind(id, q);
    if (!cell.is_solid())
      continue;
    const Lame &lame = cell.law.lame();
    if (widest_range * lame.mu < regions.body().range().largest_mu)
      return 0;
    const auto is_same = [&](const CellKind &other) {
      return other.law.lame().lambda == lame.lambda && other.law.lame().mu == lame.mu;
    };
    const auto number =
        static_cast<std::uint32_t>(std::find_if(known.begin() + 1, known.end(), is_same) - known.begin());
    if (number == VertexBatch::most_kinds)
      return 0;
    if (number == known.size())
      known.push_back(cell);
    kinds |= number << VertexBatch::kind_bits * q;
  }
  return kinds;
}

/// Lengths are counted in mean widths and moduli in the largest μ, which divides the matrix by
/// SolidOperator::unit().
template <typename Real>
BatchTables<Real> make_tables(const Body &body, const std::vector<CellKind> &kinds) {
  const Mesh &mesh = body.mesh();
  BatchTables<Real> tables{};
  for (int j = 0; j < mesh.dim(); ++j) {
    const double width = mesh.width(j, 0) / mesh.mean_width();
    tables.form.areas[j] = static_cast<Real>(1 / width / (1 << (mesh.dim() - 1)));
    tables.form.inverse_arms[j] = static_cast<Real>(2 / width);
  }
  const double modulus = body.range().largest_mu;
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    const auto [shear, mass] = compliances_of<Real>(kinds[k], body);
    tables.compliances[k] = shear;
    tables.masses[k] = mass;
    if (const Lame &lame = kinds[k].law.lame(); kinds[k].is_solid())
      tables.uniform[k] = rounded<Real>(parity_form(mesh, {lame.lambda / modulus, lame.mu / modulus}));
  }
  return tables;
}

/// Stores the `rows` of the solid members of a region in the form that add_regions() reads.
template <typename Real>
const Real *store_dense(const RegionMatrix::Entries &rows, int members, Arena<Real> &arena) {
  const Eigen::Index pitch = region_rows(members);
  Real *stored = arena.allocate(pitch * rows.cols());
  for (Eigen::Index row = 0; row < rows.rows(); ++row)
    for (Eigen::Index column = 0; column < rows.cols(); ++column)
      stored[pitch * column + cell_width * (row / 3) + row % 3] = static_cast<Real>(rows(row, column));
  return stored;
}

} // namespace

SolidOperator::SolidOperator(const RegionTable &regions, const SolidCells &cells)
    : regions_(regions), cells_(cells),
      unit_(regions.body().range().largest_mu *
            std::pow(regions.mesh().mean_width(), regions.mesh().dim() - 2)) {
  make_matrices();
  list_batches();
  list_dense_vertices();
}

/// Decides how each region is applied, and stores what that needs.
void SolidOperator::make_matrices() {
  auto &[doubles, floats] = precisions_;
  members_.resize(regions_.size());
  bounds_.resize(regions_.size());
  doubles.matrices.resize(regions_.size());
  floats.matrices.resize(regions_.size());
  std::vector<CellKind> kinds(1);
  for (Id id = 1; id < regions_.size(); ++id) {
    const RegionMatrix region(regions_.mesh().dim(), regions_.description(id));
    if (region.entries.isZero(0))
      continue;
    members_[id] = {region.subcells, region.members, find_kinds(regions_, id, kinds)};
    const RegionMatrix::Entries rows = region.entries.topRows(Eigen::Index{3} * region.solids) / unit_;
    bounds_[id] = bounding_blocks(rows.leftCols(rows.rows()));
    if (members_[id].kinds == 0) {
      doubles.matrices[id] = store_dense(rows, region.members, doubles.arena);
      floats.matrices[id] = store_dense(rows, region.members, floats.arena);
    }
  }
  doubles.tables = make_tables<double>(regions_.body(), kinds);
  floats.tables = make_tables<float>(regions_.body(), kinds);
}

/// The vertices follow the blocks in which the cells are numbered. Those amid one kind have batches of their
/// own, so one batch is open for each only_kind(). The last ones are filled up with void, and so count as
/// mixed.
void SolidOperator::list_batches() {
  const Mesh &mesh = regions_.mesh();
  const Box vertices = mesh.vertices_of(mesh.owned());
  std::size_t count = 0;
  for_each_index(vertices, [&](const Index &v) { count += members_[regions_.ids()[v]].kinds != 0 ? 1 : 0; });
  if (count == 0)
    return;
  batches_.reserve(count / VertexBatch::size + VertexBatch::most_kinds);
  std::array<VertexBatch, VertexBatch::most_kinds> open{};
  std::array<int, VertexBatch::most_kinds> filled{};
  const auto add = [&](const Index &v) {
    const Members &members = members_[regions_.ids()[v]];
    if (members.kinds == 0)
      return;
    const std::uint32_t sort = only_kind(members.kinds, mesh.dim());
    VertexBatch &batch = open[sort];
    const int lane = filled[sort]++;
    batch.kinds[lane] = members.kinds;
    const Id first = cell_width * member_at(v, members, 0);
    for (int q = 0; q < 1 << mesh.dim(); ++q)
      batch.cells[q][lane] = first;
    for (int m = 1; m < members.count; ++m)
      batch.cells[members.subcells[m]][lane] = cell_width * member_at(v, members, m);
    if (filled[sort] == VertexBatch::size) {
      batch.only_kind = sort;
      batches_.push_back(std::exchange(batch, {}));
      filled[sort] = 0;
    }
  };
  for_each_index(blocks_of(vertices),
                 [&](const Index &block) { for_each_index(cells_in_block(vertices, block), add); });
  for (int sort = 0; sort < VertexBatch::most_kinds; ++sort)
    if (filled[sort] > 0)
      batches_.push_back(open[sort]);
}

void SolidOperator::list_dense_vertices() {
  const Box vertices = regions_.mesh().vertices_of(regions_.mesh().owned());
  const int size = tile_size(regions_.mesh().dim());
  std::vector<std::vector<Index>> by_region(regions_.size());
  std::vector<Id> present;
  for_each_index(blocks_of(vertices, size), [&](const Index &tile) {
    for_each_index(cells_in_block(vertices, tile, size), [&](const Index &v) {
      if (const Id id = regions_.ids()[v]; members_[id].count > 0 && members_[id].kinds == 0) {
        if (by_region[id].empty())
          present.push_back(id);
        by_region[id].push_back(v);
      }
    });
    for (const Id id : present) {
      VertexRun &run = runs_.emplace_back();
      run.region = id;
      run.vertices = by_region[id].size();
      run.members = members_[id].count;
      for (const Index &v : by_region[id])
        for (int m = 0; m < members_[id].count; ++m)
          vertex_cells_.push_back(member_at(v, members_[id], m));
      by_region[id].clear();
    }
    present.clear();
  });
}

/// The blocks of the regions are summed for each cell, and then bounded by the sums of their rows.
AlignedVector<float> SolidOperator::diagonal_bound() const {
  AlignedVector<RegionBound::value_type> blocks(cells_.values() / cell_width);
  for_each_index(cells_.mesh().vertices_of(cells_.mesh().owned()), [&](const Index &v) {
    const Id id = regions_.ids()[v];
    for (int m = 0; m < members_[id].count; ++m) {
      auto &block = blocks[member_at(v, members_[id], m)];
      std::transform(block.begin(), block.end(), bounds_[id][m].begin(), block.begin(), std::plus());
    }
  });
  AlignedVector<float> bound(cells_.owned_values());
  for (std::size_t c = 0; c < cells_.set().owned; ++c)
    for (std::size_t i = 0; i < 3; ++i)
      bound[cell_width * c + i] =
          blocks[c][i] + std::abs(blocks[c][3 + (i + 1) % 3]) + std::abs(blocks[c][3 + (i + 2) % 3]);
  return bound;
}

template <typename Real>
void SolidOperator::add(Real factor, const AlignedVector<Real> &x, AlignedVector<Real> &y) const {
  assert(x.size() == cells_.values() && y.size() == x.size());
  const auto &own = std::get<Precision<Real>>(precisions_);
  with_lanes([&](auto lanes) {
    const auto kernel = cells_.mesh().dim() == 2 ? add_batches<Real, 2, lanes> : add_batches<Real, 3, lanes>;
    kernel(batches_.data(), batches_.size(), own.tables, factor, x.data(), y.data());
    add_regions<Real, lanes>(dense_vertices(), own.matrices.data(), factor, x.data(), y.data());
  });
}

template void SolidOperator::add(float, const AlignedVector<float> &, AlignedVector<float> &) const;
template void SolidOperator::add(double, const AlignedVector<double> &, AlignedVector<double> &) const;

Magnitude SolidOperator::stress_magnitude(const AlignedVector<double> &x) const {
  const Mesh &mesh = cells_.mesh();
  const auto &own = std::get<Precision<double>>(precisions_);
  StressSums sums;
  with_lanes([&](auto lanes) {
    const auto kernel = mesh.dim() == 2 ? measure_batches<2, lanes> : measure_batches<3, lanes>;
    kernel(batches_.data(), batches_.size(), own.tables, x.data(), sums);
    measure_regions<lanes>(dense_vertices(), own.matrices.data(), x.data(), sums);
  });
  const Magnitude forces = magnitude_of(mesh.comm(), sums);
  const double scale = unit_ / std::pow(mesh.mean_width() / 2, mesh.dim() - 1);
  return {scale * forces.largest, scale * forces.norm};
}

} // namespace isochor::grid
