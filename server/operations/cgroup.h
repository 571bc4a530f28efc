#pragma once

#include <filesystem>
#include <limits>

namespace ibse::server {

// What a container or systemd allows this process. Each is infinite where there is no limit.
struct CgroupLimits {
  double memory_bytes = std::numeric_limits<double>::infinity();
  double cores = std::numeric_limits<double>::infinity();
};

// The tightest of its own control group and those above it, in versions 1 and 2. /proc and /sys
// are looked for in `root`.
CgroupLimits read_cgroup_limits(const std::filesystem::path& root = "/");

}  // namespace ibse::server
