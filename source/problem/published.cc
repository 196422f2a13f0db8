// The tables are those of Shubin Fu and Xiang Zhong, "A Kernel-Aware Two-Grid Preconditioner for
// Cell-Centered Nearly Incompressible Elasticity", Section 5.

#include "isochor/problem/published.h"

namespace isochor {
namespace {

constexpr std::array published_ratios{1e0, 1e2, 1e4, 1e6, 1e8};
constexpr std::array published_fields{"stress", "divergence", "displacement", "rotation"};

/// This is one grid of one problem. A zero stands for a figure that the paper lacks.
struct PublishedRow {
  Benchmark benchmark;
  std::size_t cells;
  std::array<double, 4> errors; ///< at the last of the ratios
  std::array<int, 5> two_grid;
  std::array<int, 5> displacement_only;
};

// clang-format off
constexpr std::array<PublishedRow, 19> published_rows{{
    {Benchmark::smooth_2d,       32, {4.01e-2, 4.01e-2, 4.02e-2, 4.37e-2}, {11, 19, 19, 15, 15}, {}},
    {Benchmark::smooth_2d,       64, {2.00e-2, 2.00e-2, 2.01e-2, 2.10e-2}, {13, 22, 23, 22, 20}, {}},
    {Benchmark::smooth_2d,      128, {1.00e-2, 1.00e-2, 1.00e-2, 1.03e-2}, {14, 25, 25, 29, 28}, {14, 27, 82, 190, 197}},
    {Benchmark::smooth_2d,      256, {5.01e-3, 5.01e-3, 5.01e-3, 5.07e-3}, {15, 27, 26, 27, 28}, {}},
    {Benchmark::smooth_2d,      512, {2.50e-3, 2.50e-3, 2.51e-3, 2.52e-3}, {15, 27, 28, 30, 28}, {}},
    {Benchmark::inclusion_2d,    24, {1.64e-1, 1.60e-1, 1.67e-1, 1.94e-1}, {12, 14, 17, 21, 14}, {}},
    {Benchmark::inclusion_2d,    48, {8.06e-2, 8.01e-2, 8.10e-2, 8.85e-2}, {16, 22, 24, 34, 23}, {}},
    {Benchmark::inclusion_2d,    96, {4.01e-2, 4.01e-2, 4.02e-2, 4.21e-2}, {17, 26, 28, 33, 35}, {16, 48, 115, 239, 350}},
    {Benchmark::inclusion_2d,   192, {2.00e-2, 2.00e-2, 2.01e-2, 2.05e-2}, {19, 27, 31, 43, 42}, {}},
    {Benchmark::oscillatory_3d,  16, {3.26e-1, 2.92e-1, 3.35e-1, 3.62e-1}, { 6, 13, 15, 12, 10}, {}},
    {Benchmark::oscillatory_3d,  32, {1.51e-1, 1.47e-1, 1.53e-1, 1.64e-1}, {10, 22, 29, 22, 16}, {}},
    {Benchmark::oscillatory_3d,  64, {7.41e-2, 7.36e-2, 7.44e-2, 7.72e-2}, {12, 28, 35, 30, 23}, {12, 27, 92, 159, 135}},
    {Benchmark::oscillatory_3d, 128, {3.69e-2, 3.68e-2, 3.69e-2, 3.76e-2}, {14, 32, 42, 34, 26}, {}},
    {Benchmark::oscillatory_3d, 256, {1.84e-2, 1.84e-2, 1.84e-2, 1.86e-2}, {15, 34, 49, 36, 29}, {}},
    {Benchmark::boundary_3d,     16, {9.93e-2, 9.53e-2, 9.86e-2, 0},       { 7, 15, 20, 14, 12}, {}},
    {Benchmark::boundary_3d,     32, {4.92e-2, 4.77e-2, 4.81e-2, 0},       { 9, 21, 27, 21, 15}, {}},
    {Benchmark::boundary_3d,     64, {2.46e-2, 2.38e-2, 2.40e-2, 0},       {11, 25, 32, 25, 17}, {11, 23, 73, 144, 98}},
    {Benchmark::boundary_3d,    128, {1.23e-2, 1.19e-2, 1.20e-2, 0},       {12, 26, 37, 29, 20}, {}},
    {Benchmark::boundary_3d,    256, {6.14e-3, 5.96e-3, 6.11e-3, 0},       {12, 28, 39, 25, 21}, {}}}};
// clang-format on

bool is_published_discretization(const Problem &problem, const PublishedRow &row) {
  constexpr double rounding = 1e-12;
  bool is_same = problem.benchmark == row.benchmark && !problem.mesh && problem.order == 1 &&
                 problem.load_quadrature == 1 &&
                 (row.benchmark != Benchmark::inclusion_2d || problem.rotation == RotationSpace::weighted);
  for (int j = 0; j < problem.dim && is_same; ++j) {
    is_same = problem.nodes[j].size() == row.cells + 1;
    for (std::size_t i = 0; i <= row.cells && is_same; ++i)
      is_same =
          std::abs(problem.nodes[j][i] - static_cast<double>(i) / static_cast<double>(row.cells)) < rounding;
  }
  return is_same;
}

/// The defaults of the two-grid method and of the criterion `residual` are the paper's.
bool is_published_solver(const SolverSettings &settings, int dim) {
  constexpr double tolerance = 1e-7;
  const SolverSettings paper;
  return settings.criterion == StoppingCriterion::residual &&
         settings.tolerance.value_or(tolerance) == tolerance &&
         settings.coarsening_ratio() == paper.coarsening_ratio() &&
         settings.patch_cells(dim) == paper.patch_cells(dim) &&
         settings.patch_damping(dim) == paper.patch_damping(dim);
}

} // namespace

PublishedFigures published_figures(const Case &input) {
  const Problem &problem = input.problem;
  const auto *row = std::find_if(published_rows.begin(), published_rows.end(), [&](const PublishedRow &own) {
    return is_published_discretization(problem, own);
  });
  if (row == published_rows.end())
    return {};
  const Lame lame = problem.materials.front().lame({});
  const auto *ratio = std::find_if(published_ratios.begin(), published_ratios.end(), [&](double own) {
    return std::abs(lame.lambda / lame.mu / own - 1) < 1e-9;
  });
  PublishedFigures figures;
  for (std::size_t k = 0; k < row->errors.size() && ratio == &published_ratios.back(); ++k)
    if (row->errors[k] > 0)
      figures.errors[published_fields[k]] = row->errors[k];
  const PreconditionerKind method = input.solver.preconditioner;
  if (ratio != published_ratios.end() && is_published_solver(input.solver, problem.dim) &&
      (method == PreconditionerKind::two_grid || method == PreconditionerKind::displacement_only))
    if (const int count = (method == PreconditionerKind::two_grid
                               ? row->two_grid
                               : row->displacement_only)[ratio - published_ratios.begin()];
        count > 0)
      figures.iterations = count;
  return figures;
}

} // namespace isochor
