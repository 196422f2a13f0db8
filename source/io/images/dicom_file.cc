#include "isochor/io/images/dicom_file.h"

#include "isochor/io/images/byte_stream.h"
#include "isochor/io/images/header_text.h"
#include "isochor/io/images/stored_image.h"

#ifdef ISOCHOR_WITH_GDCM
#include <gdcmImageReader.h>
#include <gdcmSequenceOfItems.h>
#include <gdcmTrace.h>

#include <cstring>
#include <fstream>

namespace isochor::images {

namespace {

using gdcm::Tag;

namespace tags {
const Tag series_description(0x0008, 0x103e);
const Tag slice_thickness(0x0018, 0x0050);
const Tag slice_spacing(0x0018, 0x0088);
const Tag series_uid(0x0020, 0x000e);
const Tag series_number(0x0020, 0x0011);
const Tag instance(0x0020, 0x0013);
const Tag position(0x0020, 0x0032);
const Tag orientation(0x0020, 0x0037);
const Tag samples(0x0028, 0x0002);
const Tag frames(0x0028, 0x0008);
const Tag rows(0x0028, 0x0010);
const Tag columns(0x0028, 0x0011);
const Tag pixel_spacing(0x0028, 0x0030);
const Tag bits_allocated(0x0028, 0x0100);
const Tag intercept(0x0028, 0x1052);
const Tag slope(0x0028, 0x1053);
const Tag pixels(0x7fe0, 0x0010);

// A file of many frames has its attributes in these groups, once for all frames or once for each.
const Tag shared_groups(0x5200, 0x9229);
const Tag frame_groups(0x5200, 0x9230);
const Tag position_group(0x0020, 0x9113);
const Tag orientation_group(0x0020, 0x9116);
const Tag measures_group(0x0028, 0x9110);
const Tag rescale_group(0x0028, 0x9145);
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
  return bytes.size() == 2
             ? static_cast<int>(type.decode(reinterpret_cast<const unsigned char *>(bytes.data())))
             : fallback;
}

std::vector<gdcm::DataSet> items_of(const gdcm::DataSet &data, const Tag &tag) {
  std::vector<gdcm::DataSet> items;
  if (data.FindDataElement(tag))
    if (const gdcm::SmartPointer<gdcm::SequenceOfItems> sequence = data.GetDataElement(tag).GetValueAsSQ())
      for (auto item = sequence->Begin(); item != sequence->End(); ++item)
        items.push_back(item->GetNestedDataSet());
  return items;
}

/// The attributes of the frames of one file.
class Attributes {
public:
  Attributes(const std::string &file, const gdcm::DataSet &data)
      : file_(file), data_(data), shared_(items_of(data, tags::shared_groups)),
        own_(items_of(data, tags::frame_groups)) {}

  DicomFrame frame(int number) const {
    const auto single = [&](const Tag &tag, double fallback) {
      const std::vector<double> values = numbers(number, tags::rescale_group, tag, 1);
      return values.empty() ? fallback : values.front();
    };
    return {file_,
            number,
            text_of(data_, tags::series_uid),
            text_of(data_, tags::series_number),
            text_of(data_, tags::series_description),
            static_cast<double>(to_number<int>(text_of(data_, tags::instance)).value_or(0)),
            short_of(data_, tags::columns),
            short_of(data_, tags::rows),
            short_of(data_, tags::samples, 1),
            numbers(number, tags::position_group, tags::position, 3),
            numbers(number, tags::orientation_group, tags::orientation, 6),
            numbers(number, tags::measures_group, tags::pixel_spacing, 2),
            numbers(number, tags::measures_group, tags::slice_spacing, 1),
            numbers(number, tags::measures_group, tags::slice_thickness, 1),
            single(tags::slope, 1),
            single(tags::intercept, 0)};
  }

  /// Whether each frame can have a position of its own.
  bool has_frame_groups() const { return !own_.empty(); }

private:
  /// The `count` numbers of an attribute, from the frame's own `group`, the shared one, or the top level.
  std::vector<double> numbers(std::size_t frame, const Tag &group, const Tag &tag, std::size_t count) const {
    std::string text = text_of(data_, tag);
    for (const gdcm::DataSet *groups :
         {shared_.empty() ? nullptr : shared_.data(), frame < own_.size() ? &own_[frame] : nullptr})
      if (groups != nullptr)
        for (const gdcm::DataSet &item : items_of(*groups, group))
          if (item.FindDataElement(tag))
            text = text_of(item, tag);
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
};

} // namespace

std::vector<DicomFrame> read_dicom_frames(const std::string &file) {
  silence_gdcm();
  const std::uint64_t length = file_length(file);
  // GDCM fails an assertion where a file ends within its header, unless the stream throws first.
  std::ifstream stream(file, std::ios::binary);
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
  const Attributes attributes(file, data);
  std::vector<DicomFrame> frames;
  for (int number = 0; number < count; ++number)
    if (frames.emplace_back(attributes.frame(number)); number > 0 && !attributes.has_frame_groups())
      frames.back().position.clear();

  // GDCM would fill up missing pixels with zeros.
  const gdcm::TransferSyntax &syntax = meta.GetDataSetTransferSyntax();
  const DicomFrame &first = frames.front();
  const double bytes =
      1.0 * first.columns * first.rows * first.samples * count * short_of(data, tags::bits_allocated) / 8;
  if (!syntax.IsEncapsulated() && !syntax.IsEncoded() &&
      static_cast<double>(stream.tellg()) + bytes > static_cast<double>(length))
    refuse(file, "the data is truncated: a part of the pixels is not in the file");
  return frames;
}

DicomPixels read_dicom_pixels(const std::string &file) {
  silence_gdcm();
  gdcm::PixmapReader reader;
  reader.SetFileName(file.c_str());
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

std::vector<DicomFrame> read_dicom_frames(const std::string &file) {
  refuse_without_library(file, "DICOM", "GDCM (libgdcm-dev)");
}

DicomPixels read_dicom_pixels(const std::string &file) {
  refuse_without_library(file, "DICOM", "GDCM (libgdcm-dev)");
}

} // namespace isochor::images
#endif
