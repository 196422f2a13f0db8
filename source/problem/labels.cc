#include "isochor/problem/labels.h"

#include <boost/algorithm/string/predicate.hpp>

#include <charconv>

namespace isochor {
namespace {

std::string list_of(const std::vector<Label> &labels) {
  constexpr std::size_t most_listed = 40;
  std::string text;
  for (std::size_t k = 0; k < std::min(labels.size(), most_listed); ++k) {
    const Label &label = labels[k];
    const std::string number = label.number ? std::to_string(*label.number) : "";
    text += k == 0 ? "" : ", ";
    text += label.name.empty() ? number : '"' + label.name + '"' + (label.number ? " (" + number + ")" : "");
  }
  if (labels.size() > most_listed)
    text += " and " + std::to_string(labels.size() - most_listed) + " more";
  return labels.empty() ? "it has none" : "it has " + text;
}

} // namespace

template <typename Group>
std::vector<const Group *> find_named(const std::string &word, const std::vector<Group> &groups) {
  std::int64_t number = 0;
  const char *end = word.data() + word.size();
  const auto parsed = std::from_chars(word.data(), end, number);
  const bool is_number = parsed.ec == std::errc() && parsed.ptr == end;
  const std::array<std::function<bool(const Group &)>, 3> tests{
      [&](const Group &group) { return group.name == word; },
      [&](const Group &group) { return is_number && group.number == number; },
      [&](const Group &group) { return boost::iequals(group.name, word, std::locale::classic()); }};
  std::vector<const Group *> found;
  for (std::size_t t = 0; t < tests.size() && found.empty() && !word.empty(); ++t)
    for (const Group &group : groups)
      if (tests[t](group))
        found.push_back(&group);
  return found;
}

template std::vector<const Label *> find_named(const std::string &, const std::vector<Label> &);
template std::vector<const MeshGroup *> find_named(const std::string &, const std::vector<MeshGroup> &);

GroupIds::GroupIds(const std::vector<MeshGroup> &groups, std::size_t count) : groups_of_(count) {
  for (const MeshGroup &group : groups) {
    for (const int member : group.members)
      groups_of_.at(member).push_back(static_cast<int>(labels_.size()));
    labels_.push_back({group.number, group.name, {}});
  }
}

unsigned int GroupIds::id_of(const std::vector<int> &members) {
  std::set<int> groups;
  for (const int member : members)
    groups.insert(groups_of_.at(member).begin(), groups_of_.at(member).end());
  const unsigned int id = ids_.try_emplace(groups, static_cast<unsigned int>(ids_.size())).first->second;
  for (const int group : groups)
    labels_[group].ids.insert(id);
  return id;
}

std::set<unsigned int> select_ids(const MeshParts &parts, const std::vector<Label> &labels,
                                  const std::string &kind) {
  std::set<unsigned int> ids;
  for (const std::string &word : parts.words) {
    const std::vector<const Label *> found = find_named(word, labels);
    if (found.empty())
      throw InputError(parts.origin, "the mesh has no " + kind + " \"" + word + "\"; " + list_of(labels));
    if (std::all_of(found.begin(), found.end(), [](const Label *label) { return label->ids.empty(); }))
      throw InputError(parts.origin, '"' + word + "\" has no " +
                                         (kind == "material" ? "cell"
                                                             : "face on the boundary of the mesh, and a "
                                                               "condition cannot act inside the body"));
    for (const Label *label : found)
      ids.insert(label->ids.begin(), label->ids.end());
  }
  return ids;
}

} // namespace isochor
