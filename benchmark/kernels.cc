#include "benchmark.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/base/stopwatch.h"
#include "isochor/grid/discretization/assembled_operator.h"
#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/coarse/spline_space.h"
#include "isochor/grid/solver/smoothing/strided_smoother.h"

#include <nlohmann/json.hpp>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *,
                       const double *, const int *, const double *, const int *, const double *, double *,
                       const int *);

namespace isochor::benchmark {
namespace {

/// The best of several runs, with all ranks at work.
double best_seconds(const Communicator &comm, const std::function<void()> &work) {
  double best = HUGE_VAL;
  for (int run = 0; run < 10; ++run) {
    comm.barrier();
    const Stopwatch watch;
    work();
    best = std::min(best, comm.max(watch.seconds()));
  }
  return best;
}

double gemm_rate(const Communicator &comm) {
  constexpr int n = 1200;
  const std::vector<double> a(std::size_t{n} * n, 1.0);
  std::vector<double> c(a.size());
  const double one = 1;
  return comm.size() * 2.0 * n * n * n / best_seconds(comm, [&] {
           dgemm_("N", "N", &n, &n, &n, &one, a.data(), &n, a.data(), &n, &one, c.data(), &n);
         });
}

/// Of y += a x on arrays far beyond any cache.
double memory_bandwidth(const Communicator &comm) {
  const AlignedVector<double> x(std::size_t{1} << 26, 1.0);
  AlignedVector<double> y = x;
  return comm.size() * 24.0 * static_cast<double>(x.size()) / best_seconds(comm, [&] {
           std::transform(x.begin(), x.end(), y.begin(), y.begin(),
                          [](double a, double b) { return b + 0.5 * a; });
         });
}

} // namespace

nlohmann::json measure_kernels(const GridSystem &system) {
  const Mesh &mesh = system.mesh;
  const Communicator &comm = mesh.comm();
  if (mesh.dim() != 3)
    throw InputError({system.input.problem.file, 0, "Dimension"}, "the operation counts are those of 3D");
  const auto cells = static_cast<double>(mesh.cells().size());
  nlohmann::json result{
      {"lanes", simd_lanes()}, {"gemm_rate", gemm_rate(comm)}, {"bandwidth", memory_bandwidth(comm)}};
  // Operations and the least memory traffic are counted per cell, for uniform material away from the
  // boundary.
  const auto measure = [&](const char *name, double operations, double bytes,
                           const std::function<void()> &work) {
    result["kernels"].push_back({{"name", name},
                                 {"seconds", best_seconds(comm, work)},
                                 {"operations", operations * cells},
                                 {"bytes", bytes * cells}});
  };

  const MatrixFreeOperator op(system.regions);
  Field x = system.right_hand_side();
  Field y = x;
  Field r = x;
  // Two transforms, the parity blocks, the volumetric term, and the sums into the result.
  measure("matrix-free product", 2 * 72 + 2 * 57 + 13 + 36, 52, [&] { op.apply(x, y); });

  const auto stencils = std::make_shared<const StencilMatrix>(assemble_cell_stencils(system.regions));
  const Numbering numbering = number_rows(*stencils, mesh.layout());
  const SparseMatrix matrix(comm, numbering.range(), numbering.range(), stencil_rows(*stencils, numbering));
  const std::vector<double> values = numbering.gather(x);
  measure("Trilinos product, one matrix", 2 * 153, 12 * 153 + 60, [&] { matrix.times(values); });
  const AssembledOperator assembled(system.regions);
  measure("Trilinos product, split form", 2 * (153 + 48), 12 * (153 + 48) + 60,
          [&] { assembled.apply(x, y); });

  // A patch for every eighth cell: eight 24 x 24 blocks, two transforms, 728 3 x 3 links, and the scatter.
  const StridedSmoother smoother(op, stencils, mesh.layout(), 4);
  measure("patch sweep", (2 * (8 * 576 + 728 * 9) + 1152 + 840) / 8.0, 96,
          [&] { smoother.forward(x, y, r); });

  SplineSpace splines = SplineSpace::of_cells(3);
  for (int j = 0; j < 3; ++j)
    splines.axes[j] = Axis::uniform(mesh.cells().upper[j], 4, 2, false);
  const TensorTransfer transfer = spline_transfer(mesh, SplineSpace::of_cells(3), splines);
  Field coarse(transfer.footprint(mesh.owned()), {}, 3);
  measure("spline restriction and prolongation", 2 * 14 * (1 + 0.25 + 0.0625), 72, [&] {
    transfer.restrict_to(x, coarse);
    transfer.prolong_add(coarse, y);
  });
  return result;
}

} // namespace isochor::benchmark
