#pragma once

#include "mesh_fixture.h"

#include <zlib.h>

#include <sstream>

namespace isochor::test {

/// One element as the manuals of the formats give it. Each word is a node, and its digits are the corners at
/// whose centre the node lies.
struct SampleElement {
  int dim;
  std::vector<Point> corners;
  std::size_t nodes;
  int gmsh_type;
  int vtk_type;
  std::string abaqus_type;
  std::string gmsh_order;
  std::string vtk_order;
  std::string abaqus_order;

  /// A quadratic map, which bends the elements of second order.
  Point map(const Point &x) const {
    const double bend = nodes > corners.size() ? 0.1 : 0;
    return {2 * x[0] + bend * x[1] * x[1], x[1] + bend * x[0] * (x[0] + x[2]),
            dim == 2 ? 0 : 3 * x[2] + bend * (x[2] * x[2] + x[0] * x[1])};
  }

  std::vector<Point> points(const std::string &order) const {
    std::vector<Point> found;
    std::istringstream words(order);
    for (std::string word; found.size() < nodes && words >> word;) {
      Point x{};
      for (const char corner : word)
        for (int j = 0; j < 3; ++j)
          x[j] += corners[corner - '0'][j] / static_cast<double>(word.size());
      found.push_back(map(x));
    }
    return found;
  }
};

inline std::vector<SampleElement> sample_elements() {
  std::vector<SampleElement> all;
  const auto add = [&](int dim, const std::vector<Point> &corners, const std::vector<Index> &types,
                       const std::string &gmsh, const std::string &vtk = "", const std::string &abaqus = "") {
    const std::string &second = vtk.empty() ? gmsh : vtk;
    for (const auto &[nodes, gmsh_type, vtk_type] : types)
      all.push_back({dim, corners, static_cast<std::size_t>(nodes), gmsh_type, vtk_type,
                     (dim == 2 ? "CPE" : "C3D") + std::to_string(nodes), gmsh, second,
                     abaqus.empty() ? second : abaqus});
  };
  // clang-format off
  add(2, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{3, 2, 5}, {6, 9, 22}}, "0 1 2 01 12 20");
  add(2, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}, {{4, 3, 9}, {8, 16, 23}, {9, 10, 28}},
      "0 1 2 3 01 12 23 30 02");
  add(3, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{4, 4, 10}, {10, 11, 24}},
      "0 1 2 3 01 12 20 30 32 31", "0 1 2 3 01 12 20 03 13 23");
  add(3, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
      {{6, 6, 13}, {15, 18, 26}, {18, 13, 32}},
      "0 1 2 3 4 5 01 02 03 12 14 25 34 35 45 04 05 15", "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25 04 15 23");
  add(3, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
      {{8, 5, 12}, {20, 17, 25}, {27, 12, 29}},
      "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67 02 05 07 16 27 46 06",
      "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 07 16 05 27 02 46 06",
      "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 06 02 46 05 16 27 07");
  // clang-format on
  return all;
}

/// Writes numbers as text or in binary.
struct NumberWriter {
  bool binary = false;
  bool big_endian = false;

  template <typename Number>
  std::string list(const std::vector<double> &values) const {
    std::string text;
    for (const double value : values)
      text += binary ? bytes_of<Number>(value, big_endian) : describe(value, 17) + " ";
    return binary ? text : text + "\n";
  }
};

inline std::vector<double> coordinates_of(const std::vector<Point> &points) {
  std::vector<double> values;
  for (const Point &point : points)
    values.insert(values.end(), point.begin(), point.end());
  return values;
}

inline std::vector<double> sequence(std::size_t count, double first, double step) {
  std::vector<double> values(count);
  for (std::size_t k = 0; k < count; ++k)
    values[k] = first + step * static_cast<double>(k);
  return values;
}

