#include "isochor/solver/multifrontal.h"

#include "isochor/base/blas.h"
#include "isochor/base/error.h"

#include <cassert>

namespace isochor {
namespace {

/// Returns the position of a block among the pivots and the boundary of a front.
Eigen::Index position_in(const AssemblyTree::Front &front, int place) {
  if (place < front.first + front.pivots)
    return place - front.first;
  const auto found = std::lower_bound(front.boundary.begin(), front.boundary.end(), place);
  assert(found != front.boundary.end() && *found == place);
  return front.pivots + (found - front.boundary.begin());
}

Eigen::Index boundary_size(const AssemblyTree::Front &front, int block) {
  return block * static_cast<Eigen::Index>(front.boundary.size());
}

void factor_pivots(blas::Output pivots) {
  // The factors leave the upper triangle alone, so a copy there lets another attempt start afresh.
  const Eigen::VectorXd diagonal = pivots.diagonal();
  blas::mirror(pivots);
  for (const double shift : {1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-3, 0.0}) {
    if (blas::factor(pivots))
      return;
    pivots.triangularView<Eigen::StrictlyLower>() = pivots.transpose();
    pivots.diagonal() = diagonal.array() + shift * diagonal.cwiseAbs().maxCoeff();
  }
  throw std::runtime_error(
      "the direct solver has met a singular matrix. Some part of the body can move freely, or its "
      "stiffnesses differ too widely");
}

} // namespace

/// These are the square matrices that fronts leave for their parents. Their memory is used again, since fresh
/// pages cost as much as the arithmetic.
class Multifrontal::Updates {
public:
  double *make(int front, std::size_t size) {
    auto found = spare_.lower_bound(size);
    if (found == spare_.end()) {
      if (!spare_.empty())
        spare_.erase(std::prev(found));
      found = spare_.emplace(size, Buffer(AlignedAllocator<double>().allocate(size + 1), Release{size + 1}));
    }
    Buffer &buffer = used_[front] = std::move(found->second);
    spare_.erase(found);
    return buffer.get();
  }

  const double *operator[](int front) const { return used_.at(front).get(); }

  void release(int front) {
    Buffer buffer = std::move(used_.extract(front).mapped());
    const std::size_t size = buffer.get_deleter().size - 1;
    spare_.emplace(size, std::move(buffer));
  }

private:
  struct Release {
    std::size_t size;
    void operator()(double *memory) const { AlignedAllocator<double>().deallocate(memory, size); }
  };
  using Buffer = std::unique_ptr<double, Release>;

