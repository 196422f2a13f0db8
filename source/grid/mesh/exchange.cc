#include "isochor/grid/mesh/exchange.h"

namespace isochor::grid {
namespace {

constexpr int tag = 7101;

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

} // namespace

Exchange::Exchange(const Communicator &comm, const std::vector<Box> &sources, const std::vector<Box> &targets)
    : comm_(comm) {
  for (int other = 0; other < comm.size(); ++other) {
    if (const Box box = sources[comm.rank()].intersection(targets[other]); !box.empty())
      sends_.push_back({other, box});
    if (const Box box = sources[other].intersection(targets[comm.rank()]); !box.empty())
      receives_.push_back({other, box});
  }
  send_buffers_.resize(sends_.size());
  receive_buffers_.resize(receives_.size());
}

void Exchange::run(const Field &from, Field &to, bool accumulate) const {
  const int components = from.components();
  std::vector<MPI_Request> requests(receives_.size() + sends_.size(), MPI_REQUEST_NULL);
  for (std::size_t m = 0; m < receives_.size(); ++m)
    if (receives_[m].rank != comm_.rank()) {
      std::vector<double> &buffer = receive_buffers_[m];
      buffer.resize(receives_[m].box.size() * components);
      MPI_Irecv(buffer.data(), static_cast<int>(buffer.size()), MPI_DOUBLE, receives_[m].rank, tag,
                comm_.handle(), &requests[m]);
    }
  for (std::size_t m = 0; m < sends_.size(); ++m)
    if (sends_[m].rank != comm_.rank()) {
      const Box &box = sends_[m].box;
      std::vector<double> &buffer = send_buffers_[m];
      buffer.resize(box.size() * components);
      for_each_run(box, components, [&](const Index &first, int c, std::size_t position) {
        move_run(&from(first, c), box.extent(0), &buffer[position], false);
      });
      MPI_Isend(buffer.data(), static_cast<int>(buffer.size()), MPI_DOUBLE, sends_[m].rank, tag,
                comm_.handle(), &requests[receives_.size() + m]);
    }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

  for (std::size_t m = 0; m < receives_.size(); ++m) {
    const Box &box = receives_[m].box;
    const bool own = receives_[m].rank == comm_.rank();
    if (!own || &from != &to)
      for_each_run(box, components, [&](const Index &first, int c, std::size_t position) {
        move_run(own ? &from(first, c) : &receive_buffers_[m][position], box.extent(0), &to(first, c),
                 accumulate);
      });
  }
}

} // namespace isochor::grid
