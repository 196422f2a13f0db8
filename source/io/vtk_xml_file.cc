#include "isochor/io/vtk_xml_file.h"

#include "isochor/io/encoding.h"
#include "isochor/io/file_bytes.h"
#include "isochor/io/text.h"

namespace isochor {

VtkXmlFile::VtkXmlFile(std::string path, std::string_view bytes) : path_(std::move(path)), xml_(bytes) {
  // Appended data is not XML, so the parser sees only its tag.
  std::string ending;
  if (const std::size_t tag = bytes.find("<AppendedData"); tag != std::string_view::npos) {
    const std::size_t tag_end = bytes.find('>', tag);
    const std::size_t mark = bytes.find('_', tag_end);
    if (mark == std::string_view::npos)
      fail("the appended data is missing; the file is cut short or damaged");
    xml_ = bytes.substr(0, tag_end + 1);
    appended_ = bytes.substr(mark + 1);
    ending = "</AppendedData></VTKFile>";
  }
  document_ = parse_xml(path_, std::string(xml_) + ending);
  framing_ = {root().attribute("header_type") == "UInt64" ? 8 : 4,
              root().attribute("byte_order") == "BigEndian", !root().attribute("compressor").empty()};
}

void VtkXmlFile::fail(const std::string &cause) const {
  refuse(path_, cause);
}

const XmlElement &VtkXmlFile::child(const XmlElement &parent, const std::string &name) const {
  const std::vector<const XmlElement *> found = parent.all(name);
  if (found.empty())
    fail("the XML element <" + name + "> of a VTK file is missing");
  return *found.front();
}

std::optional<SampleType> VtkXmlFile::sample_type(const XmlElement &array) const {
  using Kind = SampleType::Kind;
  for (const auto &[prefix, kind] :
       {std::pair{"Int", Kind::signed_integer}, {"UInt", Kind::unsigned_integer}, {"Float", Kind::real}})
    for (const int bytes : {1, 2, 4, 8})
      if (const SampleType type{kind, bytes, framing_.big_endian};
          array.attribute("type") == prefix + std::to_string(8 * bytes) && type.is_supported())
        return type;
  return std::nullopt;
}

Origin VtkXmlFile::origin_of(const std::string &name) const {
  const std::size_t at = xml_.find(name == "Points" ? "<Points" : "Name=\"" + name + '"');
  const auto line = at == std::string_view::npos ? 0 : std::count(xml_.begin(), xml_.begin() + at, '\n') + 1;
  return {path_, static_cast<int>(line), to_utf8(name)};
}

std::string VtkXmlFile::unpack(const XmlElement &array, const Origin &origin) const {
  if (const std::string name = root().attribute("compressor");
      framing_.compressed && name != "vtkZLibDataCompressor")
    fail("the compressor " + excerpt(name) + " is not supported; save the file with zlib or with none");
  const std::string format = array.attribute("format");
  if (format == "binary")
    return unpack_vtu_array(array.text, true, framing_, origin);
  if (format != "appended")
    throw InputError(origin, "the format " + excerpt(format) + " is not ascii, binary or appended");
  const auto offset = to_number<std::size_t>(trimmed(array.attribute("offset")));
  if (!offset || *offset > appended_.size())
    throw InputError(origin, "the offset is not within the appended data; the file is cut short or damaged");
  return unpack_vtu_array(appended_.substr(*offset),
                          child(root(), "AppendedData").attribute("encoding") != "raw", framing_, origin);
}

std::pair<std::string, SampleType> VtkXmlFile::read(const XmlElement &array, const Origin &origin) const {
  const std::optional<SampleType> type = sample_type(array);
  if (!type)
    throw InputError(origin, "the data type " + excerpt(array.attribute("type")) + " is not supported");
  if (array.attribute("format", "ascii") != "ascii") {
    std::string bytes = unpack(array, origin);
    if (bytes.size() % type->bytes != 0)
      throw InputError(origin, "the data ends within a value");
    return {std::move(bytes), *type};
  }

  std::string bytes;
  std::string_view rest = array.text;
  for (std::string_view word; !(word = take_word(rest)).empty();) {
    const std::optional<double> value = to_fortran_number(word);
    if (!value)
      throw InputError(origin, "expected a number, but found " + excerpt(word));
    bytes.append(reinterpret_cast<const char *>(&*value), sizeof(double));
  }
  return {std::move(bytes), SampleType{SampleType::Kind::real, sizeof(double)}};
}

} // namespace isochor
