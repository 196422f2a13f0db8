#include "isochor/base/memory.h"

#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <fstream>

namespace isochor {
namespace {

/// The kernel's files of an imagined machine.
class ControlGroups : public testing::Test {
protected:
  ControlGroups() {
    if (mkdtemp(root_.data()) == nullptr)
      throw std::runtime_error("cannot create " + root_);
  }

  ~ControlGroups() override { std::filesystem::remove_all(root_); }

  void write(const std::string &path, const std::string &text) const {
    std::filesystem::create_directories(std::filesystem::path(root_ + path).parent_path());
    std::ofstream(root_ + path) << text << '\n';
  }

  double room() const { return control_group_room(root_); }

private:
  std::string root_ = testing::TempDir() + "isochor-groups-XXXXXX";
};

TEST_F(ControlGroups, ASlurmJobUnderVersion1CountsItsSteps) {
  write("/proc/self/cgroup", "7:cpu,cpuacct:/other\n4:memory,hugetlb:/slurm/uid_7/job_9/step_0/task_0\n0::/");
  write("/proc/self/mountinfo",
        "30 25 0:26 / /cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
        "31 25 0:27 / /cgroup/my\\040memory rw shared:9 - cgroup cgroup rw,memory,hugetlb");
  const std::string job = "/cgroup/my memory/slurm/uid_7/job_9";
  write(job + "/memory.limit_in_bytes", "8000");
  write(job + "/memory.stat", "cache 0\nrss 0\ntotal_cache 4000\ntotal_rss 3000\ntotal_shmem 500");
  write(job + "/step_0/task_0/memory.limit_in_bytes", "9223372036854771712");
  write(job + "/step_0/task_0/memory.stat", "rss 1000\nhierarchical_memory_limit 8000\ntotal_rss 1000");
  EXPECT_EQ(room(), 4500);
}

TEST_F(ControlGroups, APathMayHoldColons) {
  const std::string group = "/system.slice/pod1.slice:cri-containerd:abc";
  write("/proc/self/cgroup", "0::" + group);
  write("/proc/self/mountinfo", "31 25 0:27 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw");
  write("/sys/fs/cgroup/system.slice/memory.max", "max");
  EXPECT_TRUE(std::isinf(room()));
  write("/sys/fs/cgroup" + group + "/memory.max", "2000");
  write("/sys/fs/cgroup" + group + "/memory.stat", "anon 300\nfile 900");
  EXPECT_EQ(room(), 1700);
}

TEST_F(ControlGroups, AContainerSeesOnlyItsOwnPartOfTheTree) {
  write("/proc/self/cgroup", "4:memory:/docker/abc");
  write("/proc/self/mountinfo", "31 25 0:27 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory");
  write("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  write("/sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 600\ntotal_rss 100");
  EXPECT_EQ(room(), 500);
}

} // namespace
} // namespace isochor
