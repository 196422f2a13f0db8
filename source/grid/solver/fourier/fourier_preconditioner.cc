#include "isochor/grid/solver/fourier/fourier_preconditioner.h"

#include "isochor/base/simd_dispatch.h"

#include <cmath>

namespace isochor::grid {
namespace {

/// The real numbers in a group of lines, on one plane and for one component.
constexpr std::size_t group_length = SymbolLines::length;

/// Its bulk and shear moduli lie midway between the extremes, which gives the smallest condition number.
Lame reference_material(const MaterialRange &range) {
  const double mu = std::sqrt(range.smallest_mu) * std::sqrt(range.largest_mu);
  return {std::sqrt(range.smallest_bulk) * std::sqrt(range.largest_bulk) - 2 * mu / 3, mu};
}

} // namespace

FourierPreconditioner::FourierPreconditioner(const Body &body, const Log &log)
    : mesh_(body.mesh()), symbol_(mesh_, reference_material(body.range())), slowest_(mesh_.dim() - 1) {
  const Lame reference = reference_material(body.range());
  log.info("Preconditioner: fft, for a material with Lambda = " + describe(reference.lambda, 3) +
           " and Shear modulus = " + describe(reference.mu, 3));
  divide_work();
  make_plans();
}

void FourierPreconditioner::divide_work() {
  const Communicator &comm = mesh_.comm();
  const Box &cells = mesh_.cells();
  const int dim = mesh_.dim();
  const int planes = cells.upper[slowest_];
  slabs_ = mesh_.layout().boxes;
  if (std::any_of(slabs_.begin(), slabs_.end(), [&](const Box &box) {
        return !box.empty() && box.size() / box.extent(slowest_) != cells.size() / planes;
      })) {
    Index blocks{1, 1, 1};
    blocks[slowest_] = std::min(planes, comm.size());
    slabs_ = deal_blocks(cells, blocks, mesh_.rank_order());
    to_slabs_.emplace(comm, mesh_.layout().boxes, slabs_);
    from_slabs_.emplace(comm, slabs_, mesh_.layout().boxes);
    slab_ = Field(slabs_[comm.rank()], {}, dim);
  }

  const int height = dim == 3 ? cells.upper[1] : 1;
  const int frequencies = PlaneTransform::row_frequencies(cells.upper[0]) * height;
  const int groups = (frequencies + SymbolLines::lines - 1) / SymbolLines::lines;
  for (int rank = 0; rank <= comm.size(); ++rank)
    first_groups_.push_back(static_cast<int>(std::int64_t{groups} * rank / comm.size()));
  const int own_groups = first_groups_[comm.rank() + 1] - first_groups_[comm.rank()];
  int outgoing = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    const int values = rank == comm.rank() ? 0 : dim;
    by_plane_.starts.push_back(outgoing);
    outgoing += by_plane_.counts.emplace_back(slabs_[comm.rank()].extent(slowest_) * values *
                                              (first_groups_[rank + 1] - first_groups_[rank]));
    by_line_.starts.push_back(slabs_[rank].lower[slowest_] * dim * own_groups);
    by_line_.counts.push_back(slabs_[rank].extent(slowest_) * values * own_groups);
  }
  plane_.emplace(cells.upper[0], height, group_length * groups);
  outgoing_.resize(group_length * outgoing);
  lines_.resize(group_length * own_groups * dim * planes);
  group_.resize(group_length * 3 * planes);
  group_spectrum_.resize(group_.size());

  symbols_.resize(own_groups);
  for (int line = 0; line < SymbolLines::lines * own_groups; ++line)
    if (const int number = SymbolLines::lines * first_groups_[comm.rank()] + line; number < frequencies)
      symbol_.describe_line(number / height, number % height, line % SymbolLines::lines,
                            symbols_[line / SymbolLines::lines]);
}

void FourierPreconditioner::make_plans() {
  constexpr int lines = SymbolLines::lines;
  const fftwf_iodim along{mesh_.cells().upper[slowest_], lines, lines};
  const int component_step = (mesh_.dim() == 2 ? 2 : 1) * lines * along.n;
  const std::vector<fftwf_iodim> across{{mesh_.dim(), component_step, component_step}, {lines, 1, 1}};
  lines_forward_ = {along, across, group_, group_spectrum_, FFTW_FORWARD};
  lines_backward_ = {along, across, group_spectrum_, group_, FFTW_BACKWARD};
}

