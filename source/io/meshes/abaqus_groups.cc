#include "isochor/base/error.h"
#include "isochor/io/encoding.h"
#include "isochor/io/meshes/abaqus_model.h"
#include "isochor/io/meshes/boundary.h"

#include <set>
#include <utility>

namespace isochor::meshes {
namespace {

/// Sets by their scope and their name in lower case.
using Sets = std::map<std::pair<const AbaqusScope *, std::string>, MeshGroup>;

enum class Item { node, element };

class GroupReader {
public:
  GroupReader(const std::vector<AbaqusScope> &scopes, RawMesh &mesh)
      : scopes_(scopes), mesh_(mesh), dim_(mesh.dim()), in_body_(mesh.body_nodes()) {}

  void read() {
    // Surfaces and sections may come before the sets that they use.
    for (const AbaqusScope &scope : scopes_)
      for (const DeckBlock *block : scope.blocks)
        read_set(scope, *block);
    for (const AbaqusScope &scope : scopes_)
      for (const DeckBlock *block : scope.blocks)
        if (block->keyword == "surface")
          read_surface(scope, *block);
        else if (block->is_section())
          read_section(scope, *block);
    note_abaqus_sections(sections_, mesh_);

    publish(surfaces_);
    publish(element_sets_);
    publish(materials_);
    for (auto &[key, set] : node_sets_)
      turn_into_faces(set);
    publish(node_sets_);
  }

private:
  Sets &sets(Item item) { return item == Item::node ? node_sets_ : element_sets_; }

  static const Labels &labels(Item item, const AbaqusScope &scope) {
    return item == Item::node ? scope.nodes : scope.cells;
  }

  static void append(MeshGroup &set, const MeshGroup &more) {
    set.members.insert(set.members.end(), more.members.begin(), more.members.end());
    if (set.doubts.empty())
      set.doubts = more.doubts;
  }

  static void add(Sets &sets, const AbaqusScope &scope, const std::string &name, const MeshGroup &more) {
    append(sets.try_emplace({&scope, lower_case(name)}, MeshGroup{{}, name, {}}).first->second, more);
  }

  const AbaqusScope *find_instance(std::string_view name) const {
    for (const AbaqusScope &scope : scopes_)
      if (lower_case(scope.name) == lower_case(name))
        return &scope;
    return nullptr;
  }

  /// What `field` stands for: a number or a set, either of which may follow an instance and a dot. A number
  /// that does not exist is passed over, as CalculiX does.
  MeshGroup resolve(Item item, const AbaqusScope &scope, std::string_view field, const DeckLine &line) {
    const std::string noun = item == Item::node ? "node" : "element";
    if (const auto number = to_number<std::int64_t>(field)) {
      if (const auto found = labels(item, scope).find(*number); found != labels(item, scope).end())
        return {{}, {}, {found->second}};
      return {{},
              {},
              {},
              {"lists " + noun + " " + std::string(field) + ", which does not exist (" + *line.file + ":" +
               std::to_string(line.number) + ")"}};
    } else if (const auto set = sets(item).find({&scope, lower_case(to_utf8(field))});
               set != sets(item).end()) {
      sort_distinct(set->second.members);
      return set->second;
    } else if (const std::size_t dot = field.find('.'); dot != std::string_view::npos && scope.name.empty()) {
      const auto bare = [&](std::string_view text) {
        return DeckLine{text, line.file, line.number}.fields();
      };
      const auto first = bare(field.substr(0, dot));
      const auto rest = bare(field.substr(dot + 1));
      if (const AbaqusScope *instance = first.empty() ? nullptr : find_instance(to_utf8(first[0]));
          instance != nullptr && instance != &scope && !rest.empty())
        return resolve(item, *instance, rest[0], line);
    }
    line.fail("there is no " + noun + " or " + noun + " set " + excerpt(field));
  }

