#include "isochor/base/memory.h"

#include "isochor/base/kernel_files.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <sstream>

namespace isochor {
namespace {

namespace fs = std::filesystem;

/// This is what differs between the two versions of control groups.
struct Version {
  const char *file_system;
  const char *limit_file;

  /// These are the entries of memory.stat for what the group and those below it hold, and the kernel cannot
  /// reclaim. In version 1 only those with "total" count the groups below, and SLURM puts a job's processes
  /// there.
  const char *anonymous;
  const char *shared;
};

constexpr Version version_1{"cgroup", "memory.limit_in_bytes", "total_rss", "total_shmem"};
constexpr Version version_2{"cgroup2", "memory.max", "anon", "shmem"};

bool lists_memory(const std::string &words) {
  return (',' + words + ',').find(",memory,") != std::string::npos;
}

/// Decodes a path of mountinfo, where the kernel writes a space or a backslash as "\" and three octal digits.
std::string unescaped(std::string path) {
  constexpr int octal = 8;
  for (std::size_t at = path.find('\\'); at != std::string::npos && at + 3 < path.size();
       at = path.find('\\', at + 1))
    path.replace(at, 4, 1, static_cast<char>(std::strtol(path.substr(at + 1, 3).c_str(), nullptr, octal)));
  return path;
}

double room_in(const fs::path &folder, const Version &version) {
  const auto used = [&](const char *key) { return read_number(folder / "memory.stat", key).value_or(0); };
  const double own =
      read_number(folder / version.limit_file).value_or(std::numeric_limits<double>::infinity());
  // In version 1 this also shows a limit above the part of the tree that a container sees.
  const double limit =
      std::min(own, read_number(folder / "memory.stat", "hierarchical_memory_limit").value_or(own));
  return std::max(0.0, limit - used(version.anonymous) - used(version.shared));
}

/// Returns the least room of `group` and those above it. A mount may show only the part of the tree below
/// some group.
double room_of(const std::string &root, const fs::path &group, const Version &version) {
  double room = std::numeric_limits<double>::infinity();
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream words(line);
    std::string word;
    std::string top;
    std::string mount_point;
    std::string type;
    std::string options;
    words >> word >> word >> word >> top >> mount_point;
    while (words >> word && word != "-") {
    }
    words >> type >> word >> options;
    const fs::path below = group.lexically_relative(unescaped(top));
    if (type != version.file_system || (&version == &version_1 && !lists_memory(options)) || below.empty() ||
        *below.begin() == "..")
      continue;
    fs::path folder = root + unescaped(mount_point);
    room = std::min(room, room_in(folder, version));
    for (const fs::path &name : below)
      room = std::min(room, room_in(folder /= name, version));
  }
  return room;
}

} // namespace

double control_group_room(const std::string &root) {
  double room = std::numeric_limits<double>::infinity();
  std::ifstream groups(root + "/proc/self/cgroup");
  // A line is "number:controllers:path", and the path may hold colons of its own.
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);)
    if (controllers.empty() || lists_memory(controllers))
      room = std::min(room, room_of(root, path, controllers.empty() ? version_2 : version_1));
  return room;
}

} // namespace isochor
