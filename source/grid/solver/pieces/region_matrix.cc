#include "isochor/grid/solver/pieces/region_matrix.h"

#include "isochor/grid/discretization/cell_stencils.h"

namespace isochor::grid {

RegionMatrix::RegionMatrix(int dim, RegionDescription description) {
  for (int q = 0; q < 1 << dim; ++q)
    if (description.cells[q].is_solid())
      subcells[members++] = static_cast<std::uint8_t>(q);
  solids = members;
  for (int q = 0; q < 1 << dim; ++q)
    if (!description.cells[q].is_solid() &&
        (description.support(q, 0).fixed | description.support(q, 1).fixed |
         description.support(q, 2).fixed) != 0)
      subcells[members++] = static_cast<std::uint8_t>(q);

  description.rotation_spring = 0;
  std::vector<double> record(record_size(dim));
  condense_region(dim, description, record.data());
  const Eigen::Index size = Eigen::Index{3} * members;
  Entries unsymmetric(size, size);
  for (Eigen::Index p = 0; p < size; p += 3) {
    const std::array<Tensor, 8> rows = subcell_stiffness(dim, record.data(), subcells[p / 3], Terms::all);
    for (Eigen::Index q = 0; q < size; ++q)
      for (int i = 0; i < 3; ++i)
        unsymmetric(p + i, q) = rows[subcells[q / 3]][i][q % 3];
  }
  entries = (unsymmetric + unsymmetric.transpose()) / 2;
}

} // namespace isochor::grid
