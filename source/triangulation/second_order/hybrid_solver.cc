#include "isochor/triangulation/second_order/hybrid_solver.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/scheme/dense_inverse.h"

namespace isochor::triangulation::second_order {
namespace {

/// A larger λ/μ loses too many digits of slender parts, and a smaller one takes more steps in thin layers.
constexpr double hybrid_lame_ratio = 1e6;

/// A free body leaves the system singular. This fraction of its diagonal lifts it above the
/// rounding.
constexpr double hybrid_shift = 1e-14;

/// Inverts the matrix of a cell. It needs no pivoting, since the forces come first and their block is
/// positive definite.
Eigen::MatrixXd invert_saddle_point(const Eigen::MatrixXd &matrix) {
  const auto size = static_cast<int>(matrix.rows());
  Eigen::MatrixXd padded = Eigen::MatrixXd::Zero((size + 7) / 8 * 8, size);
  padded.topRows(size) = matrix;
  with_lanes([&](auto width) { invert_padded<width>(padded.data(), size, static_cast<int>(padded.rows())); });
  return (padded.topRows(size) + padded.topRows(size).transpose()) / 2;
}

} // namespace

template <int dim>
HybridSolver<dim>::HybridSolver(const MixedOperator<dim> &matrix)
    : matrix_(matrix), cells_(matrix.body().owned()) {
  const Body<dim> &body = matrix.body();
  number_hanging_faces();
  std::size_t count = 0;
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      cells_[c] = eliminate(c);
      count += cells_[c].coupling.rows() * (cells_[c].coupling.rows() + 1) / 2;
    }

  SymmetricEntries entries{dim * node_count_, dim, {}, {}, {}};
  count += entries.size / body.comm().size() + 1 + dim * dim * matrix.space().weak_rotations().size();
  entries.rows.reserve(count);
  entries.columns.reserve(count);
  entries.values.reserve(count);
  std::vector<double> traces(node_count_);
  for (const Cell &cell : cells_) {
    const decltype(cell.inverse) half = cell.coupling * cell.inverse;
    const decltype(cell.inverse) stiffness = cell.coupling * decltype(cell.inverse)(half.transpose());
    const auto unknown = [&](int k) { return dim * cell.nodes[k / dim] + k % dim; };
    for (int i = 0; i < stiffness.rows(); ++i) {
      traces[cell.nodes[i / dim]] += stiffness(i, i);
      for (int k = 0; k <= i; ++k)
        entries.add(unknown(i), unknown(k), stiffness(i, k));
    }
  }
  // Some unknowns are spare: weak rotations, and the forces that join no two equal cells.
  body.comm().sum(traces);
  for (int k = body.comm().rank(); k < entries.size; k += body.comm().size())
    entries.add(k, k, traces[k / dim] > 0 ? hybrid_shift * traces[k / dim] : 1);
  for (const auto &[local, weak] : matrix.space().weak_rotations())
    for (int i = 0, node = matrix.space().nodes().global(local); i < dim; ++i)
      for (int k = 0; k <= i; ++k)
        entries.add(dim * node + i, dim * node + k, traces[node] * weak(i, k));
  factors_.emplace(body.comm(), std::move(entries));
}

/// The multiplier of two equal cells has the number of their force. Those of hanging faces follow all nodes.
template <int dim>
void HybridSolver<dim>::number_hanging_faces() {
  const Body<dim> &body = matrix_.body();
  first_hanging_.resize(2 * dim * body.size());
  unsigned int count = 0;
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int f = 0; f < 2 * dim && body[c].is_solid(); ++f) {
      first_hanging_[2 * dim * c + f] = count;
      count += matrix_.geometry().hangs(c, f) ? 1 << (dim - 1) : 0;
    }
  const CellSet hanging = CellSet::of_owned(body.comm(), count);
  for (double &first : first_hanging_)
    first += matrix_.space().nodes().total + hanging.first;
  Halo(body.comm(), body.unknowns().cells(), 2 * dim).update(first_hanging_);
  node_count_ = static_cast<int>(matrix_.space().nodes().total + hanging.total);
}

