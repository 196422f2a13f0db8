// Teem reads the header. It would load all of the data on every rank, so raw or gzipped data in a single file
// is streamed like that of the other formats.

#include "isochor/base/vectors.h"
#include "isochor/io/encoding.h"
#include "isochor/io/images/formats.h"
#include "isochor/io/images/raw_image.h"

#ifdef ISOCHOR_WITH_TEEM
#include <teem/nrrd.h>

#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace isochor::images {

namespace {

constexpr std::size_t longest_nrrd_header = 1 << 20;

/// A header in a file of its own is often typed by hand.
bool is_detached(const std::string &path) {
  return ends_with(lower_case(path), ".nhdr");
}

/// This class presents a NRRD file with its header in the form that Teem needs. Teem would stumble over
/// blanks at the end of a line, and silently drop a last line without a line end, the lines after a blank
/// one, and the digits after a decimal comma.
class TidyFile {
public:
  explicit TidyFile(const std::string &path) : length_(static_cast<off64_t>(file_length(path))) {
    if (!is_detached(path)) {
      rest_.open(path, std::ios::binary);
      read_header(path, rest_);
    } else if (file_length(path) > longest_nrrd_header) {
      refuse(path, "the header is longer than 1 MiB");
    } else {
      std::istringstream text(decode_text(read_bytes(path, 0, longest_nrrd_header), {path, 1, {}}));
      read_header(path, text);
    }
    rest_.clear();
    shift_ = (is_detached(path) ? length_ : static_cast<off64_t>(rest_.tellg())) -
             static_cast<off64_t>(header_.size());
    stream_.reset(fopencookie(this, "r", {read, nullptr, seek, nullptr}));
    if (!stream_)
      throw std::bad_alloc();
  }
  TidyFile(const TidyFile &) = delete;
  TidyFile &operator=(const TidyFile &) = delete;

  std::FILE *stream() const { return stream_.get(); }

  /// Returns the position of `data`, which may be this stream, in the file that it stands for.
  std::uint64_t position_of(std::FILE *data) const {
    return std::ftell(data) + (data == stream() ? shift_ : 0);
  }

private:
  void read_header(const std::string &path, std::istream &text) {
    for (std::string bytes; next_line(text, bytes);) {
      const std::string_view line = trimmed(
          std::string_view(bytes).substr(starts_with(bytes, byte_order_mark) ? byte_order_mark.size() : 0));
      if (line.empty() && !is_detached(path))
        break;
      if (line.empty())
        continue;
      header_.append(line).append(line.back() == ':' ? " \n" : "\n");
      if (!starts_with(header_, "NRRD"))
        break;
      const std::string field = lower_case(line.substr(0, line.find(": ")));
      for (const char *list : {"spacings", "axis mins", "axis maxs", "axismins", "axismaxs"})
        if (field == list && contains(line, ','))
          refuse(path, excerpt(line) + " has a comma; write a decimal point, and spaces between numbers");
    }
    // Teem would go on to try other formats.
    if (!starts_with(header_, "NRRD"))
      refuse(path, "this is not a NRRD file, which begins with NRRD in plain text");
    if (!is_detached(path))
      header_ += '\n';
  }

  /// Reads a line like std::getline, but accepts any line ends.
  static bool next_line(std::istream &text, std::string &line) {
    line.clear();
    char c = 0;
    while (text.get(c) && c != '\n' && c != '\r')
      line += c;
    if (c == '\r' && text.peek() == '\n')
      text.ignore();
    return text || !line.empty();
  }

  static ssize_t read(void *cookie, char *bytes, std::size_t count) {
    TidyFile &file = *static_cast<TidyFile *>(cookie);
    ssize_t done = 0;
    if (file.position_ < static_cast<off64_t>(file.header_.size())) {
      done = static_cast<ssize_t>(file.header_.copy(bytes, count, file.position_));
    } else {
      file.rest_.clear();
      done = file.rest_.seekg(file.position_ + file.shift_)
                 .read(bytes, static_cast<std::streamsize>(count))
                 .gcount();
    }
    file.position_ += done;
    return done;
  }

  static int seek(void *cookie, off64_t *offset, int from) {
    TidyFile &file = *static_cast<TidyFile *>(cookie);
    *offset += from == SEEK_SET ? 0 : from == SEEK_CUR ? file.position_ : file.length_ - file.shift_;
    if (*offset < 0)
      return -1;
    file.position_ = *offset;
    return 0;
  }

