#include "isochor/io/images/header_text.h"
#include "isochor/io/meshes/formats.h"
#include "isochor/io/meshes/scanner.h"
#include "isochor/io/meshes/vtk_grid.h"
#include "isochor/io/meshes/vtu_data.h"

#include <boost/property_tree/xml_parser.hpp>

#include <sstream>

namespace isochor::meshes {
namespace {

using boost::property_tree::ptree;
using images::SampleType;

/// The parser recurses, so its stack must be protected. VTK's own files nest eight deep.
constexpr int deepest_nesting = 100;

std::string attribute(const ptree &node, const std::string &name, const std::string &fallback = "") {
  return node.get("<xmlattr>." + name, fallback);
}

/// The type of a numeric array, from a name such as "UInt8".
std::optional<SampleType> sample_type(const std::string &name, bool big_endian) {
  using Kind = SampleType::Kind;
  for (const auto &[prefix, kind] :
       {std::pair{"Int", Kind::signed_integer}, {"UInt", Kind::unsigned_integer}, {"Float", Kind::real}})
    for (const int bytes : {1, 2, 4, 8})
      if (const SampleType type{kind, bytes, big_endian};
          name == prefix + std::to_string(8 * bytes) && type.is_supported())
        return type;
  return std::nullopt;
}

class VtuReader {
public:
  VtuReader(std::string path, std::string_view bytes) : path_(std::move(path)), xml_(bytes) {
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
    check_nesting();
    std::istringstream stream(std::string(xml_) + ending);
    try {
      read_xml(stream, document_, boost::property_tree::xml_parser::no_comments);
    } catch (const boost::property_tree::xml_parser_error &error) {
      throw InputError({path_, static_cast<int>(error.line()), {}},
                       "the XML is cut short or damaged: " + error.message());
    }
  }

  RawMesh read() {
    const ptree &file = child(document_, "VTKFile");
    if (const std::string type = attribute(file, "type"); type != "UnstructuredGrid")
      fail("the data set is " + images::excerpt(type) +
           ", not an unstructured grid; ParaView's filter Append Datasets converts it");
    const std::string compressor = attribute(file, "compressor");
    framing_ = {attribute(file, "header_type") == "UInt64" ? 8 : 4,
                attribute(file, "byte_order") == "BigEndian", !compressor.empty()};
    const ptree &data_set = child(file, "UnstructuredGrid");
    if (data_set.count("Piece") > 1)
      fail("the grid has several pieces, which share no nodes; ParaView's filter Clean to Grid joins them");
    const ptree &piece = child(data_set, "Piece");

    VtkGrid grid;
    grid.points = read_array(child(child(piece, "Points"), "DataArray"), "Points");
    check_length(grid.points, piece, "NumberOfPoints", 3);
    const ptree &cells = child(piece, "Cells");
    grid.connectivity = read_named(cells, "connectivity");
    grid.ends = read_named(cells, "offsets");
    grid.types = read_named(cells, "types");
    check_length(grid.ends, piece, "NumberOfCells", 1);
    read_data(piece, "CellData", grid.cell_data);
    read_data(data_set, "FieldData", grid.field_data);
    read_data(piece, "FieldData", grid.field_data);
    return to_raw_mesh(grid);
  }

private:
  [[noreturn]] void fail(const std::string &cause) const { throw InputError({path_, 0, {}}, cause); }

  void check_nesting() const {
    int depth = 0;
    for (std::size_t i = 0; i + 1 < xml_.size(); ++i) {
      const char next = xml_[i + 1];
      if (xml_[i] == '<' && next != '/' && next != '!' && next != '?')
        ++depth;
      else if ((xml_[i] == '<' && next == '/') || (xml_[i] == '/' && next == '>'))
        depth = std::max(depth - 1, 0);
      if (depth > deepest_nesting)
        fail("the XML is nested too deeply for a VTK file");
    }
  }

  const ptree &child(const ptree &node, const std::string &name) const {
    const auto found = node.find(name);
    if (found == node.not_found())
      fail("the XML element <" + name + "> of a VTK file is missing");
    return found->second;
  }

