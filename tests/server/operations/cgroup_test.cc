// On mock copies of /proc and /sys.
#include "server/operations/cgroup.h"

#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "tests/support/process.h"

namespace ibse::testing {
namespace {

server::CgroupLimits limits_with(const std::map<std::string, std::string>& files) {
  const ScratchFolder root;
  for (const auto& [name, content] : files) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    root.write(name, content + "\n");
  }
  return server::read_cgroup_limits(root.path());
}

const char* const kUnifiedMount =
    "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
    "35 24 0:30 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate";

TEST(Cgroup, AUnitHasTheTightestOfItsOwnLimitsAndItsSlices) {
  const server::CgroupLimits limits =
      limits_with({{"proc/self/mountinfo", kUnifiedMount},
                   {"proc/self/cgroup", "0::/lab.slice/ibse:1.service"},
                   {"sys/fs/cgroup/lab.slice/memory.max", "8000"},
                   {"sys/fs/cgroup/lab.slice/cpu.max", "150000 100000"},
                   {"sys/fs/cgroup/lab.slice/ibse:1.service/memory.max", "2000"},
                   {"sys/fs/cgroup/lab.slice/ibse:1.service/memory.high", "max"},
                   {"sys/fs/cgroup/lab.slice/ibse:1.service/cpu.max", "max 100000"},
                   {"sys/fs/cgroup/lab.slice/other.service/memory.max", "10"}});
  EXPECT_EQ(limits.memory_bytes, 2000);
  EXPECT_EQ(limits.cores, 1.5);
}

TEST(Cgroup, VersionOneInAContainerThatMountsOnlyItsOwnGroup) {
  const server::CgroupLimits limits = limits_with(
      {{"proc/self/mountinfo",
        "1 0 0:1 /box/a\\040b /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
        "2 0 0:2 / /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
        "3 0 0:2 /other /mnt ro - cgroup cgroup rw,memory"},
       {"proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/box/a b/inner\n3:memory:/box\n0::/"},
       {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1"},
       {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
       {"sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_quota_us", "150000"},
       {"sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_period_us", "50000"},
       {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712"},
       {"sys/fs/cgroup/memory/box/memory.limit_in_bytes", "4096"},
       {"mnt/memory.limit_in_bytes", "10"}});
  EXPECT_EQ(limits.memory_bytes, 4096);
  EXPECT_EQ(limits.cores, 3);
}

TEST(Cgroup, TheRootCountsAndMissingFilesLimitNothing) {
  EXPECT_EQ(limits_with({{"proc/self/mountinfo", kUnifiedMount},
                         {"proc/self/cgroup", "0::/"},
                         {"sys/fs/cgroup/memory.max", "512"}})
                .memory_bytes,
            512);
  EXPECT_EQ(limits_with({{"sys/fs/cgroup/cpu.max", "50000 100000"}}).cores, 0.5);
  EXPECT_TRUE(std::isinf(limits_with({}).memory_bytes) && std::isinf(limits_with({}).cores));
}

}  // namespace
}  // namespace ibse::testing