  std::string header_;
  std::ifstream rest_;
  off64_t length_;
  off64_t shift_ = 0; ///< by how much tidying has shortened the header
  off64_t position_ = 0;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> stream_{nullptr, std::fclose};
};

/// Teem would read "1,5" among voxels in text as 1.
void refuse_decimal_commas(const std::string &path, std::FILE *data) {
  for (int before = 0, c = 0; (c = std::fgetc(data)) != EOF; before = c)
    if (before == ',' && std::isdigit(c) != 0)
      refuse(path, "a digit follows a comma in the data; write a decimal point, and spaces between numbers");
}

/// This is a NRRD file as Teem has read it.
class NrrdFile {
public:
  NrrdFile(const std::string &path, bool with_data)
      : file_(path), nrrd_(nrrdNew(), nrrdNuke), io_(nrrdIoStateNew(), nrrdIoStateNix) {
    nrrdStateVerboseIO = 0;
    io_->skipData = io_->keepNrrdDataFileOpen = with_data ? AIR_FALSE : AIR_TRUE;
    io_->path = airStrdup(std::filesystem::absolute(path).parent_path().c_str());
    const bool success = nrrdRead(nrrd_.get(), file_.stream(), io_.get()) == 0;
    if (io_->dataFile != file_.stream())
      data_file_.reset(io_->dataFile);
    if (success)
      return;
    // Teem gives a line for each function that failed, as "[nrrd] function: cause", the innermost last.
    const std::unique_ptr<char, void (*)(void *)> lines(biffGetDone(NRRD), std::free);
    std::string_view cause = trimmed(lines.get());
    cause.remove_prefix(cause.rfind('\n') + 1);
    cause.remove_prefix(cause.find(':') + 1);
    refuse(path, "the NRRD file is truncated, damaged or unreadable: " + printable(trimmed(cause)));
  }

  const Nrrd &nrrd() const { return *nrrd_; }
  const NrrdIoState &io() const { return *io_; }
  std::uint64_t data_offset() const { return file_.position_of(io_->dataFile); }

private:
  TidyFile file_;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> data_file_{nullptr, std::fclose};
  std::unique_ptr<Nrrd, Nrrd *(*)(Nrrd *)> nrrd_;
  std::unique_ptr<NrrdIoState, NrrdIoState *(*)(NrrdIoState *)> io_;
};

/// Returns whether axis `a` runs through space. Where the header marks no axis of four, the one that is left
/// over is the shorter of the first and the last.
bool is_spatial(const Nrrd &nrrd, unsigned a) {
  const NrrdAxisInfo *first = nrrd.axis;
  const NrrdAxisInfo *last = first + nrrd.dim;
  const auto has_direction = [](const NrrdAxisInfo &axis) { return std::isfinite(axis.spaceDirection[0]); };
  const auto is_of_other_kind = [](const NrrdAxisInfo &axis) {
    return axis.kind != nrrdKindUnknown && axis.kind != nrrdKindDomain && axis.kind != nrrdKindSpace;
  };
  if (std::any_of(first, last, has_direction))
    return has_direction(first[a]) && !is_of_other_kind(first[a]);
  if (nrrd.dim <= 3 || std::any_of(first, last, is_of_other_kind))
    return !is_of_other_kind(first[a]);
  return a != (first[0].size <= first[3].size ? 0 : 3);
}

const char *unit_text(const char *unit) {
  return unit != nullptr ? unit : "";
}

/// Returns a vector in space, in the unit of its first component. Each direction of space has a unit of its
/// own.
Point space_vector(const Nrrd &nrrd, const double *components, ImageHeader &header) {
  Point vector{};
  for (unsigned i = 0; i < std::min(nrrd.spaceDim, 3U); ++i) {
    const char *unit = unit_text(nrrd.spaceUnits[i]);
    const std::optional<double> ratio = unit_ratio(unit, unit_text(nrrd.spaceUnits[0]));
    vector[i] = components[i] * ratio.value_or(1);
    if (!ratio)
      header.suspect_width(0, "the space unit " + excerpt(unit) + " cannot be converted to the first");
  }
  return vector;
}

/// Reads the geometry of `axis`, which is direction `j`, and returns its unit.
std::string read_direction(const Nrrd &nrrd, const NrrdAxisInfo &axis, int j, ImageHeader &header) {
  if (std::isfinite(axis.spaceDirection[0])) {
    header.widths[j] =
        without_rounding_noise(header.set_axis(j, space_vector(nrrd, axis.spaceDirection, header)));
    header.facts.spacing_source = "space directions";
    return unit_text(nrrd.spaceUnits[0]);
  }

  const bool on_nodes = axis.center == nrrdCenterNode;
  double spacing = axis.spacing;
  if (!std::isfinite(spacing))
    spacing =
        without_rounding_noise((axis.max - axis.min) / static_cast<double>(axis.size - (on_nodes ? 1 : 0)));
  if (std::isfinite(spacing)) {
    header.widths[j] = header.set_axis(j, spacing * unit_vector(j));
    header.facts.spacing_source = std::isfinite(axis.spacing) ? "spacings" : "axis mins and maxs";
  }
  if (std::isfinite(axis.min))
    header.facts.origin[j] = axis.min + (on_nodes || !header.widths[j] ? 0 : spacing / 2);
  return unit_text(axis.units);
}

RawLayout layout_of(const std::string &path, const Nrrd &nrrd) {
  RawLayout layout;
  ImageHeader &header = layout.header;
  layout.order.clear();
  std::array<std::string, 3> units;
  int dim = 0;
  for (unsigned a = 0; a < nrrd.dim; ++a) {
    const NrrdAxisInfo &axis = nrrd.axis[a];
    const auto size = static_cast<std::int64_t>(std::min<std::size_t>(axis.size, INT64_MAX));
    std::int64_t &volumes = axis.kind == nrrdKindTime ? header.time_points : header.channels;
    if (is_spatial(nrrd, a) && dim < 3) {
      layout.order.push_back(std::array{Axis::x, Axis::y, Axis::z}[dim]);
      header.extents[dim] = size;
      units[dim] = read_direction(nrrd, axis, dim, header);
      ++dim;
    } else if (size > 1 && volumes == 1 && !is_spatial(nrrd, a)) {
      layout.order.push_back(axis.kind == nrrdKindTime ? Axis::time : Axis::channel);
      volumes = size;
    } else if (size > 1) {
      refuse(path, "the image has axes beyond space, time and channels; save one volume alone");
    }
  }
  if (dim < 2)
    refuse(path, "the image must have 2 or 3 dimensions, not " + std::to_string(dim));
  if (dim == 2) {
    layout.order.push_back(Axis::z);
    header.complete_axes();
  }
  header.set_units(units);
  if (nrrd.space == nrrdSpaceRightAnteriorSuperior || nrrd.space == nrrdSpaceRightAnteriorSuperiorTime)
    header.facts.space = "right-anterior-superior";
  if (nrrd.space == nrrdSpaceLeftAnteriorSuperior || nrrd.space == nrrdSpaceLeftAnteriorSuperiorTime)
    header.facts.space = "left-anterior-superior";
  if (nrrd.spaceDim > 0 && std::isfinite(nrrd.spaceOrigin[0]))
    header.facts.origin = space_vector(nrrd, nrrd.spaceOrigin, header);

  if (nrrd.type == nrrdTypeBlock)
    refuse(path, "the type block is not supported");
  layout.sample = {nrrdTypeIsIntegral[nrrd.type] == 0   ? SampleType::Kind::real
                   : nrrdTypeIsUnsigned[nrrd.type] != 0 ? SampleType::Kind::unsigned_integer
                                                        : SampleType::Kind::signed_integer,
                   static_cast<int>(nrrdTypeSize[nrrd.type])};
  // Quantizing has divided this range evenly among the numbers of the type.
  if (nrrdTypeIsIntegral[nrrd.type] != 0 && std::isfinite(nrrd.oldMax - nrrd.oldMin)) {
    const double lowest = nrrdTypeMin[nrrd.type];
    const double step = (nrrd.oldMax - nrrd.oldMin) / (nrrdTypeMax[nrrd.type] - lowest + 1);
    header.calibration = Calibration::linear(step, nrrd.oldMin + (0.5 - lowest) * step, false);
  }
  return layout;
}

} // namespace

