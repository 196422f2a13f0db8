#include "isochor/grid/discretization/stencil_matrix.h"

#include <functional>

namespace isochor::grid {
namespace {

constexpr int stencil_tag = 7102;

/// Packs the rows of `box` into a message: for each node the number of its stencil in the message, then the
/// distinct stencils.
std::vector<double> pack_rows(const StencilMatrix &matrix, const Box &box) {
  std::vector<double> message(box.size());
  Interner distinct(1);
  const Id zero = 0;
  distinct.insert(&zero);
  for_each_index(box, [&](const Index &node) {
    const Interner::Entry entry = distinct.insert(&matrix.ids[node]);
    message[box.offset(node)] = entry.id;
    if (const double *stencil = matrix.stencils[matrix.ids[node]]; entry.is_new)
      message.insert(message.end(), stencil, stencil + matrix.shape.size);
  });
  return message;
}

/// Adds `stencil(number(node))` to the rows in `box`, where number 0 adds nothing.
template <typename Number, typename Stencil>
void add_rows(const Box &box, const Number &number, const Stencil &stencil, StencilMatrix &matrix) {
  Interner pairs(2);
  const auto first_new = static_cast<Id>(matrix.stencils.size());
  for_each_index(box, [&](const Index &node) {
    const std::array<Id, 2> pair{matrix.ids[node], number(node)};
    if (pair[1] == 0)
      return;
    const Interner::Entry entry = pairs.insert(pair.data());
    matrix.ids[node] = first_new + entry.id;
    if (entry.is_new) {
      const double *old = matrix.stencils[pair[0]];
      std::transform(old, old + matrix.shape.size, stencil(pair[1]), matrix.stencils.append(), std::plus<>());
    }
  });
}

} // namespace

StencilShape StencilShape::packed(int components, const std::vector<Box> &offsets) {
  StencilShape shape{components, 0, {}};
  for (const Box &box : offsets) {
    shape.blocks.push_back({box, shape.size, {1, box.extent(0), box.extent(0) * box.extent(1)}});
    shape.size += static_cast<int>(box.size());
  }
  return shape;
}

StencilShape StencilShape::of_cells(int dim) {
  const Box nearest = Box{{}, {1, 1, 1}}.grown(uniform_index(dim, 1));
  const int entries = dim * dim;
  StencilShape shape{dim, entries * static_cast<int>(nearest.size()), {}};
  for (int start = 0; start < entries; ++start)
    shape.blocks.push_back({nearest, start, {entries, 3 * entries, 9 * entries}});
  return shape;
}

Index StencilShape::reach() const {
  Index reach{};
  for (const StencilBlock &block : blocks)
    for (int j = 0; j < 3; ++j)
      reach[j] = std::max({reach[j], -block.offsets.lower[j], block.offsets.upper[j] - 1});
  return reach;
}

StencilMatrix::StencilMatrix(StencilShape stencil_shape, const Box &nodes)
    : shape(std::move(stencil_shape)), ids(nodes), stencils(shape.size) {
  stencils.append();
}

StencilMatrix sum_rows(const StencilMatrix &part, const Exchange &exchange, const Box &nodes) {
  const Communicator &comm = exchange.communicator();
  std::vector<std::vector<double>> outgoing;
  std::vector<MPI_Request> requests;
  for (const Exchange::Overlap &overlap : exchange.sends())
    if (overlap.rank != comm.rank()) {
      const std::vector<double> &message = outgoing.emplace_back(pack_rows(part, overlap.box));
      MPI_Isend(message.data(), static_cast<int>(message.size()), MPI_DOUBLE, overlap.rank, stencil_tag,
                comm.handle(), &requests.emplace_back());
    }

  StencilMatrix sum(part.shape, nodes);
  for (const Exchange::Overlap &overlap : exchange.receives()) {
    const Box &box = overlap.box;
    if (overlap.rank == comm.rank()) {
      add_rows(
          box, [&](const Index &node) { return part.ids[node]; }, [&](Id id) { return part.stencils[id]; },
          sum);
      continue;
    }
    MPI_Status status;
    MPI_Probe(overlap.rank, stencil_tag, comm.handle(), &status);
    int length = 0;
    MPI_Get_count(&status, MPI_DOUBLE, &length);
    std::vector<double> message(length);
    MPI_Recv(message.data(), length, MPI_DOUBLE, overlap.rank, stencil_tag, comm.handle(), MPI_STATUS_IGNORE);
    add_rows(
        box, [&](const Index &node) { return static_cast<Id>(message[box.offset(node)]); },
        [&](Id id) { return &message[box.size() + std::size_t{id - 1} * part.shape.size]; }, sum);
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return sum;
}

} // namespace isochor::grid
