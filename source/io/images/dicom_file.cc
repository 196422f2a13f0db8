#include "isochor/io/images/dicom_file.h"

#include "isochor/io/images/stored_image.h"

#ifdef ISOCHOR_WITH_GDCM
#include <gdcmImageReader.h>
#include <gdcmSequenceOfItems.h>
#include <gdcmTrace.h>

#include <cstring>
#include <fstream>
#include <sstream>

namespace isochor::images {

namespace {

using gdcm::Tag;

namespace tags {
const Tag series_description(0x0008, 0x103e);
const Tag slice_thickness(0x0018, 0x0050);
const Tag slice_spacing(0x0018, 0x0088);
const Tag imager_spacing(0x0018, 0x1164);
const Tag slice_locations(0x0018, 0x2005);
const Tag scanned_spacing(0x0018, 0x2010);
const Tag series_uid(0x0020, 0x000e);
const Tag series_number(0x0020, 0x0011);
const Tag instance(0x0020, 0x0013);
const Tag position(0x0020, 0x0032);
const Tag orientation(0x0020, 0x0037);
const Tag slice_location(0x0020, 0x1041);
const Tag samples(0x0028, 0x0002);
const Tag frames(0x0028, 0x0008);
const Tag rows(0x0028, 0x0010);
const Tag columns(0x0028, 0x0011);
const Tag pixel_spacing(0x0028, 0x0030);
const Tag aspect_ratio(0x0028, 0x0034);
const Tag bits_allocated(0x0028, 0x0100);
const Tag is_signed(0x0028, 0x0103);
const Tag intercept(0x0028, 0x1052);
const Tag slope(0x0028, 0x1053);
const Tag modality_table(0x0028, 0x3000);
const Tag table_descriptor(0x0028, 0x3002);
const Tag table_data(0x0028, 0x3006);
const Tag real_world_values(0x0040, 0x9096);
const Tag segment(0x0062, 0x000b);
const Tag plane_spacing(0x3002, 0x0011);
const Tag frame_offsets(0x3004, 0x000c);
const Tag pixels(0x7fe0, 0x0010);

// A file of many frames has its attributes in these groups, once for all frames or once for each.
const Tag shared_groups(0x5200, 0x9229);
const Tag frame_groups(0x5200, 0x9230);
const Tag position_group(0x0020, 0x9113);
const Tag orientation_group(0x0020, 0x9116);
const Tag measures_group(0x0028, 0x9110);
const Tag rescale_group(0x0028, 0x9145);
const Tag segment_group(0x0062, 0x000a);
} // namespace tags

[[noreturn]] void refuse_damaged(const std::string &file) {
  refuse(file, "the DICOM file is truncated, damaged or in an encoding that GDCM cannot read");
}

void silence_gdcm() {
  gdcm::Trace::WarningOff();
  gdcm::Trace::ErrorOff();
}

std::string_view bytes_of(const gdcm::DataSet &data, const Tag &tag) {
  const gdcm::ByteValue *value =
      data.FindDataElement(tag) ? data.GetDataElement(tag).GetByteValue() : nullptr;
  return value == nullptr ? std::string_view() : std::string_view(value->GetPointer(), value->GetLength());
}

std::string text_of(const gdcm::DataSet &data, const Tag &tag) {
  const std::string_view bytes = bytes_of(data, tag);
  return printable(trimmed(bytes.substr(0, bytes.find('\0'))));
}

/// The value of an attribute that is an unsigned short, which GDCM keeps in this machine's byte order.
int short_of(const gdcm::DataSet &data, const Tag &tag, int fallback = 0) {
  const std::string_view bytes = bytes_of(data, tag);
  const SampleType type{SampleType::Kind::unsigned_integer, 2};
  return bytes.size() == 2 ? static_cast<int>(type.decode(bytes)) : fallback;
}

std::vector<gdcm::DataSet> items_of(const gdcm::DataSet &data, const Tag &tag) {
  std::vector<gdcm::DataSet> items;
  if (data.FindDataElement(tag))
    if (const gdcm::SmartPointer<gdcm::SequenceOfItems> sequence = data.GetDataElement(tag).GetValueAsSQ())
      for (auto item = sequence->Begin(); item != sequence->End(); ++item)
        items.push_back(item->GetNestedDataSet());
  return items;
}

/// The bytes of a file for GDCM. It would run off the end of a deflated file, so that is inflated here, and
/// relabelled as the plain encoding whose UID is the start of its own.
std::unique_ptr<std::istream> open_dicom_stream(const std::string &file) {
  constexpr std::string_view deflated = "1.2.840.10008.1.2.1.99";
  constexpr std::size_t meta_length_at = 140;
  constexpr std::size_t chunk_bytes = 1 << 16;
  std::string bytes = read_bytes(file, 0, chunk_bytes);
  if (bytes.size() >= meta_length_at + 4)
    bytes.resize(
        std::min(bytes.size(), meta_length_at + 4 + std::max(little_integer(bytes, meta_length_at), 0)));
  const std::size_t syntax_at = bytes.find(deflated);
  if (syntax_at == std::string::npos)
    return std::make_unique<std::ifstream>(file, std::ios::binary);

  bytes.replace(syntax_at + deflated.rfind('.'), 3, 3, '\0');
  const auto rest = is_gzip(file, bytes.size()) ? open_bytes(file, bytes.size(), true)
                                                : open_bare_deflate(file, bytes.size());
  for (std::string chunk; !(chunk = rest->read_text(chunk_bytes)).empty();)
    bytes += chunk;
  return std::make_unique<std::istringstream>(bytes);
}

std::shared_ptr<const ModalityTable> read_modality_table(const std::string &file, const gdcm::DataSet &data) {
  using Kind = SampleType::Kind;
  const std::vector<gdcm::DataSet> items = items_of(data, tags::modality_table);
  const std::string_view entries = items.empty() ? "" : bytes_of(items[0], tags::table_data);
  if (entries.empty())
    return nullptr;
  // The descriptor has three words: the number of entries, where 0 stands for 2^16, the first stored number,
  // and the bits of an entry.
  const std::string_view descriptor = bytes_of(items[0], tags::table_descriptor);
  const SampleType word{Kind::unsigned_integer, 2};
  const auto stated = static_cast<std::size_t>(descriptor.size() == 6 ? word.decode(descriptor) : 0);
  const std::size_t count = stated == 0 ? 1 << 16 : stated;
  const SampleType entry{Kind::unsigned_integer, entries.size() < 2 * count ? 1 : 2};
  if (descriptor.size() != 6 || entries.size() < count || word.decode(descriptor, 4) > 8 * entry.bytes)
    refuse(file, "the Modality LUT does not fit its descriptor; set Image/Values = stored to do without it");
  ModalityTable table;
  table.first =
      SampleType{short_of(data, tags::is_signed) == 1 ? Kind::signed_integer : Kind::unsigned_integer, 2}
          .decode(descriptor, 2);
  for (std::size_t n = 0; n < count; ++n)
    table.values.push_back(entry.decode(entries, n * entry.bytes));
  return std::make_shared<const ModalityTable>(std::move(table));
}

/// The attributes of the frames of one file.
class Attributes {
public:
  Attributes(const std::string &file, const gdcm::DataSet &data, bool calibrated)
      : file_(file), data_(data), shared_(items_of(data, tags::shared_groups)),
        own_(items_of(data, tags::frame_groups)), calibrated_(calibrated),
        table_(calibrated ? read_modality_table(file, data) : nullptr) {
    for (const Tag &tag : {tags::slice_location, tags::frame_offsets, tags::slice_locations})
      if (data.FindDataElement(tag))
        locations_ = plain_numbers(tag);
  }