ImagePointer open_nrrd_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  const NrrdFile file(path, false);
  const NrrdIoState &io = file.io();
  RawLayout layout = layout_of(path, file.nrrd());

  layout.compressed = io.encoding == nrrdEncodingGzip;
  const bool is_single = io.dataFile != nullptr && io.dataFNFormat == nullptr && io.dataFNArr->len <= 1;
  if (is_single && (io.encoding == nrrdEncodingRaw || (layout.compressed && io.byteSkip >= 0))) {
    layout.file =
        io.dataFNArr->len == 0 ? path : (std::filesystem::path(path).parent_path() / io.dataFN[0]).string();
    layout.file_offset = file.data_offset();
    layout.header_bytes = layout.compressed ? io.byteSkip : 0;
    layout.sample.big_endian = io.endian == airEndianBig;
  } else {
    if (is_single && io.encoding == nrrdEncodingAscii)
      refuse_decimal_commas(path, io.dataFile);
    // The data is loaded by the first read, when the limits on its size have been checked.
    layout.decode = [path, loaded = std::shared_ptr<const std::string>()]() mutable {
      if (!loaded) {
        const NrrdFile whole(path, true);
        const Nrrd &nrrd = whole.nrrd();
        loaded = std::make_shared<const std::string>(static_cast<const char *>(nrrd.data),
                                                     nrrdElementNumber(&nrrd) * nrrdElementSize(&nrrd));
      }
      return open_memory(loaded);
    };
  }
  return open_raw_image(path, layout, options);
}

} // namespace isochor::images
#else

namespace isochor::images {

ImagePointer open_nrrd_image(const std::string &path, const ImageOptions & /*options*/) {
  refuse_without_library(path, "NRRD", "Teem (libteem-dev)");
}

} // namespace isochor::images
#endif