  /// The range may have gaps, and may be far longer than the mesh.
  static void generate(const Labels &labels, const DeckLine &line, std::vector<int> &members) {
    const std::vector<std::string_view> fields = line.fields();
    if (fields.size() < 2 || fields.size() > 3)
      line.fail("GENERATE takes a first number, a last one and an optional step");
    const std::int64_t first = line.integer(fields[0]);
    const std::int64_t last = line.integer(fields[1]);
    const std::int64_t step = fields.size() == 3 ? line.integer(fields[2]) : 1;
    if (step == 0 || last < first)
      line.fail("GENERATE needs a range that ascends");
    if (const std::int64_t steps = (last - first) / step; steps < static_cast<std::int64_t>(labels.size())) {
      for (std::int64_t k = 0; k <= steps; ++k)
        if (const auto found = labels.find(first + k * step); found != labels.end())
          members.push_back(found->second);
    } else {
      for (const auto &[label, position] : labels)
        if (label >= first && label <= last && (label - first) % step == 0)
          members.push_back(position);
    }
  }

  void read_set(const AbaqusScope &scope, const DeckBlock &block) {
    const Item item = block.keyword == "node" || block.keyword == "nset" ? Item::node : Item::element;
    const std::string parameter = item == Item::node ? "nset" : "elset";
    MeshGroup set;
    std::vector<int> &members = set.members;
    if (const auto range = scope.ranges.find(&block); range != scope.ranges.end() && block.has(parameter)) {
      for (int position = range->second.first; position < range->second.second; ++position)
        members.push_back(position);
    } else if (block.keyword == parameter) {
      const AbaqusScope *source = block.has("instance") ? find_instance(block.value("instance")) : &scope;
      if (source == nullptr)
        block.line.fail("there is no instance " + excerpt(block.value("instance")));
      if (item == Item::node && block.has("elset"))
        for (const int cell : resolve(Item::element, *source, block.value("elset"), block.line).members)
          for (const int node : mesh_.cells[cell].element.nodes)
            members.push_back(node);
      for (const DeckLine &line : block.data)
        if (block.has("generate"))
          generate(labels(item, *source), line, members);
        else
          for (const std::string_view field : line.fields())
            if (!field.empty())
              append(set, resolve(item, *source, field, line));
    } else {
      return;
    }
    add(sets(item), scope, block.value(parameter), set);
  }

  /// Only a solid section must name a set that exists.
  void read_section(const AbaqusScope &scope, const DeckBlock &block) {
    const std::string &name = block.parameters.at("elset");
    const bool is_solid = block.keyword == "solidsection" && block.has("material");
    if (!is_solid && element_sets_.count({&scope, lower_case(name)}) == 0)
      return;
    const MeshGroup set = resolve(Item::element, scope, name, block.line);
    if (is_solid || (dim_ == 2 && block.has("material")))
      add(materials_, scopes_.back(), block.value("material"), set);
    sections_.push_back({&block, set.members});
  }

  void read_surface(const AbaqusScope &scope, const DeckBlock &block) {
    if (block.has("combine") || block.has("crop"))
      block.line.fail("a surface that is combined or cropped from others is not supported; list its faces");
    const std::string type = block.has("type") ? lower_case(block.value("type")) : "element";
    if (type != "element" && type != "node") {
      if (block.has("name"))
        add(surfaces_, scope, block.value("name"),
            {{}, {}, {}, {"is an analytical surface, which is no part of the mesh"}});
      return;
    }
    MeshGroup surface;
    for (const DeckLine &line : block.data) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.empty())
        line.fail("expected a number or a set");
      MeshGroup listed = resolve(type == "node" ? Item::node : Item::element, scope, fields[0], line);
      for (const int member : std::exchange(listed.members, {}))
        if (type == "node" || (fields.size() == 1 && mesh_.cells[member].dim < dim_))
          listed.members.push_back(member);
        else if (fields.size() == 1)
          for (const Boundary::Face *face : boundary().of_cell(member))
            listed.members.push_back(add_face(face->face));
        else if (const Cell face = abaqus_face(mesh_.cells[member], fields[1], line); face.dim < dim_)
          listed.members.push_back(add_face(face));
        else
          listed.doubts = {
              "has the top or the bottom of plane elements, and a condition acts only on their edges"};
      append(surface, listed);
    }
    if (type == "node")
      turn_into_faces(surface);
    add(surfaces_, scope, block.value("name"), surface);
  }

