#include "isochor/grid/discretization/operator_kernel.h"

#include "isochor/base/simd.h"
#include "isochor/grid/discretization/closed_form.h"
#include "isochor/grid/discretization/lane_sums.h"
#include "isochor/grid/discretization/parity_forces.h"

namespace isochor::grid {
namespace {

using simd::Mask;
using simd::Vector;

template <int dim>
[[gnu::always_inline]] inline void load_jumps(const VertexRow &row, int first, Subfaces<dim> &jumps) {
  using Shape = RegionShape<dim>;
#pragma GCC unroll 3
  for (int i = 0; i < dim; ++i) {
    Vector u[Shape::subcells];
#pragma GCC unroll 8
    for (int q = 0; q < Shape::subcells; ++q)
      u[q] = simd::load(row.displacement[q >> 1] + i * row.component_step + first + (q & 1));
    find_jumps(u, i, jumps);
  }
}

/// Computes the forces by the closed form for the vertices from `first` on.
template <int dim>
[[gnu::always_inline]] inline void closed_forces(const VertexRow &row, int first, const Subfaces<dim> &jumps,
                                                 Subfaces<dim> &forces) {
  Vector c[1 << dim];
  Vector masses[1 << dim];
#pragma GCC unroll 8
  for (int q = 0; q < 1 << dim; ++q) {
    const double *cell = row.compliances[q >> 1] + first + (q & 1);
    c[q] = simd::load(cell);
    masses[q] = simd::load(cell + row.compliance_step);
  }
  // Interfaces go on into the next rows, and the processor does not foresee loads that come so rarely.
  for (int r = 1; r < 1 << (dim - 1); r += 2)
    for (int part = 2; part < 4; ++part)
      __builtin_prefetch(row.compliances[r] + part * row.compliance_step + first + simd::lanes / 2);
  closed_forces(row.closed_form, c, masses, jumps, forces);
}

template <int n>
[[gnu::always_inline]] inline void multiply(const double *matrix, const Vector (&in)[n], Vector (&out)[n]) {
#pragma GCC unroll 12
  for (int r = 0; r < n; ++r)
    out[r] = matrix[r] * in[0];
#pragma GCC unroll 12
  for (int c = 1; c < n; ++c)
#pragma GCC unroll 12
    for (int r = 0; r < n; ++r)
      out[r] += matrix[c * n + r] * in[c];
}

/// Computes force -= v (v · slip).
template <int n>
[[gnu::always_inline]] inline void subtract_rotation(const double *v, const Vector (&slip)[n],
                                                     Vector (&force)[n]) {
  Vector halves[2] = {v[0] * slip[0], v[1] * slip[1]};
#pragma GCC unroll 8
  for (int e = 2; e < n; ++e)
    halves[e % 2] += v[e] * slip[e];
  const Vector rotation = halves[0] + halves[1];
#pragma GCC unroll 8
  for (int e = 0; e < n; ++e)
    force[e] -= v[e] * rotation;
}

/// Calls `put(direction, subface, component, force)` as if all lanes had the region `record`.
template <int dim, typename Put>
[[gnu::always_inline]] inline void for_each_force(const double *record, const Subfaces<dim> &jumps,
                                                  const Put &put) {
  using Shape = RegionShape<dim>;
  constexpr int faces = Shape::subfaces;
  Vector in[Shape::normals];
  Vector out[Shape::normals];
  Vector swelling[dim] = {};
#pragma GCC unroll 12
  for (int e = 0; e < Shape::normals; ++e) {
    in[e] = jumps.values[e / faces][e % faces][e / faces];
    swelling[e / faces] += record[Shape::areas + e] * in[e];
  }
  for (int j = 1; j < dim; ++j)
    swelling[0] += swelling[j];
  const Vector spherical = record[Shape::kappa] * swelling[0];
  multiply(record + Shape::normal_matrix, in, out);
#pragma GCC unroll 12
  for (int e = 0; e < Shape::normals; ++e)
    put(e / faces, e % faces, e / faces, out[e] + record[Shape::areas + e] * spherical);

#pragma GCC unroll 3
  for (int plane = 0; plane < Shape::planes; ++plane) {
    Vector slip[Shape::shears];
    Vector force[Shape::shears];
#pragma GCC unroll 8
    for (int e = 0; e < Shape::shears; ++e)
      slip[e] = jumps.values[plane_direction(dim, plane, e / faces)][e % faces]
                            [plane_direction(dim, plane, 1 - e / faces)];
#pragma GCC unroll 8
    for (int e = 0; e < Shape::shears; ++e)
      force[e] = record[Shape::shear_weights + plane * Shape::shears + e] * slip[e];
    const double *v = record + Shape::rotation_vectors + plane * Shape::shears;
    subtract_rotation(v, slip, force); // v is zero if there is no rotation.
    for (int k = 1; __builtin_expect(k < record[Shape::rotation_counts + plane], 0) != 0; ++k)
      subtract_rotation(v + k * Shape::planes * Shape::shears, slip, force);
#pragma GCC unroll 8
    for (int e = 0; e < Shape::shears; ++e)
      put(plane_direction(dim, plane, e / faces), e % faces, plane_direction(dim, plane, 1 - e / faces),
          force[e]);
  }
}

/// Calls `visit(id, mask)` once for each distinct region among the lanes from `first` on, but for
/// `skipped`.
template <typename Visitor>
[[gnu::always_inline]] inline void for_each_region(const VertexRow &row, int first, std::int64_t skipped,
                                                   const Visitor &visit) {
  const int count = row.vertices - first < simd::lanes ? row.vertices - first : simd::lanes;
  Mask ids = Mask{} + skipped;
  for (int l = 0; l < count; ++l)
    ids[l] = row.ids[first + l];
  for (int l = 0; l < count; ++l)
    if (const std::int64_t id = ids[l]; id != skipped) {
      const Mask mask = ids == id;
      visit(id, mask);
      ids = mask ? skipped : ids;
    }
}

/// Returns whether the closed form is right for a region. It is so for the uniform ones too, which have
/// faster ways.
bool suits_closed_form(const VertexRow &row, std::int64_t id) {
  return row.records[id] == nullptr || row.parity_forms[id] != nullptr;
}

/// This is what the regions of one vector of vertices call for.
struct Needs {
  bool closed_form = false;
  bool records = false; ///< whether some region does not suit the closed form
};

[[gnu::always_inline]] inline Needs needs_of(const VertexRow &row, int first) {
  Needs needs;
  for (int l = first; l < first + simd::lanes && l < row.vertices; ++l) {
    needs.closed_form |= row.records[row.ids[l]] == nullptr;
    needs.records |= !suits_closed_form(row, row.ids[l]);
  }
  return needs;
}

/// Computes the forces of one vector of vertices with any regions. All lanes first get those of the closed
/// form, or of the first lane's record. The lanes for which that is wrong are then overwritten, one region at
/// a time.
template <int dim>
[[gnu::always_inline]] inline void mixed_forces(const VertexRow &row, int first, const Needs &needs,
                                                const Subfaces<dim> &jumps, Subfaces<dim> &forces) {
  if (needs.closed_form)
    closed_forces(row, first, jumps, forces);
  else
    for_each_force(row.records[row.ids[first]], jumps,
                   [&](int j, int f, int i, const Vector &force) { forces.values[j][f][i] = force; });
  if (needs.closed_form ? needs.records : first + 1 < row.vertices)
    for_each_region(row, first, needs.closed_form ? 0 : row.ids[first],
                    [&](std::int64_t id, const Mask &mask) {
                      if (!needs.closed_form || !suits_closed_form(row, id))
                        for_each_force(row.records[id], jumps, [&](int j, int f, int i, const Vector &force) {
                          forces.values[j][f][i] = mask ? force : forces.values[j][f][i];
                        });
                    });
}

bool has_one_region(const VertexRow &row, int first) {
  if (first + simd::lanes <= row.vertices)
    return std::memcmp(row.ids + first, row.ids + first + 1, (simd::lanes - 1) * sizeof *row.ids) == 0;
  bool is_one = true;
  for (int l = first + 1; l < row.vertices; ++l)
    is_one &= row.ids[l] == row.ids[first];
  return is_one;
}

/// Gives each cell the shares of its two vertices in the row. That of the last lane is `carried` to the next
/// call. Only at the ends of the row are there lanes that must stay as they are.
/// `find_shares(i, shares)` sets those of component i for all subcells.
template <int dim, bool at_end, typename Shares>
[[gnu::always_inline]] inline void add_net_forces(const VertexRow &row, int first, const Shares &find_shares,
                                                  Vector (&carried)[RegionShape<dim>::subfaces][dim]) {
  constexpr int rows = RegionShape<dim>::subfaces;
  const Mask position = simd::lane_numbers() + first;
  const Mask inside = (position > 0) & (position < row.vertices);
#pragma GCC unroll 3
  for (int i = 0; i < dim; ++i) {
    const std::ptrdiff_t offset = i * row.component_step + first;
    Vector shares[2 * rows];
    find_shares(i, shares);
#pragma GCC unroll 4
    for (int r = 0; r < rows; ++r) {
      double *result = row.result[r] + offset;
      const Vector above = shares[2 * r + 1];
      const Vector share = shares[2 * r] + simd::shift_in(carried[r][i], above);
      const Vector sum = simd::load(r + 1 < rows ? result : row.start + offset) + row.sign * share;
      simd::store(at_end ? (inside ? sum : simd::load(result)) : sum, result);
      carried[r][i] = above;
    }
    // Fetch the rows of cells that the next row of vertices is the first to touch in this plane.
    const std::ptrdiff_t ahead = offset + dim * row.component_step;
    for (int r = 1; r < rows; r += 2) {
      __builtin_prefetch(row.displacement[r] + ahead);
      __builtin_prefetch(row.result[r] + ahead, 1);
    }
  }
}

/// These are the ways to apply one vector of vertices. The first two are for vectors inside the row.
enum class Way { one_record, closed_form, general };

template <int dim, Way way>
[[gnu::always_inline]] inline void apply_vertices(const VertexRow &row, int first, const Needs &needs,
                                                  Vector (&carried)[RegionShape<dim>::subfaces][dim]) {
  Subfaces<dim> jumps;
  Subfaces<dim> forces;
  load_jumps(row, first, jumps);
  if constexpr (way == Way::one_record)
    for_each_force(row.records[row.ids[first]], jumps,
                   [&](int j, int f, int i, const Vector &force) { forces.values[j][f][i] = force; });
  else if constexpr (way == Way::closed_form)
    closed_forces(row, first, jumps, forces);
  else
    mixed_forces(row, first, needs, jumps, forces);
  const auto find_shares = [&](int i, Vector(&shares)[1 << dim]) __attribute__((always_inline)) {
#pragma GCC unroll 8
    for (int q = 0; q < 1 << dim; ++q)
      find_net_force(forces, q, i, shares[q]);
  };
  add_net_forces<dim, way == Way::general>(row, first, find_shares, carried);
}

/// Applies one vector of vertices whose one region has a ParityForm.
template <int dim, bool at_end>
[[gnu::always_inline]] inline void apply_by_parity(const VertexRow &row, int first,
                                                   Vector (&carried)[RegionShape<dim>::subfaces][dim]) {
  const auto displacement = [&](int i, int q, Vector &value) __attribute__((always_inline)) {
    value = simd::load(row.displacement[q >> 1] + i * row.component_step + first + (q & 1));
  };
  const ParityForces<dim, Vector, double> forces(*row.parity_forms[row.ids[first]], displacement);
  add_net_forces<dim, at_end>(row, first, forces, carried);
}

} // namespace

template <int dim, int lanes>
void apply_vertex_row(const VertexRow &arguments) {
  constexpr int rows = RegionShape<dim>::subfaces;
  const VertexRow row = arguments; // a copy that the stores cannot alias
  Vector carried[rows][dim];
  // Any finite value will do, since the first one that is carried falls on the cell before the row.
#pragma GCC unroll 12
  for (int n = 0; n < rows * dim; ++n)
    carried[n / dim][n % dim] = simd::load(row.start);
  for (int first = 0; first < row.vertices; first += lanes) {
    // The common cases stand apart, so that their values stay in registers.
    const bool is_inside = first > 0 && first + lanes <= row.vertices;
    const bool is_one = has_one_region(row, first);
    if (is_one && row.parity_forms[row.ids[first]] != nullptr) {
      if (is_inside)
        apply_by_parity<dim, false>(row, first, carried);
      else
        apply_by_parity<dim, true>(row, first, carried);
    } else if (is_inside && is_one && row.records[row.ids[first]] != nullptr) {
      apply_vertices<dim, Way::one_record>(row, first, {}, carried);
    } else if (const Needs needs = needs_of(row, first); is_inside && needs.closed_form && !needs.records) {
      apply_vertices<dim, Way::closed_form>(row, first, needs, carried);
    } else {
      apply_vertices<dim, Way::general>(row, first, needs, carried);
    }
  }
}

template <int size, int lanes>
void multiply_packed(const double *packed, const double *x, double *y) {
  constexpr int parts = (size + lanes - 1) / lanes;
  Vector sums[parts] = {};
  double own[parts * lanes] = {};
#pragma GCC unroll 21
  for (int r = 0; r < size; packed += ++r) {
    Vector products = {};
#pragma GCC unroll 11
    for (int first = 0; first < r; first += lanes) {
      const Vector entries = simd::lane_numbers() + first < r ? simd::load(packed + first) : Vector{};
      sums[first / lanes] += x[r] * entries;
      products += simd::load(x + first) * entries;
    }
    own[r] = simd::sum(products) + packed[r] * x[r];
  }
  for (int p = 0; p < parts; ++p)
    simd::store(sums[p] + simd::load(own + p * lanes), y + std::ptrdiff_t{p} * lanes);
}

template <int dim, int lanes>
void measure_vertex_row(const VertexRow &row, StressSums &sums) {
  using Shape = RegionShape<dim>;
  LaneSums<Vector> stresses;
  for (int first = 0; first < row.vertices; first += lanes) {
    Subfaces<dim> jumps;
    load_jumps(row, first, jumps);
    const auto add = [&](const Mask &mask, const Vector &stress) { stresses.add(mask ? stress : Vector{}); };
    Mask closed = {};
    for (int l = 0; l < lanes && first + l < row.vertices; ++l)
      closed[l] = row.records[row.ids[first + l]] == nullptr ? -1 : 0;
    if (needs_of(row, first).closed_form) {
      Subfaces<dim> forces;
      closed_forces(row, first, jumps, forces);
      for (int e = 0; e < Shape::normals * dim; ++e) {
        const int j = e / (Shape::subfaces * dim);
        add(closed, row.modulus_unit / row.closed_form.areas[j] *
                        forces.values[j][e / dim % Shape::subfaces][e % dim]);
      }
    }
    for_each_region(row, first, 0, [&](std::int64_t id, const Mask &mask) {
      const double *record = row.records[id];
      if (record == nullptr)
        return;
      double inverse_areas[Shape::normals];
      for (int e = 0; e < Shape::normals; ++e)
        inverse_areas[e] = record[Shape::areas + e] > 0 ? 1 / record[Shape::areas + e] : 0;
      for_each_force(record, jumps, [&](int j, int f, int /*component*/, const Vector &force) {
        add(mask, inverse_areas[j * Shape::subfaces + f] * force);
      });
    });
  }
  stresses.add_to(sums);
}

template void apply_vertex_row<2, simd::lanes>(const VertexRow &);
template void apply_vertex_row<3, simd::lanes>(const VertexRow &);
template void multiply_packed<6, simd::lanes>(const double *, const double *, double *);
template void multiply_packed<21, simd::lanes>(const double *, const double *, double *);
template void measure_vertex_row<2, simd::lanes>(const VertexRow &, StressSums &);
template void measure_vertex_row<3, simd::lanes>(const VertexRow &, StressSums &);

} // namespace isochor::grid