/// Like the writers below, this puts the element in group 5.
inline std::string gmsh_file(const SampleElement &e, int version, const NumberWriter &w) {
  const std::vector<Point> points = e.points(e.gmsh_order);
  const std::vector<double> tags = sequence(e.nodes, 9000, -7);
  const auto [n, dim, type] = std::array<double, 3>{1.0 * e.nodes, 1.0 * e.dim, 1.0 * e.gmsh_type};
  std::string text = std::string("$MeshFormat\n") + (version == 2 ? "2.2" : "4.1") +
                     (w.binary ? " 1 8\n" + w.list<int>({1}) : " 0 8") + "\n$EndMeshFormat\n";
  if (version == 2) {
    text += "$Nodes\n" + describe(n) + "\n";
    for (std::size_t k = 0; k < e.nodes; ++k)
      text += w.list<int>({tags[k]}) + w.list<double>(coordinates_of({points[k]}));
    return text + "\n$EndNodes\n$Elements\n1\n" +
           (w.binary ? w.list<int>({type, 1, 2, 1, 5, 1}) : w.list<int>({1, type, 2, 5, 1})) +
           w.list<int>(tags) + "\n$EndElements\n";
  }
  using Size = std::uint64_t;
  return text + "$Entities\n" + w.list<Size>({0, 0, 3 - dim, dim - 2}) + w.list<int>({1}) +
         w.list<double>({0, 0, 0, 3, 3, 3}) + w.list<Size>({1}) + w.list<int>({5}) + w.list<Size>({0}) +
         "\n$EndEntities\n$Nodes\n" + w.list<Size>({1, n, tags.back(), tags[0]}) + w.list<int>({dim, 1, 0}) +
         w.list<Size>({n}) + w.list<Size>(tags) + w.list<double>(coordinates_of(points)) +
         "\n$EndNodes\n$Elements\n" + w.list<Size>({1, 1, 1, 1}) + w.list<int>({dim, 1, type}) +
         w.list<Size>({1, 1}) + w.list<Size>(tags) + "\n$EndElements\n";
}

inline std::string abaqus_file(const SampleElement &e) {
  std::string text = "*Node\n";
  std::string element = "*Element, type=" + e.abaqus_type + ", elset=5\n1";
  int tag = 0;
  for (const Point &x : e.points(e.abaqus_order)) {
    text += std::to_string(++tag) + ", " + describe(x[0], 17) + ", " + describe(x[1], 17) + ", " +
            describe(x[2], 17) + "\n";
    element += (tag == 16 ? ",\n" : ", ") + std::to_string(tag);
  }
  return text + element + "\n";
}

inline std::string legacy_vtk_file(const SampleElement &e, int version, bool binary) {
  const NumberWriter w{binary, true};
  const auto n = static_cast<double>(e.nodes);
  const std::string cells = version == 5 ? "2 " + describe(n) + "\nOFFSETS vtktypeint64\n" +
                                               w.list<std::int64_t>({0, n}) + "\nCONNECTIVITY vtktypeint32\n"
                                         : "1 " + describe(n + 1) + "\n" + w.list<int>({n});
  return "# vtk DataFile Version " + std::to_string(version) + ".1\n\n" + (binary ? "BINARY" : "ASCII") +
         "\nDATASET UNSTRUCTURED_GRID\nPOINTS " + describe(n) + " double\n" +
         w.list<double>(coordinates_of(e.points(e.vtk_order))) + "\nCELLS " + cells +
         w.list<int>(sequence(e.nodes, 0, 1)) + "\nCELL_TYPES 1\n" + w.list<int>({1.0 * e.vtk_type}) +
         "\nCELL_DATA 1\nSCALARS MaterialID unsigned_short\nLOOKUP_TABLE default\n" +
         w.list<std::uint16_t>({5});
}

inline std::string base64_of(const std::string &bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t first = 0; first < 8 * bytes.size(); first += 6) {
    int digit = 0;
    for (std::size_t bit = first; bit < first + 6; ++bit)
      digit = 2 * digit + (bytes[bit / 8] >> (7 - bit % 8) & 1);
    text += digits[digit];
  }
  return text + std::string((4 - text.size() % 4) % 4, '=');
}

