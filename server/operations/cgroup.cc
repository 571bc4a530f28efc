#include "server/operations/cgroup.h"

#include <algorithm>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace ibse::server {
namespace {

// A line of /proc/self/mountinfo that shows a hierarchy of control groups.
struct CgroupMount {
  std::filesystem::path group;  // That which appears at the mount point.
  std::filesystem::path point;
  std::string controller;  // Empty in version 2, which has them all.
};

bool lists(const std::string& commas, const std::string& word) {
  return ("," + commas + ",").find("," + word + ",") != std::string::npos;
}

// The kernel writes a space or a backslash as a backslash and three octal digits.
std::string unescape_mount(std::string text) {
  for (std::size_t at = text.find('\\'); at != std::string::npos && at + 3 < text.size();
       at = text.find('\\', at + 1)) {
    const int code = 64 * (text[at + 1] - '0') + 8 * (text[at + 2] - '0') + (text[at + 3] - '0');
    text.replace(at, 4, 1, static_cast<char>(code));
  }
  return text;
}

std::vector<CgroupMount> cgroup_mounts(const std::filesystem::path& root) {
  std::ifstream file(root / "proc/self/mountinfo");
  if (!file)
    return {{"/", "/sys/fs/cgroup", ""},
            {"/", "/sys/fs/cgroup/memory", "memory"},
            {"/", "/sys/fs/cgroup/cpu", "cpu"}};
  std::vector<CgroupMount> mounts;
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    std::string word;
    std::string group;
    std::string point;
    std::string type;
    std::string options;
    words >> word >> word >> word >> group >> point;
    while (words >> word && word != "-") {
    }
    words >> type >> word >> options;
    for (const std::string controller : {"", "memory", "cpu"}) {
      if (controller.empty() ? type == "cgroup2" : type == "cgroup" && lists(options, controller))
        mounts.push_back({unescape_mount(group), unescape_mount(point), controller});
    }
  }
  return mounts;
}

// From the lines NUMBER:CONTROLLERS:PATH. Empty if none has that controller.
std::filesystem::path own_group(const std::filesystem::path& root, const std::string& controller) {
  std::ifstream file(root / "proc/self/cgroup");
  for (std::string number, controllers, path;
       std::getline(std::getline(std::getline(file, number, ':'), controllers, ':'), path);) {
    if (lists(controllers, controller)) return path;
  }
  return {};
}

// No limit is written as "max", -1 or a huge number.
void tighten(const std::filesystem::path& folder, CgroupLimits& limits) {
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    if (double bytes = 0; std::ifstream(folder / name) >> bytes && bytes > 0)
      limits.memory_bytes = std::min(limits.memory_bytes, bytes);
  }
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

}  // namespace

CgroupLimits read_cgroup_limits(const std::filesystem::path& root) {
  CgroupLimits limits;
  for (const CgroupMount& mount : cgroup_mounts(root)) {
    std::filesystem::path folder = root / mount.point.relative_path();
    const std::filesystem::path below =
        own_group(root, mount.controller).lexically_relative(mount.group);
    if (!below.empty() && *below.begin() == "..") continue;  // It shows some other group.
    tighten(folder, limits);
    for (const std::filesystem::path& name : below) tighten(folder /= name, limits);
  }
  return limits;
}

}  // namespace ibse::server
