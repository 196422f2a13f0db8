#include "isochor/io/output/vtk_xml.h"

#include "isochor/io/output/escape.h"
#include "isochor/io/sample_type.h"

#include <algorithm>
#include <limits>

namespace isochor {

namespace {

std::string file_start(const std::string &type, const std::string &more_attributes = "") {
  return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile" + xml_attribute("type", type) +
         xml_attribute("version", "1.0") +
         xml_attribute("byte_order", host_is_big_endian ? "BigEndian" : "LittleEndian") +
         xml_attribute("header_type", "UInt64") + more_attributes + ">\n";
}

std::string array_attributes(const std::string &name, const std::string &type, int components) {
  return xml_attribute("Name", name) + xml_attribute("type", type) +
         xml_attribute("NumberOfComponents", std::to_string(components));
}

std::vector<std::string> component_names(const FieldArray &array) {
  if (array.components == 6)
    return {"XX", "YY", "ZZ", "XY", "YZ", "XZ"};
  if (array.components != 3)
    return {};
  if (array.name == "principal_stresses")
    return {"1", "2", "3"};
  return {"X", "Y", "Z"};
}

std::string field_attributes(const FieldArray &array) {
  std::string text = array_attributes(array.name, array.integer ? "Int32" : "Float32", array.components);
  int component = 0;
  for (const std::string &name : component_names(array))
    text += xml_attribute("ComponentName" + std::to_string(component++), name);
  return text;
}

/// Makes the displacement the default of Warp By Vector.
std::string active_vectors(const TileArrays &tile) {
  const bool present =
      std::any_of(tile.vertex_arrays.begin(), tile.vertex_arrays.end(), [](const FieldArray &array) {
        return array.name == "displacement" && array.components == 3;
      });
  return present ? xml_attribute("Vectors", "displacement") : "";
}

/// The sections for the fields and the points. Their tags begin with `prefix`, which is "P" in a .pvtu file.
/// `declare(attributes)` gives the element of an array, and is called for the arrays in order.
template <typename Declare>
std::string fields_and_points(const TileArrays &tile, PointPrecision precision, const std::string &prefix,
                              const Declare &declare) {
  std::string text = "<" + prefix + "PointData" + active_vectors(tile) + ">\n";
  for (const FieldArray &array : tile.vertex_arrays)
    text += declare(field_attributes(array));
  text += "</" + prefix + "PointData>\n<" + prefix + "CellData>\n";
  for (const FieldArray &array : tile.cell_arrays)
    text += declare(field_attributes(array));
  text += "</" + prefix + "CellData>\n<" + prefix + "Points>\n";
  text +=
      declare(array_attributes("Points", precision == PointPrecision::float64 ? "Float64" : "Float32", 3));
  return text + "</" + prefix + "Points>\n";
}

} // namespace

std::string vtu_header(const TileArrays &tile, const VtuLayout &layout) {
  std::string text = file_start("UnstructuredGrid", xml_attribute("compressor", "vtkZLibDataCompressor")) +
                     "<UnstructuredGrid>\n<Piece" +
                     xml_attribute("NumberOfPoints", std::to_string(layout.points)) +
                     xml_attribute("NumberOfCells", std::to_string(layout.cells)) + ">\n";
  auto start = layout.starts.begin();
  const auto declare = [&](const std::string &attributes) {
    constexpr std::size_t most_digits = std::numeric_limits<std::uint64_t>::digits10 + 1;
    const std::string offset = std::to_string(start == layout.starts.end() ? 0 : *start++);
    return "  <DataArray" + attributes + xml_attribute("format", "appended") +
           xml_attribute("offset", offset) + std::string(most_digits - offset.size(), ' ') + "/>\n";
  };

  text += fields_and_points(tile, layout.precision, "", declare) + "<Cells>\n";
  const std::string index_type = layout.wide_indices ? "Int64" : "Int32";
  text += declare(array_attributes("connectivity", index_type, 1));
  text += declare(array_attributes("offsets", index_type, 1));
  text += declare(array_attributes("types", "UInt8", 1));
  return text + "</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
}

std::string vtu_footer() {
  return "\n</AppendedData>\n</VTKFile>\n";
}

std::string pvtu_text(const TileArrays &tile, PointPrecision precision,
                      const std::vector<std::string> &files) {
  std::string text = file_start("PUnstructuredGrid") + "<PUnstructuredGrid GhostLevel=\"0\">\n";
  const auto declare = [&](const std::string &attributes) { return "  <PDataArray" + attributes + "/>\n"; };
  text += fields_and_points(tile, precision, "P", declare);
  for (const std::string &file : files)
    text += "<Piece" + xml_attribute("Source", file) + "/>\n";
  return text + "</PUnstructuredGrid>\n</VTKFile>\n";
}

std::string pvd_text(const std::vector<CollectionEntry> &entries) {
  std::string text = file_start("Collection") + "<Collection>\n";
  int step = 0;
  for (const CollectionEntry &entry : entries)
    text += "  <DataSet" + xml_attribute("timestep", std::to_string(++step)) +
            xml_attribute("file", entry.file) + xml_attribute("label", entry.label) + "/>\n";
  return text + "</Collection>\n</VTKFile>\n";
}

} // namespace isochor
