#include "isochor/base/communicator.h"

#include "isochor/base/error.h"

#include <numeric>

namespace isochor {

Communicator::Communicator(MPI_Comm handle) : handle_(handle) {
  MPI_Comm_rank(handle_, &rank_);
  MPI_Comm_size(handle_, &size_);
}

double Communicator::sum(double value) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, handle_);
  return value;
}

double Communicator::max(double value) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, handle_);
  return value;
}

void Communicator::barrier() const {
  MPI_Barrier(handle_);
}

void Communicator::sum(std::vector<double> &values) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM, handle_);
}

void Communicator::sum(float *values, std::size_t count) const {
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_FLOAT, MPI_SUM, handle_);
}

void Communicator::sum(const std::vector<Point *> &vectors) const {
  std::vector<double> values;
  for (const Point *vector : vectors)
    values.insert(values.end(), vector->begin(), vector->end());
  sum(values);
  auto next = values.begin();
  for (Point *vector : vectors)
    for (double &entry : *vector)
      entry = *next++;
}

std::vector<double> Communicator::concatenate(const std::vector<double> &values) const {
  const int count = static_cast<int>(values.size());
  std::vector<int> counts(size_);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, handle_);
  std::vector<int> starts(size_ + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<double> all(starts.back());
  MPI_Allgatherv(values.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE,
                 handle_);
  return all;
}

Communicator::Messages Communicator::exchange(const Messages &outgoing) const {
  constexpr int message_tag = 7103;
  std::vector<int> sent(size_);
  std::vector<int> received(size_);
  for (const auto &[rank, message] : outgoing)
    sent.at(rank) = static_cast<int>(message.size());
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, handle_);
  Messages incoming;
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < size_; ++rank) {
    if (received[rank] > 0) {
      incoming[rank].resize(received[rank]);
      MPI_Irecv(incoming[rank].data(), received[rank], MPI_DOUBLE, rank, message_tag, handle_,
                &requests.emplace_back());
    }
    if (sent[rank] > 0)
      MPI_Isend(outgoing.at(rank).data(), sent[rank], MPI_DOUBLE, rank, message_tag, handle_,
                &requests.emplace_back());
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

void Communicator::agree_on_failure(const std::function<void()> &work) const {
  int failed_rank = rank_;
  bool bad_input = false;
  std::string message;
  try {
    work();
    failed_rank = size_;
  } catch (const InputError &error) {
    bad_input = true;
    message = error.what();
  } catch (const std::bad_alloc &) {
    message = "out of memory";
  } catch (const std::exception &error) {
    message = error.what();
  }
  MPI_Allreduce(MPI_IN_PLACE, &failed_rank, 1, MPI_INT, MPI_MIN, handle_);
  if (failed_rank == size_)
    return;

  std::array<int, 2> header{bad_input ? 1 : 0, static_cast<int>(message.size())};
  MPI_Bcast(header.data(), 2, MPI_INT, failed_rank, handle_);
  message.resize(header[1]);
  MPI_Bcast(message.data(), header[1], MPI_CHAR, failed_rank, handle_);
  if (header[0] != 0)
    throw InputError({}, message);
  throw CollectiveError(message);
}

} // namespace isochor
