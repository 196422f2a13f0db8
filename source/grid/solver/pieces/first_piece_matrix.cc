#include "isochor/base/vectors.h"
#include "isochor/grid/solver/pieces/joints.h"
#include "isochor/grid/solver/pieces/piece_cycle.h"
#include "isochor/grid/solver/pieces/piece_rows.h"
#include "isochor/grid/solver/pieces/region_matrix.h"

#include <cassert>
#include <numeric>
#include <unordered_map>

namespace isochor::grid {
namespace {

/// The margin that RowSum adds to the diagonal ties a mechanism to the ground. Springs with this share of the
/// stiffness of each joint make it follow its neighbours instead.
constexpr double tie_share = 1e-3;

/// A lone cell has no stiffness at all, and still needs an inertia. So every piece has this in addition to
/// its mass, relative to that of a cell of the softest material.
constexpr double least_relative_mass = 0.01;

/// VertexBlocks starts afresh beyond so many blocks, or 35 MB, since few vertices of a grey scan repeat.
constexpr std::size_t most_cached_blocks = 60000;

/// The solid cells at a vertex, in groups that move as one. On the side of a periodic cell, one piece can
/// meet the vertex from both sides, and is then two groups.
struct VertexPieces {
  struct Group {
    unsigned int piece;
    Index vertex; ///< the repetition of the vertex that the piece touches

    bool operator==(const Group &other) const { return piece == other.piece && vertex == other.vertex; }
  };

  int solids = 0;
  int count = 0;
  std::array<int, 8> memberships{}; ///< per solid cell, its position in `groups`
  std::array<Group, 8> groups;

  /// Adds the next solid cell.
  void add(const Group &group) {
    const auto position =
        static_cast<int>(std::find(groups.data(), groups.data() + count, group) - groups.data());
    memberships[solids++] = position;
    if (position == count)
      groups[count++] = group;
  }

  /// Equal for vertices with the same region and the same division into groups.
  std::uint64_t key(Id region) const {
    return std::accumulate(memberships.begin(), memberships.end(), std::uint64_t{region},
                           [](std::uint64_t sum, int group) { return 8 * sum + group; });
  }
};

/// `piece_of` has the piece of each member of SolidCells::set().
VertexPieces pieces_at(const RegionTable &regions, const SolidCells &cells,
                       const std::vector<unsigned int> &piece_of, const Index &v) {
  const Mesh &mesh = regions.mesh();
  VertexPieces at;
  for (int q = 0; q < 1 << mesh.dim(); ++q) {
    const Index cell = regions.cell_at(v, q);
    if (!regions.body().is_solid(cell))
      continue;
    Index touched = v;
    if (mesh.is_periodic() && !mesh.cells().contains(cell))
      for (int j = 0; j < mesh.dim(); ++j)
        touched[j] -= mesh.cells().upper[j] * floor_quotient(cell[j], mesh.cells().upper[j]);
    at.add({piece_of[cells.original(cell)], touched});
  }
  return at;
}

/// For each pair of the groups at a vertex, the block for rigid motions about the vertex. Equal vertices
/// share them.
class VertexBlocks {
public:
  VertexBlocks(const RegionTable &regions, double unit)
      : regions_(regions), unit_(unit), matrices_(regions.size()) {}

  /// The result lasts until the next call.
  const std::vector<Coupling> &operator()(Id region, const VertexPieces &at) {
    if (cached_blocks_ > most_cached_blocks) {
      cached_blocks_ = 0;
      known_.clear();
      std::fill(matrices_.begin(), matrices_.end(), nullptr);
    }
    std::vector<Coupling> &blocks = known_[at.key(region)];
    if (blocks.empty()) {
      blocks = compute(region, at);
      cached_blocks_ += blocks.size();
    }
    return blocks;
  }

private:
  std::vector<Coupling> compute(Id region, const VertexPieces &at) {
    const Mesh &mesh = regions_.mesh();
    const RegionDescription description = regions_.description(region);
    if (!matrices_[region])
      matrices_[region] = std::make_unique<RegionMatrix>(mesh.dim(), description);
    const RegionMatrix &matrix = *matrices_[region];
    assert(matrix.solids == at.solids);

    std::array<Point, 8> arms{};        // by subcell
    std::array<unsigned, 8> subcells{}; // by group, as a set of bits
    const double width = mesh.mean_width();
    for (int p = 0; p < at.solids; ++p) {
      const int q = matrix.subcells[p];
      subcells[at.memberships[p]] |= 1U << q;
      for (int j = 0; j < mesh.dim(); ++j) {
        const int side = q >> j & 1;
        arms[q][j] = (side - 0.5) * description.widths[j][side] / width;
      }
    }

    std::vector<Coupling> result(static_cast<std::size_t>(at.count) * at.count);
    for (int p = 0; p < at.solids; ++p)
      for (int q = 0; q < at.solids; ++q) {
        PieceBlock block = PieceBlock::Zero();
        block.topLeftCorner<3, 3>() =
            matrix.entries.block<3, 3>(Eigen::Index{3} * p, Eigen::Index{3} * q) / unit_;
        result[at.count * at.memberships[p] + at.memberships[q]].block +=
            moved(block, arms[matrix.subcells[p]], arms[matrix.subcells[q]]);
      }

    for (int g = 0; g < at.count; ++g)
      for (int h = 0; h < g; ++h) {
        const PieceBlock joint = vertex_joint(mesh.dim(), description, arms, subcells[g], subcells[h]) /
                                 regions_.body().range().largest_mu;
        const double spring = tie_share * translation_stiffness(joint) / 3;
        for (const auto &[row, column] : {std::pair(g, h), std::pair(h, g)}) {
          result[at.count * row + column].joint = joint;
          result[at.count * row + column].block.diagonal().array() -= spring;
          result[at.count * row + row].block.diagonal().array() += spring;
        }
      }
    return result;
  }

