#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

namespace isochor {

/// Allocates memory that is aligned to cache lines. If it is large, it lies on huge pages and goes back to
/// the system when it is released, so that the phases of a run do not add up in its peak.
void *allocate_aligned(std::size_t bytes);
void release_aligned(void *memory, std::size_t bytes) noexcept;

template <typename T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <typename U>
  explicit AlignedAllocator(const AlignedAllocator<U> & /*other*/) {}

  T *allocate(std::size_t n) { return static_cast<T *>(allocate_aligned(n * sizeof(T))); }
  void deallocate(T *memory, std::size_t n) noexcept { release_aligned(memory, n * sizeof(T)); }
  bool operator==(const AlignedAllocator & /*other*/) const { return true; }
  bool operator!=(const AlignedAllocator & /*other*/) const { return false; }
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// An Arena holds arrays of any length, which never move and lie one after the other in large chunks. A
/// vector load may run a little past the end of any of them.
template <typename T>
class Arena {
public:
  Arena() = default;
  Arena(const Arena &) = delete;
  Arena(Arena &&) noexcept = default;
  Arena &operator=(const Arena &) = delete;
  Arena &operator=(Arena &&) noexcept = default;
  ~Arena() = default;

  /// Appends `count` zeros.
  T *allocate(std::size_t count) {
    if (chunks_.empty() || used_ + count + slack > chunks_.back().size()) {
      const std::size_t doubled = chunks_.empty() ? 0 : 2 * chunks_.back().size();
      chunks_.emplace_back(std::max(count + slack, std::min(doubled, largest_chunk_bytes / sizeof(T))));
      used_ = 0;
    }
    used_ += count;
    return chunks_.back().data() + (used_ - count);
  }

private:
  static constexpr std::size_t largest_chunk_bytes = std::size_t{16} << 20;
  static constexpr std::size_t slack = 8;

  std::vector<AlignedVector<T>> chunks_;
  std::size_t used_ = 0;
};

/// A Pool holds numbered records of equal length in an Arena.
template <typename T>
class Pool {
public:
  explicit Pool(std::size_t length = 0) : length_(length) {}

  /// Appends a record of zeros.
  T *append() { return records_.emplace_back(arena_.allocate(length_)); }

  std::size_t size() const { return records_.size(); }
  std::size_t length() const { return length_; }
  const T *operator[](std::size_t id) const { return records_[id]; }
  const T *const *records() const { return records_.data(); }

private:
  std::size_t length_;
  Arena<T> arena_;
  std::vector<T *> records_;
};

/// Gives the system back what many small allocations have left free.
void return_free_memory();

/// Returns the most memory that this process has held, in bytes.
double peak_memory();

/// Returns the memory that this process holds now, without mapped files, in bytes.
double resident_memory();

/// Returns the memory that processes on this node can still get, in bytes, within any control-group limit.
double available_node_memory();

/// Returns the address space that this process can still get under its resource limits, in bytes.
double available_process_memory();

/// Returns the memory in bytes that the control groups of this process, and those above them, still allow. It
/// is infinite if none has a limit. The kernel's files are sought under `root`, so that a test can supply
/// them.
double control_group_room(const std::string &root = "");

} // namespace isochor