  std::map<int, Buffer> used_;
  std::multimap<std::size_t, Buffer> spare_;
};

Multifrontal::Multifrontal(const Communicator &comm, std::shared_ptr<const AssemblyTree> tree)
    : comm_(comm), tree_(std::move(tree)) {
  std::size_t size = 0;
  for (const Front &front : tree_->fronts()) {
    front_at_.insert(front_at_.end(), front.pivots, static_cast<int>(starts_.size()));
    starts_.push_back(size);
    if (front.rank == comm.rank())
      size += (front.pivots + front.boundary.size()) * front.pivots * tree_->block() * tree_->block();
  }
  comm.agree_on_failure([&] { panels_.resize(size); });
}

Eigen::Map<const Eigen::MatrixXd> Multifrontal::panel(int front) const {
  const Front &own = tree_->fronts()[front];
  const Eigen::Index pivots = Eigen::Index{tree_->block()} * own.pivots;
  return {&panels_[starts_[front]], pivots + boundary_size(own, tree_->block()), pivots};
}

Eigen::Map<Eigen::MatrixXd> Multifrontal::panel(int front) {
  const auto fixed = std::as_const(*this).panel(front);
  return {&panels_[starts_[front]], fixed.rows(), fixed.cols()};
}

void Multifrontal::add(int row, int column, const double *block) {
  const Eigen::Index n = tree_->block();
  const int early = std::min(tree_->place(row), tree_->place(column));
  const int late = std::max(tree_->place(row), tree_->place(column));
  const Front &front = tree_->fronts()[front_at_[early]];
  if (front.rank != comm_.rank()) {
    std::vector<double> &message = outgoing_[front.rank];
    message.insert(message.end(), {1.0 * row, 1.0 * column});
    message.insert(message.end(), block, block + n * n);
    return;
  }
  Eigen::Map<Eigen::MatrixXd> columns = panel(front_at_[early]);
  auto sum = columns.block(n * position_in(front, late), n * (early - front.first), n, n);
  if (tree_->place(row) == late)
    sum += Eigen::MatrixXd::Map(block, n, n);
  else
    sum += Eigen::MatrixXd::Map(block, n, n).transpose();
}

void Multifrontal::factor(double shift) {
  const std::vector<Front> &fronts = tree_->fronts();
  const int n = tree_->block();
  for (const auto &[rank, message] : comm_.exchange(std::exchange(outgoing_, {})))
    for (std::size_t k = 0; k < message.size(); k += 2 + n * n)
      add(static_cast<int>(message[k]), static_cast<int>(message[k + 1]), &message[k + 2]);

  Updates updates;
  for (std::size_t stage = 0; stage + 1 < tree_->stages().size(); ++stage) {
    const int first = tree_->stages()[stage];
    const int last = tree_->stages()[stage + 1];
    comm_.agree_on_failure([&] {
      for (int f = first; f < last; ++f)
        if (fronts[f].rank == comm_.rank())
          factor_front(f, shift, updates);
    });
    // All ranks take the fronts in one order, so none waits for another that waits for it.
    for (int f = first; f < last; ++f) {
      const int from = fronts[f].rank;
      const int to = fronts[f].parent < 0 ? from : fronts[fronts[f].parent].rank;
      if (from == to || (from != comm_.rank() && to != comm_.rank()))
        continue;
      const Eigen::Index m = boundary_size(fronts[f], n);
      double *received = to == comm_.rank() ? updates.make(f, m * m) : nullptr;
      for (Eigen::Index j = 0; j < m; ++j)
        if (const auto count = static_cast<int>(m - j); received != nullptr)
          MPI_Recv(received + (m + 1) * j, count, MPI_DOUBLE, from, 0, comm_.handle(), MPI_STATUS_IGNORE);
        else
          MPI_Send(updates[f] + (m + 1) * j, count, MPI_DOUBLE, to, 0, comm_.handle());
      if (received == nullptr)
        updates.release(f);
    }
  }
}

void Multifrontal::factor_front(int number, double shift, Updates &updates) {
  const Front &front = tree_->fronts()[number];
  Eigen::Map<Eigen::MatrixXd> columns = panel(number);
  const Eigen::Index k = columns.cols();
  const Eigen::Index m = columns.rows() - k;
  columns.diagonal() *= 1 + shift;
  for (const int child : front.children)
    add_update(tree_->fronts()[child], updates[child], number, nullptr);
  factor_pivots(columns.topRows(k));
  if (m > 0) {
    double *update = updates.make(number, m * m);
    blas::solve_triangle_from_right(columns.topRows(k), columns.bottomRows(m));
    blas::set_negative_square(Eigen::MatrixXd::Map(update, m, m), columns.bottomRows(m));
    for (const int child : front.children)
      add_update(tree_->fronts()[child], updates[child], number, update);
  }
  for (const int child : front.children)
    updates.release(child);
}

/// Adds the lower triangle of a child's update to front `number`: to its panel if `own_update` is null, and
/// else what lies beyond the panel to that.
void Multifrontal::add_update(const Front &child, const double *update, int number, double *own_update) {
  const Front &front = tree_->fronts()[number];
  const Eigen::Index n = tree_->block();
  const Eigen::Index size = boundary_size(child, tree_->block());
  Eigen::Map<Eigen::MatrixXd> columns = panel(number);
  const Eigen::Index k = columns.cols();

  // Rows that follow each other in both fronts make a run.
  struct Run {
    Eigen::Index from;
    Eigen::Index to;
    Eigen::Index length;
  };
  std::vector<Run> runs;
  for (std::size_t b = 0; b < child.boundary.size(); ++b)
    if (const Eigen::Index to = n * position_in(front, child.boundary[b]);
        b > 0 && to == runs.back().to + runs.back().length)
      runs.back().length += n;
    else
      runs.push_back({n * static_cast<Eigen::Index>(b), to, n});

  for (auto run = runs.begin(); run != runs.end(); ++run)
    for (Eigen::Index j = 0; j < run->length; ++j) {
      const Eigen::Index column = run->to + j;
      if ((column < k) != (own_update == nullptr))
        continue;
      double *diagonal =
          column < k ? &columns(column, column) : own_update + (columns.rows() - k + 1) * (column - k);
      const double *source = update + size * (run->from + j);
      for (auto rows = run; rows != runs.end(); ++rows) {
        const Eigen::Index skipped = rows == run ? j : 0;
        Eigen::VectorXd::Map(diagonal + (rows->to + skipped - column), rows->length - skipped) +=
            Eigen::VectorXd::Map(source + rows->from + skipped, rows->length - skipped);
      }
    }
}

/// `values` has the `loads` of one block after the other.
void Multifrontal::substitute(int number, bool backward, Eigen::Index loads,
                              std::vector<double> &values) const {
  const Front &front = tree_->fronts()[number];
  const Eigen::Index n = tree_->block();
  const Eigen::Map<const Eigen::MatrixXd> columns = panel(number);
  const Eigen::Index k = columns.cols();
  const Eigen::Index m = columns.rows() - k;
  const Eigen::Index blocks = columns.rows() / n;
  const auto stored = [&](Eigen::Index b) {
    return Eigen::MatrixXd::Map(
        &values[n * loads * (b < front.pivots ? front.first + b : front.boundary[b - front.pivots])], n,
        loads);
  };
  Eigen::MatrixXd x(k + m, loads);
  for (Eigen::Index b = 0; b < blocks; ++b)
    x.middleRows(n * b, n) = stored(b);
  if (backward) {
    blas::add_product(x.topRows(k), -1, columns.bottomRows(m), x.bottomRows(m), blas::As::transposed);
    blas::solve_triangle(columns.topRows(k), x.topRows(k), blas::As::transposed);
  } else {
    blas::solve_triangle(columns.topRows(k), x.topRows(k));
    blas::add_product(x.bottomRows(m), -1, columns.bottomRows(m), x.topRows(k));
  }
  for (Eigen::Index b = 0; b < (backward ? front.pivots : blocks); ++b)
    stored(b) = x.middleRows(n * b, n);
}

/// Each rank works on a vector of its own, and the rows of a stage are summed when it needs or has found
/// them.
void Multifrontal::solve(const std::vector<double *> &parts, int first, int count) const {
  const std::vector<Front> &fronts = tree_->fronts();
  const std::vector<int> &stages = tree_->stages();
  const std::size_t n = tree_->block();
  const std::size_t width = n * parts.size();
  std::vector<double> values(width * tree_->size());
  const auto for_each_block = [&](const auto &visit) {
    for (int b = 0; b < count; ++b)
      for (std::size_t load = 0; load < parts.size(); ++load)
        visit(parts[load] + n * b, &values[width * tree_->place(first + b) + n * load]);
  };
  const auto sum_stage = [&](std::size_t stage) {
    const int begin = fronts[stages[stage]].first;
    const Front &last = fronts[stages[stage + 1] - 1];
    MPI_Allreduce(MPI_IN_PLACE, &values[width * begin],
                  static_cast<int>(width * (last.first + last.pivots - begin)), MPI_DOUBLE, MPI_SUM,
                  comm_.handle());
  };
  const auto loads = static_cast<Eigen::Index>(parts.size());
  for_each_block([&](const double *given, double *own) { std::copy_n(given, n, own); });
  for (std::size_t stage = 0; stage + 1 < stages.size(); ++stage) {
    sum_stage(stage);
    for (int f = stages[stage]; f < stages[stage + 1]; ++f)
      if (fronts[f].rank == comm_.rank())
        substitute(f, false, loads, values);
  }
  for (std::size_t stage = stages.size() - 1; stage-- > 0;) {
    for (int f = stages[stage + 1] - 1; f >= stages[stage]; --f)
      if (fronts[f].rank == comm_.rank())
        substitute(f, true, loads, values);
      else
        std::fill_n(&values[width * fronts[f].first], width * fronts[f].pivots, 0);
    sum_stage(stage);
  }
  for_each_block([&](double *wanted, const double *own) { std::copy_n(own, n, wanted); });
}

} // namespace isochor