  DicomFrame frame(int number) const {
    DicomFrame frame;
    frame.file = file_;
    frame.number = number;
    frame.series_uid = text_of(data_, tags::series_uid);
    frame.series_number = text_of(data_, tags::series_number);
    frame.series_description = text_of(data_, tags::series_description);
    frame.instance = to_number<int>(text_of(data_, tags::instance)).value_or(0);
    frame.columns = short_of(data_, tags::columns);
    frame.rows = short_of(data_, tags::rows);
    frame.samples = short_of(data_, tags::samples, 1);
    frame.bits = short_of(data_, tags::bits_allocated);
    if (frame.bits == 1)
      frame.segment = short_of(holder(number, tags::segment_group, tags::segment), tags::segment);
    read_geometry(frame);
    if (calibrated_)
      read_calibration(frame);
    return frame;
  }

private:
  void read_geometry(DicomFrame &frame) const {
    const std::size_t number = frame.number;
    // Without groups, the position is that of the first frame alone.
    if (number == 0 || !own_.empty())
      frame.position = numbers(number, tags::position_group, tags::position, 3);
    if (number < locations_.size())
      frame.location = locations_[number];
    frame.orientation = numbers(number, tags::orientation_group, tags::orientation, 6);
    frame.slice_spacing = numbers(number, tags::measures_group, tags::slice_spacing, 1);
    frame.slice_thickness = numbers(number, tags::measures_group, tags::slice_thickness, 1);
    frame.aspect_ratio = plain_numbers(tags::aspect_ratio);
    frame.pixel_spacing = numbers(number, tags::measures_group, tags::pixel_spacing, 2);
    frame.spacing_name = "Pixel Spacing";
    for (const auto &[tag, name] : {std::pair{tags::scanned_spacing, "Nominal Scanned Pixel Spacing"},
                                    {tags::plane_spacing, "Image Plane Pixel Spacing"},
                                    {tags::imager_spacing, "Imager Pixel Spacing"}})
      if (const std::vector<double> widths = plain_numbers(tag);
          frame.pixel_spacing.empty() && widths.size() == 2 && widths[0] > 0 && widths[1] > 0) {
        frame.pixel_spacing = widths;
        frame.spacing_name = name;
      }
  }

