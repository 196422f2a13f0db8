#pragma once

#include "isochor/io/sample_type.h"

#include <tiffio.h>

#include <cstdint>
#include <memory>
#include <string>

namespace isochor::images {

/// The pixels of one page of a TIFF file.
struct TiffPage {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  int samples = 1;        ///< per pixel, such as 3 for red, green and blue
  bool in_planes = false; ///< whether each sample has a plane of its own
  int bits = 0;           ///< per sample; fewer than 8 are packed into bytes
  SampleType sample;      ///< as libtiff delivers it

  bool operator==(const TiffPage &other) const {
    return width == other.width && height == other.height && samples == other.samples &&
           in_planes == other.in_planes && bits == other.bits && sample.kind == other.sample.kind;
  }

  /// Sample `s` of pixel `i` in a decoded row. If the samples are in planes, the row is of the plane of `s`.
  double value(const unsigned char *row, std::size_t i, int s) const;
};

/// An open TIFF file at one of its pages. While it lives, libtiff's errors become InputErrors and its
/// warnings are dropped.
class TiffFile {
public:
  explicit TiffFile(const std::string &path);

  const std::string &path() const { return path_; }
  TIFF *handle() const { return handle_.get(); }

  /// Throws InputError, with libtiff's reason, unless `success`.
  void check(bool success) const;

  /// Moves to the next page, if there is one.
  bool next_page();

  /// Moves to the page whose directory lies at `offset`.
  void go_to(std::uint64_t offset);

  /// Throws InputError if the page has an unsupported type or reaches beyond the file.
  TiffPage page() const;

  /// Whether the pixels of this page lie in the file uncompressed and in one piece.
  bool is_contiguous() const;

  /// The description of this page. It lasts until the next move.
  std::string_view description() const { return field<const char *>(TIFFTAG_IMAGEDESCRIPTION, ""); }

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
