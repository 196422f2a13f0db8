// From the frames of DICOM files to a volume. Names and instance numbers need not follow the body, so the
// frames are put in the order of their positions.

#include "isochor/base/vectors.h"
#include "isochor/io/images/byte_stream.h"
#include "isochor/io/images/dicom_file.h"
#include "isochor/io/images/formats.h"
#include "isochor/io/images/header_text.h"

#include <cmath>
#include <map>

namespace isochor::images {

namespace {

using Frames = std::vector<DicomFrame>;

/// Scanners round positions, often to 0.01 mm, so a slice may lie off its place by this share of a step.
constexpr double position_tolerance = 0.1;

/// The directions and the pixel sizes of the slices of one volume agree to this.
constexpr double geometry_tolerance = 1e-3;

/// Slices that are closer than this share of a pixel lie at the same place.
constexpr double same_place = 1e-3;

Point point_at(const std::vector<double> &numbers, std::size_t first = 0) {
  return {numbers.at(first), numbers.at(first + 1), numbers.at(first + 2)};
}

/// The frames of the series that is `wanted`, by its number, its description or its UID.
Frames choose_series(const std::string &path, const std::vector<std::string> &files,
                     const std::string &wanted) {
  std::map<std::string, Frames> all;
  for (const std::string &file : files)
    for (DicomFrame &frame : read_dicom_frames(file))
      all[frame.series_uid].push_back(std::move(frame));

  const auto answering_to = [&](const std::string &name) {
    std::vector<std::string> uids;
    for (const auto &[uid, frames] : all)
      if (!name.empty() &&
          (name == uid || name == frames[0].series_number || name == frames[0].series_description))
        uids.push_back(uid);
    return uids;
  };
  if (const std::vector<std::string> uids = answering_to(wanted); uids.size() == 1)
    return all.at(uids.front());
  std::vector<std::string> names;
  for (const auto &[uid, frames] : all) {
    std::string &name = names.emplace_back(uid);
    for (const std::string &shorter : {frames[0].series_number, frames[0].series_description})
      if (answering_to(shorter).size() == 1)
        name = shorter;
  }
  return std::next(all.begin(),
                   static_cast<std::ptrdiff_t>(choose_dataset(path, names, wanted, "DICOM series")))
      ->second;
}

void require_one_geometry(const std::string &path, const Frames &frames) {
  const DicomFrame &first = frames.front();
  const auto agree = [](const std::vector<double> &a, const std::vector<double> &b, double scale) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [&](double u, double v) { return std::abs(u - v) <= geometry_tolerance * scale; });
  };
  for (const DicomFrame &frame : frames)
    if (frame.columns != first.columns || frame.rows != first.rows || frame.samples != first.samples ||
        !agree(frame.orientation, first.orientation, 1) ||
        !agree(frame.pixel_spacing, first.pixel_spacing,
               first.pixel_spacing.empty() ? 0 : std::abs(first.pixel_spacing[0])))
      refuse(path, frame.file + " differs from " + first.file +
                       " in its size, its pixel spacing or its orientation; keep only the slices of one "
                       "volume in the folder");
}

/// Sorts frames that have no positions. Only an attribute can then tell their distance.
void stack_by_number(Frames &frames, ImageHeader &header) {
  std::stable_sort(frames.begin(), frames.end(),
                   [](const DicomFrame &a, const DicomFrame &b) { return a.instance < b.instance; });
  const DicomFrame &first = frames.front();
  header.extents[2] = static_cast<std::int64_t>(frames.size());
  if (!first.slice_spacing.empty())
    header.widths[2] = std::abs(first.slice_spacing[0]);
  else if (frames.size() == 1 && !first.slice_thickness.empty() && first.slice_thickness[0] > 0)
    header.widths[2] = first.slice_thickness[0];
  if (header.widths[2] == 0.0)
    header.widths[2].reset();
}

/// Sorts the frames along their normal. Those at the same place are time points, in the order of their
/// numbers.
void stack_by_position(const std::string &path, Frames &frames, ImageHeader &header) {
  const Point normal = header.facts.axes[2];
  const auto height = [&](const DicomFrame &frame) { return dot(point_at(frame.position), normal); };
  std::stable_sort(frames.begin(), frames.end(),
                   [&](const DicomFrame &a, const DicomFrame &b) { return height(a) < height(b); });
  std::size_t repeats = 0;
  for (auto first = frames.begin(), last = first; first != frames.end(); first = last) {
    last = std::find_if(first + 1, frames.end(), [&](const DicomFrame &frame) {
      return height(frame) - height(*first) > same_place * header.widths[0].value_or(1);
    });
    std::sort(first, last, [](const DicomFrame &a, const DicomFrame &b) {
      return std::tie(a.instance, a.number, a.file) < std::tie(b.instance, b.number, b.file);
    });
    const auto count = static_cast<std::size_t>(last - first);
    if (repeats != 0 && count != repeats)
      refuse(path,
             (count > repeats ? first[1].file + " lies at the same place as " + first->file
                              : frames[1].file + " lies at the same place as " + frames[0].file) +
                 ", while other places have fewer slices; keep only the slices of one volume in the folder");
    repeats = count;
  }
  const std::size_t layers = frames.size() / repeats;
  header.time_points = static_cast<std::int64_t>(repeats);
  header.extents[2] = static_cast<std::int64_t>(layers);
  if (layers == 1)
    return;

  const double depth = (height(frames.back()) - height(frames.front())) / static_cast<double>(layers - 1);
  header.widths[2] = without_rounding_noise(depth);
  header.set_axis(2, point_at(frames.back().position) - point_at(frames.front().position));
  std::vector<double> steps;
  bool is_even = true;
  for (std::size_t k = 1; k < layers; ++k) {
    steps.push_back(height(frames[k * repeats]) - height(frames[(k - 1) * repeats]));
    is_even &= std::abs(height(frames[k * repeats]) - height(frames[0]) - static_cast<double>(k) * depth) <=
               position_tolerance * depth;
  }
  if (const auto [least, most] = std::minmax_element(steps.begin(), steps.end()); !is_even)
    header.facts.depth_doubt = "the slices are from " + describe(*least) + " to " + describe(*most) +
                               " mm apart, with the widest gap before " +
                               frames[(most - steps.begin() + 1) * repeats].file + ", so one may be missing";
}