  void read_calibration(DicomFrame &frame) const {
    for (const double slope : numbers(frame.number, tags::rescale_group, tags::slope, 1))
      frame.slope = slope;
    for (const double intercept : numbers(frame.number, tags::rescale_group, tags::intercept, 1))
      frame.intercept = intercept;
    frame.table = table_;
    const auto has_mapping = [](const gdcm::DataSet &data) {
      return data.FindDataElement(tags::real_world_values);
    };
    frame.has_real_world_values = has_mapping(data_) || (!shared_.empty() && has_mapping(shared_[0])) ||
                                  (!own_.empty() && has_mapping(own_[0]));
  }

  /// The numbers of an attribute at the top level. There are none if it is faulty.
  std::vector<double> plain_numbers(const Tag &tag) const { return to_numbers(text_of(data_, tag), "\\ "); }

  /// What holds an attribute: the frame's own `group`, the shared one, or else the top level.
  gdcm::DataSet holder(std::size_t frame, const Tag &group, const Tag &tag) const {
    for (const gdcm::DataSet *groups :
         {frame < own_.size() ? &own_[frame] : nullptr, shared_.empty() ? nullptr : shared_.data()})
      if (groups != nullptr)
        for (const gdcm::DataSet &item : items_of(*groups, group))
          if (item.FindDataElement(tag))
            return item;
    gdcm::DataSet top;
    if (data_.FindDataElement(tag))
      top.Insert(data_.GetDataElement(tag));
    return top;
  }

  /// The `count` numbers of an attribute, or none.
  std::vector<double> numbers(std::size_t frame, const Tag &group, const Tag &tag, std::size_t count) const {
    const std::string text = text_of(holder(frame, group, tag), tag);
    std::vector<double> values = to_numbers(text, "\\ ");
    if (!text.empty() && values.size() != count)
      refuse(file_, "the DICOM attribute (" + tag.PrintAsPipeSeparatedString() + ") must be " +
                        std::to_string(count) + " numbers, not " + excerpt(text));
    return values;
  }