  const RegionTable &regions_;
  double unit_;
  std::vector<std::unique_ptr<RegionMatrix>> matrices_;
  std::unordered_map<std::uint64_t, std::vector<Coupling>> known_;
  std::size_t cached_blocks_ = 0;
};

/// Fills in all of `matrix` but its rows, and returns the piece of each member of SolidCells::set().
/// Collective.
std::vector<unsigned int> list_pieces(const SolidCells &cells, const AlignedVector<float> &diagonal,
                                      PieceMatrix &matrix) {
  const MaterialRange &range = cells.body().range();
  const auto least_mass = static_cast<float>(least_relative_mass * range.smallest_mu / range.largest_mu);
  std::vector<unsigned int> piece_of;
  for (unsigned int piece = 0; piece < cells.pieces(); ++piece) {
    const std::size_t first = cells.first_cell(piece);
    const std::size_t end = cells.first_cell(piece + 1);
    piece_of.resize(end, piece);
    matrix.blocks.push_back(cells.block(piece));
    matrix.volumes.push_back(static_cast<float>(end - first));
    const float trace =
        std::accumulate(diagonal.data() + cell_width * first, diagonal.data() + cell_width * end, least_mass);
    matrix.masses.push_back(trace / 3);
  }
  find_ghost_pieces(cells.mesh().comm(), cells.set(), piece_of, matrix);
  return piece_of;
}

} // namespace

/// It goes block by block, and sums the rows of a block's pieces over the vertices of its cells.
PieceMatrix first_piece_matrix(const RegionTable &regions, const SolidCells &cells, double unit,
                               const AlignedVector<float> &diagonal) {
  const Mesh &mesh = regions.mesh();
  const Arms &arms = cells.arms();
  PieceMatrix matrix;
  // The many cycles in a step for rubber would magnify the rounding on the loose fragments of a periodic
  // cell.
  constexpr double inertia_of_loose_rubber = 1e-4;
  if (const Body &body = regions.body();
      body.mesh().is_periodic() && body.has_void() &&
      PieceCycleParameters(body.range().largest_lame_ratio).cell_solve.degree > 1)
    matrix.least_inertia = inertia_of_loose_rubber;
  const std::vector<unsigned int> piece_of = list_pieces(cells, diagonal, matrix);
  std::vector<Point> middles;
  middles.reserve(matrix.blocks.size());
  for (const Index &block : matrix.blocks)
    middles.push_back(arms.middle(block, cells_per_block));

  VertexBlocks vertex_blocks(regions, unit);
  std::vector<RowSum> rows; // of the pieces of one block, from `first` on
  unsigned int first = 0;
  unsigned int end = 0;
  const auto add_vertex = [&](const Index &v) {
    const Id region = regions.ids()[v];
    if (region == 0)
      return;
    const VertexPieces at = pieces_at(regions, cells, piece_of, v);
    if (at.count == 1 && !regions.is_held(region)) // A rigid motion has no energy there.
      return;
    const std::vector<Coupling> &blocks = vertex_blocks(region, at);
    const auto arm = [&](int g) { return arms.vertex(at.groups[g].vertex) - middles[at.groups[g].piece]; };
    for (int g = 0; g < at.count; ++g)
      if (const auto &[piece, touched] = at.groups[g]; piece >= first && piece < end && touched == v)
        for (int h = 0; h < at.count; ++h)
          rows[piece - first][at.groups[h].piece].add(blocks[at.count * g + h], arm(g), arm(h));
  };

  // A piece in a solid body has so many neighbours, itself included. Pages that stay unused cost nothing.
  constexpr std::size_t usual_row_length = 27;
  matrix.values.reserve(usual_row_length * cells.pieces());
  matrix.joints.reserve(usual_row_length * cells.pieces());
  for (; first < cells.pieces(); first = end) {
    const Index &block = cells.block(first);
    while (end < cells.pieces() && cells.block(end) == block)
      ++end;
    rows.resize(std::max<std::size_t>(rows.size(), end - first));
    for (unsigned int piece = first; piece < end; ++piece)
      rows[piece - first].start(piece);
    for_each_index(mesh.vertices_of(cells_in_block(mesh.owned(), block)), add_vertex);
    for (unsigned int piece = first; piece < end; ++piece)
      rows[piece - first].append_to(matrix);
  }
  return matrix;
}

} // namespace isochor::grid
