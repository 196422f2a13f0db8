#include "isochor/grid/discretization/anisotropic_operator.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/anisotropic_region.h"

namespace isochor::grid {

AnisotropicOperator::AnisotropicOperator(const RegionTable &regions, double rotation_spring)
    : regions_(regions), matrices_(regions.size()) {
  const Mesh &mesh = regions.mesh();
  const int dim = mesh.dim();
  std::vector<bool> seen(regions.size());
  for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
    const Id id = regions.ids()[v];
    if (seen[id])
      return;
    seen[id] = true;
    RegionDescription description = regions.description(id);
    if (description.is_isotropic())
      return;
    description.rotation_spring = rotation_spring;
    const Eigen::MatrixXd matrix = AnisotropicRegion(dim, description).stiffness();
    double *next = arena_.allocate(packed_size(dim));
    matrices_[id] = next;
    for (int row = dim; row < matrix.rows(); ++row)
      for (int column = dim; column <= row; ++column)
        *next++ = (matrix(row, column) + matrix(column, row)) / 2;
  });
}

/// Calls `use(vertex, forces)` with K_a x, which has `dim` values for each subcell.
template <int dim, typename Use>
void AnisotropicOperator::for_each_vertex(const Field &x, const Use &use) const {
  constexpr int size = differences(dim);
  const auto multiply = with_lanes([](auto lanes) { return multiply_packed<size, lanes>; });
  std::array<std::ptrdiff_t, size> steps{};
  for (int k = 0; k < size; ++k)
    steps[k] = x.step(corner_offset(1 + k / dim), k % dim);
  const std::ptrdiff_t component_step = x.step({}, 1);

  std::array<double, packed_vector_size> shifts{};
  std::array<double, dim + packed_vector_size> forces{};
  const Box vertices = regions_.mesh().vertices_of(regions_.mesh().owned());
  for_each_row(vertices, [&](Index v) {
    const Id *id = &regions_.ids()[v];
    for (const double *first = &x(regions_.cell_at(v, 0), 0); v[0] < vertices.upper[0];
         ++v[0], ++id, ++first) {
      if (!covers(*id))
        continue;
      for (int k = 0; k < size; ++k)
        shifts[k] = first[steps[k]] - first[k % dim * component_step];
      multiply(matrices_[*id], shifts.data(), &forces[dim]);
      // The first cell bears what balances the others.
      std::fill_n(forces.begin(), dim, 0.0);
      for (int k = 0; k < size; ++k)
        forces[k % dim] -= forces[dim + k];
      use(v, forces.data());
    }
  });
}

void AnisotropicOperator::add(double factor, const Field &x, Field &y) const {
  const Mesh &mesh = regions_.mesh();
  const auto run = [&](auto dimension) {
    constexpr int dim = dimension;
    constexpr int size = dim << dim;
    std::array<std::ptrdiff_t, size> steps{};
    for (int k = 0; k < size; ++k)
      steps[k] = y.step(corner_offset(k / dim), k % dim);
    const Box inner = mesh.owned().grown(uniform_index(dim, -1), {});
    for_each_vertex<dim>(x, [&](const Index &v, const double *forces) {
      double *first = &y(v - uniform_index(dim, 1), 0);
      const bool is_inner = inner.contains(v);
      for (int k = 0; k < size; ++k)
        if (is_inner || mesh.owned().contains(regions_.cell_at(v, k / dim)))
          first[steps[k]] += factor * forces[k];
    });
  };
  if (mesh.dim() == 2)
    run(std::integral_constant<int, 2>());
  else
    run(std::integral_constant<int, 3>());
}

void AnisotropicOperator::measure(const Field &x, StressSums &sums) const {
  const Mesh &mesh = regions_.mesh();
  const int dim = mesh.dim();
  const auto use = [&](const Index &v, const double *forces) {
    if (!mesh.owns_vertex(v))
      return;
    const double volume = mesh.volume(v) / (1 << dim);
    const double inverse_area = (dim == 2 ? std::sqrt(volume) : std::cbrt(volume)) / volume;
    for (int k = 0; k < dim << dim; ++k) {
      const double stress = std::abs(inverse_area * forces[k]);
      sums.largest = std::max(sums.largest, stress);
      sums.squares += stress * stress;
    }
  };
  if (dim == 2)
    for_each_vertex<2>(x, use);
  else
    for_each_vertex<3>(x, use);
}

} // namespace isochor::grid
