#include "isochor/solver/patch_sweep.h"
#include "isochor/base/simd_dispatch.h"

#include <set>

namespace isochor {
namespace {

/// Returns a colour for each rank, such that ranks of one colour touch the cells of no common owner.
/// Collective.
std::vector<int> colour_ranks(const Communicator &comm, const Overlap &overlap) {
  std::set<int> owners{comm.rank()};
  for (const CellNumber ghost : overlap.cells.ghosts)
    owners.insert(overlap.owner(ghost));
  std::vector<double> lists{static_cast<double>(owners.size())};
  lists.insert(lists.end(), owners.begin(), owners.end());
  lists = comm.concatenate(lists);

  std::vector<int> colours;
  std::vector<std::set<int>> visitors(comm.size()); // per owner, the colours that touch its cells
  for (auto next = lists.begin(); next != lists.end();) {
    const auto begin = next + 1;
    next = begin + static_cast<std::ptrdiff_t>(*next);
    int colour = 0;
    while (std::any_of(begin, next,
                       [&](double owner) { return visitors[static_cast<int>(owner)].count(colour); }))
      ++colour;
    std::for_each(begin, next, [&](double owner) { visitors[static_cast<int>(owner)].insert(colour); });
    colours.push_back(colour);
  }
  return colours;
}

/// Returns for each cell the number of ranks whose patches read or change it. Collective.
std::vector<double> count_visitors(const Communicator &comm, const Overlap &overlap,
                                   const PatchCells &patches) {
  std::vector<bool> in_patch(overlap.cells.size());
  for (const std::vector<unsigned int> &patch : patches)
    for (const unsigned int cell : patch)
      in_patch[cell] = true;
  std::vector<double> visitors(overlap.cells.size());
  for (unsigned int cell = 0; cell < overlap.cells.size(); ++cell)
    for (std::size_t b = overlap.rows.starts[cell]; in_patch[cell] && b < overlap.rows.starts[cell + 1]; ++b)
      visitors[overlap.rows.columns[b]] = 1;
  const Halo halo(comm, overlap.cells, 1);
  halo.accumulate(visitors);
  halo.update(visitors);
  return visitors;
}

} // namespace

Schedule sweep_in_sequence(const Communicator &comm, const Overlap &overlap, PatchCells patches) {
  const std::vector<int> colours = colour_ranks(comm, overlap);
  const std::vector<double> visitors = count_visitors(comm, overlap, patches);
  const std::size_t stages = 1 + *std::max_element(colours.begin(), colours.end());
  const std::size_t share = (patches.size() + stages - 1) / stages;

  Schedule schedule{std::vector<PatchCells>(stages), false};
  PatchCells interior;
  for (std::vector<unsigned int> &patch : patches) {
    const bool alone =
        std::all_of(patch.begin(), patch.end(), [&](unsigned int c) { return visitors[c] == 1; });
    (alone ? interior : schedule.stages[colours[comm.rank()]]).push_back(std::move(patch));
  }
  auto stage = schedule.stages.begin();
  for (std::vector<unsigned int> &patch : interior) {
    while (stage->size() >= share)
      ++stage;
    stage->push_back(std::move(patch));
  }
  return schedule;
}

PatchSweep::PatchSweep(const Communicator &comm, Overlap overlap, Schedule schedule, double damping,
                       double shift)
    : overlap_(std::move(overlap)), halo_(comm, overlap_.cells, overlap_.rows.dim),
      store_(overlap_.rows, shift), simultaneous_(schedule.simultaneous), damping_(damping) {
  comm.agree_on_failure([&] {
    for (PatchCells &stage : schedule.stages)
      stages_.push_back(store_.make(std::move(stage), simultaneous_));
  });
}

std::vector<double> PatchSweep::sweep(std::vector<double> b, bool backward) const {
  halo_.update(b);
  const BlockRows &rows = overlap_.rows;
  const BlockRowsView view{rows.starts.data(), rows.columns.data(), rows.places.data(), rows.values.data()};
  const auto relax = with_lanes([&](auto lanes) {
    return rows.dim == 1   ? relax_batch<1, lanes>
           : rows.dim == 2 ? relax_batch<2, lanes>
                           : relax_batch<3, lanes>;
  });
  const std::size_t owned = static_cast<std::size_t>(rows.dim) * overlap_.cells.owned;
  AlignedVector<double> work(store_.work_size());
  std::vector<double> x(b.size());
  std::vector<double> before;
  for (std::size_t s = 0; s < stages_.size(); ++s) {
    const std::vector<PatchBatch> &batches = stages_[backward ? stages_.size() - 1 - s : s];
    before = x;
    for (std::size_t k = 0; k < batches.size(); ++k)
      relax(batches[backward ? batches.size() - 1 - k : k], view, b.data(),
            (simultaneous_ ? before : x).data(), damping_, x.data(), work.data());
    for (std::size_t k = owned; k < x.size(); ++k)
      x[k] -= before[k];
    halo_.accumulate(x);
    halo_.update(x);
  }
  return x;
}

} // namespace isochor
