#pragma once

#include "isochor/solver/patch_batches.h"

namespace isochor {

/// The order of a sweep, with cells by their positions in an Overlap. The ranks exchange their corrections
/// after each stage.
struct Schedule {
  std::vector<PatchCells> stages; ///< as many on every rank

  /// Whether the patches of a stage all see the same residual, as those of one colour do in the paper.
  /// Otherwise they act one after the other, and those of different ranks must not interact.
  bool simultaneous = false;
};

/// Puts the `patches` of each rank in a sequence that all ranks can sweep at once. Ranks whose patches meet
/// take turns at those, and meanwhile the others work on patches in their interior. Collective.
Schedule sweep_in_sequence(const Communicator &comm, const Overlap &overlap, PatchCells patches);

/// A multiplicative sweep over patches that are solved exactly: the paper's (3.13).
class PatchSweep {
public:
  /// The diagonal of each patch is raised by at least the fraction `shift`. Collective.
  PatchSweep(const Communicator &comm, Overlap overlap, Schedule schedule, double damping, double shift);

  // The batches refer to the rows.
  PatchSweep(const PatchSweep &) = delete;
  PatchSweep &operator=(const PatchSweep &) = delete;

  /// Returns how many cells the vectors of sweep() have.
  unsigned int cells() const { return overlap_.cells.size(); }

  /// Returns S b, or with `backward` Sᵀ b. Both have their values cell by cell, and only the owned ones
  /// count. Collective.
  std::vector<double> sweep(std::vector<double> b, bool backward) const;

private:
  Overlap overlap_;
  Halo halo_;
  PatchBatches store_;
  std::vector<std::vector<PatchBatch>> stages_;
  bool simultaneous_;
  double damping_;
};

} // namespace isochor
