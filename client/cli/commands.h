#pragma once

#include <string>
#include <vector>

namespace ibse::client {

struct Options {
  std::string server;  // Empty for a private one.
  bool json = false;
  std::string case_path;
  std::vector<std::string> overrides;
  std::string history_path;
  std::string surface_path;
  std::string evict;
  bool clear = false;
};

// Each prints its result, or throws Failure.
void run_command(const Options& options);
void check_command(const Options& options);
void cache_command(const Options& options);

}  // namespace ibse::client
