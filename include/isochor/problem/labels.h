#pragma once

#include "isochor/problem/problem.h"

#include <map>
#include <set>

namespace isochor {

/// What the user calls a part of a mesh, and the material or boundary ids that it has in the triangulation.
/// The groups of a file may overlap, so there an id stands for a combination of groups.
struct Label {
  std::optional<std::int64_t> number;
  std::string name;
  std::set<unsigned int> ids; ///< empty for faces that all lie inside the body
};

struct Labels {
  std::vector<Label> materials;
  std::vector<Label> boundaries;
};

/// Numbers the combinations of `groups`, whose members are below `count`. Id 0 is that of no group.
class GroupIds {
public:
  GroupIds(const std::vector<MeshGroup> &groups, std::size_t count);

  /// The id for something that is in all the groups of these `members`.
  unsigned int id_of(const std::vector<int> &members);

  /// With the ids that have been asked for.
  const std::vector<Label> &labels() const { return labels_; }

private:
  std::vector<std::vector<int>> groups_of_;
  std::map<std::set<int>, unsigned int> ids_{{{}, 0}};
  std::vector<Label> labels_;
};

/// The labels or the groups of a file that `word` means. A name as it is spelled goes before a number, and
/// that before a name in other letter case.
template <typename Group>
std::vector<const Group *> find_named(const std::string &word, const std::vector<Group> &groups);

/// The ids of `parts`. Throws InputError, with the labels that exist, for a word that is none of them. `kind`
/// is "material" or "boundary".
std::set<unsigned int> select_ids(const MeshParts &parts, const std::vector<Label> &labels,
                                  const std::string &kind);

/// Returns for each of the materials or conditions the ids that it names, if it names any.
template <typename Selector>
std::vector<std::optional<std::set<unsigned int>>>
ids_of(const std::vector<Selector> &selectors, const std::vector<Label> &labels, const std::string &kind) {
  std::vector<std::optional<std::set<unsigned int>>> ids(selectors.size());
  for (std::size_t s = 0; s < selectors.size(); ++s)
    if (selectors[s].parts)
      ids[s] = select_ids(*selectors[s].parts, labels, kind);
  return ids;
}

} // namespace isochor
