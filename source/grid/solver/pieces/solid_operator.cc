#include "isochor/grid/solver/pieces/solid_operator.h"

#include "isochor/grid/discretization/cell_stencils.h"

#include <Eigen/Eigenvalues>

namespace isochor::grid {
namespace {

/// Vertices are sorted by their regions within cubes this wide, whose cells stay in the cache.
constexpr int tile_size = 24;

/// In a part one cell thick some components have no stiffness. bound() is at least this fraction of the
/// largest diagonal entry of the cell, so the smoother leaves them alone.
constexpr double least_diagonal = 0.05;

using RegionMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 24, 24>;

RegionMatrix region_matrix(const RegionTable &regions, Id id, const std::vector<int> &solids) {
  const auto size = static_cast<Eigen::Index>(3 * solids.size());
  RegionMatrix matrix(size, size);
  for (Eigen::Index p = 0; p < size; p += 3) {
    const std::array<Tensor, 8> rows = subcell_stiffness(3, regions.records()[id], solids[p / 3], Terms::all);
    for (Eigen::Index q = 0; q < size; ++q)
      for (int i = 0; i < 3; ++i)
        matrix(p + i, q) = rows[solids[q / 3]][i][q % 3];
  }
  return (matrix + matrix.transpose()) / 2;
}

/// The least multiple of the diagonal of `matrix` that bounds it, with the diagonal raised to least_diagonal.
Eigen::VectorXd diagonal_bound(const RegionMatrix &matrix) {
  Eigen::VectorXd diagonal = matrix.diagonal().cwiseMax(0);
  for (Eigen::Index p = 0; p < diagonal.size(); p += 3)
    diagonal.segment(p, 3) =
        diagonal.segment(p, 3).cwiseMax(least_diagonal * diagonal.segment(p, 3).maxCoeff());
  const Eigen::VectorXd scales = (diagonal.array() > 0).select(diagonal.cwiseSqrt().cwiseInverse(), 0);
  const RegionMatrix scaled = scales.asDiagonal() * matrix * scales.asDiagonal();
  return Eigen::SelfAdjointEigenSolver<RegionMatrix>(scaled, Eigen::EigenvaluesOnly)
             .eigenvalues()
             .maxCoeff() *
         diagonal;
}

} // namespace

SolidOperator::SolidOperator(const RegionTable &regions, const SolidCells &cells,
                             const LatticeArray<Id> &numbers)
    : cells_(cells), unit_(regions.body().range().largest_mu * std::cbrt(regions.mesh().volume({}))),
      bound_(std::size_t{SolidCells::width} * cells.set().size()) {
  const std::vector<std::array<float, 32>> bounds = make_matrices(regions);
  list_vertices(regions, numbers);
  const std::uint32_t *cell = vertex_cells_.data();
  for (const VertexRun &run : runs_)
    for (std::uint32_t v = 0; v < run.vertices; ++v)
      for (std::size_t q = 0; q < run.solids; ++q, ++cell)
        for (std::size_t i = 0; i < SolidCells::width; ++i)
          bound_[std::size_t{SolidCells::width} * *cell + i] += bounds[run.region][SolidCells::width * q + i];
  bound_.resize(std::size_t{SolidCells::width} * cells.set().owned);
}

std::vector<std::array<float, 32>> SolidOperator::make_matrices(const RegionTable &regions) {
  std::vector<std::array<float, 32>> bounds(regions.size());
  solids_.resize(regions.size());
  doubles_.resize(regions.size());
  floats_.resize(regions.size());
  for (Id id = 1; id < regions.size(); ++id) {
    const RegionDescription description = regions.description(id);
    std::vector<int> solids;
    for (int q = 0; q < 8; ++q)
      if (description.cells[q].is_solid())
        solids.push_back(q);
    solids_[id] = static_cast<std::uint8_t>(solids.size());
    const RegionMatrix matrix = region_matrix(regions, id, solids) / unit_;
    const Eigen::VectorXd bound = diagonal_bound(matrix);

    const Eigen::Index rows = region_rows(solids_[id]);
    double *doubles = double_arena_.allocate(rows * matrix.cols());
    float *floats = float_arena_.allocate(rows * matrix.cols());
    for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
      const Eigen::Index position = row + row / 3;
      bounds[id][position] = static_cast<float>(bound[row]);
      for (Eigen::Index column = 0; column < matrix.cols(); ++column)
        floats[rows * column + position] =
            static_cast<float>(doubles[rows * column + position] = matrix(row, column));
    }
    doubles_[id] = doubles;
    floats_[id] = floats;
  }
  return bounds;
}

void SolidOperator::list_vertices(const RegionTable &regions, const LatticeArray<Id> &numbers) {
  const Box vertices = regions.mesh().vertices_of(regions.mesh().owned());
  Box tiles;
  for (int j = 0; j < 3; ++j)
    tiles.upper[j] = (vertices.extent(j) + tile_size - 1) / tile_size;
  vertex_cells_.reserve(std::size_t{8} * cells_.set().size());
  std::vector<std::vector<Index>> by_region(regions.size());
  std::vector<Id> present;
  for_each_index(tiles, [&](const Index &tile) {
    const Index lower = vertices.lower + Index{tile_size * tile[0], tile_size * tile[1], tile_size * tile[2]};
    for_each_index(Box{lower, lower + uniform_index(3, tile_size)}.intersection(vertices),
                   [&](const Index &v) {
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
      run.solids = solids_[id];
      for (const Index &v : by_region[id])
        for (int q = 0; q < 8; ++q)
          if (const Index cell = regions.cell_at(v, q); regions.body().is_solid(cell))
            vertex_cells_.push_back(numbers[cell]);
      by_region[id].clear();
    }
    present.clear();
  });
}

void SolidOperator::subtract(AlignedVector<double> &x, AlignedVector<double> &y) const {
  cells_.halo().update(x.data());
  with_lanes([](auto lanes) { return subtract_regions<double, lanes>; })(
      runs_.data(), runs_.size(), vertex_cells_.data(), doubles_.data(), x.data(), y.data());
}

void SolidOperator::subtract(AlignedVector<float> &x, AlignedVector<float> &y) const {
  cells_.halo().update(x.data());
  with_lanes([](auto lanes) { return subtract_regions<float, lanes>; })(
      runs_.data(), runs_.size(), vertex_cells_.data(), floats_.data(), x.data(), y.data());
}

} // namespace isochor::grid