/// `format` is ascii, binary, or the encoding of appended data. `wide` selects big-endian headers of 64 bits.
inline std::string vtu_file(const SampleElement &e, const std::string &format, bool compressed, bool wide) {
  const NumberWriter w{format != "ascii", wide};
  const auto header = [&](const std::vector<double> &sizes) {
    return wide ? w.list<std::uint64_t>(sizes) : w.list<std::uint32_t>(sizes);
  };
  const auto encode = [&](const std::string &bytes) { return format == "raw" ? bytes : base64_of(bytes); };
  const auto pack = [&](const std::string &bytes) {
    if (!compressed)
      return encode(header({1.0 * bytes.size()}) + bytes);
    constexpr std::size_t block = 64;
    std::vector<double> sizes{std::ceil(1.0 * bytes.size() / block), block, 1.0 * (bytes.size() % block)};
    std::string blocks;
    for (std::size_t start = 0; start < bytes.size(); start += block) {
      std::array<Bytef, 2 * block> packed{};
      uLongf length = packed.size();
      compress(packed.data(), &length, reinterpret_cast<const Bytef *>(&bytes[start]),
               std::min(block, bytes.size() - start));
      blocks.append(packed.begin(), packed.begin() + length);
      sizes.push_back(1.0 * length);
    }
    return encode(header(sizes)) + encode(blocks);
  };
  std::string appended;
  const auto array = [&](const std::string &name, const std::string &type, const std::string &bytes) {
    const std::string tag = "<DataArray Name=\"" + name + "\" type=\"" + type + "\" format=\"";
    if (format == "ascii" || format == "binary")
      return tag + format + "\">\n" + (w.binary ? pack(bytes) : bytes) + "\n</DataArray>\n";
    const std::size_t offset = appended.size();
    appended += pack(bytes);
    return tag + "appended\" offset=\"" + std::to_string(offset) + "\"/>\n";
  };
  std::string text = std::string("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\"") +
                     (wide ? " header_type=\"UInt64\" byte_order=\"BigEndian\"" : "") +
                     (compressed ? " compressor=\"vtkZLibDataCompressor\"" : "") +
                     ">\n<UnstructuredGrid>\n<Piece NumberOfCells=\"1\" NumberOfPoints=\"" +
                     std::to_string(e.nodes) + "\">\n<Points>";
  text +=
      array("Points", "Float64", w.list<double>(coordinates_of(e.points(e.vtk_order)))) + "</Points><Cells>";
  text += array("connectivity", "Int64", w.list<std::int64_t>(sequence(e.nodes, 0, 1)));
  text += array("offsets", "Int32", w.list<int>({1.0 * e.nodes}));
  text += array("types", "UInt8", w.list<std::uint8_t>({1.0 * e.vtk_type})) + "</Cells><CellData>";
  text += array("zone", "Int16", w.list<std::int16_t>({5})) + "</CellData></Piece></UnstructuredGrid>\n";
  if (!appended.empty())
    text += "<AppendedData encoding=\"" + format + "\">\n _" + appended + "\n</AppendedData>\n";
  return text + "</VTKFile>\n";
}

/// The name and the bytes of a file for each format and each of its forms.
inline std::vector<std::pair<std::string, std::string>> files_of(const SampleElement &e) {
  std::vector<std::pair<std::string, std::string>> files{{"a.inp", abaqus_file(e)}};
  for (const NumberWriter &w : {NumberWriter{false, false}, {true, false}, {true, true}})
    for (const int version : {2, 4})
      files.emplace_back("a.msh", gmsh_file(e, version, w));
  for (const bool flag : {false, true}) {
    for (const int version : {3, 5})
      files.emplace_back("a.vtk", legacy_vtk_file(e, version, flag));
    for (const char *format : {"ascii", "binary", "raw", "base64"})
      for (const bool compressed : {false, true})
        files.emplace_back("a.vtu", vtu_file(e, format, compressed, flag));
  }
  return files;
}

} // namespace isochor::test