template <int dim>
int HybridSolver<dim>::hanging_node(unsigned int cell, int face, int corner) const {
  auto node = static_cast<int>(first_hanging_[2 * dim * cell + face]);
  for_each_face_node<dim>(face, [&](int k, int /*dof*/) { node += k < corner ? 1 : 0; });
  return node;
}

template <int dim>
typename HybridSolver<dim>::Cell HybridSolver<dim>::eliminate(unsigned int cell) const {
  using E = Element<dim>;
  using Square = typename Space<dim>::Square;
  const Space<dim> &space = matrix_.space();
  Cell own;
  std::vector<Square> carried;
  for (int dof = 0; dof < E::stress_dofs; ++dof)
    if (const auto terms = space.terms(cell, dof); !terms.empty()) {
      own.dofs.push_back(dof);
      carried.push_back(dof < E::face_dofs ? matrix_.geometry().support(cell, dof).carried()
                                           : terms.front().weight);
    }
  own.dofs.push_back(E::displacement_dof);
  carried.push_back(Square::Identity());

  // An unknown acts on its own dof, and on a curved roller also on the others of its face.
  std::vector<std::vector<std::pair<int, Square>>> actions(own.dofs.size());
  for (std::size_t s = 0; s < own.dofs.size(); ++s) {
    const int dof = own.dofs[s];
    if (dof >= E::face_dofs || matrix_.body().neighbour(cell, face_of<dim>(dof))) {
      actions[s].emplace_back(dof, carried[s]);
      continue;
    }
    for_each_face_node<dim>(face_of<dim>(dof), [&](int /*corner*/, int other) {
      for (const auto &term : space.terms(cell, other))
        if (term.node == space.node(cell, dof))
          actions[s].emplace_back(other, term.weight);
    });
  }

  const Law law = matrix_.body()[cell].law.limited(hybrid_lame_ratio);
  const auto size = static_cast<int>(dim * own.dofs.size());
  Eigen::MatrixXd equations = Eigen::MatrixXd::Zero(size, size);
  Eigen::MatrixXd symmetry(dim * E::corners, size);
  for (int k = 0; k < size; ++k) {
    typename E::Values unit = E::Values::Zero();
    for (const auto &[dof, weight] : actions[k / dim])
      unit.col(dof).template head<dim>() = weight.col(k % dim);
    const typename E::Values column = matrix_.apply(cell, law, unit);
    for (std::size_t s = 0; s < own.dofs.size(); ++s)
      for (const auto &[dof, weight] : actions[s])
        equations.block<dim, 1>(dim * s, k) += weight.transpose() * column.col(dof).template head<dim>();
    for (int q = 0; q < E::corners; ++q)
      symmetry.block<dim, 1>(dim * q, k) = column.col(E::stress_dofs + q).template head<dim>();
  }
  for (std::size_t s = 0; s < own.dofs.size(); ++s) {
    auto block = equations.block<dim, dim>(dim * s, dim * s);
    block += block.trace() * (Square::Identity() - carried[s]);
  }
  own.inverse = invert_saddle_point(equations);
  couple(cell, symmetry, own);
  return own;
}

