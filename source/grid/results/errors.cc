#include "isochor/grid/results/errors.h"

#include "isochor/base/quadrature.h"

#include <cmath>

namespace isochor::grid {
namespace {

/// The squared norms of one exact field and of its difference from a piecewise constant, summed over rows of
/// pieces along x. A piece is a cell, or with `parts` = 2 a subcell.
class ErrorIntegral {
public:
  ErrorIntegral(const Body &body, const ExactSolution &exact, ExactField field, int parts, int components)
      : body_(body), mesh_(body.mesh()), parts_(parts), components_(components),
        pieces_(static_cast<std::size_t>(parts) * mesh_.owned().extent(0)), discrete_(components * pieces_) {
    // The points are ordered by their place in a piece first, so that loops over the pieces vectorize.
    std::vector<double> x;
    for (int g = 0; g < order; ++g)
      for (std::size_t piece = 0; piece < pieces_; ++piece)
        x.push_back(point(0, parts * mesh_.owned().lower[0] + static_cast<int>(piece), g));
    evaluate_ = exact.along_x(field, x);
  }

  bool is_known() const { return static_cast<bool>(evaluate_); }

  /// The discrete value in the current row; `piece` counts from the lower side of the box.
  double &at(int piece, int component) {
    return discrete_[component * pieces_ + (piece - parts_ * mesh_.owned().lower[0])];
  }

  /// Adds the current row, which is number (j, k) of the pieces.
  void add_row(int j, int k) {
    const bool plane = mesh_.dim() == 2;
    errors_.assign(pieces_, 0);
    norms_.assign(pieces_, 0);
    for_each_index(Box{{}, {1, order, plane ? 1 : order}}, [&](const Index &g) {
      evaluate_(point(1, j, g[1]), plane ? 0 : point(2, k, g[2]), exact_);
      for (int c = 0; c < components_; ++c)
        add_line(rule_.weights[g[1]] * (plane ? 1 : rule_.weights[g[2]]), &exact_[c * order * pieces_],
                 &discrete_[c * pieces_], errors_.data(), norms_.data());
    });
    for (std::size_t piece = 0; piece < pieces_; ++piece) {
      const Index cell{mesh_.owned().lower[0] + static_cast<int>(piece) / parts_, j / parts_, k / parts_};
      if (body_.is_solid(cell)) {
        error_ += mesh_.volume(cell) * errors_[piece];
        norm_ += mesh_.volume(cell) * norms_[piece];
      }
    }
  }

  SquaredNorms norms() const { return {norm_, error_}; }

private:
  static constexpr int order = 3;

  double point(int direction, int piece, int g) const {
    const int cell = piece / parts_;
    return mesh_.nodes(direction)[cell] +
           mesh_.width(direction, cell) * (piece % parts_ + rule_.points[g]) / parts_;
  }

  void add_line(double weight, const double *exact, const double *discrete, double *__restrict errors,
                double *__restrict norms) const {
    const Point weights{weight * rule_.weights[0], weight * rule_.weights[1], weight * rule_.weights[2]};
    for (std::size_t piece = 0, n = pieces_; piece < n; ++piece)
      for (int g = 0; g < order; ++g) {
        const double value = exact[g * n + piece];
        errors[piece] += weights[g] * (value - discrete[piece]) * (value - discrete[piece]);
        norms[piece] += weights[g] * value * value;
      }
  }

  const Body &body_;
  const Mesh &mesh_;
  GaussRule rule_{order};
  int parts_;
  int components_;
  std::size_t pieces_;
  ExactSolution::LineEvaluator evaluate_;
  std::vector<double> discrete_, exact_, errors_, norms_;
  double error_ = 0;
  double norm_ = 0;
};

/// Integrates stress and rotation, and sums the `net_forces` on the cells.
void integrate_subcells(const Solution &solution, ErrorIntegral &stress, ErrorIntegral &rotation,
                        CellVectors &net_forces) {
  const Mesh &mesh = solution.mesh();
  const int dim = mesh.dim();
  const int first_axis = dim == 2 ? 2 : 0;
  const Box &owned = mesh.owned();
  Recovery recovery = solution.recovery();
  std::vector<RegionState> states(owned.extent(0) + 1);
  for_each_row(mesh.vertices_of(owned), [&](const Index &first) {
    for (int v = 0; v <= owned.extent(0); ++v) {
      recovery.evaluate(first + Index{v, 0, 0}, states[v]);
      recovery.add_net_forces(first + Index{v, 0, 0}, states[v], net_forces);
    }
    for (int row = 0; row < 1 << (dim - 1); ++row) {
      const Index start = recovery.regions().cell_at(first, 2 * row + 1);
      if (!owned.contains(start))
        continue;
      for (int piece = 0; piece < 2 * owned.extent(0); ++piece) {
        const RegionState &state = states[(piece + 1) / 2];
        const int q = 2 * row + 1 - piece % 2;
        const Tensor sigma = state.stress(q);
        const Point gamma = solution.rotation(state, q, start + Index{piece / 2, 0, 0});
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < dim; ++j)
            stress.at(2 * first[0] + piece, i * dim + j) = sigma[i][j];
        for (int axis = first_axis; axis < 3; ++axis)
          rotation.at(2 * first[0] + piece, axis - first_axis) = gamma[axis];
      }
      for (ErrorIntegral *integral : {&stress, &rotation})
        if (integral->is_known())
          integral->add_row(2 * first[1] - 1 + row % 2, dim == 3 ? 2 * first[2] - 1 + row / 2 : 0);
    }
  });
}

template <typename Value>
void integrate_cells(const Mesh &mesh, ErrorIntegral &integral, const Value &value) {
  if (integral.is_known())
    for_each_row(mesh.owned(), [&](const Index &first) {
      for (Index cell = first; cell[0] < mesh.owned().upper[0]; ++cell[0])
        for (int i = 0; i < mesh.dim(); ++i)
          integral.at(cell[0], i) = value(cell, i);
      integral.add_row(first[1], first[2]);
    });
}

} // namespace

std::map<std::string, double> relative_errors(const Solution &solution, const ExactSolution &exact) {
  const Body &body = solution.body();
  const Mesh &mesh = solution.mesh();
  const int dim = mesh.dim();
  ErrorIntegral stress(body, exact, ExactField::stress, 2, dim * dim);
  ErrorIntegral rotation(body, exact, ExactField::rotation, 2, dim == 2 ? 1 : 3);
  ErrorIntegral divergence(body, exact, ExactField::divergence, 1, dim);
  ErrorIntegral displacement(body, exact, ExactField::displacement, 1, dim);
  mesh.comm().agree_on_failure([&] {
    CellVectors net_forces(body);
    integrate_subcells(solution, stress, rotation, net_forces);
    integrate_cells(mesh, divergence,
                    [&](const Index &cell, int i) { return net_forces[cell][i] / mesh.volume(cell); });
    integrate_cells(mesh, displacement,
                    [&](const Index &cell, int i) { return solution.displacement(cell)[i]; });
  });

  return isochor::relative_errors({{ExactField::stress, stress.norms()},
                                   {ExactField::divergence, divergence.norms()},
                                   {ExactField::displacement, displacement.norms()},
                                   {ExactField::rotation, rotation.norms()}},
                                  mesh.comm());
}

} // namespace isochor::grid
