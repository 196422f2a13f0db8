#include "isochor/grid/discretization/anisotropic_region.h"

#include "isochor/base/vectors.h"

namespace isochor::grid {

AnisotropicRegion::AnisotropicRegion(int dim, const RegionDescription &description)
    : dim_(dim), equations_(describe(description)) {}

RegionGeometry AnisotropicRegion::describe(const RegionDescription &description) {
  RegionGeometry geometry{dim_, {}, {}, description.rotation, description.rotation_spring};
  geometry.subcells.reserve(std::size_t{1} << dim_);
  geometry.subfaces.reserve(std::size_t{1} * dim_ << dim_);
  std::array<std::array<int, 4>, 3> numbers{}; // the subfaces that a lower subcell has made
  for (int q = 0; q < 1 << dim_; ++q) {
    const CellKind &cell = description.cells[q];
    if (!cell.is_solid())
      continue;
    const auto number = static_cast<int>(subcells_.size());
    subcells_.push_back(q);
    Subcell &subcell = geometry.subcells.emplace_back(Subcell{cell.material, cell.law, 1, {}, {}});
    for (int j = 0; j < dim_; ++j)
      subcell.volume *= description.widths[j][q >> j & 1] / 2;
    for (int j = 0; j < dim_; ++j) {
      const bool is_upper = (q >> j & 1) != 0;
      const double arm = (is_upper ? -0.5 : 0.5) * description.widths[j][q >> j & 1];
      const CellKind &beyond = description.cells[q ^ 1 << j];
      int &subface = numbers[j][subface_of(q, j)];
      if (is_upper && beyond.is_solid()) {
        geometry.subfaces[subface].outer = number;
      } else {
        subface = static_cast<int>(places_.size());
        places_.push_back({j, subface_of(q, j), subcell.volume / arm});
        const FaceSupport &support = description.support(q, j);
        geometry.subfaces.push_back({number,
                                     -1,
                                     subcell.volume / arm * unit_vector(j),
                                     support.fixed,
                                     {},
                                     support.spring_compliance});
      }
      subcell.subfaces[j] = subface;
      subcell.arms[j] = arm * unit_vector(j);
    }
  }
  return geometry;
}

void AnisotropicRegion::solve(const SubfaceValues &jumps, const SubfaceValues *prescribed,
                              RegionState &state) const {
  const InteractionRegion::Algebra &algebra = equations_.algebra();
  Eigen::VectorXd outward = Eigen::VectorXd::Zero(algebra.system().free.size());
  Eigen::VectorXd forces = outward;
  for (Eigen::Index e = 0; e < outward.size(); ++e) {
    const auto &[j, f, area] = places_[e / dim_];
    if (algebra.system().free[e] != 0)
      outward[e] = area > 0 ? jumps[j][f][e % dim_] : -jumps[j][f][e % dim_];
    else if (prescribed != nullptr)
      forces[e] = area * (*prescribed)[j][f][e % dim_];
  }
  const InteractionRegion::Algebra::State solved =
      algebra.solve(outward, prescribed != nullptr ? &forces : nullptr);

  state = {};
  state.spring_energy = solved.spring_energy;
  for (Eigen::Index e = 0; e < outward.size(); ++e) {
    const auto &[j, f, area] = places_[e / dim_];
    state.traction[j][f][e % dim_] = solved.stress[e] / area;
  }
  for (std::size_t number = 0; number < subcells_.size(); ++number) {
    const SubcellState own = equations_.subcell_state(static_cast<int>(number), solved);
    state.rotation[subcells_[number]] = own.rotation;
    for (int axis = 0; axis < 3; ++axis)
      state.has_rotation[axis] |= own.determined[axis][axis] > 0.5 ? 1U << subcells_[number] : 0U;
  }
}

Eigen::MatrixXd AnisotropicRegion::stiffness() const {
  const InteractionRegion::Algebra &algebra = equations_.algebra();
  const Eigen::Index dim = dim_;
  // Multiplies by the matrix that takes the displacements of the cells to the jumps across the subfaces.
  const auto times_jumps = [&](const Eigen::MatrixXd &matrix) {
    Eigen::MatrixXd product = Eigen::MatrixXd::Zero(matrix.rows(), dim << dim);
    Eigen::Index first = 0;
    for (const auto &[j, f, area] : places_) {
      const int inner = subcell_below(f, j) | (area > 0 ? 0 : 1 << j);
      product.middleCols(dim * inner, dim) -= matrix.middleCols(first, dim);
      product.middleCols(dim * (inner ^ 1 << j), dim) += matrix.middleCols(first, dim);
      first += dim;
    }
    return product;
  };
  Eigen::MatrixXd matrix = times_jumps(times_jumps(algebra.stiffness()).transpose());
  const Eigen::MatrixXd turns = times_jumps(algebra.rotation_stresses().transpose()).transpose();
  for (Eigen::Index k = 0; k < turns.cols(); ++k)
    matrix.noalias() -= turns.col(k) * turns.col(k).transpose();
  const Eigen::VectorXd volume = times_jumps(algebra.volume_change().transpose()).transpose();
  matrix.noalias() += algebra.kappa() * volume * volume.transpose();
  return matrix;
}

} // namespace isochor::grid
