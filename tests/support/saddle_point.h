#pragma once

#include "support/cases.h"

#include <Eigen/SparseLU>

namespace isochor::test {

/// Fu and Zhong's mixed system for stress, displacement and rotation, assembled subcell by subcell and solved
/// without elimination. Data must be linear, so that their means are their values at the centres.
class SaddlePoint {
public:
  explicit SaddlePoint(const Problem &problem) : problem_(problem) {
    for_each_index(cells_of(problem), [&](const Index &cell) {
      for (int q = 0; q < 1 << problem.dim && is_solid(cell); ++q) {
        add_compliance_and_symmetry(cell, cell + corner_offset(q));
        add_equilibrium(cell, cell + corner_offset(q));
      }
    });
    if (problem.materials.back().is_void())
      add_springs();
    solve();
  }

  double displacement(const Index &cell, int i) { return solution_[displacement_number(cell, i)]; }
  double stress(const Index &cell, const Index &v, int i, int j) {
    return solution_[stress_number(cell, v, i, j)];
  }
  double rotation(const Index &cell, const Index &v, int axis) {
    return rotation_weight(cell) * solution_[rotation_number(cell, v, axis)];
  }

private:
  enum Kind { of_stress, of_displacement, of_rotation };

  int number(Kind kind, const Index &a, const Index &b, int i, int j) {
    const auto [entry, is_new] = numbers_.try_emplace({kind, a[0], a[1], a[2], b[0], b[1], b[2], i, j},
                                                      static_cast<int>(kinds_.size()));
    if (is_new)
      kinds_.push_back(kind);
    return entry->second;
  }

  /// The two cells of a subface share its traction.
  int stress_number(Index cell, const Index &v, int i, int j) {
    cell[j] = v[j];
    return number(of_stress, cell, v, i, j);
  }
  int displacement_number(const Index &cell, int i) { return number(of_displacement, cell, {}, i, 0); }
  int rotation_number(const Index &cell, const Index &v, int axis) {
    return number(of_rotation, v, {}, axis,
                  problem_.rotation == RotationSpace::per_material ? material(cell) : 0);
  }

  int material(const Index &cell) const { return material_at(problem_, centre_of(problem_, cell)); }
  Lame lame(const Index &cell) const {
    return problem_.materials[material(cell)].lame(centre_of(problem_, cell));
  }
  bool is_solid(const Index &cell) const {
    return cells_of(problem_).contains(cell) && !problem_.materials[material(cell)].is_void();
  }
  double rotation_weight(const Index &cell) const {
    return problem_.rotation == RotationSpace::weighted ? 1 / (2 * lame(cell).mu) : 1;
  }
  double subcell_volume(const Index &cell) const { return volume_of(problem_, cell) / (1 << problem_.dim); }

  void add_pair(int row, int column, double value) {
    entries_.emplace_back(row, column, value);
    entries_.emplace_back(column, row, value);
  }

  void add_compliance_and_symmetry(const Index &cell, const Index &v) {
    const int dim = problem_.dim;
    const auto [lambda, mu] = lame(cell);
    const double volume = subcell_volume(cell);
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j) {
        const int own = stress_number(cell, v, i, j);
        entries_.emplace_back(own, own, volume / (2 * mu));
        entries_.emplace_back(stress_number(cell, v, i, i), stress_number(cell, v, j, j),
                              -volume / (2 * mu) * lambda / (dim * lambda + 2 * mu));
        if (i != j)
          add_pair(own, rotation_number(cell, v, 3 - i - j),
                   (i == (j + 1) % 3 ? volume : -volume) * rotation_weight(cell));
      }
  }

  BoundaryCondition condition_at(int side, const Point &x) const {
    BoundaryCondition found;
    for (const BoundaryCondition &condition : problem_.boundary_conditions)
      if (condition.sides[side] && (!condition.region || (*condition.region)(x) != 0))
        found = condition;
    return found;
  }

