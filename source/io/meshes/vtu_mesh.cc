#include "isochor/io/meshes/formats.h"
#include "isochor/io/meshes/vtk_grid.h"
#include "isochor/io/vtk_xml_file.h"

namespace isochor::meshes {
namespace {

class VtuReader {
public:
  VtuReader(const std::string &path, std::string_view bytes) : file_(path, bytes) {}

  RawMesh read() const {
    if (const std::string type = file_.root().attribute("type"); type != "UnstructuredGrid")
      file_.fail(wrong_data_set(type));
    const XmlElement &data_set = file_.child(file_.root(), "UnstructuredGrid");
    if (data_set.all("Piece").size() > 1)
      file_.fail(
          "the grid has several pieces, which share no nodes; ParaView's filter Clean to Grid joins them");
    const XmlElement &piece = file_.child(data_set, "Piece");

    VtkGrid grid;
    grid.points = read_array(file_.child(file_.child(piece, "Points"), "DataArray"), "Points");
    check_length(grid.points, piece, "NumberOfPoints", 3);
    const XmlElement &cells = file_.child(piece, "Cells");
    grid.connectivity = read_named(cells, "connectivity");
    grid.ends = read_named(cells, "offsets");
    grid.types = read_named(cells, "types");
    check_length(grid.ends, piece, "NumberOfCells", 1);
    read_data(piece, "CellData", grid.cell_data);
    read_data(data_set, "FieldData", grid.field_data);
    read_data(piece, "FieldData", grid.field_data);
    read_other_data(piece, grid.other_data);
    return to_raw_mesh(grid);
  }

private:
  static void check_length(const VtkArray &array, const XmlElement &piece, const std::string &name,
                           double width) {
    const std::string count = piece.attribute(name);
    if (to_fortran_number(trimmed(count)) != static_cast<double>(array.values.size()) / width)
      array.fail("the array has " + std::to_string(array.values.size()) + " values, but " + name + " is " +
                 excerpt(count));
  }

  VtkArray read_array(const XmlElement &node, const std::string &name) const {
    VtkArray array{file_.origin_of(name), !starts_with(node.attribute("type"), "Float"), {}};
    const auto [bytes, type] = file_.read(node, array.origin);
    array.values.resize(bytes.size() / type.bytes);
    for (std::size_t i = 0; i < array.values.size(); ++i)
      array.values[i] = type.decode(bytes, i * type.bytes);
    return array;
  }

  VtkArray read_named(const XmlElement &parent, const std::string &name) const {
    for (const XmlElement *node : parent.all("DataArray"))
      if (node->attribute("Name") == name)
        return read_array(*node, name);
    file_.fail("the array \"" + name + "\" of the cells is missing");
  }

  /// Reads the arrays that could hold groups or their names.
  void read_data(const XmlElement &parent, const std::string &section, std::vector<VtkArray> &arrays) const {
    for (const XmlElement *data : parent.all(section))
      for (const XmlElement *node : data->all("DataArray"))
        if (file_.sample_type(*node) &&
            (section == "FieldData" || node->attribute("NumberOfComponents", "1") == "1"))
          arrays.push_back(read_array(*node, node->attribute("Name")));
  }

  /// A fault in one of these matters only to a run that uses it.
  void read_other_data(const XmlElement &piece, std::vector<MeshArray> &arrays) const {
    for (const bool on_nodes : {false, true})
      for (const XmlElement *data : piece.all(on_nodes ? "PointData" : "CellData"))
        for (const XmlElement *node : data->all("DataArray")) {
          MeshArray array{node->attribute("Name"), on_nodes};
          const std::string width = node->attribute("NumberOfComponents", "1");
          array.fault = !file_.sample_type(*node) ? "holds no numbers"
                        : width != "1"            ? fault_of_width(to_number<std::int64_t>(width).value_or(0))
                                                  : "";
          if (!on_nodes && array.fault.empty())
            continue;
          try {
            array.values = array.fault.empty() ? read_array(*node, array.name).values : std::vector<double>();
          } catch (const InputError &error) {
            array.fault = std::string("cannot be read: ") + error.what();
          }
          arrays.push_back(std::move(array));
        }
  }

  VtkXmlFile file_;
};

} // namespace

RawMesh read_vtu(const std::string &path, std::string_view bytes) {
  return VtuReader(path, bytes).read();
}

} // namespace isochor::meshes