  static void check_length(const VtkArray &array, const ptree &piece, const std::string &name, double width) {
    const std::string count = attribute(piece, name);
    if (parse_real(images::trimmed(count)) != static_cast<double>(array.values.size()) / width)
      array.fail("the array has " + std::to_string(array.values.size()) + " values, but " + name + " is " +
                 images::excerpt(count));
  }

  /// The parser keeps no positions, so the line is that of the first array with this name.
  Origin origin_of(const std::string &name) const {
    const std::size_t at = xml_.find(name == "Points" ? "<Points" : "Name=\"" + name + '"');
    const auto line =
        at == std::string_view::npos ? 0 : std::count(xml_.begin(), xml_.begin() + at, '\n') + 1;
    return {path_, static_cast<int>(line), to_utf8(name)};
  }

  std::string unpack(const ptree &node, const VtkArray &array) const {
    const ptree &file = child(document_, "VTKFile");
    if (const std::string name = attribute(file, "compressor");
        framing_.compressed && name != "vtkZLibDataCompressor")
      fail("the compressor " + images::excerpt(name) +
           " is not supported; save the file with zlib or with none");
    const std::string format = attribute(node, "format");
    if (format == "binary")
      return unpack_vtu_array(node.data(), true, framing_, array.origin);
    if (format != "appended")
      array.fail("the format " + images::excerpt(format) + " is not ascii, binary or appended");
    const auto offset = images::to_number<std::size_t>(images::trimmed(attribute(node, "offset")));
    if (!offset || *offset > appended_.size())
      array.fail("the offset is not within the appended data; the file is cut short or damaged");
    return unpack_vtu_array(appended_.substr(*offset),
                            attribute(child(file, "AppendedData"), "encoding") != "raw", framing_,
                            array.origin);
  }

  VtkArray read_array(const ptree &node, const std::string &name) const {
    VtkArray array{origin_of(name), false, {}};
    const std::optional<SampleType> type = sample_type(attribute(node, "type"), framing_.big_endian);
    if (!type)
      array.fail("the data type " + images::excerpt(attribute(node, "type")) + " is not supported");
    array.integral = type->kind != SampleType::Kind::real;
    if (attribute(node, "format", "ascii") == "ascii") {
      for (Scanner in(path_, node.data()); !in.peek().empty();) {
        const std::string_view word = in.word();
        const std::optional<double> value = parse_real(word);
        if (!value)
          array.fail("expected a number, but found " + images::excerpt(word));
        array.values.push_back(*value);
      }
      return array;
    }
    const std::string bytes = unpack(node, array);
    if (bytes.size() % type->bytes != 0)
      array.fail("the data ends within a value");
    array.values.resize(bytes.size() / type->bytes);
    for (std::size_t i = 0; i < array.values.size(); ++i)
      array.values[i] = type->decode(reinterpret_cast<const unsigned char *>(&bytes[i * type->bytes]));
    return array;
  }

  VtkArray read_named(const ptree &parent, const std::string &name) const {
    for (const auto &[tag, node] : parent)
      if (tag == "DataArray" && attribute(node, "Name") == name)
        return read_array(node, name);
    fail("the array \"" + name + "\" of the cells is missing");
  }

  /// Reads the arrays that could hold groups or their names.
  void read_data(const ptree &parent, const std::string &section, std::vector<VtkArray> &arrays) const {
    for (auto [entry, end] = parent.equal_range(section); entry != end; ++entry)
      for (const auto &[tag, node] : entry->second)
        if (tag == "DataArray" && sample_type(attribute(node, "type"), false) &&
            (section == "FieldData" || attribute(node, "NumberOfComponents", "1") == "1"))
          arrays.push_back(read_array(node, attribute(node, "Name")));
  }

  std::string path_;
  std::string_view xml_;
  std::string_view appended_;
  ptree document_;
  VtuFraming framing_;
};

} // namespace

RawMesh read_vtu(const std::string &path, std::string_view bytes) {
  return VtuReader(path, bytes).read();
}

} // namespace isochor::meshes
