#include "isochor/grid/solver/pieces/solid_operator.h"

#include "isochor/grid/solver/pieces/region_matrix.h"

#include <Eigen/Eigenvalues>

namespace isochor::grid {
namespace {

/// Vertices are sorted by their regions within tiles this wide, whose cells stay in the cache.
int tile_size(int dim) {
  return dim == 2 ? 128 : 24;
}

/// In a part one cell thick some components have no stiffness. The bound gets this fraction of the largest
/// diagonal entry of the cell in addition, so the smoother leaves them alone.
constexpr double least_diagonal = 0.05;

/// The least multiple of the 3 x 3 blocks on the diagonal of `matrix` that bounds it. Unlike in a bound by
/// the diagonal alone, the couplings between the components cancel once the regions are summed. That makes
/// the sum sharp for a change of volume, where the other is three times too large.
SolidOperator::RegionBound bounding_blocks(RegionMatrix::Entries matrix) {
  SolidOperator::RegionBound bound{};
  for (Eigen::Index p = 0; p < matrix.rows(); p += 3) {
    Eigen::Matrix3d block = matrix.block<3, 3>(p, p);
    block.diagonal().array() += least_diagonal * block.diagonal().maxCoeff();
    for (int i = 0; i < 3; ++i) {
      bound[p / 3][i] = static_cast<float>(block(i, i));
      bound[p / 3][3 + i] = static_cast<float>(block((i + 1) % 3, (i + 2) % 3));
    }
    Eigen::Matrix3d scale = Eigen::Matrix3d::Zero();
    if (const Eigen::LLT<Eigen::Matrix3d> factor(block); factor.info() == Eigen::Success)
      scale = Eigen::Matrix3d(factor.matrixL()).inverse();
    matrix.middleRows<3>(p) = scale.lazyProduct(matrix.middleRows<3>(p)).eval();
    matrix.middleCols<3>(p) = matrix.middleCols<3>(p).lazyProduct(scale.transpose()).eval();
  }
  const auto factor =
      static_cast<float>(Eigen::SelfAdjointEigenSolver<RegionMatrix::Entries>(matrix, Eigen::EigenvaluesOnly)
                             .eigenvalues()
                             .maxCoeff());
  for (auto &block : bound)
    for (float &entry : block)
      entry *= factor;
  return bound;
}

} // namespace

SolidOperator::SolidOperator(const RegionTable &regions, const SolidCells &cells)
    : cells_(cells), unit_(regions.body().range().largest_mu *
                           std::pow(regions.mesh().mean_width(), regions.mesh().dim() - 2)) {
  list_vertices(regions, make_matrices(regions));
}

std::vector<SolidOperator::Members> SolidOperator::make_matrices(const RegionTable &regions) {
  std::vector<Members> members(regions.size());
  bounds_.resize(regions.size());
  doubles_.resize(regions.size());
  floats_.resize(regions.size());
  for (Id id = 1; id < regions.size(); ++id) {
    const RegionMatrix region(regions.mesh().dim(), regions.description(id));
    members[id] = {region.subcells, region.members};
    const RegionMatrix::Entries matrix = region.entries / unit_;
    const Eigen::Index unknowns = Eigen::Index{3} * region.solids;
    bounds_[id] = bounding_blocks(matrix.topLeftCorner(unknowns, unknowns));

    const Eigen::Index rows = region_rows(region.members);
    double *doubles = double_arena_.allocate(rows * matrix.cols());
    float *floats = float_arena_.allocate(rows * matrix.cols());
    for (Eigen::Index row = 0; row < unknowns; ++row) {
      const Eigen::Index position = row + row / 3;
      for (Eigen::Index column = 0; column < matrix.cols(); ++column)
        floats[rows * column + position] =
            static_cast<float>(doubles[rows * column + position] = matrix(row, column));
    }
    doubles_[id] = doubles;
    floats_[id] = floats;
  }
  return members;
}

void SolidOperator::list_vertices(const RegionTable &regions, const std::vector<Members> &members) {
  const Box vertices = regions.mesh().vertices_of(regions.mesh().owned());
  const int size = tile_size(regions.mesh().dim());
  Box tiles;
  for (int j = 0; j < 3; ++j)
    tiles.upper[j] = (vertices.extent(j) + size - 1) / size;
  vertex_cells_.reserve(2 * cells_.values());
  std::vector<std::vector<Index>> by_region(regions.size());
  std::vector<Id> present;
  for_each_index(tiles, [&](const Index &tile) {
    const Index lower = vertices.lower + Index{size * tile[0], size * tile[1], size * tile[2]};
    for_each_index(Box{lower, lower + uniform_index(3, size)}.intersection(vertices), [&](const Index &v) {
      if (const Id id = regions.ids()[v]; id != 0) {
        if (by_region[id].empty())
          present.push_back(id);
        by_region[id].push_back(v);
      }
    });
    for (const Id id : present) {
      VertexRun &run = runs_.emplace_back();
      run.region = id;
      run.vertices = by_region[id].size();
      run.members = members[id].count;
      for (const Index &v : by_region[id])
        for (int m = 0; m < members[id].count; ++m)
          vertex_cells_.push_back(cells_.number(regions.cell_at(v, members[id].subcells[m])));
      by_region[id].clear();
    }
    present.clear();
  });
}

/// The blocks of the regions are summed for each cell, and then bounded by the sums of their rows.
AlignedVector<float> SolidOperator::diagonal_bound() const {
  AlignedVector<RegionBound::value_type> blocks(cells_.values() / SolidCells::width);
  const std::uint32_t *cell = vertex_cells_.data();
  for (const VertexRun &run : runs_)
    for (std::uint32_t v = 0; v < run.vertices; ++v)
      for (std::size_t m = 0; m < run.members; ++m, ++cell)
        std::transform(blocks[*cell].begin(), blocks[*cell].end(), bounds_[run.region][m].begin(),
                       blocks[*cell].begin(), std::plus());
  AlignedVector<float> bound(cells_.owned_values());
  for (std::size_t c = 0; c < cells_.set().owned; ++c)
    for (std::size_t i = 0; i < 3; ++i)
      bound[SolidCells::width * c + i] =
          blocks[c][i] + std::abs(blocks[c][3 + (i + 1) % 3]) + std::abs(blocks[c][3 + (i + 2) % 3]);
  return bound;
}

void SolidOperator::add(double factor, const AlignedVector<double> &x, AlignedVector<double> &y) const {
  assert(x.size() == cells_.values() && y.size() == x.size());
  with_lanes([](auto lanes) { return add_regions<double, lanes>; })(vertices(), doubles_.data(), factor,
                                                                    x.data(), y.data());
}

void SolidOperator::add(float factor, const AlignedVector<float> &x, AlignedVector<float> &y) const {
  assert(x.size() == cells_.values() && y.size() == x.size());
  with_lanes([](auto lanes) { return add_regions<float, lanes>; })(vertices(), floats_.data(), factor,
                                                                   x.data(), y.data());
}

Magnitude SolidOperator::stress_magnitude(const AlignedVector<double> &x) const {
  const Mesh &mesh = cells_.mesh();
  const ForceSums sums =
      with_lanes([](auto lanes) { return measure_regions<lanes>; })(vertices(), doubles_.data(), x.data());
  const double scale = unit_ / std::pow(mesh.mean_width() / 2, mesh.dim() - 1);
  return {scale * std::sqrt(mesh.comm().max(sums.largest_square)),
          scale * std::sqrt(mesh.comm().sum(sums.squares))};
}

} // namespace isochor::grid
