#include "isochor/grid/discretization/cell_stencils.h"

namespace isochor::grid {
namespace {

template <int dim>
std::array<Tensor, 8> stiffness_rows(const double *record, int own, Terms terms) {
  using Shape = RegionShape<dim>;
  constexpr int faces = Shape::subfaces;
  std::array<Tensor, 8> entries{};

  // `coupling` links the force on the cell's own subface normal to `j` to the jump across another subface.
  const auto add = [&](int j, int row, int other_j, int other_face, int column, double coupling) {
    const double value = (own >> j & 1) != 0 ? coupling : -coupling;
    entries[subcell_below(other_face, other_j) | 1 << other_j][row][column] += value;
    entries[subcell_below(other_face, other_j)][row][column] -= value;
  };
  const double kappa = terms == Terms::all ? record[Shape::kappa] : 0;
  for (int j = 0; j < dim; ++j) {
    const int e = j * faces + subface_of(own, j);
    for (int other = 0; other < Shape::normals; ++other)
      add(j, j, other / faces, other % faces, other / faces,
          record[Shape::normal_matrix + e * Shape::normals + other] +
              kappa * (record[Shape::areas + e] * record[Shape::areas + other]));
  }
  for (int plane = 0; plane < Shape::planes; ++plane)
    for (int which = 0; which < 2; ++which) {
      const int j = plane_direction(dim, plane, which);
      const int e = which * faces + subface_of(own, j);
      for (int other = 0; other < Shape::shears; ++other) {
        double coupling = other == e ? record[Shape::shear_weights + plane * Shape::shears + e] : 0;
        for (int k = 0; k < record[Shape::rotation_counts + plane]; ++k) {
          const double *v = record + Shape::rotation_vectors + (k * Shape::planes + plane) * Shape::shears;
          coupling -= v[e] * v[other];
        }
        add(j, plane_direction(dim, plane, 1 - which), plane_direction(dim, plane, other / faces),
            other % faces, plane_direction(dim, plane, 1 - other / faces), coupling);
      }
    }
  return entries;
}

/// Adds the rows that the cell in subcell `own` of the region `record` gets from it, but for the columns of
/// cells without material.
template <int dim>
void add_region(const double *record, int own, unsigned solid, Terms terms, const StencilShape &shape,
                double *stencil) {
  const std::array<Tensor, 8> entries = stiffness_rows<dim>(record, own, terms);
  for (int q = 0; q < RegionShape<dim>::subcells; ++q)
    for (int row = 0; row < dim && (solid >> q & 1U) != 0; ++row)
      for (int column = 0; column < dim; ++column)
        stencil[shape.block(row, column).position(corner_offset(q) - corner_offset(own))] +=
            entries[q][row][column];
}

template <int dim>
StencilMatrix assemble(const RegionTable &regions, Terms terms) {
  constexpr int corners = RegionShape<dim>::subcells;
  const Body &body = regions.body();
  StencilMatrix matrix(StencilShape::of_cells(dim),
                       body.mesh().owned().grown(uniform_index(dim, Mesh::ghost_layers - 1)));
  Interner distinct(corners);
  for_each_index(matrix.ids.box(), [&](const Index &cell) {
    if (!body.is_solid(cell))
      return;
    std::array<Id, corners> key{};
    for (int corner = 0; corner < corners; ++corner)
      key[corner] = regions.ids()[cell + corner_offset(corner)];
    const Interner::Entry entry = distinct.insert(key.data());
    matrix.ids[cell] = entry.id + 1;
    if (!entry.is_new)
      return;
    double *stencil = matrix.stencils.append();
    for (int corner = 0; corner < corners; ++corner) {
      unsigned solid = 0;
      for (int q = 0; q < corners; ++q)
        solid |= body.is_solid(regions.cell_at(cell + corner_offset(corner), q)) ? 1U << q : 0U;
      add_region<dim>(regions.records()[key[corner]], corners - 1 - corner, solid, terms, matrix.shape,
                      stencil);
    }
  });
  return matrix;
}

} // namespace

std::array<Tensor, 8> subcell_stiffness(int dim, const double *record, int own, Terms terms) {
  return dim == 2 ? stiffness_rows<2>(record, own, terms) : stiffness_rows<3>(record, own, terms);
}

StencilMatrix assemble_cell_stencils(const RegionTable &regions, Terms terms) {
  return regions.mesh().dim() == 2 ? assemble<2>(regions, terms) : assemble<3>(regions, terms);
}

} // namespace isochor::grid
