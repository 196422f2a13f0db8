// From the frames of DICOM files to a volume. Names and instance numbers need not follow the body, so the
// frames are put in the order of their positions.

#include "isochor/base/vectors.h"
#include "isochor/io/images/dicom_file.h"
#include "isochor/io/images/formats.h"

#include <cmath>
#include <map>

namespace isochor::images {

namespace {

using Frames = std::vector<DicomFrame>;

/// The frames at each place. They are time points, or the segments of a segmentation, which may have none.
using Layers = std::vector<Frames>;

/// Scanners round positions, often to 0.01 mm, so a slice may lie off its place by this share of a step.
constexpr double position_tolerance = 0.1;

/// The directions and the pixel sizes of the slices of one volume agree to this.
constexpr double geometry_tolerance = 1e-3;

/// Slices that are closer than this share of a pixel lie at the same place.
constexpr double same_place = 1e-3;

Point point_at(const std::vector<double> &numbers, std::size_t first = 0) {
  return {numbers.at(first), numbers.at(first + 1), numbers.at(first + 2)};
}

/// The frames of the series that is wanted, by its number, its description or its UID.
Frames choose_series(const std::string &path, const std::vector<std::string> &files,
                     const ImageOptions &options) {
  const std::string &wanted = options.dataset;
  std::map<std::string, Frames> all;
  for (const std::string &file : files)
    for (DicomFrame &frame : read_dicom_frames(file, options.values != ImageValues::stored))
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
        (frame.segment == 0) != (first.segment == 0) || !agree(frame.orientation, first.orientation, 1) ||
        !agree(frame.pixel_spacing, first.pixel_spacing,
               first.pixel_spacing.empty() ? 0 : std::abs(first.pixel_spacing[0])))
      refuse(path, frame.file + " differs from " + first.file +
                       " in its size, its pixel spacing or its orientation; keep only the slices of one "
                       "volume in the folder");
}

/// The distance of sorted frames by their locations, if they have them. It is doubted unless they are even.
std::optional<double> distance_by_location(const Frames &frames, ImageHeader &header) {
  if (frames.size() < 2 ||
      std::any_of(frames.begin(), frames.end(), [](const DicomFrame &frame) { return !frame.location; }))
    return std::nullopt;
  const double step =
      (*frames.back().location - *frames[0].location) / static_cast<double>(frames.size() - 1);
  for (std::size_t k = 1; k < frames.size(); ++k)
    if (std::abs(*frames[k].location - *frames[k - 1].location - step) > position_tolerance * std::abs(step))
      header.suspect_width(2,
                           "the locations of the slices are not evenly spaced in the order of their numbers");
  return step == 0 ? std::nullopt : std::optional(without_rounding_noise(std::abs(step)));
}

/// Sorts frames that have no positions. Only other attributes can then tell their distance.
Layers stack_by_number(Frames frames, ImageHeader &header) {
  std::stable_sort(frames.begin(), frames.end(),
                   [](const DicomFrame &a, const DicomFrame &b) { return a.instance < b.instance; });
  const DicomFrame &first = frames.front();
  std::optional<double> &depth = header.widths[2];
  depth = distance_by_location(frames, header);
  if (!first.slice_spacing.empty() && first.slice_spacing[0] != 0)
    depth = std::abs(first.slice_spacing[0]);
  if (!depth && !first.slice_thickness.empty() && first.slice_thickness[0] > 0) {
    depth = first.slice_thickness[0];
    if (frames.size() > 1)
      header.suspect_width(2, "the file gives the thickness of the slices, but not their distance");
  }
  Layers layers;
  for (DicomFrame &frame : frames)
    layers.push_back({std::move(frame)});
  return layers;
}

/// Frames at the same place are time points, in the order of their numbers. Each place must have equally
/// many.
void count_time_points(const std::string &path, Layers &layers, ImageHeader &header) {
  for (Frames &layer : layers)
    std::sort(layer.begin(), layer.end(), [](const DicomFrame &a, const DicomFrame &b) {
      return std::tie(a.instance, a.number, a.file) < std::tie(b.instance, b.number, b.file);
    });
  const auto [fewest, most] = std::minmax_element(
      layers.begin(), layers.end(), [](const Frames &a, const Frames &b) { return a.size() < b.size(); });
  if (fewest->size() != most->size())
    refuse(path,
           (*most)[1].file + " lies at the same place as " + (*most)[0].file +
               ", while other places have fewer slices; keep only the slices of one volume in the folder");
  header.time_points = static_cast<std::int64_t>(most->size());
}

double height_of(const DicomFrame &frame, const ImageHeader &header) {
  return dot(point_at(frame.position), header.facts.axes[2]);
}

/// The distances from each of `layers`, which all have frames, to the next.
std::vector<double> steps_of(const Layers &layers, const ImageHeader &header) {
  std::vector<double> steps;
  for (std::size_t k = 1; k < layers.size(); ++k)
    steps.push_back(height_of(layers[k][0], header) - height_of(layers[k - 1][0], header));
  return steps;
}

/// A segmentation leaves out its empty frames. This puts back the layers that had no other.
Layers with_empty_layers(const Layers &layers, const std::vector<double> &steps) {
  const std::vector<double> &stated = layers[0][0].slice_spacing;
  const double least = *std::min_element(steps.begin(), steps.end());
  const double depth = stated.empty() || stated[0] == 0 ? least : std::min(least, std::abs(stated[0]));
  Layers all{layers[0]};
  for (std::size_t k = 1; k < layers.size(); ++k) {
    const double place = static_cast<double>(all.size() - 1) + std::round(steps[k - 1] / depth);
    all.resize(static_cast<std::size_t>(std::min<double>(place, StoredImage::max_extent)));
    all.push_back(layers[k]);
  }
  return all;
}

/// Sorts the frames along their normal.
Layers stack_by_position(const std::string &path, Frames frames, ImageHeader &header) {
  const auto height = [&](const DicomFrame &frame) { return height_of(frame, header); };
  std::stable_sort(frames.begin(), frames.end(),
                   [&](const DicomFrame &a, const DicomFrame &b) { return height(a) < height(b); });
  Layers layers;
  for (const DicomFrame &frame : frames) {
    if (layers.empty() ||
        height(frame) - height(layers.back()[0]) > same_place * header.widths[0].value_or(1))
      layers.emplace_back();
    layers.back().push_back(frame);
  }
  const bool has_segments = frames[0].segment > 0;
  if (!has_segments)
    count_time_points(path, layers, header);
  if (layers.size() == 1)
    return layers;

  const std::vector<double> steps = steps_of(layers, header);
  const auto [least, most] = std::minmax_element(steps.begin(), steps.end());
  const std::string after_gap = layers[most - steps.begin() + 1][0].file;
  if (has_segments)
    layers = with_empty_layers(layers, steps);
  const double depth = (height(frames.back()) - height(frames[0])) / static_cast<double>(layers.size() - 1);
  for (std::size_t k = 1; k < layers.size(); ++k)
    if (!layers[k].empty() && std::abs(height(layers[k][0]) - height(frames[0]) -
                                       static_cast<double>(k) * depth) > position_tolerance * depth)
      header.facts.depth_doubt = "the slices are from " + describe(*least) + " to " + describe(*most) +
                                 " mm apart, with the widest gap before " + after_gap +
                                 ", so one may be missing";
  header.widths[2] = without_rounding_noise(depth);
  header.set_axis(2, point_at(frames.back().position) - point_at(frames[0].position));
  return layers;
}

Layers arrange(const std::string &path, const Frames &frames, const ImageOptions &options,
               ImageHeader &header) {
  const DicomFrame &first = frames.front();
  header.extents = {first.columns, first.rows, 1};
  header.channels = first.samples;
  if (!first.pixel_spacing.empty()) {
    header.widths = {first.pixel_spacing[1], first.pixel_spacing[0], std::nullopt};
    header.facts.unit = "mm";
  } else if (const std::vector<double> &ratio = first.aspect_ratio;
             ratio.size() == 2 && ratio[0] != ratio[1]) {
    header.suspect_width(0, "the Pixel Aspect Ratio is " + describe(ratio[0]) + " to " + describe(ratio[1]) +
                                ", but the pixels have no size");
  }
  if (first.spacing_name == "Imager Pixel Spacing")
    header.suspect_width(0, "Imager Pixel Spacing is measured on the detector, where the body is magnified");
  if (!first.orientation.empty()) {
    header.set_axis(0, point_at(first.orientation));
    header.set_axis(1, point_at(first.orientation, 3));
    header.complete_axes();
  }
  // Slices that were made from pictures all carry one position. In a plane problem they are time points.
  const bool has_one_position = frames.size() > 1 && !first.position.empty() && first.segment == 0 &&
                                options.needs_depth && !options.time_point &&
                                std::all_of(frames.begin(), frames.end(), [&](const DicomFrame &frame) {
                                  return frame.position == first.position;
                                });
  if (has_one_position)
    header.facts.warnings.push_back("all slices of " + path +
                                    " have one position, so they are stacked by their numbers");
  const bool by_position = frames.size() > 1 && !has_one_position &&
                           std::none_of(frames.begin(), frames.end(),
                                        [](const DicomFrame &frame) { return frame.position.empty(); });
  Layers layers = by_position ? stack_by_position(path, frames, header) : stack_by_number(frames, header);
  header.extents[2] = static_cast<std::int64_t>(layers.size());
  header.facts.spacing_source =
      first.spacing_name + " and the " + (by_position ? "positions" : "spacing") + " of the slices";
  if (!layers[0][0].position.empty())
    header.facts.origin = point_at(layers[0][0].position);
  return layers;
}

double calibrated_value(const DicomFrame &frame, double stored) {
  if (!frame.table)
    return frame.slope * stored + frame.intercept;
  const std::vector<double> &values = frame.table->values;
  return values[static_cast<std::size_t>(
      std::clamp(stored - frame.table->first, 0.0, static_cast<double>(values.size() - 1)))];
}

class DicomImage final : public StoredImage {
public:
  DicomImage(const std::string &path, ImageHeader header, Layers layers, const ImageOptions &options)
      : StoredImage(path, std::move(header), options), layers_(std::move(layers)),
        is_one_segment_(options.channel) {}

private:
  void read_values(const Box &box, double *values) const override {
    std::fill_n(values, box.size(), 0.0);
    for (int k = box.lower[2]; k < box.upper[2]; ++k) {
      if (layers_[0][0].segment == 0) {
        const DicomFrame &frame = layers_[k][time_point()];
        for_each_pixel(frame, channel(), box, k,
                       [&](std::size_t at, double stored) { values[at] = calibrated_value(frame, stored); });
        continue;
      }
      for (const DicomFrame &frame : layers_[k])
        if (!is_one_segment_ || frame.segment == channel() + 1)
          for_each_pixel(frame, 0, box, k, [&](std::size_t at, double bit) {
            if (bit != 0)
              label(values[at], frame.segment);
          });
    }
  }