  void add_equilibrium(const Index &cell, const Index &v) {
    for (int j = 0; j < problem_.dim; ++j) {
      load_[displacement_number(cell, j)] -=
          subcell_volume(cell) * problem_.body_force[j](centre_of(problem_, cell));
      const int normal = v[j] > cell[j] ? 1 : -1;
      const double area = 2 * subcell_volume(cell) / width_of(problem_, cell, j);
      Index beyond = cell;
      beyond[j] += normal;
      Point x = centre_of(problem_, cell);
      x[j] = problem_.nodes[j][v[j]];
      const BoundaryCondition condition = cells_of(problem_).contains(beyond)
                                              ? BoundaryCondition{}
                                              : condition_at(2 * j + (normal > 0 ? 1 : 0), x);
      for (int i = 0; i < problem_.dim; ++i) {
        const int own = stress_number(cell, v, i, j);
        add_pair(own, displacement_number(cell, i), normal * area);
        if (const std::optional<ScalarField> &given = condition.displacement[i])
          load_[own] = normal * area * (*given)(x);
        else if (!is_solid(beyond))
          prescribed_[own] = normal * condition.traction[i](x) - (i == j ? condition.pressure(x) : 0);
      }
    }
  }

  /// Not in the paper: with void, a rotation next to a free face gets 1e-10 of its stiffness as a spring.
  void add_springs() {
    Eigen::SparseMatrix<double> matrix(kinds_.size(), kinds_.size());
    matrix.setFromTriplets(entries_.begin(), entries_.end());
    std::map<std::array<int, 4>, std::map<int, double>> stiffness; // per vertex and axis
    std::set<std::array<int, 4>> at_free_face;
    for (const auto &[key, rotation] : numbers_)
      for (Eigen::SparseMatrix<double>::InnerIterator c(matrix, rotation); c && key[0] == of_rotation; ++c)
        if (const std::array<int, 4> place{key[1], key[2], key[3], key[7]}; prescribed_.count(c.index()) != 0)
          at_free_face.insert(place);
        else
          stiffness[place][rotation] += c.value() * c.value() / matrix.coeff(c.index(), c.index());
    for (const auto &place : at_free_face)
      for (const auto &[rotation, value] : stiffness[place])
        entries_.emplace_back(rotation, rotation, -1e-10 * value);
  }

  /// Symmetry constraints on prescribed stresses alone are dropped. Others may depend on each other, so the
  /// factors are of a matrix with a small rotation block, whose effect iterative refinement removes.
  void solve() {
    const int size = static_cast<int>(kinds_.size());
    std::vector<bool> has_unknown(size);
    for (const auto &entry : entries_)
      if (prescribed_.count(entry.col()) == 0)
        has_unknown[entry.row()] = true;
    for (int row = 0; row < size; ++row)
      if (kinds_[row] == of_rotation && !has_unknown[row])
        prescribed_[row] = 0;

    std::vector<Eigen::Triplet<double>> kept;
    for (const auto &entry : entries_)
      if (prescribed_.count(entry.row()) == 0)
        kept.push_back(entry);
    Eigen::VectorXd right(size);
    for (int row = 0; row < size; ++row) {
      const bool given = prescribed_.count(row) != 0;
      right[row] = given ? prescribed_[row] : load_[row];
      if (given)
        kept.emplace_back(row, row, 1);
    }
    Eigen::SparseMatrix<double> matrix(size, size);
    matrix.setFromTriplets(kept.begin(), kept.end());
    for (int row = 0; row < size; ++row)
      if (kinds_[row] == of_rotation)
        kept.emplace_back(row, row, -1e-14);
    Eigen::SparseMatrix<double> regular(size, size);
    regular.setFromTriplets(kept.begin(), kept.end());

    const Eigen::SparseLU<Eigen::SparseMatrix<double>> factors(regular);
    solution_ = Eigen::VectorXd::Zero(size);
    for (int round = 0; round < 8; ++round)
      solution_ += factors.solve(Eigen::VectorXd(right - matrix * solution_));
    EXPECT_LT((right - matrix * solution_).norm(), 1e-12 * right.norm());
  }

  const Problem &problem_;
  std::map<std::array<int, 9>, int> numbers_;
  std::vector<Kind> kinds_;
  std::vector<Eigen::Triplet<double>> entries_;
  std::map<int, double> load_;
  std::map<int, double> prescribed_;
  Eigen::VectorXd solution_;
};

} // namespace isochor::test