template <int dim>
void HybridSolver<dim>::couple(unsigned int cell, const Eigen::MatrixXd &symmetry, Cell &own) const {
  const Space<dim> &space = matrix_.space();
  const Geometry<dim> &geometry = matrix_.geometry();
  std::map<int, Eigen::Matrix<double, dim, Eigen::Dynamic>> rows;
  const auto rows_of = [&](int node) -> auto & {
    return rows.try_emplace(node, Eigen::MatrixXd::Zero(dim, symmetry.cols())).first->second;
  };
  const auto join = [&](int node, int dof, double weight) {
    const auto position = std::find(own.dofs.begin(), own.dofs.end(), dof) - own.dofs.begin();
    rows_of(node).template middleCols<dim>(dim * position).diagonal().setConstant(weight);
  };

  for (int f = 0; f < 2 * dim; ++f) {
    const std::vector<CellPart> finer = geometry.finer_faces(cell, f);
    for (const CellPart &fine : finer) {
      const HangingFace<dim> hanging = geometry.hanging_face(fine.cell, fine.part);
      for_each_face_node<dim>(fine.part, [&](int k, int /*dof*/) {
        for_each_face_node<dim>(f, [&](int m, int dof) {
          join(hanging_node(fine.cell, fine.part, k), dof, hanging.shares(k, m));
        });
      });
    }
    if (finer.empty() && matrix_.body().neighbour(cell, f))
      for_each_face_node<dim>(f, [&](int k, int dof) {
        join(geometry.hangs(cell, f) ? hanging_node(cell, f, k)
                                     : space.nodes().global(*space.node(cell, dof)),
             dof, 1);
      });
  }
  for (int q = 0; q < Element<dim>::corners; ++q)
    for (const auto &term : space.terms(cell, Element<dim>::stress_dofs + q))
      rows_of(space.nodes().global(term.node)) +=
          term.weight.transpose().lazyProduct(symmetry.middleRows<dim>(dim * q));

  Eigen::MatrixXd coupling(dim * rows.size(), symmetry.cols());
  for (const auto &[node, block] : rows) {
    coupling.middleRows<dim>(dim * own.nodes.size()) = block;
    own.nodes.push_back(node);
  }
  own.coupling = coupling.sparseView();
  own.coupling.data().squeeze();
}

template <int dim>
std::optional<unsigned int> HybridSolver<dim>::owned_force(unsigned int cell, int dof) const {
  return matrix_.space().is_opposite(cell, dof) ? std::nullopt : matrix_.space().node(cell, dof);
}

template <int dim>
void HybridSolver<dim>::vmult(BlockVector &solution, const BlockVector &data) const {
  const Space<dim> &space = matrix_.space();
  const CellSet &nodes = space.nodes();
  std::vector<double> local(data.block(0).begin(), data.block(0).end());
  local.resize(dim * nodes.size());
  space.halo().update(local);
  const auto cell_data = [&](unsigned int c) {
    const std::vector<int> &dofs = cells_[c].dofs;
    Eigen::VectorXd values = Eigen::VectorXd::Zero(dim * dofs.size());
    for (std::size_t s = 0; s + 1 < dofs.size(); ++s)
      if (const auto node = owned_force(c, dofs[s]))
        std::copy_n(&local[dim * *node], dim, &values[dim * s]);
    std::copy_n(data.block(1).begin() + dim * c, dim, values.end() - dim);
    return values;
  };

  std::vector<double> all(std::size_t{dim} * node_count_);
  for (const unsigned int node : space.rotations())
    for (int i = 0; i < dim; ++i)
      all[dim * nodes.global(node) + i] = -local[dim * node + i];
  for (unsigned int c = 0; c < cells_.size(); ++c)
    if (const Cell &cell = cells_[c]; !cell.dofs.empty()) {
      const Eigen::VectorXd terms = cell.coupling * (cell.inverse * cell_data(c));
      for (int k = 0; k < terms.size(); ++k)
        all[dim * cell.nodes[k / dim] + k % dim] += terms[k];
    }
  factors_->solve(all);

  solution.block(1) = 0;
  std::vector<double> result(local.size());
  for (unsigned int c = 0; c < cells_.size(); ++c)
    if (const Cell &cell = cells_[c]; !cell.dofs.empty()) {
      Eigen::VectorXd outer(cell.coupling.rows());
      for (int k = 0; k < outer.size(); ++k)
        outer[k] = all[dim * cell.nodes[k / dim] + k % dim];
      const Eigen::VectorXd values = cell.inverse * (cell_data(c) - cell.coupling.transpose() * outer);
      for (std::size_t s = 0; s + 1 < cell.dofs.size(); ++s)
        if (const auto node = owned_force(c, cell.dofs[s]))
          std::copy_n(&values[dim * s], dim, &result[dim * *node]);
      std::copy_n(values.end() - dim, dim, solution.block(1).begin() + dim * c);
    }
  space.halo().accumulate(result);
  for (const unsigned int node : space.rotations())
    std::copy_n(&all[dim * nodes.global(node)], dim, &result[dim * node]);
  std::copy_n(result.begin(), dim * nodes.owned, solution.block(0).begin());
}

template class HybridSolver<2>;
template class HybridSolver<3>;

} // namespace isochor::triangulation::second_order
