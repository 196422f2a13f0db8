#include "isochor/grid/solver/smoothing/vertex_smoother.h"

namespace isochor::grid {

VertexSmoother::VertexSmoother(const Operator &op, std::shared_ptr<const StencilMatrix> matrix,
                               const Layout &layout, int extent, double damping)
    : op_(op), matrix_(std::move(matrix)), damping_(damping),
      ghosts_(layout.ghost_update(uniform_index(layout.dim, extent / 2))),
      ghost_sums_(layout.comm, layout.grown_boxes(uniform_index(layout.dim, extent / 2)), layout.boxes),
      update_(layout.make_field()) {
  const int dim = layout.dim;
  const int period = dim == 2 ? extent + 1 : extent;
  const Box palette{{}, {period, period, dim == 3 ? period : 1}};
  colours_ = palette.size();

  Box vertices = layout.owned();
  for (int j = 0; j < dim && !vertices.empty(); ++j)
    vertices.upper[j] += vertices.upper[j] == layout.lattice.upper[j] ? 1 : 0;
  std::vector<std::vector<Index>> groups(colours_);
  for_each_index(vertices, [&](const Index &v) {
    groups[palette.offset({v[0] % period, v[1] % period, v[2] % period})].push_back(
        v - uniform_index(dim, extent / 2));
  });
  patches_ =
      std::make_unique<CellPatches>(*matrix_, layout, Index{extent, extent, dim == 3 ? extent : 1}, groups);
}

/// Leaves the undamped correction in `update_`.
void VertexSmoother::relax(std::size_t colour, Field &r, Field &x) const {
  ghosts_.copy(r, r);
  update_.set_zero();
  patches_->relax(colour, false, r, update_);
  ghost_sums_.add(update_, update_);
  x.add(damping_, update_);
}

void VertexSmoother::forward(const Field &b, Field &x, Field &r) const {
  x.set_zero();
  r.assign(b);
  for (std::size_t colour = 0; colour < colours_; ++colour) {
    relax(colour, r, x);
    op_.residual(b, x, r);
  }
}

void VertexSmoother::backward(const Field &b, Field &x, Field &scratch) const {
  for (std::size_t colour = colours_; colour > 0; --colour) {
    op_.residual(b, x, scratch);
    relax(colour - 1, scratch, x);
  }
}

} // namespace isochor::grid
