#include "isochor/grid/mesh/exchange.h"

namespace isochor::grid {
namespace {

constexpr int exchange_tag = 7101;

void move_run(const double *from, int length, double *to, bool accumulate) {
  if (accumulate)
    for (int i = 0; i < length; ++i)
      to[i] += from[i];
  else
    std::copy_n(from, length, to);
}

/// Calls `visit(first index, component, position in a message)` for each run of `box`.
template <typename Visitor>
void for_each_run(const Box &box, int components, Visitor &&visit) {
  std::size_t position = 0;
  for_each_row(box, [&](const Index &first) {
    for (int c = 0; c < components; ++c, position += box.extent(0))
      visit(first, c, position);
  });
}

/// Calls `visit(overlap, shift)` for each repetition of `source` that meets `target`.
template <typename Visitor>
void for_each_image(const Box &source, const Index &period, const Box &target, Visitor &&visit) {
  Box images{{}, {1, 1, 1}};
  for (int j = 0; j < 3; ++j)
    if (period[j] > 0) {
      images.lower[j] = floor_quotient(target.lower[j], period[j]);
      images.upper[j] = floor_quotient(target.upper[j] - 1, period[j]) + 1;
    }
  for_each_index(images, [&](const Index &image) {
    const Index shift{image[0] * period[0], image[1] * period[1], image[2] * period[2]};
    if (const Box box = Box{source.lower + shift, source.upper + shift}.intersection(target); !box.empty())
      visit(box, shift);
  });
}

} // namespace

Exchange::Exchange(const Communicator &comm, const std::vector<Box> &sources, const std::vector<Box> &targets,
                   const Index &period)
    : comm_(comm) {
  // Both ranks of a pair list their overlaps in the same order, in which MPI then matches the messages.
  for (int other = 0; other < comm.size(); ++other) {
    for_each_image(sources[comm.rank()], period, targets[other], [&](const Box &box, const Index &shift) {
      sends_.push_back({other, {box.lower - shift, box.upper - shift}, shift});
    });
    for_each_image(sources[other], period, targets[comm.rank()], [&](const Box &box, const Index &shift) {
      receives_.push_back({other, box, shift});
    });
  }
  send_buffers_.resize(sends_.size());
  receive_buffers_.resize(receives_.size());
}

void Exchange::transfer(int components, const std::function<void(const Box &, double *)> &pack) const {
  std::vector<MPI_Request> requests(receives_.size() + sends_.size(), MPI_REQUEST_NULL);
  for (std::size_t m = 0; m < receives_.size(); ++m)
    if (receives_[m].rank != comm_.rank()) {
      std::vector<double> &buffer = receive_buffers_[m];
      buffer.resize(receives_[m].box.size() * components);
      MPI_Irecv(buffer.data(), static_cast<int>(buffer.size()), MPI_DOUBLE, receives_[m].rank, exchange_tag,
                comm_.handle(), &requests[m]);
    }
  for (std::size_t m = 0; m < sends_.size(); ++m)
    if (sends_[m].rank != comm_.rank()) {
      std::vector<double> &buffer = send_buffers_[m];
      buffer.resize(sends_[m].box.size() * components);
      pack(sends_[m].box, buffer.data());
      MPI_Isend(buffer.data(), static_cast<int>(buffer.size()), MPI_DOUBLE, sends_[m].rank, exchange_tag,
                comm_.handle(), &requests[receives_.size() + m]);
    }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void Exchange::run(const Field &from, Field &to, bool accumulate) const {
  const int components = from.components();
  transfer(components, [&](const Box &box, double *message) {
    for_each_run(box, components, [&](const Index &first, int c, std::size_t position) {
      move_run(&from(first, c), box.extent(0), message + position, false);
    });
  });
  for (std::size_t m = 0; m < receives_.size(); ++m) {
    const Overlap &overlap = receives_[m];
    const bool own = overlap.rank == comm_.rank();
    if (!own || &from != &to || overlap.shift != Index{})
      for_each_run(overlap.box, components, [&](const Index &first, int c, std::size_t position) {
        move_run(own ? &from(first - overlap.shift, c) : &receive_buffers_[m][position],
                 overlap.box.extent(0), &to(first, c), accumulate);
      });
  }
}

void Exchange::copy(int components, const Reader &read, const Writer &write) const {
  transfer(components, [&](const Box &box, double *message) {
    for_each_index(box, [&](const Index &node) { read(node, message + components * box.offset(node)); });
  });
  std::vector<double> values(components);
  for (std::size_t m = 0; m < receives_.size(); ++m) {
    const Overlap &overlap = receives_[m];
    if (overlap.rank != comm_.rank())
      for_each_index(overlap.box, [&](const Index &node) {
        write(node, &receive_buffers_[m][components * overlap.box.offset(node)]);
      });
    else if (overlap.shift != Index{})
      for_each_index(overlap.box, [&](const Index &node) {
        read(node - overlap.shift, values.data());
        write(node, values.data());
      });
  }
}

} // namespace isochor::grid
