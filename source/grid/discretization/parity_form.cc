#include "isochor/grid/discretization/parity_form.h"

#include "isochor/grid/discretization/cell_stencils.h"

#include <bitset>
#include <cassert>

namespace isochor::grid {
namespace {

/// The sign of subcell `q` in `pattern`: a difference is the lower value less the upper.
double sign_in(int pattern, int q) {
  return std::bitset<3>(pattern & q).count() % 2 == 0 ? 1 : -1;
}

} // namespace

ParityForm<double> parity_form(int dim, const double *record) {
  const int subcells = 1 << dim;
  ParityForm<double> form{};
  for (int own = 0; own < subcells; ++own) {
    const std::array<Tensor, 8> rows = subcell_stiffness(dim, record, own, Terms::shear);
    for (int parities = 0; parities < subcells; ++parities)
      for (int i = 0; i < dim; ++i)
        for (int k = 0; k < dim; ++k)
          for (int q = 0; q < subcells; ++q)
            form.blocks[parities][i][k] += sign_in(parities ^ 1 << i, own) * rows[q][i][k] *
                                           sign_in(parities ^ 1 << k, q) / (subcells * subcells);
  }
  for (int j = 0; j < dim; ++j)
    form.areas[j] = record[(dim == 2 ? RegionShape<2>::areas : RegionShape<3>::areas) + j * subcells / 2];
  form.kappa = record[dim == 2 ? RegionShape<2>::kappa : RegionShape<3>::kappa];
  return form;
}

ParityForm<double> parity_form(const Mesh &mesh, const Lame &material) {
  assert(mesh.has_equal_cells());
  RegionDescription region;
  region.cells.fill({0, Law(mesh.dim(), material)});
  for (int j = 0; j < mesh.dim(); ++j)
    region.widths[j].fill(mesh.width(j, 0) / mesh.mean_width());
  std::vector<double> record(record_size(mesh.dim()));
  condense_region(mesh.dim(), region, record.data());
  return parity_form(mesh.dim(), record.data());
}

} // namespace isochor::grid
