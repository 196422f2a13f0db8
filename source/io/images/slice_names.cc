#include "isochor/io/images/slice_names.h"

#include "isochor/io/images/image_header.h"

#include <cassert>
#include <filesystem>
#include <map>

namespace isochor::images {

namespace {

namespace fs = std::filesystem;

/// A name taken apart at its numbers.
struct NameParts {
  std::string pattern;              ///< with "*" for each number
  std::vector<std::string> numbers; ///< without leading zeros
  std::string sort_key; ///< with each number after its length, so that text order is natural order

  explicit NameParts(const std::string &name) {
    constexpr std::string_view digits = "0123456789";
    for (std::size_t at = 0; at < name.size();) {
      const std::size_t end = std::min(name.find_first_not_of(digits, at), name.size());
      if (end == at) {
        pattern += name[at];
        sort_key += lower_case(name.substr(at++, 1));
        continue;
      }
      at = std::min(name.find_first_not_of('0', at), end - 1);
      const std::string &number = numbers.emplace_back(name.substr(at, end - at));
      pattern += '*';
      sort_key += '0' + std::string(1, static_cast<char>(number.size())) + number;
      at = end;
    }
  }

  /// What names that differ only in their numbers and in letter case have in common.
  std::pair<std::string, std::size_t> family() const { return {lower_case(pattern), numbers.size()}; }
};

/// Throws unless a single number in the `names` of one family counts the slices in equal steps.
void check_numbering(const std::string &folder, const std::vector<std::string> &names) {
  std::optional<std::size_t> counter;
  std::optional<std::int64_t> step;
  for (std::size_t n = 1; n < names.size(); ++n) {
    const std::vector<std::string> before = NameParts(names[n - 1]).numbers;
    const std::vector<std::string> after = NameParts(names[n]).numbers;
    const std::string pair = '"' + printable(names[n]) + "\" follows \"" + printable(names[n - 1]) + '"';
    for (std::size_t k = 0; k < after.size(); ++k)
      if (before[k] != after[k] && counter.emplace(counter.value_or(k)) != k)
        refuse(folder,
               "more than one number changes in the names of the slices (" + pair +
                   "), as it does with several channels or scans; set Image/Dataset to a pattern such as "
                   "*_c0.tif that picks the slices of one volume, or to * for all");
    const auto value = [&](const std::vector<std::string> &numbers) {
      return counter ? to_number<std::int64_t>(numbers[*counter]).value_or(0) : 0;
    };
    const std::int64_t difference = value(after) - value(before);
    if (difference == 0 || difference != step.emplace(step.value_or(difference)))
      refuse(folder, "the slices are not numbered in equal steps (" + pair +
                         "), so one may be missing; set Image/Dataset = " +
                         printable(NameParts(names[n]).pattern) + " to take them as they are");
  }
}

} // namespace

std::vector<std::string> list_files(const std::string &folder) {
  std::vector<std::pair<std::string, std::string>> keyed;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    std::error_code ignored;
    if (const std::string name = entry->path().filename().string();
        name.front() != '.' && entry->is_regular_file(ignored))
      keyed.emplace_back(NameParts(name).sort_key, name);
  }
  if (error)
    refuse(folder, "cannot read the folder: " + error.message());
  std::sort(keyed.begin(), keyed.end());
  return texts_of(keyed, [](const auto &pair) { return pair.second; });
}

std::size_t count_similar_files(const std::string &path) {
  const auto family = NameParts(fs::path(path).filename().string()).family();
  try {
    const std::vector<std::string> names = list_files(fs::absolute(path).parent_path().string());
    return std::count_if(names.begin(), names.end(),
                         [&](const std::string &name) { return NameParts(name).family() == family; });
  } catch (const InputError &) {
    return 1; // A file may be readable in a folder that is not.
  }
}

std::vector<std::string> choose_slices(const std::string &folder, const std::vector<std::string> &names,
                                       std::vector<std::string> &warnings) {
  assert(!names.empty());
  std::map<std::pair<std::string, std::size_t>, std::vector<std::string>> families;
  for (const std::string &name : names)
    families[NameParts(name).family()].push_back(name);
  std::vector<std::string> patterns;
  std::vector<std::string> slices;
  std::vector<std::string> singles;
  for (const auto &[family, members] : families)
    if (members.size() == 1) {
      singles.push_back(members.front());
    } else {
      patterns.push_back(NameParts(members.front()).pattern);
      slices = members;
    }
  if (patterns.empty())
    return names;
  choose_dataset(folder, patterns, "", "sets of slices");
  check_numbering(folder, slices);
  // Scanners save previews beside their slices.
  if (!singles.empty())
    warnings.push_back(folder + " has " + std::to_string(singles.size()) +
                       " of its pictures outside the slices " + printable(patterns.front()) + ", such as " +
                       printable(singles.front()) +
                       ", and they are left out; Image/Dataset takes a pattern for the slices");
  return slices;
}

} // namespace isochor::images
