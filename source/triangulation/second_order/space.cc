#include "isochor/triangulation/second_order/space.h"

#include "isochor/triangulation/second_order/region.h"

#include <Eigen/Eigenvalues>

#include <bitset>
#include <cassert>

namespace isochor::triangulation::second_order {
namespace {

/// A weak rotation follows the other corners of its cell. Those that share no edge with it count this much.
constexpr double far_corner_weight = 0.1;

template <int dim>
auto node_in(std::vector<double> &all, unsigned int place) {
  return Eigen::Map<Eigen::Matrix<double, dim, 1>>(&all[dim * std::size_t{place}]);
}

/// Returns the inverse of a symmetric matrix on its eigenvalues above `least`, and zero on the others.
template <int dim>
Eigen::Matrix<double, dim, dim> inverse_above(const Eigen::Matrix<double, dim, dim> &matrix, double least) {
  Eigen::Matrix3d padded = Eigen::Matrix3d::Zero();
  padded.topLeftCorner<dim, dim>() = matrix;
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(padded);
  const Eigen::Vector3d inverses =
      solver.eigenvalues().unaryExpr([&](double value) { return value > least ? 1 / value : 0.0; });
  padded = solver.eigenvectors() * inverses.asDiagonal() * solver.eigenvectors().transpose();
  return padded.topLeftCorner<dim, dim>();
}

/// A table of nodes holds a number plus one, with a minus sign for an opposite force, or else zero.
CellNumber number_in(double entry) {
  return static_cast<CellNumber>(std::abs(entry) - 1);
}

} // namespace

template <int dim>
Space<dim>::Space(const Geometry<dim> &geometry) : geometry_(geometry), dofs_(geometry.body().owned()) {
  Projections strong;
  const std::vector<double> numbers = number_nodes(strong);
  find_ghost_nodes(numbers);
  halo_.emplace(body().comm(), nodes_, dim);

  for (unsigned int c = 0; c < body().owned(); ++c) {
    for (int dof = 0; dof < dof_count; ++dof) {
      const double entry = numbers[std::size_t{c} * dof_count + dof];
      dofs_[c].places[dof] = entry == 0 ? zero() : nodes_.local(number_in(entry));
      dofs_[c].opposite |= entry < 0 ? 1U << dof : 0;
    }
    if (body()[c].is_solid())
      constrain_forces(c, numbers);
  }
  for (const auto &[cell, projections] : strong)
    tie_rotations(cell, projections);
}

/// Returns the table of the nodes in the dofs of all cells. `strong` gets the owned cells that have a weak
/// rotation.
template <int dim>
std::vector<double> Space<dim>::number_nodes(Projections &strong) {
  using E = Element<dim>;
  std::vector<double> numbers(std::size_t{body().size()} * dof_count);
  unsigned int count = 0;
  for (unsigned int v = 0; v < geometry_.size(); ++v) {
    const Region<dim> region(geometry_, v);
    const std::vector<CellPart> &corners = region.corners();
    const std::vector<Square> projections = region.strong_rotations();
    for (int q = 0; q < static_cast<int>(corners.size()); ++q)
      if (corners[q].cell < body().owned() && projections[region.group(q)] != Square::Identity()) {
        const auto [entry, is_new] = strong.try_emplace(corners[q].cell);
        if (is_new)
          entry->second.fill(Square::Identity());
        entry->second[corners[q].part] = projections[region.group(q)];
      }
    if (!geometry_.owns(v))
      continue;

    const auto entry = [&](int q, int dof) -> double & {
      return numbers[std::size_t{corners[q].cell} * dof_count + dof];
    };
    for (const auto &link : region.links()) {
      entry(link.inner, link.inner_dof) = ++count;
      if (link.outer >= 0 && !geometry_.hangs(corners[link.outer].cell, face_of<dim>(link.outer_dof)))
        entry(link.outer, link.outer_dof) = -static_cast<double>(count);
    }
    for (int q = 0; q < static_cast<int>(corners.size()); ++q)
      entry(q, E::stress_dofs + corners[q].part) = count + 1 + region.group(q);
    for (const Square &projection : projections) {
      if (projection != Square::Identity())
        weak_rotations_.push_back({count, Square::Identity() - projection});
      rotations_.push_back(count++);
    }
    for (int q = 0; q < static_cast<int>(corners.size()) && geometry_.problem().axisymmetric; ++q)
      entry(q, E::face_dofs + corners[q].part) = ++count;
  }

  nodes_ = CellSet::of_owned(body().comm(), count);
  for (double &entry : numbers)
    entry += entry == 0 ? 0 : std::copysign(nodes_.first, entry);
  const Halo halo(body().comm(), body().unknowns().cells(), dof_count);
  halo.accumulate(numbers);
  halo.update(numbers);
  return numbers;
}

template <int dim>
void Space<dim>::find_ghost_nodes(const std::vector<double> &numbers) {
  std::vector<CellNumber> &ghosts = nodes_.ghosts;
  const auto use = [&](unsigned int cell, int dof) {
    if (const double entry = numbers[std::size_t{cell} * dof_count + dof];
        entry != 0 && !nodes_.owns(number_in(entry)))
      ghosts.push_back(number_in(entry));
  };
  for (unsigned int c = 0; c < body().owned(); ++c) {
    for (int dof = 0; dof < dof_count; ++dof)
      use(c, dof);
    for (int f = 0; f < 2 * dim && body()[c].is_solid(); ++f)
      if (geometry_.hangs(c, f)) {
        const CellPart coarse = geometry_.hanging_face(c, f).coarse;
        for_each_face_node<dim>(coarse.part, [&](int /*corner*/, int dof) { use(coarse.cell, dof); });
      }
  }
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
}

template <int dim>
void Space<dim>::constrain(unsigned int cell, int dof, std::vector<Term> terms) {
  sums_.push_back({dofs_[cell].places[dof], std::move(terms)});
  dofs_[cell].places[dof] = zero() + static_cast<unsigned int>(sums_.size());
}

template <int dim>
void Space<dim>::constrain_forces(unsigned int cell, const std::vector<double> &numbers) {
  for (int f = 0; f < 2 * dim; ++f)
    if (geometry_.hangs(cell, f)) {
      const HangingFace<dim> hanging = geometry_.hanging_face(cell, f);
      for_each_face_node<dim>(f, [&](int k, int dof) {
        std::vector<Term> terms;
        for_each_face_node<dim>(hanging.coarse.part, [&](int m, int coarse_dof) {
          const double entry = numbers[std::size_t{hanging.coarse.cell} * dof_count + coarse_dof];
          if (hanging.shares(k, m) != 0)
            terms.push_back({nodes_.local(number_in(entry)), -hanging.shares(k, m) * Square::Identity()});
        });
        constrain(cell, dof, std::move(terms));
      });
    } else if (!body().neighbour(cell, f) && !slide_along_curve(cell, f)) {
      for_each_face_node<dim>(f, [&](int /*corner*/, int dof) {
        if (const Square carried = geometry_.support(cell, dof).carried();
            node(cell, dof) && carried != Square::Identity())
          constrain(cell, dof, {{*node(cell, dof), carried}});
      });
    }
  for (int dof = Element<dim>::face_dofs; dof < Element<dim>::stress_dofs; ++dof)
    if (node(cell, dof))
      constrain(cell, dof, {{*node(cell, dof), Eigen::Matrix<double, dim, 1>::UnitX().asDiagonal()}});
}

/// A force along the normal at one corner of a curved face has a moment about the axis of a pin, which would
/// stick. So on a face without friction, each node stands for a pressure, and the forces are the projection
/// of that pressure times the normal. Returns whether the face is such a one.
template <int dim>
bool Space<dim>::slide_along_curve(unsigned int cell, int face) {
  constexpr double least_turn = 1e-9;
  const BoundaryCondition *condition = geometry_.condition(cell, face);
  if (condition == nullptr ||
      !(condition->spring ? (*condition->spring)[1] == 0 : condition->normal_displacement.has_value()))
    return false;
  const std::vector<CurvedCell::Sample> points = geometry_.shape(cell).face_samples(face);
  if (std::all_of(points.begin(), points.end(), [&](const CurvedCell::Sample &point) {
        return norm(cross(point.normal, points[0].normal)) <=
               least_turn * norm(point.normal) * norm(points[0].normal);
      }))
    return false;

  std::array<std::vector<Term>, 1 << (dim - 1)> terms;
  int own = 0;
  for_each_face_node<dim>(face, [&](int corner, int dof) {
    FaceColumns<dim> moments = FaceColumns<dim>::Zero();
    for (const CurvedCell::Sample &point : points)
      moments += CellGeometry::corner_weight(dim, corner, point.unit) * point.size / norm(point.normal) *
                 to_eigen<dim>(point.normal) * face_shapes<dim>(face, point).transpose();
    const FaceColumns<dim> forces = project_on_face<dim>(face, points, moments);
    const Eigen::Matrix<double, dim, 1> normal = geometry_.support(cell, dof).axes.col(0);
    const double size = normal.dot(forces.col(own++));
    for (std::size_t k = 0; k < terms.size(); ++k)
      terms[k].push_back({node(cell, dof).value(), forces.col(k) / size * normal.transpose()});
  });
  own = 0;
  for_each_face_node<dim>(face,
                          [&](int /*corner*/, int dof) { constrain(cell, dof, std::move(terms[own++])); });
  return true;
}

/// About its weak axes, a corner takes the rotation that fits the strong parts of all corners of the cell
/// best. That keeps rigid rotations exact. A zero would make a plate too stiff, and a free rotation is slow
/// to find.
template <int dim>
void Space<dim>::tie_rotations(unsigned int cell, const std::array<Square, Element<dim>::corners> &strong) {
  constexpr int first = Element<dim>::stress_dofs;
  for (int k = 0; k < Element<dim>::corners; ++k) {
    if (strong[k] == Square::Identity())
      continue;
    const auto weight = [&](int m) { return std::bitset<dim>(k ^ m).count() > 1 ? far_corner_weight : 1; };
    Square sum = Square::Zero();
    for (int m = 0; m < Element<dim>::corners; ++m)
      sum += weight(m) * strong[m];
    const Square fit = (Square::Identity() - strong[k]) * inverse_above<dim>(sum, far_corner_weight / 2);
    std::vector<Term> terms;
    terms.reserve(Element<dim>::corners);
    for (int m = 0; m < Element<dim>::corners; ++m)
      terms.push_back({node(cell, first + m).value(), weight(m) * fit * strong[m]});
    terms[k].weight += strong[k];
    constrain(cell, first + k, std::move(terms));
  }
}

template <int dim>
BlockVector Space<dim>::zeros() const {
  return {{nodes_.owned_indices(dim), body().unknowns().cells().owned_indices(dim)}, body().comm().handle()};
}

template <int dim>
std::optional<unsigned int> Space<dim>::node(unsigned int cell, int dof) const {
  unsigned int place = dofs_[cell].places[dof];
  if (place > zero())
    place = sums_[place - zero() - 1].own;
  return place == zero() ? std::nullopt : std::optional(place);
}

template <int dim>
std::vector<typename Space<dim>::Term> Space<dim>::terms(unsigned int cell, int dof) const {
  const unsigned int place = dofs_[cell].places[dof];
  if (place >= zero())
    return place == zero() ? std::vector<Term>() : sums_[place - zero() - 1].terms;
  return {{place, sign(cell, dof) * Square::Identity()}};
}

template <int dim>
void Space<dim>::spread(const BlockVector &vector, std::vector<double> &all) const {
  assert(vector.block(0).locally_owned_size() == dim * nodes_.owned);
  all.resize(dim * (zero() + 1 + sums_.size()));
  std::copy(vector.block(0).begin(), vector.block(0).end(), all.begin());
  halo_->update(all.data());
  std::fill(all.begin() + dim * std::size_t{zero()}, all.end(), 0);
  for (unsigned int s = 0; s < sums_.size(); ++s)
    for (const Term &term : sums_[s].terms)
      node_in<dim>(all, zero() + 1 + s) += term.weight * node_in<dim>(all, term.node);
}

template <int dim>
typename Space<dim>::Values Space<dim>::values(unsigned int cell, const std::vector<double> &all,
                                               const BlockVector &vector) const {
  geometry_.element(std::min(cell + 1, body().size() - 1)).prefetch();
  Values result;
  const auto put = [&](int dof, const double *from, double factor) {
    result.col(dof).template head<2>() = factor * Eigen::Vector2d::Map(from);
    if constexpr (dim == 3)
      result.col(dof).template tail<2>() = Eigen::Vector2d(factor * from[2], 0);
  };
  for (int dof = 0; dof < dof_count; ++dof)
    put(dof, &all[dim * std::size_t{dofs_[cell].places[dof]}], sign(cell, dof));
  put(dof_count, vector.block(1).begin() + dim * cell, 1);
  return result;
}

template <int dim>
void Space<dim>::assemble(const std::function<Values(unsigned int cell)> &part, BlockVector &sum) const {
  std::vector<double> &all = scratch_;
  all.assign(dim * (zero() + 1 + sums_.size()), 0);
  for (unsigned int c = 0; c < body().owned(); ++c) {
    const Values own = body()[c].is_solid() ? part(c) : Values::Zero();
    for (int dof = 0; dof < dof_count; ++dof)
      node_in<dim>(all, dofs_[c].places[dof]) += sign(c, dof) * own.col(dof).template head<dim>();
    std::copy_n(own.col(dof_count).data(), dim, sum.block(1).begin() + dim * c);
  }
  for (unsigned int s = 0; s < sums_.size(); ++s)
    for (const Term &term : sums_[s].terms)
      node_in<dim>(all, term.node) += term.weight.transpose() * node_in<dim>(all, zero() + 1 + s);
  all.resize(dim * std::size_t{zero()});
  halo_->accumulate(all);
  std::copy_n(all.begin(), dim * std::size_t{nodes_.owned}, sum.block(0).begin());
}

template <int dim>
BlockVector Space<dim>::interpolate(const std::function<Values(unsigned int cell)> &values) const {
  BlockVector vector = zeros();
  std::vector<double> sums(dim * std::size_t{zero()});
  std::vector<double> counts(sums.size());
  for (unsigned int c = 0; c < body().owned(); ++c) {
    const Values own = body()[c].is_solid() ? values(c) : Values::Zero();
    for (int dof = 0; dof < dof_count; ++dof)
      if (const auto place = node(c, dof)) {
        node_in<dim>(sums, *place) += sign(c, dof) * own.col(dof).template head<dim>();
        node_in<dim>(counts, *place).array() += 1;
      }
    std::copy_n(own.col(dof_count).data(), dim, vector.block(1).begin() + dim * c);
  }
  halo_->accumulate(sums);
  halo_->accumulate(counts);
  std::transform(sums.begin(), sums.begin() + dim * nodes_.owned, counts.begin(), vector.block(0).begin(),
                 std::divides());
  return vector;
}

template class Space<2>;
template class Space<3>;

} // namespace isochor::triangulation::second_order
