#include "isochor/io/images/formats.h"
#include "isochor/io/images/raw_image.h"

#ifdef ISOCHOR_WITH_NIFTI
#include <nifti2_io.h>

#include <cmath>
#include <cstring>

// The library's own readers print their errors, load all of the data and fill up truncated files with zeros.
// So it only recognizes and converts the header, and the data is streamed like that of the other formats.

namespace isochor::images {

namespace {

/// The sform and pixdim agree if their widths differ by less than this share.
constexpr double width_tolerance = 1e-3;

SampleType sample_type(const std::string &path, int datatype, bool big_endian) {
  SampleType sample;
  sample.big_endian = big_endian;
  nifti_datatype_sizes(datatype, &sample.bytes, nullptr);
  switch (datatype) {
  case DT_UINT8:
  case DT_UINT16:
  case DT_UINT32:
  case DT_UINT64:
    return sample;
  case DT_INT8:
  case DT_INT16:
  case DT_INT32:
  case DT_INT64:
    sample.kind = SampleType::Kind::signed_integer;
    return sample;
  case DT_FLOAT32:
  case DT_FLOAT64:
    sample.kind = SampleType::Kind::real;
    return sample;
  case DT_RGB24:
  case DT_RGBA32:
    sample.bytes = 1;
    return sample;
  default:
    refuse(path, "the data type " + std::to_string(datatype) + " (" + nifti_datatype_string(datatype) +
                     ") is not supported");
  }
}

/// Takes the origin and the axes from the sform, or else from the qform. Returns the widths that the sform
/// implies, if there is one.
template <typename Header>
std::optional<Point> read_placement(const Header &header, ImageHeader &image) {
  if (header.sform_code > 0) {
    Point widths{};
    for (int j = 0; j < 3; ++j)
      widths[j] = image.set_axis(j, {header.srow_x[j], header.srow_y[j], header.srow_z[j]});
    image.facts.origin = {as_written(header.srow_x[3]), as_written(header.srow_y[3]),
                          as_written(header.srow_z[3])};
    return widths;
  }
  if (header.qform_code > 0) {
    const nifti_dmat44 map = nifti_quatern_to_dmat44(header.quatern_b, header.quatern_c, header.quatern_d, 0,
                                                     0, 0, 1, 1, 1, header.pixdim[0]);
    for (int j = 0; j < 3; ++j)
      image.set_axis(j, {map.m[0][j], map.m[1][j], map.m[2][j]});
    image.facts.origin = {as_written(header.qoffset_x), as_written(header.qoffset_y),
                          as_written(header.qoffset_z)};
  }
  return std::nullopt;
}

/// Programs differ in which of pixdim and the sform they believe, so neither can overrule the other.
void compare_widths(const Point &sform, int dim, ImageHeader &image) {
  const Point pixdim{image.widths[0].value_or(1), image.widths[1].value_or(1), image.widths[2].value_or(1)};
  for (int j = 0; j < dim; ++j)
    if (sform[j] > 0 && std::abs(sform[j] - pixdim[j]) > width_tolerance * pixdim[j])
      image.suspect_width(j, "the file gives two voxel sizes, " + describe(pixdim, dim) + " in pixdim and " +
                                 describe(sform, dim) + " in the sform");
}

template <typename Header>
ImageHeader image_header(const std::string &path, const Header &header) {
  const std::int64_t axes = header.dim[0];
  if (axes < 2 || axes > 7)
    refuse(path, "the image must have 2 or 3 dimensions, not " + std::to_string(axes));
  const auto count = [&](int axis) -> std::int64_t {
    return axis <= axes ? std::max<std::int64_t>(header.dim[axis], 1) : 1;
  };
  if (count(6) > 1 || count(7) > 1)
    refuse(path, "the image has axes beyond space, time and channels; save one volume alone");

  ImageHeader image;
  image.omits_unit_width = image.tolerates_skew_axes = true;
  image.time_points = count(4);
  image.channels = count(5);
  const int dim = axes == 2 ? 2 : 3;
  for (int j = 0; j < dim; ++j) {
    image.extents[j] = header.dim[j + 1];
    if (header.pixdim[j + 1] != 0)
      image.widths[j] = std::abs(as_written(header.pixdim[j + 1]));
  }
  image.facts.spacing_source = "pixdim";
  if (header.sform_code > 0 || header.qform_code > 0)
    image.facts.space = "right-anterior-superior";
  if (const int unit = XYZT_TO_SPACE(header.xyzt_units);
      unit >= NIFTI_UNITS_METER && unit <= NIFTI_UNITS_MICRON)
    image.set_units({nifti_units_string(unit)});
  if (const std::optional<Point> sform = read_placement(header, image))
    compare_widths(*sform, dim, image);

  // Writers mark unscaled data with a slope of zero or NaN.
  if (std::isfinite(header.scl_slope) && header.scl_slope != 0)
    image.calibration =
        Calibration::linear(as_written(header.scl_slope),
                            std::isfinite(header.scl_inter) ? as_written(header.scl_inter) : 0, true);
  return image;
}

template <typename Header>
RawLayout layout_of(const std::string &path, const std::string &bytes) {
  Header header{};
  if (bytes.size() < sizeof header)
    refuse(path, "the header is truncated");
  std::memcpy(&header, bytes.data(), sizeof header);
  const bool swapped = header.sizeof_hdr != sizeof header;
  if (swapped)
    swap_nifti_header(&header, NIFTI_VERSION(header));
  if (!NIFTI_ONEFILE(header))
    refuse(path, "this is the header of a .hdr and .img pair; save the image as a single .nii file");

  RawLayout layout;
  layout.header = image_header(path, header);
  layout.sample = sample_type(path, header.datatype, swapped != host_is_big_endian);
  if (header.datatype != DT_RGB24 && header.datatype != DT_RGBA32)
    layout.order = {Axis::x, Axis::y, Axis::z, Axis::time, Axis::channel};
  else if (layout.header.channels == 1)
    layout.header.channels = header.datatype == DT_RGB24 ? 3 : 4;
  else
    refuse(path, "the image has both colours and channels; save one volume alone");

  const auto offset = static_cast<double>(header.vox_offset);
  if (!(offset >= 0 && offset < 1e15))
    refuse(path, "the header is damaged: vox_offset is " + describe(offset));
  constexpr std::uint64_t extension_flags = 4;
  layout.header_bytes = std::max(static_cast<std::uint64_t>(offset), sizeof header + extension_flags);
  return layout;
}

} // namespace

ImagePointer open_nifti_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  const bool compressed = is_gzip(path);
  const std::string bytes = open_bytes(path, 0, compressed)->read_text(sizeof(nifti_2_header));
  if (bytes.size() < sizeof(nifti_1_header))
    refuse(path, "the header is truncated");

  nifti_set_debug_level(0);
  const int version = nifti_header_version(bytes.data(), bytes.size());
  if (version != 1 && version != 2)
    refuse(path, "this is not a NIfTI-1 or NIfTI-2 file");

  RawLayout layout =
      version == 1 ? layout_of<nifti_1_header>(path, bytes) : layout_of<nifti_2_header>(path, bytes);
  layout.file = path;
  layout.compressed = compressed;
  return open_raw_image(path, layout, options);
}

} // namespace isochor::images
#else

namespace isochor::images {

ImagePointer open_nifti_image(const std::string &path, const ImageOptions & /*options*/) {
  refuse_without_library(path, "NIfTI", "NIfTI (libnifti2-dev)");
}

} // namespace isochor::images
#endif