  void label(double &voxel, int segment) const {
    if (voxel != 0 && voxel != segment)
      refuse(path(), "the segments " + describe(voxel) + " and " + std::to_string(segment) +
                         " overlap; set Image/Channel to one of them, where 0 stands for segment 1");
    voxel = segment;
  }

  /// Calls `visit` with the offset in `box` and the stored number of each pixel of `frame`, which is layer
  /// `k`.
  template <typename Visitor>
  void for_each_pixel(const DicomFrame &frame, int sample, const Box &box, int k,
                      const Visitor &visit) const {
    const DicomPixels &pixels = decoded(frame);
    const std::size_t area = static_cast<std::size_t>(frame.columns) * frame.rows;
    const std::size_t frame_bytes = area * frame.samples * pixels.sample.bytes;
    if (pixels.bytes.size() < (frame.number + 1) * frame_bytes)
      refuse(frame.file, "the file has fewer pixels than its header says");
    const std::string_view data = std::string_view(pixels.bytes).substr(frame.number * frame_bytes);
    for_each_index(
        Box{{box.lower[0], box.lower[1], k}, {box.upper[0], box.upper[1], k + 1}}, [&](const Index &i) {
          const std::size_t pixel = static_cast<std::size_t>(i[1]) * frame.columns + i[0];
          const std::size_t place = pixels.in_planes ? sample * area + pixel : pixel * frame.samples + sample;
          visit(box.offset(i), pixels.sample.decode(data, place * pixels.sample.bytes));
        });
  }

