#include "isochor/triangulation/second_order/vertex_scheme.h"

#include "isochor/triangulation/assembler.h"
#include "isochor/triangulation/second_order/region.h"

namespace isochor::triangulation::second_order {
namespace {

/// A larger λ/μ takes more steps, and would need patches in the solve on the cells.
constexpr double vertex_lame_ratio = 3;

/// Keeps the matrix of a free body from being singular.
constexpr double free_body_shift = 1e-13;

/// B (S - Y Ξ Yᵀ) Bᵀ, where B sums the forces on each cell.
template <int dim>
Eigen::MatrixXd cell_stiffness(const Region<dim> &region, const typename Region<dim>::Condensed &condensed) {
  const auto cells = static_cast<Eigen::Index>(region.corners().size());
  const auto summed = [&](const Eigen::MatrixXd &by_link, int width) {
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(width * cells, by_link.cols());
    Eigen::Index row = 0;
    for (const auto &link : region.links()) {
      sums.middleRows(width * link.inner, width) += by_link.middleRows(row, width);
      if (link.outer >= 0)
        sums.middleRows(width * link.outer, width) -= by_link.middleRows(row, width);
      row += width;
    }
    return sums;
  };
  const Eigen::MatrixXd scalar = summed(summed(condensed.stiffness, 1).transpose(), 1);
  const Eigen::MatrixXd responses = summed(condensed.responses, dim);
  Eigen::MatrixXd stiffness = -(responses * condensed.multipliers) * responses.transpose();
  for (Eigen::Index q = 0; q < cells; ++q)
    for (Eigen::Index p = 0; p < cells; ++p)
      stiffness.block<dim, dim>(dim * p, dim * q).diagonal().array() += scalar(p, q);
  return stiffness;
}

template <int dim>
std::shared_ptr<Matrix> condensed_matrix(const Geometry<dim> &geometry) {
  const Body<dim> &body = geometry.body();
  BlockRows rows = make_pattern(geometry);
  for (unsigned int v = 0; v < geometry.size(); ++v) {
    const Region<dim> region(geometry, v);
    distribute<dim>(region.corners(), cell_stiffness(region, region.condense(vertex_lame_ratio)), rows);
  }
  std::shared_ptr<Matrix> matrix = make_matrix(body.unknowns(), std::move(rows),
                                               body.range().largest_mu * std::pow(body.diameter(), dim - 2));
  raise_diagonal(*matrix, free_body_shift);
  return matrix;
}

} // namespace

/// The regions are condensed a second time to be kept, since the set-up of AMG is the peak of the memory.
template <int dim>
VertexScheme<dim>::VertexScheme(const Space<dim> &space, const Inverter &invert)
    : space_(space), halo_(space.body().comm(), space.body().unknowns().cells(), dim) {
  const Geometry<dim> &geometry = space.geometry();
  const Body<dim> &body = space.body();
  AssertThrow(!geometry.problem().axisymmetric, dealii::ExcMessage("The regions have no hoop stress."));
  const std::shared_ptr<Matrix> matrix = condensed_matrix(geometry);
  return_free_memory();
  inverse_ = invert(matrix);
  return_free_memory();
  for (unsigned int v = 0; v < geometry.size(); ++v) {
    if (!geometry.owns(v))
      continue;
    const Region<dim> region(geometry, v);
    const typename Region<dim>::Condensed condensed = region.condense(vertex_lame_ratio);
    double *numbers = arena_.allocate(condensed.stiffness.size() + condensed.responses.size() +
                                      condensed.multipliers.size());
    records_.push_back({static_cast<int>(region.links().size()), region.groups(),
                        static_cast<int>(condensed.multipliers.cols()), numbers});
    for (const Eigen::MatrixXd *part : {&condensed.stiffness, &condensed.responses, &condensed.multipliers})
      numbers = std::copy_n(part->data(), part->size(), numbers);
    for (const auto &link : region.links())
      sides_.push_back({region.corners()[link.inner].cell,
                        link.outer < 0 ? body.size() : region.corners()[link.outer].cell});
  }
}

template <int dim>
void VertexScheme<dim>::add_answer(const Record &record, const double *forces, const double *rotations,
                                   double *nodes) const {
  using Eigen::VectorXd;
  using Node = Eigen::Matrix<double, dim, 1>;
  constexpr int axes = dim == 2 ? 1 : 3;
  const int size = dim * record.links;
  const double *stiffness = record.numbers;
  const Eigen::MatrixXd::ConstMapType responses(stiffness + record.links * record.links, size,
                                                record.columns);
  const Eigen::MatrixXd::ConstMapType inverse(responses.data() + responses.size(), record.columns,
                                              record.columns);

  scratch_.resize(std::max<std::size_t>(scratch_.size(), 2 * record.columns));
  VectorXd::MapType defects(scratch_.data(), record.columns);
  VectorXd::MapType multipliers(scratch_.data() + record.columns, record.columns);
  for (int k = 0; k < record.columns; ++k)
    defects[k] = responses.col(k).dot(VectorXd::Map(forces, size));
  for (int k = 0; k < axes * record.groups && rotations != nullptr; ++k)
    defects[k] -= rotations[k / axes * dim + k % axes];
  for (int k = 0; k < record.columns; ++k)
    multipliers[k] = inverse.col(k).dot(defects);

  for (int a = 0; a < record.links; ++a, stiffness += record.links) {
    Node sum = Node::Zero();
    for (int b = 0; b < record.links; ++b)
      sum += stiffness[b] * Node::Map(forces + dim * b);
    Node::Map(nodes + dim * a) += sum;
  }
  for (int k = 0; k < record.columns; ++k)
    VectorXd::Map(nodes, size) -= multipliers[k] * responses.col(k);
  for (int k = 0; k < axes * record.groups; ++k)
    nodes[size + k / axes * dim + k % axes] += multipliers[k];
}

template <int dim>
void VertexScheme<dim>::vmult(BlockVector &solution, const BlockVector &data) const {
  using Node = Eigen::Matrix<double, dim, 1>;
  const Unknowns &unknowns = space_.body().unknowns();
  const std::size_t values = std::size_t{dim} * unknowns.cells().size();

  // The regions answer their own data, and leave a force on each cell.
  std::vector<double> cells(values + dim);
  solution.block(0) = 0;
  const double *from = data.block(0).begin();
  double *nodes = solution.block(0).begin();
  auto side = sides_.begin();
  for (const Record &record : records_) {
    add_answer(record, from, from + dim * record.links, nodes);
    for (int l = 0; l < record.links; ++l, ++side) {
      Node::Map(&cells[dim * (*side)[0]]) += Node::Map(nodes + dim * l);
      Node::Map(&cells[dim * (*side)[1]]) -= Node::Map(nodes + dim * l);
    }
    from += dim * (record.links + record.groups);
    nodes += dim * (record.links + record.groups);
  }
  cells.resize(values);
  halo_.accumulate(cells);
  std::transform(data.block(1).begin(), data.block(1).end(), cells.begin(), cells.begin(),
                 [](double wanted, double force) { return force - wanted; });

  Vector forces(unknowns.zeros());
  Vector displacement(unknowns.zeros());
  unknowns.assign(cells, forces);
  inverse_.vmult(displacement, forces);
  cells = unknowns.with_ghosts(displacement);
  std::copy_n(cells.begin(), dim * unknowns.cells().owned, solution.block(1).begin());

  // Then they answer the jumps of the displacement.
  cells.resize(values + dim);
  std::vector<double> jumps;
  nodes = solution.block(0).begin();
  side = sides_.begin();
  for (const Record &record : records_) {
    jumps.resize(dim * record.links);
    for (int l = 0; l < record.links; ++l, ++side)
      Node::Map(&jumps[dim * l]) = Node::Map(&cells[dim * (*side)[1]]) - Node::Map(&cells[dim * (*side)[0]]);
    add_answer(record, jumps.data(), nullptr, nodes);
    nodes += dim * (record.links + record.groups);
  }
}

template class VertexScheme<2>;
template class VertexScheme<3>;

} // namespace isochor::triangulation::second_order
