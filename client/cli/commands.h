#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/output_options.h"

namespace ibse::client {

struct Options {
  std::string server;  // Empty for a private one.
  bool json = false;
  std::string case_path;
  std::vector<std::string> overrides;
  OutputOptions outputs;
  std::optional<int> levels;
  std::optional<double> ratio;
  std::string evict;
  bool clear = false;
};

// Each prints its result, or throws Failure.
void run_command(const Options& options);
void check_command(const Options& options);
void converge_command(const Options& options);
void cache_command(const Options& options);

}  // namespace ibse::client
