#pragma once

#include "isochor/io/meshes/raw_mesh.h"
#include "isochor/io/meshes/scanner.h"

namespace isochor::meshes {

/// Reads the numbers of a Gmsh file in the form that its section $MeshFormat announces.
class GmshNumbers {
public:
  explicit GmshNumbers(Scanner &in) : in_(in) {}

  void read_format();

  /// 2 or 4, or 0 before the format is read.
  int version() const { return version_; }
  bool is_binary() const { return binary_; }

  std::int64_t integer(int bytes = 4);

  /// The number of a node or an element, or a length.
  std::int64_t size();

  /// A length that the rest of the file can hold.
  std::size_t count();

  /// A length that is text even in a binary file, as that of a section of version 2.
  std::size_t text_count();

  double real();
  void skip_reals(std::int64_t number);

  /// Throws InputError unless that type of element is supported.
  CellKind kind_of(std::int64_t type) const;

private:
  Scanner &in_;
  int version_ = 0;
  bool binary_ = false;
  bool big_endian_ = false;
  int size_bytes_ = 8;
};

} // namespace isochor::meshes
