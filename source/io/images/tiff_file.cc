#include "isochor/io/images/tiff_file.h"

#include "isochor/io/images/image_header.h"

#include <cassert>
#include <cstdarg>
#include <cstdio>

namespace isochor::images {

namespace {

constexpr std::uint64_t max_tile_bytes = 1 << 28;

thread_local std::array<char, 256> last_error;

void record_error(const char * /*module*/, const char *format, va_list arguments) {
  std::vsnprintf(last_error.data(), last_error.size(), format, arguments);
  std::replace(last_error.begin(), last_error.end(), '\n', ' ');
}

} // namespace

double TiffPage::value(const unsigned char *row, std::size_t i, int s) const {
  assert(s >= 0 && s < samples);
  if (!in_planes)
    i = i * samples + s;
  return bits >= 8 ? sample.decode(row + i * sample.bytes) : packed_value(row, i, bits);
}

TiffFile::Silence::Silence()
    : errors_(TIFFSetErrorHandler(record_error)), warnings_(TIFFSetWarningHandler(nullptr)) {
  last_error = {};
}

TiffFile::Silence::~Silence() {
  TIFFSetErrorHandler(errors_);
  TIFFSetWarningHandler(warnings_);
}

// "m" turns off memory mapping, which would count the pages that were read as the program's memory.
TiffFile::TiffFile(const std::string &path)
    : path_(path), length_(file_length(path)), handle_(TIFFOpen(path.c_str(), "rm"), TIFFClose) {
  check(handle_ != nullptr);
}

void TiffFile::check(bool success) const {
  if (!success)
    refuse(path_, std::string("the TIFF file is truncated, damaged or unreadable") +
                      (last_error[0] != '\0' ? ": " : "") + last_error.data());
}

bool TiffFile::next_page() {
  if (TIFFLastDirectory(handle()) != 0)
    return false;
  check(TIFFReadDirectory(handle()) == 1);
  return true;
}

void TiffFile::go_to(std::uint64_t offset) {
  check(TIFFSetSubDirectory(handle(), offset) == 1);
}

TiffPage TiffFile::page() const {
  if (field<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK) > PHOTOMETRIC_MASK)
    refuse(path_, "this colour image is not in red, green and blue; convert it to grey values or labels");

  TiffPage page;
  page.samples = field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
  check(page.samples > 0);
  page.in_planes = page.samples > 1 && field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  page.width = field<std::uint32_t>(TIFFTAG_IMAGEWIDTH);
  page.height = field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
  page.bits = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  page.sample.bytes = page.bits / 8;
  const int format = field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
  if (format == SAMPLEFORMAT_INT)
    page.sample.kind = SampleType::Kind::signed_integer;
  if (format == SAMPLEFORMAT_IEEEFP)
    page.sample.kind = SampleType::Kind::real;

  const bool packed = format == SAMPLEFORMAT_UINT && (page.bits == 1 || page.bits == 2 || page.bits == 4);
  if (!packed && (format > SAMPLEFORMAT_VOID || page.bits % 8 != 0 || !page.sample.is_supported()))
    refuse(path_, "pixels of " + std::to_string(page.bits) + " bits in sample format " +
                      std::to_string(format) + " are not supported");
  check_storage();
  return page;
}

bool TiffFile::is_contiguous() const {
  if (TIFFIsTiled(handle()) != 0 || field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE)
    return false;
  for (std::uint32_t strip = 1; strip < TIFFNumberOfStrips(handle()); ++strip)
    if (TIFFGetStrileOffset(handle(), strip) !=
        TIFFGetStrileOffset(handle(), strip - 1) + TIFFStripSize64(handle()))
      return false;
  return true;
}

void TiffFile::check_storage() const {
  const bool tiled = TIFFIsTiled(handle()) != 0;
  if (field<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1) != 1 || field<std::uint32_t>(TIFFTAG_TILEDEPTH, 1) != 1)
    refuse(path_, "volume tiles are not supported; save one page for each layer");
  if (tiled && TIFFTileSize64(handle()) > max_tile_bytes)
    refuse(path_, "the tiles are larger than 256 MiB");

  const std::uint32_t chunks = tiled ? TIFFNumberOfTiles(handle()) : TIFFNumberOfStrips(handle());
  for (std::uint32_t chunk = 0; chunk < chunks; ++chunk) {
    const std::uint64_t offset = TIFFGetStrileOffset(handle(), chunk);
    const std::uint64_t bytes = TIFFGetStrileByteCount(handle(), chunk);
    if (bytes == 0 || offset > length_ || bytes > length_ - offset)
      refuse(path_, "the data is truncated: a part of a page is not in the file");
  }
}

} // namespace isochor::images
