#include "isochor/grid/results/solution.h"

#include "isochor/base/quadrature.h"

#include <cmath>

namespace isochor::grid {
namespace {

/// This class integrates the squared norms of one exact field and of its difference from a piecewise
/// constant, over rows of segments along x. A segment is a cell, or with `parts` = 2 a subcell.
class ErrorIntegral {
public:
  ErrorIntegral(const Body &body, const ExactSolution &exact, ExactField field, int parts, int components)
      : body_(body), mesh_(body.mesh()), parts_(parts), components_(components),
        segments_(static_cast<std::size_t>(parts) * mesh_.owned().extent(0)),
        discrete_(components * segments_) {
    // The points are ordered by their place in a segment first, so that loops over the segments vectorize.
    std::vector<double> x;
    for (int g = 0; g < order; ++g)
      for (std::size_t segment = 0; segment < segments_; ++segment)
        x.push_back(point(0, parts * mesh_.owned().lower[0] + static_cast<int>(segment), g));
    evaluate_ = exact.along_x(field, x);
  }

  bool is_known() const { return static_cast<bool>(evaluate_); }

  /// Returns the discrete value in the current row; `segment` counts from the lower side of the box.
  double &at(int segment, int component) {
    return discrete_[component * segments_ + (segment - parts_ * mesh_.owned().lower[0])];
  }

  /// Adds the current row, which is number (j, k) of the segments.
  void add_row(int j, int k) {
    const bool plane = mesh_.dim() == 2;
    errors_.assign(segments_, 0);
    norms_.assign(segments_, 0);
    for_each_index(Box{{}, {1, order, plane ? 1 : order}}, [&](const Index &g) {
      evaluate_(point(1, j, g[1]), plane ? 0 : point(2, k, g[2]), exact_);
      for (int c = 0; c < components_; ++c)
        add_line(rule_.weights[g[1]] * (plane ? 1 : rule_.weights[g[2]]), &exact_[c * order * segments_],
                 &discrete_[c * segments_], errors_.data(), norms_.data());
    });
    for (std::size_t segment = 0; segment < segments_; ++segment) {
      const Index cell{mesh_.owned().lower[0] + static_cast<int>(segment) / parts_, j / parts_, k / parts_};
      if (body_.is_solid(cell)) {
        error_ += mesh_.volume(cell) * errors_[segment];
        norm_ += mesh_.volume(cell) * norms_[segment];
      }
    }
  }

  SquaredNorms norms() const { return {norm_, error_}; }

private:
  static constexpr int order = 3;

  double point(int direction, int segment, int g) const {
    const int cell = segment / parts_;
    return mesh_.nodes(direction)[cell] +
           mesh_.width(direction, cell) * (segment % parts_ + rule_.points[g]) / parts_;
  }

  void add_line(double weight, const double *exact, const double *discrete, double *__restrict errors,
                double *__restrict norms) const {
    const Point weights{weight * rule_.weights[0], weight * rule_.weights[1], weight * rule_.weights[2]};
    for (std::size_t segment = 0, n = segments_; segment < n; ++segment)
      for (int g = 0; g < order; ++g) {
        const double value = exact[g * n + segment];
        errors[segment] += weights[g] * (value - discrete[segment]) * (value - discrete[segment]);
        norms[segment] += weights[g] * value * value;
      }
  }

  const Body &body_;
  const Mesh &mesh_;
  GaussRule rule_{order};
  int parts_;
  int components_;
  std::size_t segments_;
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
      for (int segment = 0; segment < 2 * owned.extent(0); ++segment) {
        const RegionState &state = states[(segment + 1) / 2];
        const int q = 2 * row + 1 - segment % 2;
        const Tensor sigma = state.stress(q);
        const Point gamma = solution.rotation(state, q, start + Index{segment / 2, 0, 0});
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < dim; ++j)
            stress.at(2 * first[0] + segment, i * dim + j) = sigma[i][j];
        for (int axis = first_axis; axis < 3; ++axis)
          rotation.at(2 * first[0] + segment, axis - first_axis) = gamma[axis];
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

std::map<std::string, double> Solution::errors(const ExactSolution &exact) const {
  const int dim = mesh().dim();
  ErrorIntegral stress(body(), exact, ExactField::stress, 2, dim * dim);
  ErrorIntegral rotation(body(), exact, ExactField::rotation, 2, dim == 2 ? 1 : 3);
  ErrorIntegral divergence(body(), exact, ExactField::divergence, 1, dim);
  ErrorIntegral displacement(body(), exact, ExactField::displacement, 1, dim);
  mesh().comm().agree_on_failure([&] {
    CellVectors net_forces(body());
    integrate_subcells(*this, stress, rotation, net_forces);
    integrate_cells(mesh(), divergence,
                    [&](const Index &cell, int i) { return net_forces[cell][i] / mesh().volume(cell); });
    integrate_cells(mesh(), displacement, [&](const Index &cell, int i) { return displacement_[cell][i]; });
  });

  return relative_errors({{ExactField::stress, stress.norms()},
                          {ExactField::divergence, divergence.norms()},
                          {ExactField::displacement, displacement.norms()},
                          {ExactField::rotation, rotation.norms()}},
                         mesh().comm());
}

} // namespace isochor::grid
