#include "isochor/grid/results/periodic_energies.h"

#include "isochor/grid/discretization/recovery.h"
#include "isochor/scheme/tensors.h"

namespace isochor::grid {
namespace {

/// A stiffness counts as zero below this fraction of the smallest shear modulus.
constexpr double vanishing_stiffness = 1e-3;

/// Adds `count` times the integral of the stress over a region, under the displacement of `strain`.
void add_affine_stress(int dim, const RegionDescription &region, const VertexEquations &equations,
                       const Tensor &strain, double count, Tensor &sum) {
  SubfaceValues jumps{};
  Point spans{};
  for (int j = 0; j < dim; ++j) {
    spans[j] = (region.widths[j][0] + region.widths[j][1]) / 2;
    jumps[j].fill(spans[j] * strain[j]);
  }
  RegionState state;
  equations.solve(jumps, nullptr, state);
  for (int j = 0; j < dim; ++j)
    for (int f = 0; f < 1 << (dim - 1); ++f) {
      double volume = count;
      for (int k = 0; k < dim; ++k)
        volume *= k == j ? spans[j] : region.widths[k][subcell_below(f, j) >> k & 1] / 2;
      sum[j] += volume * state.traction[j][f];
    }
}

/// Row j is the force across the sides normal to j, times their distance.
Tensor side_moments(const RegionTable &regions, const Load &load, const CellVectors &displacement) {
  const Mesh &mesh = regions.mesh();
  const int dim = mesh.dim();
  Recovery recovery(regions, load, &displacement);
  RegionState state;
  Tensor moments{};
  for (int j = 0; j < dim; ++j) {
    Box side = mesh.cells();
    side.upper[j] = 1;
    for_each_index(side.intersection(mesh.owned()), [&](const Index &v) {
      recovery.evaluate(v, state);
      for (int f = 0; f < 1 << (dim - 1); ++f) {
        const Index cell = regions.cell_at(v, subcell_below(f, j));
        const double area = mesh.volume(cell) / mesh.width(j, cell[j]) / (1 << (dim - 1));
        moments[j] += mesh.length(j) * area * state.traction[j][f];
      }
    });
  }
  mesh.comm().sum({&moments[0], &moments[1], &moments[2]});
  return moments;
}

double contraction(const Tensor &a, const Tensor &b) {
  return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}

} // namespace

PeriodicEnergies::PeriodicEnergies(const RegionTable &regions) : regions_(regions) {
  const Mesh &mesh = regions.mesh();
  std::vector<double> counts(regions.size());
  for_each_index(mesh.owned(), [&](const Index &v) { ++counts[regions.ids()[v]]; });
  for (Id id = 1; id < regions.size(); ++id) {
    if (counts[id] == 0)
      continue;
    const RegionDescription region = regions.description(id);
    const std::unique_ptr<VertexEquations> equations = make_equations(mesh.dim(), region);
    for (std::size_t e = 0; e < symmetric_entries.size(); ++e)
      if (const auto [a, b] = symmetric_entries[e]; b < mesh.dim()) {
        Tensor strain{};
        strain[a][b] = strain[b][a] = 1;
        add_affine_stress(mesh.dim(), region, *equations, strain, counts[id], affine_stresses_[e]);
      }
  }
  for (Tensor &stress : affine_stresses_)
    mesh.comm().sum({&stress[0], &stress[1], &stress[2]});
}

/// The engineering constants of rubber are differences of entries of the size of λ. So the tolerance is
/// relative to the share of an entry that μ may have.
EnergyGoal PeriodicEnergies::goal(const Tensor &strain) const {
  const Mesh &mesh = regions_.mesh();
  double start = 0;
  for (std::size_t e = 0; e < symmetric_entries.size(); ++e)
    start +=
        strain[symmetric_entries[e][0]][symmetric_entries[e][1]] * contraction(affine_stresses_[e], strain);

  const MaterialRange &range = regions_.body().range();
  const double volume = mesh.length(0) * mesh.length(1) * mesh.length(2);
  const bool keeps_volume = strain[0][0] + strain[1][1] + strain[2][2] == 0;
  return {start, keeps_volume ? 1 : 1 / (1 + range.largest_lame_ratio),
          vanishing_stiffness * range.smallest_mu * volume * contraction(strain, strain)};
}

/// Summation by parts turns a(u, v) into the work on v of the forces across the sides, less that of the
/// residual of u.
std::vector<double> PeriodicEnergies::add(const Load &load, const Tensor &strain, const Iterate &solved) {
  const Body &body = regions_.body();
  const Mesh &mesh = body.mesh();
  const double scale =
      std::max(std::sqrt(contraction(strain, strain)) * mesh.diameter(), std::numeric_limits<double>::min());
  Kept &own = kept_.emplace_back(Kept{strain, scale, SolidArray<std::array<float, 3>>(body)});
  std::vector<double> products(kept_.size());
  for_each_index(mesh.owned(), [&](const Index &cell) {
    if (!body.is_solid(cell))
      return;
    for (int i = 0; i < 3; ++i)
      own.displacement[cell][i] = static_cast<float>(solved.displacement[cell][i] / scale);
    for (std::size_t n = 0; n < kept_.size(); ++n) {
      const std::array<float, 3> &v = kept_[n].displacement[cell];
      products[n] -= kept_[n].scale * dot(solved.residual[cell], {v[0], v[1], v[2]});
    }
  });
  mesh.comm().sum(products);
  const Tensor moments = side_moments(regions_, load, solved.displacement);
  for (std::size_t n = 0; n < kept_.size(); ++n)
    products[n] += contraction(moments, kept_[n].strain);
  return products;
}

} // namespace isochor::grid
