#pragma once

#include "isochor/io/encoding.h"
#include "isochor/io/sample_type.h"
#include "isochor/io/text.h"

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

/// The readers of mesh files. Each turns its format into a RawMesh.
namespace isochor::meshes {

/// Reads the words, lines and binary numbers of a file in order. Faults are InputErrors with the line, or
/// with the byte once there has been binary data.
class Scanner {
public:
  /// `bytes` must outlive the scanner.
  Scanner(std::string path, std::string_view bytes) : path_(std::move(path)), bytes_(bytes) {}

  const std::string &path() const { return path_; }
  std::size_t remaining() const { return bytes_.size() - position_; }

  /// The next word, which stays unread. It is empty at the end of the file.
  std::string_view peek() const;

  std::string_view word();
  void expect(std::string_view wanted);
  std::int64_t integer();

  /// May be infinite or not a number.
  double real();

  /// The rest of the line without outer blanks. The line end is passed.
  std::string_view line();

  std::string_view bytes(std::size_t count);
  double binary(const SampleType &type) { return type.decode(bytes(type.bytes)); }

  /// Moves behind the next `text`.
  void skip_past(std::string_view text);

  /// `count`, if the rest of the file has a byte for each of that many items of `width` values.
  std::size_t checked_count(std::int64_t count, std::size_t width = 1) const;

  /// The line of what was read last, or zero once there has been binary data. It takes a pass over the file.
  int line_number() const;

  /// Throws for the place of what was read last.
  [[noreturn]] void fail(const std::string &cause) const;

private:
  [[noreturn]] void fail_at_end();

  std::string path_;
  std::string_view bytes_;
  std::size_t position_ = 0;
  std::size_t last_ = 0; ///< where the last item starts
  bool binary_ = false;
};

/// `value`, if it is an integer that a double holds exactly.
std::optional<std::int64_t> exact_integer(double value);

} // namespace isochor::meshes
