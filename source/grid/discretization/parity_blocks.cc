#include "isochor/grid/discretization/parity_blocks.h"

#include "isochor/grid/discretization/cell_stencils.h"

#include <bitset>

namespace isochor::grid {
namespace {

/// The sign of subcell `q` in `pattern`: a difference is the lower value less the upper.
double sign_in(int pattern, int q) {
  return std::bitset<3>(pattern & q).count() % 2 == 0 ? 1 : -1;
}

} // namespace

void add_parity_blocks(int dim, const double *record, double *blocks) {
  const int subcells = 1 << dim;
  for (int own = 0; own < subcells; ++own) {
    const std::array<Tensor, 8> rows = subcell_stiffness(dim, record, own, Terms::shear);
    for (int parities = 0; parities < subcells; ++parities)
      for (int i = 0; i < dim; ++i)
        for (int k = 0; k < dim; ++k)
          for (int q = 0; q < subcells; ++q)
            blocks[(parities * dim + i) * dim + k] += sign_in(parities ^ 1 << i, own) * rows[q][i][k] *
                                                      sign_in(parities ^ 1 << k, q) / (subcells * subcells);
  }
}

ParityBlocks::ParityBlocks(const RegionTable &regions, const std::vector<const double *> &records)
    : by_region_(records.size()) {
  const int dim = regions.mesh().dim();
  blocks_ = Pool<double>(static_cast<std::size_t>(dim * dim) << dim);
  for (Id id = 0; id < regions.size(); ++id)
    if (regions.is_uniform(id) && records[id] != nullptr) {
      double *blocks = blocks_.append();
      add_parity_blocks(dim, records[id], blocks);
      by_region_[id] = blocks;
    }
}

} // namespace isochor::grid
