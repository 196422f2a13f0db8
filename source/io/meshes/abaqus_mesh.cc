#include "isochor/io/meshes/abaqus_model.h"
#include "isochor/io/meshes/formats.h"

#include <Eigen/Geometry>

namespace isochor::meshes {
namespace {

/// The most numbers on a line, as Abaqus has it.
constexpr std::size_t full_line = 16;

/// Gives each instance the blocks of its part and its own. The outer scope comes last.
std::vector<AbaqusScope> make_scopes(const Deck &deck) {
  std::map<std::string, std::vector<const DeckBlock *>> parts;
  std::vector<AbaqusScope> scopes;
  AbaqusScope outer;
  std::vector<const DeckBlock *> *target = &outer.blocks;
  std::vector<const DeckBlock *> open;
  for (const DeckBlock &block : deck.blocks()) {
    check_abaqus_keyword(block);
    const std::string &keyword = block.keyword;
    if (keyword == "part" || keyword == "instance" || keyword == "assembly") {
      if (target != &outer.blocks)
        break;
      open.push_back(&block);
    } else if (keyword == "endpart" || keyword == "endinstance" || keyword == "endassembly") {
      if (open.empty() || "end" + open.back()->keyword != keyword)
        block.line.fail(excerpt(block.line.text) + " has no matching start");
      open.pop_back();
      target = &outer.blocks;
    }
    if (keyword == "part") {
      target = &parts[lower_case(block.value("name"))];
    } else if (keyword == "instance") {
      const auto part = parts.find(lower_case(block.value("part")));
      if (part == parts.end())
        block.line.fail("the part " + excerpt(block.value("part")) + " is not defined");
      scopes.push_back({block.value("name"), part->second, {}, {}, {}});
      target = &scopes.back().blocks;
    }
    target->push_back(&block);
  }
  if (!open.empty())
    open.back()->line.fail("this " + open.back()->keyword + " has no end; the file is cut short or damaged");
  if (scopes.empty() && parts.size() > 1)
    parts.begin()->second.front()->line.fail("the file has several parts, but no instance that places them");
  if (scopes.empty() && !parts.empty())
    scopes.push_back({parts.begin()->first, parts.begin()->second, {}, {}, {}});
  scopes.push_back(std::move(outer));
  return scopes;
}

/// The first line of an *INSTANCE is a translation. The second is a rotation that follows it.
Eigen::Isometry3d placement(const DeckBlock &instance) {
  std::array<std::array<double, 7>, 2> values{};
  for (std::size_t l = 0; l < instance.data.size(); ++l) {
    const DeckLine &line = instance.data[l];
    const std::vector<std::string_view> fields = line.fields();
    if (l > 1 || (l == 0 ? fields.size() > 3 : fields.size() != 7))
      line.fail(
          "an instance takes a line with a translation, and one with two points of an axis and an angle");
    for (std::size_t k = 0; k < fields.size(); ++k)
      values[l][k] = line.real(fields[k]);
  }
  Eigen::Isometry3d motion(Eigen::Translation3d(Eigen::Vector3d(values[0].data())));
  if (const double degrees = values[1][6]; degrees != 0) {
    const Eigen::Vector3d start(values[1].data());
    const Eigen::Vector3d axis = Eigen::Vector3d(&values[1][3]) - start;
    if (axis.norm() == 0)
      instance.data[1].fail("the two points of the axis are the same");
    motion.pretranslate(-start).prerotate(Eigen::AngleAxisd(degrees / 180 * M_PI, axis.normalized()));
    motion.pretranslate(start);
  }
  return motion;
}

void read_nodes(const DeckBlock &block, const Eigen::Isometry3d &motion, AbaqusScope &scope, RawMesh &mesh) {
  const auto first = static_cast<int>(mesh.nodes.size());
  for (const DeckLine &line : block.data) {
    const std::vector<std::string_view> fields = line.fields();
    if (fields.empty() || fields[0].find_first_of(" \t") != std::string_view::npos)
      line.fail("expected the number of a node and its coordinates, separated by commas");
    if (!scope.nodes.emplace(line.integer(fields[0]), static_cast<int>(mesh.nodes.size())).second)
      line.fail("node " + std::string(fields[0]) + " is defined twice");
    Eigen::Vector3d x = Eigen::Vector3d::Zero();
    for (int j = 0; j < 3 && j + 1 < static_cast<int>(fields.size()); ++j)
      x[j] = line.real(fields[j + 1]);
    x = motion * x;
    mesh.nodes.push_back({x[0], x[1], x[2]});
    if (!is_finite(mesh.nodes.back()))
      line.fail("a coordinate is not finite");
  }
  scope.ranges[&block] = {first, static_cast<int>(mesh.nodes.size())};
}

void read_elements(const DeckBlock &block, AbaqusScope &scope, RawMesh &mesh) {
  // Gmsh writes a wedge of 18 nodes as C3D6, in its own order, and fills the first line.
  const bool gmsh_wedge = block.value("type") == "C3D6" && !block.data.empty() &&
                          block.data[0].fields().size() == full_line && block.data[0].text.back() == ',';
  const CellKind kind = gmsh_wedge ? CellKind{3, 18, ElementShape::wedge} : abaqus_kind(block);
  const std::size_t wanted = kind.dim == 0 ? 1 : kind.nodes + 1;
  const auto first = static_cast<int>(mesh.cells.size());
  const DeckLine *surplus = nullptr;
  for (auto line = block.data.begin(); line != block.data.end(); ++line) {
    const DeckLine &start = *line;
    std::vector<std::string_view> fields = line->fields();
    bool is_continued = true; // whether the last line but one announces the last
    while (fields.size() < wanted && line + 1 != block.data.end()) {
      is_continued = line->text.back() == ',' || fields.size() == full_line;
      for (const std::string_view field : (++line)->fields())
        fields.push_back(field);
    }
    // A full line with surplus numbers that goes on in a shorter one belongs to an element with more nodes.
    const bool spills = fields.size() > wanted && kind.dim > 1 && line->text.back() == ',' &&
                        line + 1 != block.data.end() && line[1].fields().size() < fields.size() &&
                        line->fields().size() == full_line;
    if (fields.size() < wanted || (fields.size() > wanted && !is_continued) || spills)
      start.fail("an element of type " + block.value("type") + " needs its number and " +
                 std::to_string(kind.nodes) + " nodes, separated by commas");
    // CalculiX passes over surplus numbers. A beam may have one more node, which orients its section.
    if (kind.dim > 1 && surplus == nullptr &&
        std::any_of(fields.begin() + wanted, fields.end(),
                    [](std::string_view field) { return field != "0"; }))
      surplus = &start;
    Cell cell{kind.dim, {kind.shape, std::vector<int>(wanted - 1), start.integer(fields[0])}};
    for (std::size_t k = 1; k < wanted; ++k) {
      const auto found = scope.nodes.find(start.integer(fields[k]));
      if (found == scope.nodes.end())
        start.fail("element " + std::string(fields[0]) + " has the unknown node " + std::string(fields[k]));
      cell.element.nodes[k - 1] = found->second;
    }
    cell.is_shell = kind.dim == 2 && has_prefix(lower_case(block.value("type")), "s m3d ds");
    if (!gmsh_wedge)
      reorder_from_abaqus(cell);
    if (!scope.cells.emplace(cell.element.number, static_cast<int>(mesh.cells.size())).second)
      start.fail("element " + std::string(fields[0]) + " is defined twice");
    mesh.cells.push_back(std::move(cell));
  }
  scope.ranges[&block] = {first, static_cast<int>(mesh.cells.size())};
  if (surplus != nullptr)
    mesh.warnings.push_back(surplus->remark("an element of type " + block.value("type") + " has " +
                                            counted(kind.nodes, "node") +
                                            ", and the numbers after those are ignored"));
}

} // namespace

RawMesh read_abaqus(const std::string &path, std::string_view bytes) {
  const Deck deck(path, bytes);
  std::vector<AbaqusScope> scopes = make_scopes(deck);
  RawMesh mesh;
  for (AbaqusScope &scope : scopes) {
    Eigen::Isometry3d motion = Eigen::Isometry3d::Identity();
    for (const DeckBlock *block : scope.blocks)
      if (block->keyword == "instance")
        motion = placement(*block);
    for (const DeckBlock *block : scope.blocks)
      if (block->keyword == "node")
        read_nodes(*block, motion, scope, mesh);
    for (const DeckBlock *block : scope.blocks)
      if (block->keyword == "element")
        read_elements(*block, scope, mesh);
  }
  if (mesh.dim() >= 2) {
    note_abaqus_mechanics(deck, mesh);
    add_abaqus_groups(scopes, mesh);
  }
  return mesh;
}

} // namespace isochor::meshes
