#include "isochor/base/error.h"
#include "isochor/io/meshes/formats.h"
#include "isochor/io/meshes/gmsh_views.h"

#include <map>
#include <set>
#include <unordered_map>
#include <utility>

namespace isochor::meshes {
namespace {

/// The dimension and the number of an entity or of a physical group.
using Tag = std::pair<std::int64_t, std::int64_t>;

class GmshReader {
public:
  GmshReader(const std::string &path, std::string_view bytes) : in_(path, bytes) {}

  RawMesh read() {
    while (!in_.peek().empty()) {
      const std::string section(in_.word());
      if (section[0] == '(' && numbers_.version() == 0)
        in_.fail("this is a mesh of ANSYS Fluent, not of Gmsh. That is what meshio writes to a .msh file by "
                 "default; let it write a .vtu file instead");
      if (section[0] != '$' ||
          (numbers_.version() == 0 && section != "$MeshFormat" && section != "$Comments"))
        in_.fail("expected a section of a Gmsh file of version 2.2 or 4.1, but found " + excerpt(section));
      in_.line();
      const std::string end = "$End" + section.substr(1);
      views_.read(section, in_, numbers_);
      if (read_section(section))
        in_.expect(end);
      else
        in_.skip_past(end);
    }
    make_groups();
    views_.add_to(mesh_, node_positions_);
    return std::move(mesh_);
  }

private:
  bool read_section(const std::string &section) {
    if (section == "$MeshFormat")
      numbers_.read_format();
    else if (section == "$PhysicalNames")
      read_names();
    else if (section == "$Entities" && numbers_.version() == 4)
      read_entities();
    else if (section == "$PartitionedEntities")
      in_.fail("the mesh is partitioned; save it whole, without partitions");
    else if (section == "$Nodes" || section == "$ParametricNodes")
      numbers_.version() == 2 ? read_nodes_2(section != "$Nodes") : read_nodes_4();
    else if (section == "$Elements")
      numbers_.version() == 2 ? read_elements_2() : read_elements_4();
    else
      return false;
    return true;
  }

  void read_names() {
    for (std::size_t n = numbers_.text_count(); n > 0; --n) {
      const Tag tag{in_.integer(), in_.integer()};
      names_[tag] = to_utf8(without_quotes(in_.line()));
    }
  }

  void read_entities() {
    const std::array<std::size_t, 4> counts{numbers_.count(), numbers_.count(), numbers_.count(),
                                            numbers_.count()};
    for (int dim = 0; dim < 4; ++dim)
      for (std::size_t e = 0; e < counts[dim]; ++e) {
        std::set<std::int64_t> &physicals = physicals_[{dim, numbers_.integer()}];
        numbers_.skip_reals(dim == 0 ? 3 : 6);
        for (std::size_t n = numbers_.count(); n > 0; --n)
          physicals.insert(std::abs(numbers_.integer())); // The sign gives an orientation.
        for (std::size_t n = dim == 0 ? 0 : numbers_.count(); n > 0; --n)
          numbers_.integer();
      }
  }

  void add_node_tag(std::int64_t tag) {
    if (!node_positions_.emplace(tag, static_cast<int>(node_positions_.size())).second)
      in_.fail("node " + std::to_string(tag) + " is defined twice");
  }

  void read_point() {
    mesh_.nodes.push_back({numbers_.real(), numbers_.real(), numbers_.real()});
    if (!is_finite(mesh_.nodes.back()))
      in_.fail("a coordinate is not finite");
  }

  void read_nodes_2(bool parametric) {
    for (std::size_t n = numbers_.text_count(); n > 0; --n) {
      add_node_tag(numbers_.integer());
      read_point();
      if (parametric) {
        const Tag entity{numbers_.integer(), numbers_.integer()};
        numbers_.skip_reals(entity.first < 3 ? entity.first : 0);
      }
    }
  }

  /// Reads the head of a section of version 4, and calls `read_block(entity, kind, count)` for each block.
  template <typename Reader>
  void read_blocks(const Reader &read_block) {
    const std::array<std::int64_t, 4> head{numbers_.size(), numbers_.size(), numbers_.size(),
                                           numbers_.size()};
    std::size_t total = 0;
    for (std::size_t blocks = in_.checked_count(head[0]); blocks > 0; --blocks) {
      const Tag entity{numbers_.integer(), numbers_.integer()};
      const std::int64_t kind = numbers_.integer();
      const std::size_t length = numbers_.count();
      read_block(entity, kind, length);
      total += length;
    }
    if (static_cast<std::int64_t>(total) != head[1])
      in_.fail("the section announces " + std::to_string(head[1]) + " items, but holds " +
               std::to_string(total));
  }

  void read_nodes_4() {
    read_blocks([&](const Tag &entity, std::int64_t parametric, std::size_t length) {
      for (std::size_t n = 0; n < length; ++n)
        add_node_tag(numbers_.size());
      for (std::size_t n = 0; n < length; ++n) {
        read_point();
        numbers_.skip_reals(parametric != 0 ? entity.first : 0);
      }
    });
  }

