#pragma once

// For *.simd.cc files only.
//
// The forces in a region of equal isotropic cells with one rotation, from nothing but the moduli of those
// cells. Some of them may be void, but none may stand for a support. An image has many distinct regions, and
// this serves a whole vector of them at once, with nothing stored.
//
// Let c_q = 1 / 2μ in subcell q, or zero in void. A subface between the solid subcells q and p has the weight
// w = 1 / (c_q + c_p), and the strain γ, which is its jump over half the width of a cell.
//
// Its shear stresses are w (γ ∓ θ), where the rotation θ makes those of a plane symmetric in the sum.
//
// Its normal stress is w (γ + c_q t_q + c_p t_p), where t_q is λ tr σ / (dλ + 2μ) in subcell q. Those solve
//
//     (1/λ_q + c_q n_q) t_q + Σ_p c_q c_p w (t_q - t_p) = c_q Σ_p w γ,
//
// with n_q the number of free subfaces of q. This is a Laplacian on the edges of a cube, plus a mass. The
// elimination keeps the masses apart from the links, and so never subtracts, and is accurate at any λ.

#include "isochor/base/simd.h"
#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/grid/discretization/region_shape.h"

namespace isochor::grid {
namespace { // simd.h says why

/// [direction][subface][component], each for as many consecutive vertices as there are lanes.
template <int dim, typename Vector = simd::Vector>
struct Subfaces {
  Vector values[dim][RegionShape<dim>::subfaces][dim];
};

/// The corners of a square or cube fall into two colours, and no edge joins two of one colour. This is the
/// corner of `colour` among 2k and 2k + 1.
constexpr int coloured_corner(int k, int colour) {
  return 2 * k + ((k ^ k >> 1 ^ colour) & 1);
}

/// Solves the system above. `values` has its right-hand side, and receives t.
template <int dim, typename Vector>
[[gnu::always_inline]] inline void solve_on_cube(const Vector (&links)[dim][RegionShape<dim>::subfaces],
                                                 const Vector (&masses)[1 << dim],
                                                 Vector (&values)[1 << dim]) {
  constexpr int half = RegionShape<dim>::subfaces;
  Vector mass[half];
  Vector value[half];
  Vector link[half][half] = {}; // between the corners of the second colour, above the diagonal
  Vector inverses[half];
#pragma GCC unroll 4
  for (int k = 0; k < half; ++k) {
    mass[k] = masses[coloured_corner(k, 1)];
    value[k] = values[coloured_corner(k, 1)];
  }
#pragma GCC unroll 4
  for (int k = 0; k < half; ++k) {
    const int q = coloured_corner(k, 0);
    Vector pivot = masses[q];
#pragma GCC unroll 3
    for (int j = 0; j < dim; ++j)
      pivot += links[j][subface_of(q, j)];
    inverses[k] = 1 / pivot;
#pragma GCC unroll 3
    for (int j = 0; j < dim; ++j) {
      const int p = (q ^ 1 << j) / 2;
      const Vector share = links[j][subface_of(q, j)] * inverses[k];
      mass[p] += share * masses[q];
      value[p] += share * values[q];
#pragma GCC unroll 2
      for (int i = 0; i < j; ++i) {
        const int other = (q ^ 1 << i) / 2;
        link[p < other ? p : other][p < other ? other : p] += share * links[i][subface_of(q, i)];
      }
    }
  }

  Vector shares[half][half];
#pragma GCC unroll 4
  for (int k = 0; k < half; ++k) {
    Vector pivot = mass[k];
#pragma GCC unroll 3
    for (int p = k + 1; p < half; ++p)
      pivot += link[k][p];
    const Vector inverse = 1 / pivot;
#pragma GCC unroll 3
    for (int p = k + 1; p < half; ++p) {
      shares[k][p] = link[k][p] * inverse;
      mass[p] += shares[k][p] * mass[k];
      value[p] += shares[k][p] * value[k];
#pragma GCC unroll 2
      for (int other = p + 1; other < half; ++other)
        link[p][other] += shares[k][p] * link[k][other];
    }
    value[k] *= inverse;
  }

#pragma GCC unroll 4
  for (int k = half - 1; k >= 0; --k) {
#pragma GCC unroll 3
    for (int p = k + 1; p < half; ++p)
      value[k] += shares[k][p] * value[p];
    values[coloured_corner(k, 1)] = value[k];
  }
#pragma GCC unroll 4
  for (int k = 0; k < half; ++k) {
    const int q = coloured_corner(k, 0);
#pragma GCC unroll 3
    for (int j = 0; j < dim; ++j)
      values[q] += links[j][subface_of(q, j)] * value[(q ^ 1 << j) / 2];
    values[q] *= inverses[k];
  }
}

/// The shear forces of one plane. A spring resists the rotation where a solid subcell has a free subface.
template <int dim, typename Vector, typename Real>
[[gnu::always_inline]] inline void
closed_shear_forces(const ClosedForm<Real> &form, int plane,
                    const Vector (&weights)[dim][RegionShape<dim>::subfaces], const Vector (&openings)[dim],
                    const Subfaces<dim, Vector> &jumps, Subfaces<dim, Vector> &forces) {
  constexpr int faces = RegionShape<dim>::subfaces;
  const int a = plane_direction(dim, plane, 0);
  const int b = plane_direction(dim, plane, 1);
  Vector resistance = {};
  Vector slips[2] = {};
#pragma GCC unroll 4
  for (int f = 0; f < faces; ++f) {
    resistance += weights[a][f] + weights[b][f];
    slips[0] += weights[a][f] * jumps.values[a][f][b];
    slips[1] += weights[b][f] * jumps.values[b][f][a];
  }
  resistance = openings[a] + openings[b] > 0 ? (1 + form.rotation_spring) * resistance : resistance;
  const Vector turn = (form.inverse_arms[a] * slips[0] - form.inverse_arms[b] * slips[1]) / resistance;
  const Vector rotation = resistance > 0 ? turn : Vector{};
  const Vector turns[2] = {form.areas[a] * rotation, form.areas[b] * rotation};
#pragma GCC unroll 4
  for (int f = 0; f < faces; ++f) {
    forces.values[a][f][b] =
        weights[a][f] * (form.areas[a] * form.inverse_arms[a] * jumps.values[a][f][b] - turns[0]);
    forces.values[b][f][a] =
        weights[b][f] * (form.areas[b] * form.inverse_arms[b] * jumps.values[b][f][a] + turns[1]);
  }
}

/// The forces on the subfaces, from c and 1/λ in each subcell. Void has the mass 1. It overwrites `masses`.
template <int dim, typename Vector, typename Real>
[[gnu::always_inline]] inline void
closed_forces(const ClosedForm<Real> &form, const Vector (&c)[1 << dim], Vector (&masses)[1 << dim],
              const Subfaces<dim, Vector> &jumps, Subfaces<dim, Vector> &forces) {
  using Shape = RegionShape<dim>;
  Vector t[Shape::subcells] = {};
  Vector weights[dim][Shape::subfaces];
  Vector links[dim][Shape::subfaces];
  Vector openings[dim] = {};
#pragma GCC unroll 12
  for (int e = 0; e < Shape::normals; ++e) {
    const int j = e / Shape::subfaces;
    const int f = e % Shape::subfaces;
    const int q = subcell_below(f, j);
    const int p = q | 1 << j;
    const Vector product = c[q] * c[p];
    const Vector sum = c[q] + c[p];
    const Vector inverse = 1 / sum;
    weights[j][f] = product > 0 ? inverse : Vector{};
    links[j][f] = product * weights[j][f];
    const Vector open = product > 0 ? Vector{} : sum;
    masses[q] += open;
    masses[p] += open;
    openings[j] += open;
    const Vector drive = form.inverse_arms[j] * jumps.values[j][f][j] * weights[j][f];
    t[q] += c[q] * drive;
    t[p] += c[p] * drive;
    forces.values[j][f][j] = drive;
  }
#pragma GCC unroll 3
  for (int plane = 0; plane < Shape::planes; ++plane)
    closed_shear_forces<dim>(form, plane, weights, openings, jumps, forces);

  solve_on_cube<dim>(links, masses, t);
#pragma GCC unroll 12
  for (int e = 0; e < Shape::normals; ++e) {
    const int j = e / Shape::subfaces;
    const int f = e % Shape::subfaces;
    const int q = subcell_below(f, j);
    const int p = q | 1 << j;
    forces.values[j][f][j] =
        form.areas[j] * (forces.values[j][f][j] + weights[j][f] * (c[q] * t[q] + c[p] * t[p]));
  }
}

/// Sets `sum` to the share of A u that subcell `q` gives to component `i` of its cell.
template <int dim, typename Vector>
[[gnu::always_inline]] inline void find_net_force(const Subfaces<dim, Vector> &forces, int q, int i,
                                                  Vector &sum) {
  sum = (q & 1) != 0 ? forces.values[0][q >> 1][i] : -forces.values[0][q >> 1][i];
#pragma GCC unroll 2
  for (int j = 1; j < dim; ++j)
    sum = (q >> j & 1) != 0 ? sum + forces.values[j][subface_of(q, j)][i]
                            : sum - forces.values[j][subface_of(q, j)][i];
}

/// Sets component `i` of `jumps` from the displacements `u` of the subcells.
template <int dim, typename Vector>
[[gnu::always_inline]] inline void find_jumps(const Vector (&u)[1 << dim], int i,
                                              Subfaces<dim, Vector> &jumps) {
  using Shape = RegionShape<dim>;
#pragma GCC unroll 12
  for (int e = 0; e < Shape::normals; ++e) {
    const int j = e / Shape::subfaces;
    const int below = subcell_below(e % Shape::subfaces, j);
    jumps.values[j][e % Shape::subfaces][i] = u[below | 1 << j] - u[below];
  }
}

} // namespace
} // namespace isochor::grid
