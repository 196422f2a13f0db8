#include "isochor/io/images/header_text.h"
#include "isochor/io/meshes/formats.h"
#include "isochor/io/meshes/scanner.h"

#include <map>
#include <set>
#include <unordered_map>
#include <utility>

namespace isochor::meshes {
namespace {

using images::SampleType;

/// The dimension and the number of an entity or of a physical group.
using Tag = std::pair<std::int64_t, std::int64_t>;

class GmshReader {
public:
  GmshReader(const std::string &path, std::string_view bytes) : in_(path, bytes) {}

  RawMesh read() {
    while (!in_.peek().empty()) {
      const std::string section(in_.word());
      if (section[0] != '$' || (version_ == 0 && section != "$MeshFormat" && section != "$Comments"))
        in_.fail("expected a section of a Gmsh file of version 2.2 or 4.1, but found " +
                 images::excerpt(section));
      in_.line();
      const std::string end = "$End" + section.substr(1);
      if (read_section(section))
        in_.expect(end);
      else
        in_.skip_past(end);
    }
    make_groups();
    return std::move(mesh_);
  }

private:
  bool read_section(const std::string &section) {
    if (section == "$MeshFormat")
      read_format();
    else if (section == "$PhysicalNames")
      read_names();
    else if (section == "$Entities" && version_ == 4)
      read_entities();
    else if (section == "$PartitionedEntities")
      in_.fail("the mesh is partitioned; save it whole, without partitions");
    else if (section == "$Nodes" || section == "$ParametricNodes")
      version_ == 2 ? read_nodes_2(section != "$Nodes") : read_nodes_4();
    else if (section == "$Elements")
      version_ == 2 ? read_elements_2() : read_elements_4();
    else
      return false;
    return true;
  }

  std::int64_t integer(int bytes = 4) {
    if (!binary_)
      return in_.integer();
    const auto value = exact_integer(in_.binary({SampleType::Kind::signed_integer, bytes, big_endian_}));
    if (!value)
      in_.fail("an integer is too large; the file is damaged");
    return *value;
  }

  std::int64_t size() { return integer(size_bytes_); }
  std::size_t count() { return in_.checked_count(size()); }
  double real() { return binary_ ? in_.binary({SampleType::Kind::real, 8, big_endian_}) : in_.real(); }

  void skip_reals(std::int64_t number) {
    for (std::int64_t k = 0; k < number; ++k)
      real();
  }

  /// Version 2 gives the length of a section as text even in a binary file.
  std::size_t text_count() {
    const std::size_t value = in_.checked_count(in_.integer());
    if (binary_)
      in_.line();
    return value;
  }

  void read_format() {
    if (version_ != 0)
      in_.fail("a second mesh starts here; the file must hold one");
    const double version = in_.real();
    if (version != 4.1 && !(version >= 2 && version <= 2.2))
      in_.fail("this version of Gmsh's format is not supported; save the mesh in version 4.1 or 2.2");
    version_ = static_cast<int>(version);
    binary_ = in_.integer() != 0;
    const std::int64_t bytes = in_.integer();
    if (!binary_)
      return;
    if (bytes != 8 && (bytes != 4 || version_ == 2))
      in_.fail("the data size " + std::to_string(bytes) + " is not supported");
    size_bytes_ = version_ == 2 ? 4 : static_cast<int>(bytes);
    in_.line();
    const std::string_view one = in_.bytes(4);
    big_endian_ = one == std::string_view("\0\0\0\1", 4);
    if (!big_endian_ && one != std::string_view("\1\0\0\0", 4))
      in_.fail("the mark of the byte order is damaged");
  }

  void read_names() {
    for (std::size_t n = text_count(); n > 0; --n) {
      const Tag tag{in_.integer(), in_.integer()};
      std::string_view name = in_.line();
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      names_[tag] = to_utf8(name);
    }
  }

  void read_entities() {
    const std::array<std::size_t, 4> counts{count(), count(), count(), count()};
    for (int dim = 0; dim < 4; ++dim)
      for (std::size_t e = 0; e < counts[dim]; ++e) {
        std::set<std::int64_t> &physicals = physicals_[{dim, integer()}];
        skip_reals(dim == 0 ? 3 : 6);
        for (std::size_t n = count(); n > 0; --n)
          physicals.insert(std::abs(integer())); // The sign gives an orientation.
        for (std::size_t n = dim == 0 ? 0 : count(); n > 0; --n)
          integer();
      }
  }