/// The place for what `rank` gets of one of this rank's planes.
float *FourierPreconditioner::share_of(int rank, int plane, int component) const {
  const int own = mesh_.comm().rank();
  const std::size_t length = group_length * (first_groups_[rank + 1] - first_groups_[rank]);
  const auto position = [&](int number) {
    return length * (std::size_t{1} * number * mesh_.dim() + component);
  };
  return rank == own ? lines_.data() + position(plane)
                     : outgoing_.data() + group_length * by_plane_.starts[rank] +
                           position(plane - slabs_[own].lower[slowest_]);
}

/// Returns the largest magnitude of `b` after scaling, over all ranks.
float FourierPreconditioner::transform_planes(const Field &b) const {
  float largest = 0;
  for (Index first = b.owned().lower; first[slowest_] < b.owned().upper[slowest_]; ++first[slowest_])
    for (int c = 0; c < mesh_.dim(); ++c) {
      largest = std::max(largest, plane_->forward(&b(first, c), b.step({0, 1, 0}), scale_));
      for (int rank = 0; rank < mesh_.comm().size(); ++rank)
        std::copy(plane_->spectrum() + group_length * first_groups_[rank],
                  plane_->spectrum() + group_length * first_groups_[rank + 1],
                  share_of(rank, first[slowest_], c));
    }
  return static_cast<float>(mesh_.comm().max(largest));
}

void FourierPreconditioner::restore_planes(Field &x) const {
  for (Index first = x.owned().lower; first[slowest_] < x.owned().upper[slowest_]; ++first[slowest_])
    for (int c = 0; c < mesh_.dim(); ++c) {
      for (int rank = 0; rank < mesh_.comm().size(); ++rank)
        std::copy_n(share_of(rank, first[slowest_], c),
                    group_length * (first_groups_[rank + 1] - first_groups_[rank]),
                    plane_->spectrum() + group_length * first_groups_[rank]);
      plane_->backward(1 / scale_ / symbol_.unit(), &x(first, c), x.step({0, 1, 0}));
    }
}

void FourierPreconditioner::solve_lines() const {
  const auto divide = with_lanes([](auto lanes) { return divide_by_symbol<lanes>; });
  const std::size_t dim = mesh_.dim();
  const int planes = mesh_.cells().upper[slowest_];
  const auto for_each_value = [&](std::size_t group, const auto &visit) {
    for (std::size_t k = 0; k < static_cast<std::size_t>(planes); ++k)
      for (std::size_t c = 0; c < dim; ++c)
        visit(&lines_[group_length * ((k * dim + c) * symbols_.size() + group)],
              &group_[group_length * ((c + 1 == dim ? 2 : c) * planes + k)]);
  };
  for (std::size_t group = 0; group < symbols_.size(); ++group) {
    for_each_value(group, [](const float *stored, float *held) {
      std::memcpy(held, stored, group_length * sizeof(float));
      __builtin_prefetch(stored + group_length);
    });
    lines_forward_.execute();
    divide(symbols_[group], symbol_.kappa(), 1 / static_cast<double>(mesh_.cells().size()), planes,
           symbol_.sines(slowest_).data(), symbol_.cosines(slowest_).data(), group_spectrum_.data());
    lines_backward_.execute();
    for_each_value(group, [](float *stored, const float *held) {
      std::memcpy(stored, held, group_length * sizeof(float));
    });
  }
}

void FourierPreconditioner::trade(const float *from, const Messages &sent, float *to,
                                  const Messages &received) const {
  MPI_Datatype group = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(group_length, MPI_FLOAT, &group);
  MPI_Type_commit(&group);
  MPI_Alltoallv(from, sent.counts.data(), sent.starts.data(), group, to, received.counts.data(),
                received.starts.data(), group, mesh_.comm().handle());
  MPI_Type_free(&group);
}

/// The scale of the last call nearly always serves, which saves a pass over the residual.
void FourierPreconditioner::apply(const Field &b, Field &x) const {
  constexpr float range = 1e8F; // around 1, in which no sum overflows and no digit is lost to underflow
  if (to_slabs_)
    to_slabs_->copy(b, slab_);
  const Field &slab = to_slabs_ ? slab_ : b;
  if (const float scaled = transform_planes(slab); !(scaled > 1 / range && scaled < range)) {
    const double largest = mesh_.comm().max(b.local_max_norm());
    scale_ = std::isnormal(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
    transform_planes(slab);
  }
  if (mesh_.comm().size() > 1)
    trade(outgoing_.data(), by_plane_, lines_.data(), by_line_);
  solve_lines();
  if (mesh_.comm().size() > 1)
    trade(lines_.data(), by_line_, outgoing_.data(), by_plane_);
  restore_planes(from_slabs_ ? slab_ : x);
  if (from_slabs_)
    from_slabs_->copy(slab_, x);
}

} // namespace isochor::grid
