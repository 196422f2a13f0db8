#pragma once

#include "isochor/solver/block_rows.h"
#include "isochor/solver/patch_kernel.h"

#include <unordered_map>

namespace isochor {

/// The cells of some patches. Those of a patch are distinct, and have rows.
using PatchCells = std::vector<std::vector<unsigned int>>;

/// Factors the matrices A_i = R_i A R_iᵀ of patches, and puts them into batches. Patches that are equal, with
/// their cells in the same order, share one factor. It holds all that its batches refer to.
class PatchBatches {
public:
  /// `rows` must outlive it. Each diagonal is raised by at least the fraction `shift`.
  PatchBatches(const BlockRows &rows, double shift);

  /// Unless the patches all see the same residual, as `simultaneous` ones do, those of a batch do not act on
  /// each other. Throws std::runtime_error if a matrix is not positive definite even with a raised diagonal.
  std::vector<PatchBatch> make(PatchCells patches, bool simultaneous);

  /// Returns how many numbers relax_batch() needs as work space for any of the batches.
  std::size_t work_size() const { return work_size_; }

private:
  /// The sparsity of a factor.
  struct Pattern {
    std::vector<std::uint16_t> order; ///< the positions in the patch, in the order of elimination
    std::vector<int> lengths;
    std::vector<std::uint16_t> columns;
  };

  /// What equal patches share.
  struct Kind {
    const double *factor = nullptr;
    std::vector<std::uint16_t> columns;
  };

  using Key = std::vector<std::uint32_t>;
  struct Hash {
    std::size_t operator()(const Key &key) const;
  };

  using Cells = std::vector<unsigned int>;

  const Pattern &pattern_of(const Cells &cells);
  Kind *kind_of(const Cells &cells);
  void number_reach(Cells &cells);
  void forget_positions(const Cells &cells);
  void factor(const Cells &cells, const Pattern &pattern, std::vector<double> &blocks);
  std::vector<std::vector<unsigned int>> group(const PatchCells &patches,
                                               const std::vector<unsigned int> &members, std::size_t width,
                                               bool simultaneous);
  PatchBatch equal_batch(const std::vector<Cells *> &patches, const Pattern &pattern, Kind &kind);
  PatchBatch unequal_batch(const std::vector<Cells *> &patches, const Pattern &pattern);

  const BlockRows &rows_;
  double shift_;
  std::vector<bool> is_shared_;
  std::unordered_map<Key, Pattern, Hash> patterns_;
  std::unordered_map<Key, Kind, Hash> kinds_;
  Arena<unsigned int> cells_;
  Arena<float> factors_;
  Arena<double> numbers_;
  std::size_t work_size_ = 0;

  // These are work space.
  std::vector<int> positions_;         ///< per cell, and negative between calls
  std::vector<std::uint64_t> writers_; ///< per cell, a bit for each unfinished batch that changes it
  Key key_;
  std::vector<double> matrix_;
};

} // namespace isochor
