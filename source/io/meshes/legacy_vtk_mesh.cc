#include "isochor/io/meshes/formats.h"
#include "isochor/io/meshes/scanner.h"
#include "isochor/io/meshes/vtk_grid.h"

#include <cmath>
#include <map>

namespace isochor::meshes {
namespace {

/// VTK writes blanks and other special bytes of a name as %20 and the like.
std::string decode_name(std::string_view word) {
  std::string name;
  for (std::size_t i = 0; i < word.size(); ++i) {
    unsigned char code = 0;
    const bool escaped = word[i] == '%' && i + 2 < word.size() &&
                         std::from_chars(&word[i + 1], &word[i + 1] + 2, code, 16).ptr == &word[i + 1] + 2;
    name += escaped ? static_cast<char>(code) : word[i];
    i += escaped ? 2 : 0;
  }
  return to_utf8(name);
}

class LegacyReader {
public:
  LegacyReader(const std::string &path, std::string_view bytes) : in_(path, bytes) {
    grid_.types.origin = {path, 0, "CELL_TYPES"};
  }

  RawMesh read() {
    if (lower_case(in_.line()).find("vtk datafile") == std::string::npos)
      in_.fail("a legacy VTK file starts with \"# vtk DataFile Version\"");
    in_.line();
    binary_ = lower_case(in_.peek()) == "binary";
    in_.expect(binary_ ? "BINARY" : "ASCII");
    in_.expect("DATASET");
    if (const std::string_view kind = in_.word(); lower_case(kind) != "unstructured_grid")
      in_.fail(wrong_data_set(kind));
    while (!in_.peek().empty())
      read_section(lower_case(in_.word()));
    return to_raw_mesh(grid_);
  }

private:
  std::size_t count() { return in_.checked_count(in_.integer()); }

  bool next_is(std::string_view keyword) const { return lower_case(in_.peek()) == keyword; }

  SampleType sample_type(const std::string &name) const {
    // The legacy format stores vtkIdType in four bytes.
    static const std::map<std::string, int> integers{
        {"char", 1},      {"signed_char", 1}, {"short", 2},        {"int", 4},          {"long", 8},
        {"vtkidtype", 4}, {"vtktypeint8", 1}, {"vtktypeint16", 2}, {"vtktypeint32", 4}, {"vtktypeint64", 8}};
    if (name == "float" || name == "double")
      return {SampleType::Kind::real, name == "float" ? 4 : 8, true};
    const std::string signed_name = starts_with(name, "unsigned_")  ? name.substr(9)
                                    : starts_with(name, "vtktypeu") ? "vtktype" + name.substr(8)
                                                                    : name;
    const auto found = integers.find(signed_name);
    if (found == integers.end())
      in_.fail("the data type " + excerpt(name) + " is not supported");
    return {name == signed_name ? SampleType::Kind::signed_integer : SampleType::Kind::unsigned_integer,
            found->second, true};
  }

  void skip_string() {
    if (!binary_) {
      in_.line();
      return;
    }
    // The first two bits tell whether the length takes 8, 4, 2 or 1 bytes.
    const auto first = static_cast<unsigned char>(in_.bytes(1)[0]);
    std::uint64_t length = first & 0x3FU;
    for (const char byte : in_.bytes((8U >> (first >> 6U)) - 1))
      length = length << 8U | static_cast<unsigned char>(byte);
    in_.bytes(length);
  }

  /// Reads the values that follow a head. Strings and bits are skipped.
  VtkArray read_array(const std::string &name, const std::string &type, std::size_t tuples,
                      std::size_t width) {
    VtkArray array{{in_.path(), in_.line_number(), name}, false, {}};
    if (binary_ || type == "string")
      in_.line();
    if (type == "bit" && binary_) {
      in_.bytes((tuples * width + 7) / 8);
    } else if (type == "string") {
      for (std::size_t n = in_.checked_count(tuples, width) * width; n > 0; --n)
        skip_string();
    } else {
      const SampleType sample = sample_type(type == "bit" ? "char" : type);
      array.integral = sample.kind != SampleType::Kind::real;
      for (std::size_t n = in_.checked_count(tuples, width) * width; n > 0; --n)
        array.values.push_back(binary_ ? in_.binary(sample) : in_.real());
    }
    if (next_is("metadata"))
      skip_metadata(width);
    return array;
  }

  void skip_metadata(std::size_t width) {
    in_.word();
    in_.line();
    for (std::string_view line = in_.line(); !line.empty(); line = in_.line())
      if (lower_case(line) == "component_names") // A component without a name has an empty line.
        for (std::size_t k = 0; k < width; ++k)
          in_.line();
  }

  VtkArray read_typed(const std::string &name, std::size_t tuples, std::size_t width) {
    return read_array(name, lower_case(in_.word()), tuples, width);
  }

