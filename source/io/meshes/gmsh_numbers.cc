#include "isochor/io/meshes/gmsh_numbers.h"

namespace isochor::meshes {

std::int64_t GmshNumbers::integer(int bytes) {
  if (!binary_)
    return in_.integer();
  const auto value = exact_integer(in_.binary({SampleType::Kind::signed_integer, bytes, big_endian_}));
  if (!value)
    in_.fail("an integer is too large; the file is damaged");
  return *value;
}

std::int64_t GmshNumbers::size() {
  return integer(size_bytes_);
}

std::size_t GmshNumbers::count() {
  return in_.checked_count(size());
}

double GmshNumbers::real() {
  return binary_ ? in_.binary({SampleType::Kind::real, 8, big_endian_}) : in_.real();
}

void GmshNumbers::skip_reals(std::int64_t number) {
  for (std::int64_t k = 0; k < number; ++k)
    real();
}

std::size_t GmshNumbers::text_count() {
  const std::size_t value = in_.checked_count(in_.integer());
  if (binary_)
    in_.line();
  return value;
}

void GmshNumbers::read_format() {
  if (version_ != 0)
    in_.fail("a second mesh starts here; the file must hold one");
  const double version = in_.real();
  if (version != 4.1 && !(version >= 2 && version <= 2.2))
    in_.fail("this version of Gmsh's format is not supported; save the mesh in version 4.1 or 2.2");
  version_ = static_cast<int>(version);
  binary_ = in_.integer() != 0;
  const std::int64_t bytes = in_.integer();
  if (!binary_)
    return;
  if (bytes != 8 && (bytes != 4 || version_ == 2))
    in_.fail("the data size " + std::to_string(bytes) + " is not supported");
  size_bytes_ = version_ == 2 ? 4 : static_cast<int>(bytes);
  in_.line();
  const std::string_view one = in_.bytes(4);
  big_endian_ = one == std::string_view("\0\0\0\1", 4);
  if (!big_endian_ && one != std::string_view("\1\0\0\0", 4))
    in_.fail("the mark of the byte order is damaged");
}

CellKind GmshNumbers::kind_of(std::int64_t type) const {
  // The dimension and the number of nodes of the types from 1 on.
  // clang-format off
  constexpr std::array<std::pair<int, int>, 19> types{{
      {1, 2}, {2, 3}, {2, 4}, {3, 4}, {3, 8}, {3, 6}, {3, 5}, {1, 3}, {2, 6}, {2, 9},
      {3, 10}, {3, 27}, {3, 18}, {3, 14}, {0, 1}, {2, 8}, {3, 20}, {3, 15}, {3, 13}}};
  // clang-format on
  if (type < 1 || type > static_cast<std::int64_t>(types.size()))
    in_.fail("the element type " + std::to_string(type) + " is of a higher order or unknown; " +
             std::string(element_advice));
  const auto kind = cell_kind(types[type - 1].first, types[type - 1].second);
  if (!kind)
    in_.fail(std::string(pyramid_advice));
  return *kind;
}

} // namespace isochor::meshes
