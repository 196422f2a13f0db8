#include "isochor/io/sample_type.h"

#include <array>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace isochor {

namespace {

/// The `To` whose representation is the low bytes of `bits`.
template <typename To, typename Unsigned>
double from_bits(std::uint64_t bits) {
  const auto narrow = static_cast<Unsigned>(bits);
  To value;
  std::memcpy(&value, &narrow, sizeof value);
  return static_cast<double>(value);
}

/// IEEE 754 binary16.
double from_half(std::uint64_t bits) {
  const auto exponent = static_cast<int>((bits >> 10) & 0x1f);
  const auto fraction = static_cast<double>(bits & 0x3ff);
  if (exponent == 0x1f && fraction != 0)
    return std::numeric_limits<double>::quiet_NaN();
  const double magnitude = exponent == 0x1f ? std::numeric_limits<double>::infinity()
                           : exponent == 0  ? std::ldexp(fraction, -24)
                                            : std::ldexp(1024 + fraction, exponent - 25);
  return (bits & 0x8000) != 0 ? -magnitude : magnitude;
}

} // namespace

bool SampleType::is_supported() const {
  return bytes == 2 || bytes == 4 || bytes == 8 || (bytes == 1 && kind != Kind::real);
}

double SampleType::decode(const unsigned char *data) const {
  assert(is_supported());
  std::uint64_t bits = 0;
  for (int b = 0; b < bytes; ++b)
    bits = (bits << 8) | data[big_endian ? b : bytes - 1 - b];
  if (kind == Kind::unsigned_integer)
    return static_cast<double>(bits);

  const bool real = kind == Kind::real;
  switch (bytes) {
  case 1:
    return from_bits<std::int8_t, std::uint8_t>(bits);
  case 2:
    return real ? from_half(bits) : from_bits<std::int16_t, std::uint16_t>(bits);
  case 4:
    return real ? from_bits<float, std::uint32_t>(bits) : from_bits<std::int32_t, std::uint32_t>(bits);
  default:
    return real ? from_bits<double, std::uint64_t>(bits) : from_bits<std::int64_t, std::uint64_t>(bits);
  }
}

double SampleType::decode(std::string_view data, std::size_t at) const {
  assert(at + bytes <= data.size());
  return decode(reinterpret_cast<const unsigned char *>(data.data() + at));
}

std::int32_t little_integer(std::string_view data, std::size_t at, int bytes) {
  assert(bytes <= 4);
  return static_cast<std::int32_t>(
      SampleType{SampleType::Kind::signed_integer, bytes, false}.decode(data, at));
}

// The VAX's words of two bytes run from the highest to the lowest, and its exponent is larger by two than
// IEEE's.
double vax_real(std::string_view bytes) {
  assert(bytes.size() == 4 || bytes.size() == 8);
  std::array<unsigned char, 8> highest_first{};
  for (std::size_t b = 0; b < bytes.size(); ++b)
    highest_first[b] = bytes[b ^ 1U];
  return SampleType{SampleType::Kind::real, static_cast<int>(bytes.size()), true}.decode(
             highest_first.data()) /
         4;
}

} // namespace isochor
