#pragma once

#include "isochor/io/output/output_file.h"

#include <cstdint>
#include <functional>
#include <vector>

namespace isochor {

/// This class appends one array to a file as VTK's zlib compressor frames it: a table of sizes as UInt64, and
/// then the blocks. Only one block is in memory at a time, so the table is filled in afterwards.
class CompressedArray {
public:
  /// Begins an array that will have `bytes` bytes.
  CompressedArray(OutputFile &file, std::uint64_t bytes);

  void write(const void *data, std::size_t bytes);

  /// It must be called once, after all bytes have been written.
  void finish();

private:
  /// A Compressor packs a block in zlib's format, and returns the packed size.
  using Compressor = std::function<std::size_t(const std::vector<char> &block, std::vector<char> &packed)>;

  static Compressor make_compressor(int level);
  void write_block();

  OutputFile &file_;
  std::uint64_t table_position_;
  std::vector<std::uint64_t> table_;
  std::vector<char> block_;
  std::vector<char> packed_;
  Compressor compressor_;
  Compressor storer_; ///< It frames a block without shrinking it.
  int blocks_to_store_ = 0;
};

} // namespace isochor
