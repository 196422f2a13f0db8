#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

namespace isochor {

/// This is the number of a pattern: a kind of cell, an interaction region, a stencil or a patch.
using Id = std::uint32_t;

/// A real number takes this many entries of a key.
inline constexpr std::size_t ids_per_number = sizeof(double) / sizeof(Id);

/// Returns the bits of `number`, as a part of a key.
inline std::array<Id, ids_per_number> ids_of(double number) {
  std::array<Id, ids_per_number> ids{};
  std::memcpy(ids.data(), &number, sizeof number);
  return ids;
}

/// This class numbers the distinct keys of one length in the order of their first appearance. This is how
/// equal regions, stencils and patches come to be computed and stored once.
class Interner {
public:
  struct Entry {
    Id id;
    bool is_new;
  };

  explicit Interner(std::size_t key_length) : length_(key_length), table_(64, vacant) {}

  Entry insert(const Id *key) {
    // Neighbours in a lattice mostly agree.
    if (size_ > 0 && matches(last_, key))
      return {last_, false};
    return look_up(key);
  }

  std::size_t size() const { return size_; }
  const Id *key(Id id) const { return keys_.data() + id * length_; }

private:
  static constexpr Id vacant = ~Id{0};

  bool matches(Id id, const Id *other) const {
    const Id *own = key(id);
    Id difference = 0;
    for (std::size_t i = 0; i < length_; ++i)
      difference |= own[i] ^ other[i];
    return difference == 0;
  }
  std::size_t find_bucket(const Id *key) const;
  Entry look_up(const Id *key);

  std::size_t length_;
  Id size_ = 0;
  Id last_ = 0;
  std::vector<Id> keys_;
  std::vector<Id> table_;
};

} // namespace isochor
