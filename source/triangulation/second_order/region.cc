#include "isochor/triangulation/second_order/region.h"

#include <deal.II/grid/tria_accessor.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <boost/pending/disjoint_sets.hpp>

#include <numeric>

namespace isochor::triangulation::second_order {
namespace {

using Eigen::MatrixXd;

/// A rotation is weak if the free forces feel it less than this, in the square. They feel it by 1 inside a
/// body, by 1/2 or 1 on a free face, and by 0 about a free edge.
constexpr double weakest_rotation = 0.3 * 0.3;

/// Returns S U, where S acts on each component alike.
template <int dim>
MatrixXd responses_to(const MatrixXd &stiffness, const MatrixXd &columns) {
  using ByLink = Eigen::Matrix<double, dim, Eigen::Dynamic>;
  MatrixXd responses(columns.rows(), columns.cols());
  for (Eigen::Index k = 0; k < columns.cols(); ++k)
    Eigen::Map<ByLink>(responses.col(k).data(), dim, stiffness.rows()) =
        Eigen::Map<const ByLink>(columns.col(k).data(), dim, stiffness.rows()).lazyProduct(stiffness);
  return responses;
}

/// This class inverts a symmetric matrix block by block, so that each block can leave out what depends on
/// those before.
class Elimination {
public:
  explicit Elimination(MatrixXd matrix)
      : matrix_(std::move(matrix)), inverse_(MatrixXd::Zero(matrix_.rows(), matrix_.rows())) {}

  /// Returns what is left of a diagonal block beside those that have been taken.
  MatrixXd complement(Eigen::Index first, Eigen::Index size) const {
    const auto columns = matrix_.middleCols(first, size);
    return columns.middleRows(first, size) -
           columns.transpose().lazyProduct(inverse_.lazyProduct(columns).eval());
  }

  /// Takes those combinations of a block that are the columns of `basis`.
  void take(Eigen::Index first, const MatrixXd &basis) {
    for (Eigen::Index k = 0; k < basis.cols(); ++k) {
      const Eigen::VectorXd column = matrix_.middleCols(first, basis.rows()).lazyProduct(basis.col(k));
      Eigen::VectorXd rest = -inverse_.lazyProduct(column);
      rest.segment(first, basis.rows()) += basis.col(k);
      inverse_ += (rest / rest.dot(column)).lazyProduct(rest.transpose());
    }
  }

