#pragma once

#include <cstdint>
#include <string_view>

namespace isochor {

/// Whether this machine stores the most significant byte first.
constexpr bool host_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

/// How a file stores the value of one voxel.
struct SampleType {
  enum class Kind { unsigned_integer, signed_integer, real };

  Kind kind = Kind::unsigned_integer;
  int bytes = 1;
  bool big_endian = host_is_big_endian;

  /// Integers of 1, 2, 4 or 8 bytes, and reals of 2, 4 or 8.
  bool is_supported() const;

  /// The value of the sample that starts at `data`.
  double decode(const unsigned char *data) const;

  /// The value of the sample that starts at `at` in `data`, which must hold all of it.
  double decode(std::string_view data, std::size_t at = 0) const;
};

/// The signed little-endian integer of up to four `bytes` that starts at `at` in `data`.
std::int32_t little_integer(std::string_view data, std::size_t at, int bytes = 4);

/// Value `i` of a `row` that packs values of up to eight `bits` into its bytes, from the highest bit on.
inline unsigned packed_value(const unsigned char *row, std::size_t i, std::size_t bits) {
  const std::size_t first_bit = i * bits;
  return (row[first_bit / 8] >> (8 - bits - first_bit % 8)) & ((1U << bits) - 1);
}

/// The value of a real of the VAX, as Scanco's files have them, from its four or eight `bytes`.
double vax_real(std::string_view bytes);

} // namespace isochor