  const Boundary &boundary() {
    if (!boundary_)
      boundary_.emplace(mesh_);
    return *boundary_;
  }

  /// Returns its position among the cells.
  int add_face(const Cell &face) {
    std::vector<int> nodes = face.element.nodes;
    sort_distinct(nodes);
    const auto [entry, is_new] = faces_.try_emplace(nodes, static_cast<int>(mesh_.cells.size()));
    if (is_new)
      mesh_.cells.push_back(face);
    return entry->second;
  }

  /// Replaces the nodes of `set` by the faces of the boundary that they fill.
  void turn_into_faces(MeshGroup &set) {
    std::vector<int> nodes = std::exchange(set.members, {});
    sort_distinct(nodes);
    std::vector<int> covered;
    for (const Boundary::Face *face : boundary().within(nodes)) {
      set.members.push_back(add_face(face->face));
      covered.insert(covered.end(), face->nodes.begin(), face->nodes.end());
    }
    sort_distinct(covered);
    std::vector<int> stray;
    std::copy_if(nodes.begin(), nodes.end(), std::back_inserter(stray), [&](int node) {
      return (in_body_[node] || covered.empty()) && !std::binary_search(covered.begin(), covered.end(), node);
    });
    if (!stray.empty())
      set.doubts.push_back("has " + counted(stray.size(), "node") + " with no whole face of the boundary" +
                           (stray.size() > 1 ? ", such as that at " : ", at ") +
                           describe(mesh_.nodes[stray[0]], dim_) +
                           "; a condition acts only on faces, not on single nodes or edges");
  }

  /// Turns sets into groups. Of those that share a name and a dimension, the first is kept.
  void publish(const Sets &sets) {
    for (const auto &[key, set] : sets) {
      const auto &[scope, lower] = key;
      const std::pair outer{&scopes_.back(), lower};
      const bool ambiguous =
          scopes_.size() > 2 ||
          surfaces_.count(outer) + element_sets_.count(outer) + node_sets_.count(outer) > 0;
      const std::string name = scope != outer.first && ambiguous ? scope->name + "." + set.name : set.name;
      if (set.members.empty() && published_.count({dim_ - 1, lower_case(name)}) == 0)
        mesh_.groups.push_back({{}, name, {}, set.doubts});
      for (int dim = dim_; dim >= 0; --dim) {
        MeshGroup group{{}, name, {}, set.doubts};
        std::copy_if(set.members.begin(), set.members.end(), std::back_inserter(group.members),
                     [&](int cell) { return mesh_.cells[cell].dim == dim; });
        if (!group.members.empty() && published_.emplace(dim, lower_case(name)).second)
          mesh_.groups.push_back(std::move(group));
      }
    }
  }

  const std::vector<AbaqusScope> &scopes_;
  RawMesh &mesh_;
  int dim_;
  std::vector<bool> in_body_; ///< for each node
  Sets node_sets_;
  Sets element_sets_;
  Sets surfaces_;
  Sets materials_;
  std::vector<AbaqusSection> sections_;
  std::optional<Boundary> boundary_;
  std::map<std::vector<int>, int> faces_; ///< the cells that were added, by their sorted nodes
  std::set<std::pair<int, std::string>> published_;
};

} // namespace

void add_abaqus_groups(const std::vector<AbaqusScope> &scopes, RawMesh &mesh) {
  GroupReader(scopes, mesh).read();
}

} // namespace isochor::meshes
