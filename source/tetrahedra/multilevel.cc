#include "isochor/tetrahedra/multilevel.h"

#include "isochor/solver/trilinos_solvers.h"

namespace isochor::tetrahedra {
namespace {

using Parents = std::vector<std::array<unsigned int, 2>>;

/// Calls `visit(parent, weight)` for the one or two parents of a node.
template <typename Visitor>
void for_each_parent(const std::array<unsigned int, 2> &parents, const Visitor &visit) {
  if (parents[0] == parents[1])
    return visit(parents[0], 1.0);
  visit(parents[0], 0.5);
  visit(parents[1], 0.5);
}

template <int n>
void add_galerkin_product(const BlockMatrix<n> &fine, const Parents &parents, BlockMatrix<3> &coarse) {
  constexpr Eigen::Index nodes = n / 3;
  fine.for_each_block(
      [&](unsigned int row, unsigned int column, const typename BlockMatrix<n>::Block &block) {
        for (Eigen::Index a = 0; a < nodes; ++a)
          for (Eigen::Index b = 0; b < nodes; ++b)
            for_each_parent(parents[nodes * row + a], [&](unsigned int first, double left) {
              for_each_parent(parents[nodes * column + b], [&](unsigned int second, double right) {
                // Each term is added with its mirror image, which a diagonal block has already.
                const Eigen::Matrix3d term =
                    (row == column ? 0.5 : 1) * left * right * block.template block<3, 3>(3 * a, 3 * b);
                coarse.add(first, second, first == second ? Eigen::Matrix3d(term + term.transpose()) : term);
              });
            });
      });
}

void restrict_to(const Parents &parents, const std::vector<double> &fine, std::vector<double> &coarse) {
  std::fill(coarse.begin(), coarse.end(), 0);
  for (std::size_t node = 0; node < parents.size(); ++node)
    for_each_parent(parents[node], [&](std::size_t parent, double weight) {
      for (int i = 0; i < 3; ++i)
        coarse[3 * parent + i] += weight * fine[3 * node + i];
    });
}

void add_prolonged(const Parents &parents, const std::vector<double> &coarse, std::vector<double> &fine) {
  for (std::size_t node = 0; node < parents.size(); ++node)
    for_each_parent(parents[node], [&](std::size_t parent, double weight) {
      for (int i = 0; i < 3; ++i)
        fine[3 * node + i] += weight * coarse[3 * parent + i];
    });
}

} // namespace

Multilevel::Multilevel(const Body &body, CondensedSystem::Matrix &matrix, const AdditionalData &data)
    : on_faces_(matrix), nodes_(body.number_nodes(node_count)), vertices_(body.number_nodes(4)),
      of_faces_(std::size_t{nodes_per_face} * body.faces().size()), of_nodes_(nodes_.size()),
      on_nodes_(body.comm(), nodes_), vertex_halo_(body.comm(), vertices_.set(), 3),
      vertex_values_(std::size_t{3} * vertices_.size()) {
  for (unsigned int c = 0; c < body.size(); ++c) {
    for (int f = 0; f < 4; ++f) {
      for (int m = 0; m < nodes_per_face; ++m)
        of_faces_[nodes_per_face * body.faces()(c, f) + m].fill(nodes_(c, face_nodes[f][m]));
      of_nodes_[nodes_(c, f)].fill(vertices_(c, f));
    }
    for (int e = 0; e < 6; ++e)
      of_nodes_[nodes_(c, 4 + e)] = {vertices_(c, edge_corners[e][0]), vertices_(c, edge_corners[e][1])};
  }
  face_work_.force.resize(3 * of_faces_.size());
  node_work_.force.resize(3 * of_nodes_.size());
  add_galerkin_product(matrix, of_faces_, on_nodes_);
  set_up_coarsest(body, data);
  on_nodes_.prepare_sweeps();
  matrix.prepare_sweeps();
}

void Multilevel::set_up_coarsest(const Body &body, const AdditionalData &data) {
  BlockMatrix<3> matrix(body.comm(), vertices_);
  add_galerkin_product(on_nodes_, of_nodes_, matrix);
  const unsigned int owned = vertices_.set().owned;
  if (vertices_.set().total <= data.most_factored_vertices) {
    const CellSet &set = vertices_.set();
    const auto factors = std::make_shared<Multifrontal>(
        body.comm(), std::make_shared<const AssemblyTree>(
                         body.comm(), set.total, 3, vertices_.edges([](unsigned int, int) { return true; })));
    matrix.add_to(*factors);
    factors->factor(data.shift);
    solve_on_vertices_ = [factors, &set](double *values) {
      factors->solve({values}, static_cast<int>(set.first), static_cast<int>(set.owned));
    };
    return;
  }
  std::vector<UnknownPlace> places(std::size_t{3} * owned);
  for (unsigned int c = 0; c < body.size(); ++c)
    for (int k = 0; k < 4; ++k)
      for (int i = 0; i < 3 && vertices_(c, k) < owned; ++i)
        places[3 * vertices_(c, k) + i] = {
            1 / body.diameter() * (body.shape(c).node(k) - box_centre(body.problem())), i};
  matrix.raise_diagonal(data.shift);
  solve_on_vertices_ = smoothed_aggregation(body.comm(), matrix.entries(), 3, places);
}

void Multilevel::cycle_on_nodes() const {
  auto &[force, x, residual] = node_work_;
  on_nodes_.sweep_down(force, x, residual);
  restrict_to(of_nodes_, residual, vertex_values_);
  vertex_halo_.accumulate(vertex_values_);
  solve_on_vertices_(vertex_values_.data());
  vertex_halo_.update(vertex_values_);
  add_prolonged(of_nodes_, vertex_values_, x);
  on_nodes_.sweep_up(force, x);
}

void Multilevel::solve(double *values) const {
  auto &[force, x, residual] = face_work_;
  const std::size_t owned = std::size_t{face_size} * on_faces_.numbering().set().owned;
  std::fill(std::copy_n(values, owned, force.begin()), force.end(), 0);
  on_faces_.sweep_down(force, x, residual);
  restrict_to(of_faces_, residual, node_work_.force);
  cycle_on_nodes();
  add_prolonged(of_faces_, node_work_.x, x);
  on_faces_.sweep_up(force, x);
  std::copy_n(x.begin(), owned, values);
}

} // namespace isochor::tetrahedra
