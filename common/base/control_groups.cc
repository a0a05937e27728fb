#include "common/base/control_groups.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

namespace fs = std::filesystem;

// Version 1 has a hierarchy for each controller. Version 2 has one, which goes by no name.
constexpr char kVersion2[] = "";

struct GroupMount {
  fs::path group;  // The group that shows at the mount point. A container often sees only its own.
  fs::path point;
};

std::vector<std::string> LinesOf(const fs::path& file) {
  std::ifstream in(file);
  std::vector<std::string> lines;
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

bool ListHas(const std::string& comma_separated, const std::string& name) {
  const std::vector<std::string> names = absl::StrSplit(comma_separated, ',');
  return absl::c_linear_search(names, name);
}

// Each line of /proc/self/cgroup is "ID:CONTROLLERS:PATH".
fs::path OwnGroup(const fs::path& root, const std::string& controller) {
  for (const std::string& line : LinesOf(root / "proc/self/cgroup")) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() == 3 && ListHas(fields[1], controller)) return fields[2];
  }
  return "/";
}

fs::path UnescapeMountPath(const std::string& text) {
  return absl::StrReplaceAll(text,
                             {{"\\040", " "}, {"\\011", "\t"}, {"\\012", "\n"}, {"\\134", "\\"}});
}

// Each line of /proc/self/mountinfo is "ID PARENT DEVICE ROOT POINT ... - TYPE SOURCE OPTIONS".
std::vector<GroupMount> MountsOf(const fs::path& root, const std::string& controller) {
  std::vector<GroupMount> mounts;
  for (const std::string& line : LinesOf(root / "proc/self/mountinfo")) {
    const std::vector<std::string> fields = absl::StrSplit(line, ' ');
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    if (controller == kVersion2 ? type == "cgroup2"
                                : type == "cgroup" && ListHas(fields.back(), controller)) {
      mounts.push_back({UnescapeMountPath(fields[3]), UnescapeMountPath(fields[4])});
    }
  }
  // Some sandboxes have the files in the usual place without listing a mount.
  if (mounts.empty()) mounts.push_back({"/", fs::path("/sys/fs/cgroup") / controller});
  return mounts;
}

// The folders of this process's group and of the ancestors in sight, since any may set a limit.
std::vector<fs::path> GroupFolders(const fs::path& root, const std::string& controller) {
  const fs::path own = OwnGroup(root, controller);
  std::vector<fs::path> folders;
  for (const GroupMount& mount : MountsOf(root, controller)) {
    const fs::path below = own.lexically_relative(mount.group);
    if (below.empty() || *below.begin() == "..") continue;  // The mount shows some other group.
    folders.push_back(root / mount.point.relative_path());
    for (const fs::path& name : below) folders.push_back(folders.back() / name);
  }
  return folders;
}

// The numbers that a control file starts with; none if it is missing or says "max" or -1.
std::vector<uint64_t> ReadLimits(const fs::path& file) {
  std::ifstream in(file);
  std::vector<uint64_t> numbers;
  for (int64_t number = 0; in >> number && number > 0;) numbers.push_back(number);
  return numbers;
}

// Version 1 also tells the tightest limit of a group's ancestors, even those that are out of sight.
uint64_t InheritedMemoryLimit(const fs::path& folder) {
  for (const std::string& line : LinesOf(folder / "memory.stat")) {
    const std::pair<std::string, std::string> entry = absl::StrSplit(line, ' ');
    uint64_t bytes = 0;
    if (entry.first == "hierarchical_memory_limit" && absl::SimpleAtoi(entry.second, &bytes) &&
        bytes > 0) {
      return bytes;
    }
  }
  return ControlGroupLimits::kNone;
}

}  // namespace

ControlGroupLimits ReadControlGroupLimits(const fs::path& root) {
  ControlGroupLimits limits;
  const auto limit_memory = [&](uint64_t bytes) {
    limits.memory_bytes = std::min(limits.memory_bytes, bytes);
  };
  const auto limit_cpus = [&](uint64_t quota, uint64_t period) {
    limits.cpus = std::min(limits.cpus, CeilDiv(quota, period));
  };
  for (const fs::path& folder : GroupFolders(root, kVersion2)) {
    // Beyond memory.high a process is not killed, but it is slowed to a crawl.
    for (const char* name : {"memory.max", "memory.high"})
      absl::c_for_each(ReadLimits(folder / name), limit_memory);
    if (const auto cpu = ReadLimits(folder / "cpu.max"); cpu.size() == 2)
      limit_cpus(cpu[0], cpu[1]);
  }
  for (const fs::path& folder : GroupFolders(root, "memory")) {
    absl::c_for_each(ReadLimits(folder / "memory.limit_in_bytes"), limit_memory);
    limit_memory(InheritedMemoryLimit(folder));
  }
  for (const fs::path& folder : GroupFolders(root, "cpu")) {
    const auto quota = ReadLimits(folder / "cpu.cfs_quota_us");
    const auto period = ReadLimits(folder / "cpu.cfs_period_us");
    if (!quota.empty() && !period.empty()) limit_cpus(quota[0], period[0]);
  }
  return limits;
}

}  // namespace sdmm
