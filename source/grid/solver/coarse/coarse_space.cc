#include "isochor/grid/solver/coarse/coarse_space.h"

namespace isochor::grid {

CoarseSpace::CoarseSpace(const Layout &fine_layout, const StencilMatrix &fine_matrix, TensorTransfer transfer,
                         double weight)
    : transfer_(std::move(transfer)), weight_(weight),
      share_(galerkin_share(fine_matrix, fine_layout.owned(), transfer_)),
      layout_{fine_layout.comm, fine_layout.dim, lattice(), {}, share_->shape.components, {}} {
  for (const Box &box : fine_layout.boxes)
    footprints_.push_back(transfer_.footprint(box));
  on_footprint_ = Field(footprints_[layout_.comm.rank()], {}, layout_.components);
}

StencilMatrix CoarseSpace::distribute(std::vector<Box> boxes, const Index &overhang) {
  layout_.boxes = std::move(boxes);
  layout_.ghost = overhang + stencil_reach();
  to_owners_.emplace(layout_.comm, footprints_, layout_.boxes);
  from_owners_.emplace(layout_.comm, layout_.boxes, footprints_);
  b_ = layout_.make_field();
  x_ = layout_.make_field();

  const StencilMatrix share = *std::exchange(share_, std::nullopt);
  return sum_rows(share, {layout_.comm, footprints_, layout_.grown_boxes(overhang)},
                  layout_.owned().grown(overhang));
}

void CoarseSpace::add(const Field &r, Field &x) const {
  transfer_.restrict_to(r, on_footprint_);
  b_.set_zero();
  to_owners_->add(on_footprint_, b_);
  solver_->apply(b_, x_);
  x_.scale(weight_);
  from_owners_->copy(x_, on_footprint_);
  transfer_.prolong_add(on_footprint_, x);
}

} // namespace isochor::grid