  /// The last file stays decoded, since it may hold all the frames.
  const DicomPixels &decoded(const DicomFrame &frame) const {
    if (frame.file != decoded_file_) {
      pixels_ = read_dicom_pixels(frame);
      decoded_file_ = frame.file;
    }
    return pixels_;
  }

  Layers layers_;
  bool is_one_segment_; ///< whether the channel chooses among the segments
  mutable std::string decoded_file_;
  mutable DicomPixels pixels_;
};

} // namespace

ImagePointer open_dicom_image(const std::string &path, const std::vector<std::string> &files,
                              const ImageOptions &options) {
  const Frames frames = choose_series(path, files, options);
  require_one_geometry(path, frames);
  ImageHeader header;
  Layers layers = arrange(path, frames, options, header);
  // Each frame has a calibration of its own, so the header's one for all cannot serve.
  for (const DicomFrame &frame : frames) {
    header.facts.is_calibrated |= frame.slope != 1 || frame.intercept != 0 || frame.table;
    if (options.channel)
      header.channels = std::max<std::int64_t>(header.channels, frame.segment);
  }
  if (frames[0].has_real_world_values)
    header.facts.warnings.push_back(path + " has a Real World Value Mapping, which is not applied");
  return std::make_shared<DicomImage>(path, std::move(header), std::move(layers), options);
}

bool is_dicom_file(const std::string &path) {
  constexpr std::uint64_t preamble_bytes = 128;
  return read_bytes(path, preamble_bytes, 4) == "DICM";
}

} // namespace isochor::images
