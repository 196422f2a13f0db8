#include "isochor/io/output/compressed_array.h"

#ifdef ISOCHOR_WITH_DEFLATE
#include <libdeflate.h>
#else
#include <zlib.h>
#endif

#include <algorithm>
#include <cassert>
#include <memory>

namespace isochor {

namespace {

constexpr std::size_t block_bytes = std::size_t{1} << 18;

/// This is the fastest level. Computed reals hardly shrink at any level, so a higher one only costs time.
constexpr int compression_level = 1;

/// A block that keeps more than this share of its size was not worth the time. The next
/// `blocks_without_trial` blocks are then only stored.
constexpr double least_worthwhile_ratio = 0.7;
constexpr int blocks_without_trial = 15;

/// The table begins with the number of blocks, their size, and the size of the last if that is smaller.
constexpr std::size_t leading_entries = 3;

} // namespace

/// libdeflate is the faster of the two libraries.
CompressedArray::Compressor CompressedArray::make_compressor(int level) {
#ifdef ISOCHOR_WITH_DEFLATE
  const std::shared_ptr<libdeflate_compressor> state(libdeflate_alloc_compressor(level),
                                                     libdeflate_free_compressor);
  if (!state)
    throw std::bad_alloc();
  return [state](const std::vector<char> &block, std::vector<char> &packed) {
    packed.resize(libdeflate_zlib_compress_bound(nullptr, block_bytes));
    return libdeflate_zlib_compress(state.get(), block.data(), block.size(), packed.data(), packed.size());
  };
#else
  return [level](const std::vector<char> &block, std::vector<char> &packed) -> std::size_t {
    uLongf size = compressBound(block_bytes);
    packed.resize(size);
    if (compress2(reinterpret_cast<Bytef *>(packed.data()), &size,
                  reinterpret_cast<const Bytef *>(block.data()), block.size(), level) != Z_OK)
      throw std::bad_alloc();
    return size;
  };
#endif
}

CompressedArray::CompressedArray(OutputFile &file, std::uint64_t bytes)
    : file_(file), table_position_(file.size()), table_{(bytes + block_bytes - 1) / block_bytes, block_bytes,
                                                        bytes % block_bytes},
      compressor_(make_compressor(compression_level)), storer_(make_compressor(0)) {
  file_.write(std::string((leading_entries + table_.front()) * sizeof(std::uint64_t), '\0'));
}

void CompressedArray::write(const void *data, std::size_t bytes) {
  for (const auto *next = static_cast<const char *>(data); bytes > 0;) {
    const std::size_t count = std::min(bytes, block_bytes - block_.size());
    block_.insert(block_.end(), next, next + count);
    next += count;
    bytes -= count;
    if (block_.size() == block_bytes)
      write_block();
  }
}

void CompressedArray::finish() {
  if (!block_.empty())
    write_block();
  assert(table_.size() == leading_entries + table_.front());
  file_.overwrite(table_position_, table_.data(), table_.size() * sizeof(std::uint64_t));
}

void CompressedArray::write_block() {
  const bool tries = blocks_to_store_ == 0;
  table_.push_back((tries ? compressor_ : storer_)(block_, packed_));
  if (!tries)
    --blocks_to_store_;
  else if (static_cast<double>(table_.back()) > least_worthwhile_ratio * static_cast<double>(block_.size()))
    blocks_to_store_ = blocks_without_trial;
  file_.write(packed_.data(), table_.back());
  block_.clear();
}

} // namespace isochor