ImageHeader arrange(const std::string &path, Frames &frames) {
  const DicomFrame first = frames.front();
  ImageHeader header;
  header.extents = {first.columns, first.rows, 1};
  header.channels = first.samples;
  if (!first.pixel_spacing.empty()) {
    header.widths = {first.pixel_spacing[1], first.pixel_spacing[0], std::nullopt};
    header.facts.unit = "mm";
  }
  if (!first.orientation.empty()) {
    header.set_axis(0, point_at(first.orientation));
    header.set_axis(1, point_at(first.orientation, 3));
    header.complete_axes();
  }
  const bool by_position =
      frames.size() > 1 && std::none_of(frames.begin(), frames.end(),
                                        [](const DicomFrame &frame) { return frame.position.empty(); });
  if (by_position)
    stack_by_position(path, frames, header);
  else
    stack_by_number(frames, header);
  header.facts.spacing_source = by_position ? "Pixel Spacing and the positions of the slices"
                                            : "Pixel Spacing and the spacing of the slices";
  if (!frames.front().position.empty())
    header.facts.origin = point_at(frames.front().position);
  return header;
}

class DicomImage final : public StoredImage {
public:
  DicomImage(const std::string &path, ImageHeader header, Frames frames, const ImageOptions &options)
      : StoredImage(path, std::move(header), options), frames_(std::move(frames)) {}

private:
  void read_values(const Box &box, double *values) const override {
    for (int k = box.lower[2]; k < box.upper[2]; ++k) {
      const DicomFrame &frame = frames_[k * header().time_points + time_point()];
      const DicomPixels &pixels = decoded(frame.file);
      const std::size_t area = static_cast<std::size_t>(frame.columns) * frame.rows;
      const std::size_t frame_bytes = area * frame.samples * pixels.sample.bytes;
      if (pixels.bytes.size() < (frame.number + 1) * frame_bytes)
        refuse(frame.file, "the file has fewer pixels than its header says");
      const auto *data = reinterpret_cast<const unsigned char *>(&pixels.bytes[frame.number * frame_bytes]);
      for_each_index(Box{{box.lower[0], box.lower[1], k}, {box.upper[0], box.upper[1], k + 1}},
                     [&](const Index &i) {
                       const std::size_t pixel = static_cast<std::size_t>(i[1]) * frame.columns + i[0];
                       const std::size_t sample =
                           pixels.in_planes ? channel() * area + pixel : pixel * frame.samples + channel();
                       *values++ = frame.slope * pixels.sample.decode(data + sample * pixels.sample.bytes) +
                                   frame.intercept;
                     });
    }
  }

  /// The last file stays decoded, since it may hold all the frames.
  const DicomPixels &decoded(const std::string &file) const {
    if (file != decoded_file_) {
      pixels_ = read_dicom_pixels(file);
      decoded_file_ = file;
    }
    return pixels_;
  }

  Frames frames_; ///< by layer, and within a layer by time point
  mutable std::string decoded_file_;
  mutable DicomPixels pixels_;
};

} // namespace

ImagePointer open_dicom_image(const std::string &path, const std::vector<std::string> &files,
                              const ImageOptions &options) {
  Frames frames = choose_series(path, files, options.dataset);
  require_one_geometry(path, frames);
  ImageHeader header = arrange(path, frames);
  // Each frame has a calibration of its own, so the header's one for all cannot serve.
  for (DicomFrame &frame : frames) {
    if (options.values == ImageValues::stored) {
      frame.slope = 1;
      frame.intercept = 0;
    }
    header.facts.is_calibrated |= frame.slope != 1 || frame.intercept != 0;
  }
  return std::make_shared<DicomImage>(path, std::move(header), std::move(frames), options);
}

bool is_dicom_file(const std::string &path) {
  constexpr std::uint64_t preamble_bytes = 128;
  return open_bytes(path, preamble_bytes)->read_text(4) == "DICM";
}

} // namespace isochor::images
