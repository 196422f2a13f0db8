#include "isochor/io/encoding.h"
#include "isochor/io/images/formats.h"
#include "isochor/io/images/meta_header.h"
#include "isochor/io/images/raw_image.h"

#include <filesystem>

namespace isochor::images {

namespace {

using Kind = SampleType::Kind;

struct ElementType {
  std::string_view name;
  Kind kind;
  int bytes;
};

// MET_LONG has four bytes on every platform.
constexpr std::array<ElementType, 12> element_types{{{"met_char", Kind::signed_integer, 1},
                                                     {"met_uchar", Kind::unsigned_integer, 1},
                                                     {"met_short", Kind::signed_integer, 2},
                                                     {"met_ushort", Kind::unsigned_integer, 2},
                                                     {"met_int", Kind::signed_integer, 4},
                                                     {"met_uint", Kind::unsigned_integer, 4},
                                                     {"met_long", Kind::signed_integer, 4},
                                                     {"met_ulong", Kind::unsigned_integer, 4},
                                                     {"met_long_long", Kind::signed_integer, 8},
                                                     {"met_ulong_long", Kind::unsigned_integer, 8},
                                                     {"met_float", Kind::real, 4},
                                                     {"met_double", Kind::real, 8}}};

SampleType sample_type(const MetaHeader &header) {
  if (!header.flag("BinaryData", true))
    header.reject("BinaryData", "voxels written as text are not supported");

  const bool big_endian = header.flag("BinaryDataByteOrderMSB", header.flag("ElementByteOrderMSB", false));
  if (header.flag("ElementByteOrderMSB", big_endian) != big_endian)
    header.reject("ElementByteOrderMSB", "it contradicts BinaryDataByteOrderMSB");

  const std::string &name = header.text("ElementType");
  for (const ElementType &type : element_types)
    if (lower_case(name) == type.name)
      return {type.kind, type.bytes, big_endian};
  header.reject("ElementType", excerpt(name) + " is not a type such as MET_UCHAR, MET_SHORT or MET_FLOAT");
}

/// Reads the origin and the axes, each of which has three names.
void read_placement(const MetaHeader &header, int dim, ImageHeader &image) {
  for (const char *key : {"Position", "Origin", "Offset"})
    if (header.has(key))
      std::copy_n(header.numbers<double>(key, dim).begin(), dim, image.facts.origin.begin());
  for (const char *key : {"Orientation", "Rotation", "TransformMatrix"})
    if (header.has(key)) {
      const std::vector<double> rows = header.numbers<double>(key, dim * dim);
      for (int j = 0; j < dim; ++j)
        image.set_axis(j, {rows[j * dim], rows[j * dim + 1], dim == 3 ? rows[j * dim + 2] : 0});
    }
}

ImageHeader image_header(const MetaHeader &header) {
  const std::int64_t dim = header.integer("NDims");
  if (dim != 2 && dim != 3)
    header.reject("NDims", "the image must have 2 or 3 dimensions, not " + std::to_string(dim));

  ImageHeader image;
  std::copy_n(header.numbers<std::int64_t>("DimSize", dim).begin(), dim, image.extents.begin());
  if (header.has("ElementNumberOfChannels"))
    image.channels = header.integer("ElementNumberOfChannels");
  for (const char *key : {"ElementSize", "ElementSpacing"}) // The latter prevails.
    if (header.has(key)) {
      std::copy_n(header.numbers<double>(key, dim).begin(), dim, image.widths.begin());
      image.facts.spacing_source = key;
    }
  image.tolerates_skew_axes = true;

  const auto number = [&](const char *key, double fallback) {
    return header.has(key) ? header.numbers<double>(key, 1).front() : fallback;
  };
  try {
    image.calibration = Calibration::linear(number("ElementToIntensityFunctionSlope", 1),
                                            number("ElementToIntensityFunctionOffset", 0), false);
    if (header.has("DistanceUnits") && header.text("DistanceUnits") != "?")
      image.set_units({header.text("DistanceUnits")});
  } catch (const InputError &error) {
    image.facts.warnings.push_back(error.what() + std::string("; the entry is not used"));
  }
  try {
    read_placement(header, static_cast<int>(dim), image);
  } catch (const InputError &error) {
    image.facts.placement_fault = error.what(); // It matters only to those who ask for the placement.
  }
  return image;
}

/// The data file, relative to the header. A name written on Windows may be in its code page and have
/// backslashes.
std::string data_file(const std::string &path, const MetaHeader &header) {
  const std::string name(without_quotes(header.text("ElementDataFile")));
  const std::string portable = replace_all(to_utf8(name), "\\", "/");

  const std::filesystem::path folder = std::filesystem::path(path).parent_path();
  for (const std::string &candidate : {name, portable}) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(folder / candidate, ignored))
      return (folder / candidate).string();
  }
  if (contains(name, '%'))
    header.reject("ElementDataFile", "a pattern of slices is not supported; join them into one file");
  header.reject("ElementDataFile", "there is no file \"" + (folder / name).string() + '"');
}

} // namespace

ImagePointer open_meta_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  const MetaHeader header(path);
  RawLayout layout;
  layout.header = image_header(header);
  layout.sample = sample_type(header);
  layout.compressed = header.flag("CompressedData", false);
  layout.file = header.has_local_data() ? path : data_file(path, header);
  layout.file_offset = header.has_local_data() ? header.size() : 0;

  // HeaderSize counts from the start of the data file; -1 means that the data is at its end.
  const std::int64_t skipped = header.has("HeaderSize") ? header.integer("HeaderSize") : 0;
  if (skipped == -1 && !layout.compressed)
    layout.header_bytes.reset();
  else if (skipped < 0)
    header.reject("HeaderSize", "it must be a number of bytes, or -1 for data that is not compressed");
  else if (skipped > 0)
    layout.file_offset = skipped;
  return open_raw_image(path, layout, options);
}

} // namespace isochor::images
