#include "isochor/base/memory.h"

#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <new>
#include <optional>
#include <string>

namespace isochor {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after the word `key` in a file, or the file's first word if `key` is empty.
std::optional<double> read_number(const std::string &path, const std::string &key = {}) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::string word;
  while (word != key && file >> word) {
  }
  double value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}

/// What the control groups of this process, and those above them, still allow.
double control_group_room() {
  double room = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.rfind("0::", 0) == 0;
    if (!unified && line.find(":memory:") == std::string::npos)
      continue;
    for (std::string group = line.substr(line.rfind(':') + 1); !group.empty();) {
      group.erase(group.size() - (group.back() == '/' ? 1 : 0));
      const std::string folder = (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory") + group;
      if (const auto limit = read_number(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes")))
        room = std::min(room,
                        *limit - read_number(folder + "/memory.stat", unified ? "anon" : "rss").value_or(0));
      group.erase(group.empty() ? 0 : group.rfind('/') + 1);
    }
  }
  return room;
}

} // namespace

void *allocate_aligned(std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t alignment = bytes >= 2 * huge_page ? huge_page : 64;
  void *memory = nullptr;
  if (posix_memalign(&memory, alignment, bytes) != 0)
    throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page)
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void release_aligned(void *memory) noexcept {
  std::free(memory);
}

double peak_memory() {
  return 1024 * read_number("/proc/self/status", "VmHWM:").value_or(0);
}

double resident_memory() {
  return 1024 * read_number("/proc/self/status", "RssAnon:").value_or(0);
}

double available_node_memory() {
  return std::min(1024 * read_number("/proc/meminfo", "MemAvailable:").value_or(unlimited),
                  control_group_room());
}

double available_process_memory() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
    return unlimited;
  return static_cast<double>(limit.rlim_cur) - 1024 * read_number("/proc/self/status", "VmSize:").value_or(0);
}

} // namespace isochor