  void read_cells() {
    const std::size_t cells = count();
    const std::size_t size = count();
    if (next_is("offsets")) {
      in_.word();
      grid_.ends = read_typed("OFFSETS", cells, 1);
      if (!grid_.ends.values.empty()) {
        if (grid_.ends.values[0] != 0)
          grid_.ends.fail("the first offset is not zero");
        grid_.ends.values.erase(grid_.ends.values.begin());
      }
      in_.expect("CONNECTIVITY");
      grid_.connectivity = read_typed("CONNECTIVITY", size, 1);
      return;
    }
    // Before version 5, the number of its nodes precedes each cell.
    const VtkArray list = read_array("CELLS", "int", size, 1);
    grid_.connectivity = grid_.ends = {list.origin, true, {}};
    for (std::size_t i = 0; i < size;) {
      const std::int64_t length = list.integer(i++);
      if (length < 0 || length > static_cast<std::int64_t>(size - i))
        list.fail("the length of cell " + std::to_string(grid_.ends.values.size()) +
                  " does not fit the list");
      for (const std::size_t end = i + length; i < end; ++i)
        grid_.connectivity.values.push_back(list.values[i]);
      grid_.ends.values.push_back(static_cast<double>(grid_.connectivity.values.size()));
    }
    if (grid_.ends.values.size() != cells)
      list.fail("the list does not hold the " + std::to_string(cells) + " cells that it announces");
  }

  void keep(VtkArray array, std::size_t width) {
    if (owner_.empty())
      grid_.field_data.push_back(std::move(array));
    else if (owner_ == "cell_data" && width == 1 && !array.values.empty())
      grid_.cell_data.push_back(std::move(array));
    else
      grid_.other_data.push_back({array.origin.entry, owner_ == "point_data",
                                  width == 1 ? std::move(array.values) : std::vector<double>(),
                                  fault_of_width(static_cast<std::int64_t>(width))});
  }

  void read_field() {
    in_.word();
    for (std::size_t n = count(); n > 0; --n)
      if (const std::string name = decode_name(in_.word()); name != "NULL_ARRAY") {
        const std::size_t width = count();
        keep(read_typed(name, count(), width), width);
      }
  }

  void read_scalars() {
    const std::string name = decode_name(in_.word());
    const std::string type = lower_case(in_.word());
    const std::size_t width = next_is("lookup_table") ? 1 : count();
    in_.expect("LOOKUP_TABLE");
    in_.word();
    keep(read_array(name, type, tuples_, width), width);
  }

  /// VTK writes any scalars of one byte as colours, which a text file has as fractions of 255.
  void read_colours(const std::string &type) {
    const std::string name = decode_name(in_.word());
    const std::size_t width = count();
    VtkArray array = read_array(name, type, tuples_, width);
    for (double &value : array.values)
      value = binary_ ? value : std::round(255 * value);
    array.integral = array.is_colour = true;
    keep(std::move(array), width);
  }

  void read_section(const std::string &keyword) {
    static const std::map<std::string, std::size_t> widths{
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    const std::string colour = binary_ ? "unsigned_char" : "float";
    if (keyword == "points") {
      grid_.points = read_typed("POINTS", count(), 3);
    } else if (keyword == "cells") {
      read_cells();
    } else if (keyword == "cell_types") {
      grid_.types = read_array("CELL_TYPES", "int", count(), 1);
    } else if (keyword == "cell_data" || keyword == "point_data") {
      owner_ = keyword;
      tuples_ = in_.integer();
    } else if (keyword == "field") {
      read_field();
    } else if (keyword == "scalars") {
      read_scalars();
    } else if (widths.count(keyword) > 0) {
      VtkArray array = read_typed(decode_name(in_.word()), tuples_, widths.at(keyword));
      if (widths.at(keyword) > 1 && !owner_.empty())
        keep(std::move(array), widths.at(keyword));
    } else if (keyword == "texture_coordinates") {
      in_.word();
      read_typed(keyword, tuples_, count());
    } else if (keyword == "color_scalars") {
      read_colours(colour);
    } else if (keyword == "lookup_table") {
      in_.word();
      read_array(keyword, colour, count(), 4);
    } else {
      in_.fail("expected a keyword such as POINTS or CELLS, but found " + excerpt(keyword));
    }
  }

  Scanner in_;
  bool binary_ = false;
  std::string owner_; ///< of the arrays that follow: "cell_data", "point_data", or none for the whole grid
  std::size_t tuples_ = 0;
  VtkGrid grid_;
};

} // namespace

RawMesh read_legacy_vtk(const std::string &path, std::string_view bytes) {
  return LegacyReader(path, bytes).read();
}

} // namespace isochor::meshes
