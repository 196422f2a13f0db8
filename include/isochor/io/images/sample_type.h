#pragma once

namespace isochor::images {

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
};

} // namespace isochor::images