  void take_all(Eigen::Index first, Eigen::Index size) { take(first, MatrixXd::Identity(size, size)); }
  const MatrixXd &inverse() const { return inverse_; }

private:
  MatrixXd matrix_;
  MatrixXd inverse_;
};

/// Returns the eigenvectors of a symmetric matrix of at most three rows whose eigenvalues exceed `least`.
MatrixXd directions_above(const MatrixXd &matrix, double least) {
  Eigen::Matrix3d padded = Eigen::Matrix3d::Zero();
  padded.topLeftCorner(matrix.rows(), matrix.rows()) = matrix / least;
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(padded);
  return solver.eigenvectors().topRightCorner(matrix.rows(), (solver.eigenvalues().array() > 1).count());
}

} // namespace

template <int dim>
Region<dim>::Region(const Geometry<dim> &geometry, unsigned int vertex)
    : geometry_(geometry), corners_(geometry.corners(vertex)) {
  find_links();
  find_groups();
}

/// The force on a hanging face belongs to the coarser cell, so a vertex within such a face has none on it.
template <int dim>
void Region<dim>::find_links() {
  std::vector<int> indices; // the numbers of the faces in the triangulation, on which both their cells agree
  links_.reserve(dim * corners_.size());
  indices.reserve(dim * corners_.size());
  for (const bool hanging : {false, true})
    for (int q = 0; q < static_cast<int>(corners_.size()); ++q)
      for (int j = 0; j < dim; ++j) {
        const auto [cell, corner] = corners_[q];
        const auto &iterator = geometry_.body()[cell].iterator;
        const int dof = dim * corner + j;
        const int face = face_of<dim>(dof);
        if (geometry_.hangs(cell, face) != hanging)
          continue;
        const int index = hanging ? iterator->parent()->face_index(face) : iterator->face_index(face);
        is_inner_ &= !hanging;
        if (const auto known = std::find(indices.begin(), indices.end(), index); known != indices.end()) {
          links_[known - indices.begin()].outer = q;
          links_[known - indices.begin()].outer_dof = dof;
        } else if (!hanging) {
          const bool is_surface = !geometry_.body().neighbour(cell, face);
          is_inner_ &= !is_surface;
          if (is_surface && geometry_.support(cell, dof).stiffness == std::array<double, dim>{})
            continue;
          links_.push_back({q, -1, dof, 0});
          indices.push_back(index);
        }
      }
}

/// The stiffest group comes first. The order does not depend on the numbers of the cells.
template <int dim>
void Region<dim>::find_groups() {
  const Body<dim> &body = geometry_.body();
  const auto count = static_cast<int>(corners_.size());
  boost::disjoint_sets_with_storage<> sets(count);
  for (const Link &link : links_)
    if (link.outer >= 0 &&
        body[corners_[link.inner].cell].material == body[corners_[link.outer].cell].material)
      sets.union_set(link.inner, link.outer);

  const auto key = [&](int q) {
    return std::pair(-body[corners_[q].cell].law.lame().mu, geometry_.element(corners_[q].cell).centroid());
  };
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
  groups_.assign(count, -1);
  for (const int q : order) {
    int &of_set = groups_[sets.find_set(q)];
    of_set = of_set < 0 ? group_count_++ : of_set;
    groups_[q] = of_set;
  }
}

template <int dim>
template <typename Visitor>
void Region<dim>::for_each_side(const Visitor &visit) const {
  for (int l = 0; l < static_cast<int>(links_.size()); ++l) {
    const Link &link = links_[l];
    visit(l, 1.0, link.inner, link.inner_dof);
    if (link.outer >= 0)
      visit(l,
            geometry_.hangs(corners_[link.outer].cell, face_of<dim>(link.outer_dof)) ? -2.0 / (1 << dim)
                                                                                     : -1.0,
            link.outer, link.outer_dof);
  }
}

template <int dim>
MatrixXd Region<dim>::scalar_stiffness() const {
  struct Term {
    int link = -1;
    Point dual{};
  };
  std::vector<std::array<Term, dim>> terms(corners_.size());
  for_each_side([&](int link, double sign, int q, int dof) {
    terms[q][dof % dim] = {link, sign * geometry_.element(corners_[q].cell).dual(dof)};
  });
  const auto size = static_cast<Eigen::Index>(links_.size());
  MatrixXd compliance = MatrixXd::Zero(size, size);
  for (std::size_t q = 0; q < corners_.size(); ++q) {
    const auto [cell, corner] = corners_[q];
    const double weight =
        geometry_.element(cell).corner_volume(corner) / (2 * geometry_.body()[cell].law.lame().mu);
    for (const Term &a : terms[q])
      for (const Term &b : terms[q])
        if (a.link >= 0 && b.link >= 0)
          compliance(a.link, b.link) += weight * dot(a.dual, b.dual);
  }
  return compliance.llt().solve(MatrixXd::Identity(size, size));
}

/// Returns the columns of the rotations: the skew part of the stress at the corners, or else the moments of
/// the forces about the centroids. Only the latter leave a rigid rotation free of stress, which a
/// preconditioner of slender parts needs.
template <int dim>
MatrixXd Region<dim>::moments(bool by_arms) const {
  MatrixXd columns = MatrixXd::Zero(dim * links_.size(), axes * group_count_);
  for_each_side([&](int link, double sign, int q, int dof) {
    const Element<dim> &element = geometry_.element(corners_[q].cell);
    Point arm = sign * element.corner_volume(dof / dim) * element.dual(dof);
    if (by_arms) {
      const Element<dim> &inner = geometry_.element(corners_[links_[link].inner].cell);
      arm = (sign > 0 ? 1 : -1) * (inner.arm(links_[link].inner_dof) + inner.centroid() - element.centroid());
    }
    for (int axis = 0; axis < axes; ++axis)
      columns.template block<dim, 1>(dim * link, axes * groups_[q] + axis) +=
          to_eigen<dim>(cross(unit_vector(dim == 2 ? 2 : axis), arm));
  });
  return columns;
}

/// Returns a column for each direction in which a face on the surface is compliant, with its stiffness.
template <int dim>
MatrixXd Region<dim>::support_columns(std::vector<double> &stiffnesses) const {
  MatrixXd columns(dim * links_.size(), 0);
  for (int l = 0; l < static_cast<int>(links_.size()); ++l) {
    if (links_[l].outer >= 0)
      continue;
    const unsigned int cell = corners_[links_[l].inner].cell;
    const Support<dim> support = geometry_.support(cell, links_[l].inner_dof);
    for (int j = 0; j < dim; ++j)
      if (std::isfinite(support.stiffness[j])) {
        columns.conservativeResizeLike(MatrixXd::Zero(columns.rows(), columns.cols() + 1));
        columns.template block<dim, 1>(dim * l, columns.cols() - 1) = support.axes.col(j);
        stiffnesses.push_back(support.stiffness[j] * norm(geometry_.element(cell).area(links_[l].inner_dof)));
      }
  }
  return columns;
}

template <int dim>
std::vector<typename Region<dim>::Square> Region<dim>::strong_rotations() const {
  std::vector<Square> projections(group_count_, Square::Identity());
  if (is_inner_ && group_count_ == 1)
    return projections;

  std::vector<double> stiffnesses;
  const MatrixXd supports = support_columns(stiffnesses);
  MatrixXd columns(supports.rows(), axes * group_count_ + supports.cols());
  columns << moments(false), supports;
  MatrixXd products = columns.transpose().lazyProduct(responses_to<dim>(scalar_stiffness(), columns));
  products.diagonal().tail(supports.cols()) +=
      Eigen::Map<Eigen::VectorXd>(stiffnesses.data(), supports.cols());
  Elimination elimination(std::move(products));
  elimination.take_all(axes * group_count_, supports.cols());

  std::vector<double> unhindered(group_count_);
  for (std::size_t q = 0; q < corners_.size(); ++q)
    unhindered[groups_[q]] += 4 * geometry_.body()[corners_[q].cell].law.lame().mu *
                              geometry_.element(corners_[q].cell).corner_volume(corners_[q].part);
  for (int g = 0; g < group_count_; ++g) {
    const MatrixXd strong =
        directions_above(elimination.complement(axes * g, axes), weakest_rotation * unhindered[g]);
    elimination.take(axes * g, strong);
    if (strong.cols() < axes)
      projections[g].template topLeftCorner<axes, axes>() = strong * strong.transpose();
  }
  return projections;
}

template <int dim>
typename Region<dim>::Condensed Region<dim>::condense(double largest_lame_ratio) const {
  // Only the mean pressure of a group gets the compliance that λ leaves, since no other has a free force.
  MatrixXd pressures = MatrixXd::Zero(dim * links_.size(), group_count_);
  std::vector<double> diagonal((axes + 1) * group_count_);
  std::vector<double> volumetric_weights(corners_.size());
  for (std::size_t q = 0; q < corners_.size(); ++q) {
    const Lame &lame = geometry_.body()[corners_[q].cell].law.lame();
    const double ratio = std::clamp(lame.lambda / lame.mu, 1e-3, largest_lame_ratio);
    volumetric_weights[q] = geometry_.element(corners_[q].cell).corner_volume(corners_[q].part) /
                            (2 * lame.mu) * ratio / (dim * ratio + 2);
    diagonal[axes * group_count_ + groups_[q]] -= volumetric_weights[q];
  }
  for_each_side([&](int link, double sign, int q, int dof) {
    pressures.template block<dim, 1>(dim * link, groups_[q]) +=
        sign * volumetric_weights[q] * to_eigen<dim>(geometry_.element(corners_[q].cell).dual(dof));
  });
  const MatrixXd supports = support_columns(diagonal);
  MatrixXd columns(supports.rows(), diagonal.size());
  columns << moments(true), pressures, supports;

  Condensed result;
  result.stiffness = scalar_stiffness();
  result.responses = responses_to<dim>(result.stiffness, columns);
  MatrixXd products = columns.transpose().lazyProduct(result.responses);
  products.diagonal() += Eigen::Map<Eigen::VectorXd>(diagonal.data(), columns.cols());
  Elimination elimination(std::move(products));
  elimination.take_all(axes * group_count_, columns.cols() - axes * group_count_);
  const std::vector<Square> strong = strong_rotations();
  for (int g = 0; g < group_count_; ++g)
    if (strong[g] == Square::Identity())
      elimination.take_all(axes * g, axes);
    else
      elimination.take(axes * g, directions_above(strong[g].template topLeftCorner<axes, axes>(), 0.5));
  result.multipliers = elimination.inverse();
  return result;
}

template class Region<2>;
template class Region<3>;

} // namespace isochor::triangulation::second_order
