#include "common/base/control_groups.h"

#include <map>
#include <string>
#include <utility>

#include "gtest/gtest.h"
#include "tests/support/temp_dir.h"

namespace sdmm {
namespace {

using CpusAndBytes = std::pair<uint64_t, uint64_t>;

constexpr uint64_t kUnlimited = ControlGroupLimits::kNone;
constexpr char kVersion2Mount[] = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";

CpusAndBytes LimitsGiven(const std::map<std::string, std::string>& files) {
  const TempDir root;
  for (const auto& [name, contents] : files) {
    std::filesystem::create_directories(std::filesystem::path(root.Path(name)).parent_path());
    root.Write(name, contents);
  }
  const ControlGroupLimits limits = ReadControlGroupLimits(root.path());
  return {limits.cpus, limits.memory_bytes};
}

TEST(ControlGroups, Version2TakesTheTightestOfMaxAndHighOverTheAncestors) {
  EXPECT_EQ(LimitsGiven({{"proc/self/cgroup", "0::/a/b\n"},
                         {"proc/self/mountinfo", kVersion2Mount},
                         {"sys/fs/cgroup/a/memory.high", "1000\n"},
                         {"sys/fs/cgroup/a/cpu.max", "250000 100000\n"},
                         {"sys/fs/cgroup/a/b/memory.max", "2000\n"},
                         {"sys/fs/cgroup/a/b/memory.high", "max\n"},
                         {"sys/fs/cgroup/a/b/cpu.max", "max 100000\n"},
                         {"sys/fs/cgroup/a/sibling/memory.max", "1\n"}}),
            CpusAndBytes(3, 1000));
}

TEST(ControlGroups, Version1FindsLimitsBelowTheMountsRoot) {
  EXPECT_EQ(LimitsGiven({{"proc/self/cgroup", "5:cpuset:/x\n4:memory:/a/b:c\n2:cpu,cpuacct:/d\n"},
                         {"proc/self/mountinfo",
                          "33 32 0:30 / /groups/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
                          "36 32 0:33 / /groups/the\\040memory rw - cgroup cgroup rw,memory\n"},
                         {"groups/the memory/memory.limit_in_bytes", "9223372036854771712\n"},
                         {"groups/the memory/a/b:c/memory.limit_in_bytes", "3000\n"},
                         {"groups/cpu,cpuacct/cpu.cfs_quota_us", "-1\n"},
                         {"groups/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
                         {"groups/cpu,cpuacct/d/cpu.cfs_quota_us", "50000\n"},
                         {"groups/cpu,cpuacct/d/cpu.cfs_period_us", "100000\n"}}),
            CpusAndBytes(1, 3000));
}

TEST(ControlGroups, AContainerSeesItsOwnGroupAtTheMountPoint) {
  std::map<std::string, std::string> files = {
      {"proc/self/cgroup", "4:memory:/docker/1f/job\n"},
      {"proc/self/mountinfo",
       "36 32 0:33 /docker/1f /sys/fs/cgroup/memory ro master:9 - cgroup cgroup rw,memory\n"
       "37 32 0:33 /docker/2e /other ro - cgroup cgroup rw,memory\n"},
      {"sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"},
      {"other/memory.limit_in_bytes", "1\n"}};
  EXPECT_EQ(LimitsGiven(files).second, 5000);
  files["sys/fs/cgroup/memory/job/memory.limit_in_bytes"] = "4000\n";
  EXPECT_EQ(LimitsGiven(files).second, 4000);
  files["sys/fs/cgroup/memory/memory.stat"] = "cache 7\nhierarchical_memory_limit 3000\n";
  EXPECT_EQ(LimitsGiven(files).second, 3000);
}

TEST(ControlGroups, TheUsualPlacesAreReadWhenNoMountIsListed) {
  EXPECT_EQ(LimitsGiven({{"sys/fs/cgroup/cpu.max", "200000 100000\n"},
                         {"sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n"}}),
            CpusAndBytes(2, 6000));
}

TEST(ControlGroups, MissingOrMalformedFilesSetNoLimit) {
  EXPECT_EQ(LimitsGiven({}), CpusAndBytes(kUnlimited, kUnlimited));
  EXPECT_EQ(LimitsGiven({{"proc/self/cgroup", "nonsense\n\n0::/\n"},
                         {"proc/self/mountinfo", std::string("- cgroup2\n") + kVersion2Mount},
                         {"sys/fs/cgroup/cpu.max", "100000 0\n"},
                         {"sys/fs/cgroup/memory.max", ""},
                         {"sys/fs/cgroup/memory.high", "lots\n"}}),
            CpusAndBytes(kUnlimited, kUnlimited));
}

}  // namespace
}  // namespace sdmm
