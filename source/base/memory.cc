#include "isochor/base/memory.h"

#include "isochor/base/kernel_files.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <new>

namespace isochor {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();
constexpr std::size_t huge_page = std::size_t{2} << 20;

bool is_large(std::size_t bytes) {
  return bytes >= 2 * huge_page;
}

} // namespace

void *allocate_aligned(std::size_t bytes) {
  void *memory = nullptr;
  if (posix_memalign(&memory, is_large(bytes) ? huge_page : 64, bytes) != 0)
    throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (is_large(bytes))
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void release_aligned(void *memory, std::size_t bytes) noexcept {
  if (is_large(bytes)) // The C library would often keep it for later, where an aligned block may not fit.
    madvise(memory, bytes / huge_page * huge_page, MADV_DONTNEED);
  std::free(memory);
}

void return_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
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
