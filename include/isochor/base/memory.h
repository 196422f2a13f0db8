#pragma once

#include <cstddef>
#include <vector>

namespace isochor {

/// Memory aligned to cache lines, and on huge pages if it is large.
void *allocate_aligned(std::size_t bytes);
void release_aligned(void *memory) noexcept;

template <typename T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <typename U>
  explicit AlignedAllocator(const AlignedAllocator<U> & /*other*/) {}

  T *allocate(std::size_t n) { return static_cast<T *>(allocate_aligned(n * sizeof(T))); }
  void deallocate(T *memory, std::size_t /*n*/) noexcept { release_aligned(memory); }
  bool operator==(const AlignedAllocator & /*other*/) const { return true; }
  bool operator!=(const AlignedAllocator & /*other*/) const { return false; }
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// Records of equal length that never move. A vector load may run a little past the end of any of them.
template <typename T>
class Pool {
public:
  explicit Pool(std::size_t length = 0) : length_(length) {}
  Pool(const Pool &) = delete;
  Pool(Pool &&) noexcept = default;
  Pool &operator=(const Pool &) = delete;
  Pool &operator=(Pool &&) noexcept = default;
  ~Pool() = default;

  /// Appends a record of zeros.
  T *append() {
    if (room_ == 0) {
      // Chunks double until they reach the limit, so small pools stay small.
      const std::size_t limit = 1 + largest_chunk_bytes / (sizeof(T) * (length_ + 1));
      room_ = records_.size() < limit ? records_.size() + 1 : limit;
      next_ = chunks_.emplace_back(room_ * length_ + slack).data();
    }
    records_.push_back(next_);
    next_ += length_;
    --room_;
    return records_.back();
  }

  std::size_t size() const { return records_.size(); }
  std::size_t length() const { return length_; }
  const T *operator[](std::size_t id) const { return records_[id]; }
  const T *const *records() const { return records_.data(); }

private:
  static constexpr std::size_t largest_chunk_bytes = std::size_t{16} << 20;
  static constexpr std::size_t slack = 8;

  std::size_t length_;
  std::size_t room_ = 0;
  T *next_ = nullptr;
  std::vector<AlignedVector<T>> chunks_;
  std::vector<T *> records_;
};

/// The most memory that this process has held, in bytes.
double peak_memory();

/// The memory that this process holds now, without mapped files, in bytes.
double resident_memory();

/// The memory that processes on this node can still get, in bytes, within any control-group limit.
double available_node_memory();

/// The address space that this process can still get under its resource limits, in bytes.
double available_process_memory();

} // namespace isochor
