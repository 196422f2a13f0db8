#pragma once

#include "isochor/io/images/sample_type.h"

#include <tiffio.h>

#include <cstdint>
#include <memory>
#include <string>

namespace isochor::images {

/// The pixels of one page of a TIFF file.
struct TiffPage {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  int bits = 0;      ///< per pixel; fewer than 8 are packed into bytes
  SampleType sample; ///< as libtiff delivers it

  bool operator==(const TiffPage &other) const {
    return width == other.width && height == other.height && bits == other.bits &&
           sample.kind == other.sample.kind;
  }

  /// Pixel `i` of a decoded row.
  double value(const unsigned char *row, std::size_t i) const;
};

/// An open TIFF file at one of its pages. While it lives, libtiff's errors become InputErrors and its
/// warnings are dropped.
class TiffFile {
public:
  explicit TiffFile(const std::string &path);

  TIFF *handle() const { return handle_.get(); }

  /// Throws InputError, with libtiff's reason, unless `success`.
  void check(bool success) const;

  /// Moves to the next page, if there is one.
  bool next_page();

  /// Throws InputError if the page is in colour, has an unsupported type or reaches beyond the file.
  TiffPage page() const;

  /// The value of a tag of this page, or else the standard's default, or else `fallback`.
  template <typename Value>
  Value field(std::uint32_t tag, Value fallback = {}) const {
    Value value{};
    return TIFFGetFieldDefaulted(handle(), tag, &value) == 1 ? value : fallback;
  }

private:
  /// Replaces libtiff's handlers, which print, and restores them.
  class Silence {
  public:
    Silence();
    ~Silence();
    Silence(const Silence &) = delete;
    Silence &operator=(const Silence &) = delete;

  private:
    TIFFErrorHandler errors_;
    TIFFErrorHandler warnings_;
  };

  void check_storage() const;

  std::string path_;
  std::uint64_t length_;
  Silence silence_;
  std::unique_ptr<TIFF, void (*)(TIFF *)> handle_;
};

} // namespace isochor::images