  int read_cell(const CellKind &kind, std::int64_t number) {
    Cell cell{kind.dim, {kind.shape, std::vector<int>(kind.nodes), number}};
    for (int &node : cell.element.nodes) {
      const std::int64_t tag = numbers_.size();
      const auto found = node_positions_.find(tag);
      if (found == node_positions_.end())
        in_.fail("element " + std::to_string(number) + " has the unknown node " + std::to_string(tag));
      node = found->second;
    }
    mesh_.cells.push_back(std::move(cell));
    return static_cast<int>(mesh_.cells.size()) - 1;
  }

  void read_elements_2() {
    if (!mesh_.cells.empty())
      in_.fail("the file has a second section of elements");
    std::vector<std::array<std::int64_t, 2>> labels; // for each element, its physical group and its entity
    for (std::size_t left = numbers_.text_count(); left > 0;) {
      // A binary file gives the type and the number of tags once for a run of elements.
      const std::array<std::int64_t, 3> head{numbers_.integer(), numbers_.integer(), numbers_.integer()};
      const CellKind kind = numbers_.kind_of(head[numbers_.is_binary() ? 0 : 1]);
      const std::size_t run = numbers_.is_binary() ? in_.checked_count(head[1]) : 1;
      if (run > left)
        in_.fail("the section holds more elements than it announces");
      for (std::size_t e = 0; e < run; ++e, --left) {
        const std::int64_t number = numbers_.is_binary() ? numbers_.integer() : head[0];
        labels.emplace_back();
        for (std::size_t t = 0, tags = in_.checked_count(head[2]); t < tags; ++t)
          if (const std::int64_t tag = numbers_.integer(); t < 2)
            labels.back()[t] = std::abs(tag);
        read_cell(kind, number);
        if (labels.back()[0] != 0)
          physicals_[{kind.dim, labels.back()[1]}].insert(labels.back()[0]);
      }
    }
    merge_repeats(labels);
  }

  /// Version 2 repeats the elements of an entity for each of its physical groups.
  void merge_repeats(const std::vector<std::array<std::int64_t, 2>> &labels) {
    // For an entity and a set of nodes, this has the position and the physical group of the first such cell.
    std::map<std::pair<Tag, std::vector<int>>, std::pair<int, std::int64_t>> firsts;
    std::vector<Cell> cells = std::exchange(mesh_.cells, {});
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const std::int64_t physical = labels[c][0];
      const Tag entity{cells[c].dim, labels[c][1]};
      const auto next = static_cast<int>(mesh_.cells.size());
      int position = next;
      if (physicals_[entity].size() > 1) {
        std::vector<int> nodes = cells[c].element.nodes;
        std::sort(nodes.begin(), nodes.end());
        const auto &first = firsts.try_emplace({entity, nodes}, next, physical).first->second;
        position = first.second != physical ? first.first : next;
      }
      if (position == next)
        mesh_.cells.push_back(std::move(cells[c]));
      if (physical != 0)
        physical_cells_[{entity.first, physical}].push_back(position);
      if (entity.second != 0)
        entity_cells_[entity].push_back(position);
    }
  }

  void read_elements_4() {
    read_blocks([&](const Tag &entity, std::int64_t type, std::size_t length) {
      const CellKind kind = numbers_.kind_of(type);
      std::vector<int> &cells = entity_cells_[{kind.dim, entity.second}];
      for (std::size_t e = 0; e < length; ++e)
        cells.push_back(read_cell(kind, numbers_.size()));
    });
  }

  void make_groups() {
    if (numbers_.version() == 4)
      for (const auto &[entity, cells] : entity_cells_)
        for (const std::int64_t physical : physicals_[entity]) {
          std::vector<int> &members = physical_cells_[{entity.first, physical}];
          members.insert(members.end(), cells.begin(), cells.end());
        }
    std::set<std::int64_t> grouped; // dimensions
    for (auto &[tag, cells] : physical_cells_) {
      grouped.insert(tag.first);
      mesh_.groups.push_back({tag.second, names_[tag], std::move(cells)});
    }
    const bool may_have_lost_groups = numbers_.version() == 2 && grouped.empty();
    std::vector<std::string> doubts;
    if (may_have_lost_groups)
      doubts.emplace_back(entity_doubt);
    const int dim = mesh_.dim();
    for (auto &[tag, cells] : entity_cells_)
      if (grouped.count(tag.first) == 0 && tag.first >= dim - 1)
        mesh_.groups.push_back({tag.second, {}, std::move(cells), doubts});
    if (may_have_lost_groups && !names_.empty())
      mesh_.warnings.push_back(
          describe({in_.path(), 0, {}},
                   "the file names physical groups, but no element is in one, as happens in "
                   "version 2.2 with Mesh.SaveAll; save it without that option, or in version 4.1"));
  }

  Scanner in_;
  GmshNumbers numbers_{in_};
  GmshViews views_;
  RawMesh mesh_;
  std::unordered_map<std::int64_t, int> node_positions_;
  std::map<Tag, std::string> names_;
  std::map<Tag, std::set<std::int64_t>> physicals_; ///< of each entity
  std::map<Tag, std::vector<int>> entity_cells_;
  std::map<Tag, std::vector<int>> physical_cells_;
};

} // namespace

RawMesh read_gmsh(const std::string &path, std::string_view bytes) {
  return GmshReader(path, bytes).read();
}

} // namespace isochor::meshes
