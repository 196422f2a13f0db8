#include "isochor/io/images/byte_stream.h"
#include "isochor/io/images/formats.h"
#include "isochor/io/images/header_text.h"
#include "isochor/io/images/raw_image.h"

#include <nifti2_io.h>

#include <cmath>
#include <cstring>

// The library's own readers print their errors, load all of the data and fill up truncated files with zeros.
// So it only recognizes and converts the header, and the data is streamed like that of the other formats.

namespace isochor::images {

namespace {

/// The decimal number that was stored: 0.1 for 0.1f, where a cast gives 0.100000001.
template <typename Real>
double as_written(Real value) {
  std::array<char, 32> text{};
  std::to_chars(text.data(), text.data() + text.size() - 1, value);
  return to_number<double>(text.data()).value_or(value);
}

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
    refuse(path, "this is a colour image; convert it to grey values or labels");
  default:
    refuse(path, "the data type " + std::to_string(datatype) + " (" + nifti_datatype_string(datatype) +
                     ") is not supported");
  }
}

template <typename Header>
ImageShape shape_of(const std::string &path, const Header &header) {
  const std::int64_t axes = header.dim[0];
  if (axes < 2 || axes > 7)
    refuse(path, "the image must have 2 or 3 dimensions, not " + std::to_string(axes));

  ImageShape shape;
  for (int j = 0; j < axes; ++j) {
    if (j < 3) {
      shape.extents[j] = header.dim[j + 1];
      if (header.pixdim[j + 1] != 0)
        shape.spacing[j] = std::abs(as_written(header.pixdim[j + 1]));
    } else if (header.dim[j + 1] > 1) {
      refuse(path, "the image has " + std::to_string(header.dim[j + 1]) +
                       " time steps or channels; save one of them alone");
    }
  }
  return shape;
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
  layout.shape = shape_of(path, header);
  layout.sample = sample_type(path, header.datatype, swapped != host_is_big_endian);

  const auto offset = static_cast<double>(header.vox_offset);
  if (!(offset >= 0 && offset < 1e15))
    refuse(path, "the header is damaged: vox_offset is " + describe(offset));
  constexpr std::uint64_t extension_flags = 4;
  layout.header_bytes = std::max(static_cast<std::uint64_t>(offset), sizeof header + extension_flags);

  // Writers mark unscaled data with a slope of zero or NaN.
  if (std::isfinite(header.scl_slope) && header.scl_slope != 0) {
    layout.slope = as_written(header.scl_slope);
    layout.intercept = std::isfinite(header.scl_inter) ? as_written(header.scl_inter) : 0;
  }
  return layout;
}

} // namespace

std::shared_ptr<const VoxelImage> open_nifti_image(const std::string &path) {
  const bool compressed = open_bytes(path)->read_text(2) == "\x1f\x8b";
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
  return open_raw_image(path, layout);
}

} // namespace isochor::images