  void add_node_tag(std::int64_t tag) {
    if (!node_positions_.emplace(tag, static_cast<int>(node_positions_.size())).second)
      in_.fail("node " + std::to_string(tag) + " is defined twice");
  }

  void read_point() {
    mesh_.nodes.push_back({real(), real(), real()});
    if (!is_finite(mesh_.nodes.back()))
      in_.fail("a coordinate is not finite");
  }

  void read_nodes_2(bool parametric) {
    for (std::size_t n = text_count(); n > 0; --n) {
      add_node_tag(integer());
      read_point();
      if (parametric) {
        const Tag entity{integer(), integer()};
        skip_reals(entity.first < 3 ? entity.first : 0);
      }
    }
  }

  /// Reads the head of a section of version 4, and calls `read_block(entity, kind, count)` for each block.
  template <typename Reader>
  void read_blocks(const Reader &read_block) {
    const std::array<std::int64_t, 4> head{size(), size(), size(), size()};
    std::size_t total = 0;
    for (std::size_t blocks = in_.checked_count(head[0]); blocks > 0; --blocks) {
      const Tag entity{integer(), integer()};
      const std::int64_t kind = integer();
      const std::size_t length = count();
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
        add_node_tag(size());
      for (std::size_t n = 0; n < length; ++n) {
        read_point();
        skip_reals(parametric != 0 ? entity.first : 0);
      }
    });
  }

  CellKind kind_of(std::int64_t type) const {
    // The dimension and the number of nodes of the types from 1 on.
    // clang-format off
    constexpr std::array<std::pair<int, int>, 19> types{{
        {1, 2}, {2, 3}, {2, 4}, {3, 4}, {3, 8}, {3, 6}, {3, 5}, {1, 3}, {2, 6}, {2, 9},
        {3, 10}, {3, 27}, {3, 18}, {3, 14}, {0, 1}, {2, 8}, {3, 20}, {3, 15}, {3, 13}}};
    // clang-format on
    if (type < 1 || type > static_cast<std::int64_t>(types.size()))
      in_.fail("the element type " + std::to_string(type) + " is of a higher order or unknown; " +
               std::string(element_advice));
    const auto kind = cell_kind(types[type - 1].first, types[type - 1].second);
    if (!kind)
      in_.fail(std::string(pyramid_advice));
    return *kind;
  }

  int read_cell(const CellKind &kind, std::int64_t number) {
    Cell cell{kind.dim, {kind.shape, std::vector<int>(kind.nodes), number}};
    for (int &node : cell.element.nodes) {
      const std::int64_t tag = size();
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
    std::vector<std::array<std::int64_t, 2>> labels; // the physical group and the entity
    for (std::size_t left = text_count(); left > 0;) {
      // A binary file gives the type and the number of tags once for a run of elements.
      const std::array<std::int64_t, 3> head{integer(), integer(), integer()};
      const CellKind kind = kind_of(head[binary_ ? 0 : 1]);
      const std::size_t run = binary_ ? in_.checked_count(head[1]) : 1;
      if (run > left)
        in_.fail("the section holds more elements than it announces");
      for (std::size_t e = 0; e < run; ++e, --left) {
        const std::int64_t number = binary_ ? integer() : head[0];
        labels.emplace_back();
        for (std::size_t t = 0, tags = in_.checked_count(head[2]); t < tags; ++t)
          if (const std::int64_t tag = integer(); t < 2)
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
      const CellKind kind = kind_of(type);
      std::vector<int> &cells = entity_cells_[{kind.dim, entity.second}];
      for (std::size_t e = 0; e < length; ++e)
        cells.push_back(read_cell(kind, size()));
    });
  }

  void make_groups() {
    if (version_ == 4)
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
    for (auto &[tag, cells] : entity_cells_)
      if (grouped.count(tag.first) == 0)
        mesh_.groups.push_back({tag.second, {}, std::move(cells)});
  }

  Scanner in_;
  int version_ = 0;
  bool binary_ = false;
  bool big_endian_ = false;
  int size_bytes_ = 8;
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
