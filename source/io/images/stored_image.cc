#include "isochor/io/images/stored_image.h"

#include "isochor/base/vectors.h"

#include <cmath>

namespace isochor::images {

namespace {

/// Axes count as perpendicular up to this cosine, which is far above the rounding of any header.
constexpr double largest_axis_cosine = 2e-3;

/// A missing width that may stand for 1 is taken so, unless the others differ from 1 by more than this
/// factor.
constexpr double likeliest_aspect = 10;

/// The one of `count` things that the user has chosen by `entry`. `thing` is a noun in the singular.
int choose(const std::string &path, std::int64_t count, std::optional<int> choice, const std::string &thing,
           const std::string &entry) {
  if (choice ? *choice >= 0 && *choice < count : count == 1)
    return choice.value_or(0);
  if (count == 1)
    throw ChoiceError(path, "the image has only one " + thing + "; remove " + entry);
  throw ChoiceError(path, "the image has " + counted(count, thing) + "; set " + entry +
                              " to one of them, from 0 to " + std::to_string(count - 1));
}

std::string calibration_text(const Calibration &calibration) {
  const std::vector<double> &c = calibration.coefficients;
  if (c.size() != 2)
    return "a calibration of its values";
  return "the calibration value = " + describe(c[1], 9) + " * stored " + (c[0] < 0 ? "- " : "+ ") +
         describe(std::abs(c[0]), 9);
}

} // namespace

StoredImage::StoredImage(std::string path, ImageHeader header, const ImageOptions &options)
    : path_(std::move(path)), header_(std::move(header)) {
  check_extents();
  channel_ = choose(path_, header_.channels, options.channel, "channel", "Image/Channel");
  time_point_ = choose(path_, header_.time_points, options.time_point, "time point", "Image/Time point");
  check_widths();
  fill_in_widths();
  check_axes();
  if (options.needs_depth && !header_.depth_hint.empty())
    header_.suspect_width(0, header_.depth_hint);
  choose_calibration(options.values);
}

void StoredImage::check_extents() {
  const std::string size = "the image has " + header_.describe_extents() + " voxels; ";
  for (int j = 0; j < 3; ++j) {
    if (header_.extents[j] < 1)
      refuse(path_, size + "each count must be positive");
    if (header_.extents[j] > max_extent)
      refuse(path_, size + "the limit is " + std::to_string(max_extent) + " per direction");
    extents_[j] = static_cast<int>(header_.extents[j]);
  }
  if (header_.extents[0] * header_.extents[1] * header_.extents[2] > max_voxels)
    refuse(path_, size + "the limit is 2^40 in all");
  if (header_.channels < 1 || header_.time_points < 1 || header_.channels > max_volumes / header_.time_points)
    refuse(path_, "the image has " + std::to_string(header_.channels) + " channels and " +
                      std::to_string(header_.time_points) + " time points; their product must be from 1 to " +
                      std::to_string(max_volumes));
}

void StoredImage::check_widths() {
  const auto &widths = header_.widths;
  for (int j = 0; j < 3; ++j)
    spacing_[j] = widths[j].value_or(1);
  for (const double width : spacing_)
    if (!std::isnormal(width) || width < 0)
      refuse(path_, "the voxel spacing " + describe(spacing_, 3) + " must be positive and finite");
}

void StoredImage::fill_in_widths() {
  const auto &widths = header_.widths;
  const auto given = static_cast<int>(
      std::find_if(widths.begin(), widths.end(), [](const auto &width) { return width.has_value(); }) -
      widths.begin());
  if (given == 3)
    header_.facts.spacing_source.clear();
  if (spacing_ == Point{1, 1, 1})
    return;
  const double width = spacing_[given];
  const std::string &unit = header_.facts.unit;
  for (int j = 0; j < 3; ++j) {
    if (widths[j] || extents_[j] == 1)
      continue;
    if (!header_.omits_unit_width || std::max(width, 1 / width) > likeliest_aspect)
      spacing_[j] = width;
    header_.suspect_width(j, "the file gives the voxel a width of " + describe(width) +
                                 (unit.empty() ? "" : " " + unit) + " along " + "xyz"[given] + ", but no " +
                                 (j == 2 ? "depth" : "width") + " along " + "xyz"[j]);
  }
}

void StoredImage::check_axes() {
  ImageFacts &facts = header_.facts;
  if (!std::isfinite(facts.origin[0] + facts.origin[1] + facts.origin[2]))
    facts.placement_fault = "the origin in the file is not finite";
  for (int j = 0; j < 3 && facts.placement_fault.empty(); ++j) {
    const int next = (j + 1) % 3;
    const double cosine = std::clamp(dot(facts.axes[j], facts.axes[next]), -1.0, 1.0);
    if (std::abs(cosine) <= largest_axis_cosine)
      continue;
    facts.placement_fault =
        std::string("the image's axes ") + "xyz"[j] + " and " + "xyz"[next] + " meet at " +
        describe(std::acos(cosine) * 180 / M_PI, 4) +
        " degrees, as after a tilted gantry, so its voxels are not the boxes that are solved";
    if (header_.tolerates_skew_axes)
      header_.suspect_width(j == 0 ? 0 : 2, facts.placement_fault);
    else
      (j == 0 ? facts.spacing_doubt : facts.depth_doubt) = facts.placement_fault;
  }
}

void StoredImage::choose_calibration(ImageValues values) {
  if (!header_.calibration)
    return;
  const Calibration calibration = *header_.calibration;
  const bool applies =
      values == ImageValues::calibrated || (values == ImageValues::automatic && calibration.is_standard);
  if (applies && calibration.coefficients.empty())
    refuse(path_,
           "the calibration of the values is no polynomial, so it cannot be applied; convert the image to "
           "32 bits in ImageJ, or set Image/Values = stored");
  if (!applies && values == ImageValues::automatic)
    header_.facts.warnings.push_back(
        path_ + " has " + calibration_text(calibration) +
        ", which is not applied, so the values differ from those that a viewer shows; set Image/Values to "
        "calibrated for those, or to stored to confirm these");
  header_.facts.is_calibrated = applies;
  if (!applies)
    header_.calibration.reset();
}

std::vector<double> StoredImage::read(const Box &box) const {
  if (box.empty())
    return {};
  if (box.intersection({{}, extents_}).size() != box.size())
    throw std::out_of_range("the box to read reaches beyond the image " + path_);

  std::vector<double> values(box.size());
  read_values(box, values.data());
  if (header_.calibration)
    std::transform(values.begin(), values.end(), values.begin(), std::cref(*header_.calibration));

  const double *value = values.data();
  for_each_index(box, [&](const Index &i) {
    if (!std::isfinite(*value))
      refuse(path_, "voxel (" + join_integers(i, ", ") + ") is " + (std::isnan(*value) ? "NaN" : "infinite") +
                        "; give such voxels a value of their own");
    ++value;
  });
  return values;
}

void require_no_dataset(const std::string &path, const ImageOptions &options) {
  if (!options.dataset.empty())
    refuse(path, "the file holds a single image without a name; remove Image/Dataset");
}

} // namespace isochor::images
