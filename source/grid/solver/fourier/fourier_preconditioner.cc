#include "isochor/grid/solver/fourier/fourier_preconditioner.h"

#include "isochor/base/simd_dispatch.h"

#include <fftw3.h>

#include <cmath>
#include <limits>

namespace isochor::grid {
namespace {

/// The real numbers in a group of lines, on one plane and for one component.
constexpr std::size_t group_length = SymbolLines::length;

/// Its bulk and shear moduli lie midway between the extremes, which gives the smallest condition number.
Lame reference_material(const MaterialRange &range) {
  const double mu = std::sqrt(range.smallest_mu) * std::sqrt(range.largest_mu);
  return {std::sqrt(range.smallest_bulk) * std::sqrt(range.largest_bulk) - 2 * mu / 3, mu};
}

fftwf_complex *as_complex(AlignedVector<float> &values) {
  return reinterpret_cast<fftwf_complex *>(values.data());
}

} // namespace

void FourierPreconditioner::PlanDeleter::operator()(fftwf_plan_s *plan) const {
  fftwf_destroy_plan(plan);
}

FourierPreconditioner::FourierPreconditioner(const Body &body, const Log &log)
    : mesh_(body.mesh()), symbol_(mesh_, reference_material(body.range())), slowest_(mesh_.dim() - 1),
      row_frequencies_(mesh_.cells().upper[0] / 2 + 1) {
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

  const int frequencies = row_frequencies_ * (dim == 3 ? cells.upper[1] : 1);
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
  plane_.resize(cells.size() / planes);
  spectrum_.resize(group_length * groups);
  outgoing_.resize(group_length * outgoing);
  lines_.resize(group_length * own_groups * dim * planes);
  group_.resize(group_length * 3 * planes);
  group_spectrum_.resize(group_.size());

  symbols_.resize(own_groups);
  for (int line = 0; line < SymbolLines::lines * own_groups; ++line)
    if (const int number = SymbolLines::lines * first_groups_[comm.rank()] + line; number < frequencies)
      symbol_.describe_line(number % row_frequencies_, number / row_frequencies_, line % SymbolLines::lines,
                            symbols_[line / SymbolLines::lines]);
}

/// FFTW chooses its algorithms without timing them, so that every run gives the same numbers.
void FourierPreconditioner::make_plans() {
  const Index &counts = mesh_.cells().upper;
  const std::array<int, 2> extents{counts[1], counts[0]};
  const int *plane_extents = &extents[2 - slowest_];
  plane_forward_.reset(
      fftwf_plan_dft_r2c(slowest_, plane_extents, plane_.data(), as_complex(spectrum_), FFTW_ESTIMATE));
  plane_backward_.reset(
      fftwf_plan_dft_c2r(slowest_, plane_extents, as_complex(spectrum_), plane_.data(), FFTW_ESTIMATE));

  constexpr int lines = SymbolLines::lines;
  const fftwf_iodim along{counts[slowest_], lines, lines};
  const int component_step = (mesh_.dim() == 2 ? 2 : 1) * lines * along.n;
  const std::array<fftwf_iodim, 2> across{{{mesh_.dim(), component_step, component_step}, {lines, 1, 1}}};
  const auto plan = [&](AlignedVector<float> &from, AlignedVector<float> &to, int sign) {
    return fftwf_plan_guru_dft(1, &along, 2, across.data(), as_complex(from), as_complex(to), sign,
                               FFTW_ESTIMATE);
  };
  lines_forward_.reset(plan(group_, group_spectrum_, FFTW_FORWARD));
  lines_backward_.reset(plan(group_spectrum_, group_, FFTW_BACKWARD));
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

void FourierPreconditioner::transform_planes(const Field &b, double scale) const {
  const int width = mesh_.cells().upper[0];
  for (Box plane = b.owned(); plane.lower[slowest_] < b.owned().upper[slowest_]; ++plane.lower[slowest_])
    for (int c = 0; c < mesh_.dim(); ++c) {
      plane.upper[slowest_] = plane.lower[slowest_] + 1;
      float *to = plane_.data();
      for_each_row(plane, [&](const Index &first) {
        to = std::transform(&b(first, c), &b(first, c) + width, to,
                            [scale](double value) { return static_cast<float>(scale * value); });
      });
      fftwf_execute(plane_forward_.get());
      for (int rank = 0; rank < mesh_.comm().size(); ++rank)
        std::copy(spectrum_.data() + group_length * first_groups_[rank],
                  spectrum_.data() + group_length * first_groups_[rank + 1],
                  share_of(rank, plane.lower[slowest_], c));
    }
}

void FourierPreconditioner::restore_planes(double scale, Field &x) const {
  const int width = mesh_.cells().upper[0];
  for (Box plane = x.owned(); plane.lower[slowest_] < x.owned().upper[slowest_]; ++plane.lower[slowest_])
    for (int c = 0; c < mesh_.dim(); ++c) {
      plane.upper[slowest_] = plane.lower[slowest_] + 1;
      for (int rank = 0; rank < mesh_.comm().size(); ++rank)
        std::copy_n(share_of(rank, plane.lower[slowest_], c),
                    group_length * (first_groups_[rank + 1] - first_groups_[rank]),
                    spectrum_.data() + group_length * first_groups_[rank]);
      fftwf_execute(plane_backward_.get());
      const float *from = plane_.data();
      for_each_row(plane, [&](const Index &first) {
        std::transform(from, from + width, &x(first, c), [scale](float value) { return scale * value; });
        from += width;
      });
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
    fftwf_execute(lines_forward_.get());
    divide(symbols_[group], symbol_.kappa(), 1 / static_cast<double>(mesh_.cells().size()), planes,
           symbol_.sines(slowest_).data(), symbol_.cosines(slowest_).data(), group_spectrum_.data());
    fftwf_execute(lines_backward_.get());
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

/// The residual is scaled to a largest entry of 1, so that single precision holds it at any stage.
void FourierPreconditioner::apply(const Field &b, Field &x) const {
  const double largest = std::max(mesh_.comm().max(b.local_max_norm()), std::numeric_limits<double>::min());
  if (to_slabs_)
    to_slabs_->copy(b, slab_);
  transform_planes(to_slabs_ ? slab_ : b, 1 / largest);
  if (mesh_.comm().size() > 1)
    trade(outgoing_.data(), by_plane_, lines_.data(), by_line_);
  solve_lines();
  if (mesh_.comm().size() > 1)
    trade(lines_.data(), by_line_, outgoing_.data(), by_plane_);
  restore_planes(largest / symbol_.unit(), from_slabs_ ? slab_ : x);
  if (from_slabs_)
    from_slabs_->copy(slab_, x);
}

} // namespace isochor::grid