  const std::string &file_;
  const gdcm::DataSet &data_;
  std::vector<gdcm::DataSet> shared_;
  std::vector<gdcm::DataSet> own_;
  bool calibrated_;
  std::shared_ptr<const ModalityTable> table_;
  std::vector<double> locations_;
};

/// The bits run through all rows and frames without a gap, from the lowest of each byte. GDCM's
/// decoders fail an assertion on them.
DicomPixels read_single_bits(const std::string &file, std::istream &stream) {
  gdcm::Reader reader;
  reader.SetStream(stream);
  if (!reader.Read())
    refuse_damaged(file);
  const std::string_view packed = bytes_of(reader.GetFile().GetDataSet(), tags::pixels);
  if (packed.empty())
    refuse(file, "compressed pixels of one bit are not supported");
  DicomPixels pixels;
  pixels.bytes.resize(8 * packed.size());
  for (std::size_t n = 0; n < pixels.bytes.size(); ++n)
    pixels.bytes[n] = static_cast<char>(packed[n / 8] >> n % 8 & 1);
  return pixels;
}

} // namespace

std::vector<DicomFrame> read_dicom_frames(const std::string &file, bool calibrated) {
  silence_gdcm();
  const std::unique_ptr<std::istream> bytes = open_dicom_stream(file);
  std::istream &stream = *bytes;
  const std::streamoff length = stream.seekg(0, std::ios::end).tellg();
  stream.seekg(0);
  // GDCM fails an assertion where a file ends within its header, unless the stream throws first.
  gdcm::Reader reader;
  reader.SetStream(stream);
  try {
    stream.exceptions(std::ios::failbit | std::ios::badbit);
    if (!reader.ReadUpToTag(tags::pixels, {tags::pixels}) && !stream.eof())
      refuse_damaged(file);
  } catch (const std::ios::failure &) {
    refuse_damaged(file);
  }
  const gdcm::DataSet &data = reader.GetFile().GetDataSet();
  const gdcm::FileMetaInformation &meta = reader.GetFile().GetHeader();
  if (!stream) {
    // There are no pixels. That is as it should be in a report, but not in a file that claims to be an image.
    const gdcm::MediaStorage kind = gdcm::MediaStorage::GetMSType(meta.GetMediaStorageAsString().c_str());
    if (data.IsEmpty() || data.FindDataElement(tags::rows) || gdcm::MediaStorage::IsImage(kind))
      refuse_damaged(file);
    return {};
  }

  const int count = to_number<int>(text_of(data, tags::frames)).value_or(1);
  if (count < 1 || count > StoredImage::max_extent)
    refuse(file, "the number of frames must be from 1 to " + std::to_string(StoredImage::max_extent));
  const Attributes attributes(file, data, calibrated);
  std::vector<DicomFrame> frames(count);
  for (int number = 0; number < count; ++number)
    frames[number] = attributes.frame(number);

  // GDCM would fill up missing pixels with zeros.
  const gdcm::TransferSyntax &syntax = meta.GetDataSetTransferSyntax();
  const DicomFrame &first = frames.front();
  const double pixel_bytes = 1.0 * first.columns * first.rows * first.samples * count * first.bits / 8;
  if (!syntax.IsEncapsulated() &&
      static_cast<double>(stream.tellg()) + pixel_bytes > static_cast<double>(length))
    refuse(file, "the data is truncated: a part of the pixels is not in the file");
  return frames;
}

DicomPixels read_dicom_pixels(const DicomFrame &frame) {
  silence_gdcm();
  const std::string &file = frame.file;
  const std::unique_ptr<std::istream> stream = open_dicom_stream(file);
  if (frame.bits == 1)
    return read_single_bits(file, *stream);
  gdcm::PixmapReader reader;
  reader.SetStream(*stream);
  if (!reader.Read())
    refuse_damaged(file);
  const gdcm::Pixmap &image = reader.GetPixmap();
  const gdcm::PixelFormat &format = image.GetPixelFormat();

  DicomPixels pixels;
  pixels.sample = {format.GetPixelRepresentation() == 1 ? SampleType::Kind::signed_integer
                                                        : SampleType::Kind::unsigned_integer,
                   format.GetBitsAllocated() / 8};
  if (format.GetBitsAllocated() % 8 != 0 || !pixels.sample.is_supported())
    refuse(file, "pixels of " + std::to_string(format.GetBitsAllocated()) + " bits are not supported");
  pixels.in_planes = image.GetPlanarConfiguration() == 1;
  pixels.bytes.resize(image.GetBufferLength());
  if (!image.GetBuffer(pixels.bytes.data()))
    refuse_damaged(file);
  return pixels;
}

} // namespace isochor::images
#else

namespace isochor::images {

std::vector<DicomFrame> read_dicom_frames(const std::string &file, bool /*calibrated*/) {
  refuse_without_library(file, "DICOM", "GDCM (libgdcm-dev)");
}

DicomPixels read_dicom_pixels(const DicomFrame &frame) {
  refuse_without_library(frame.file, "DICOM", "GDCM (libgdcm-dev)");
}

} // namespace isochor::images
#endif
