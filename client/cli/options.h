#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/output/output_options.h"

namespace ibse::client {

struct Options {
  std::string server;  // Empty for a private one.
  std::string token;
  std::string ca_file;
  bool json = false;
  std::string case_path;
  std::vector<std::string> overrides;
  OutputOptions outputs;
  std::optional<int> levels;
  std::optional<double> ratio;
  std::string evict;
  bool clear = false;
  std::vector<std::string> job_ids;
  std::string job_name;
  std::string request_id;
  std::optional<double> end;
  bool no_wait = false;
  double patience = 600;  // In seconds.
  std::string case_folder;
};

}  // namespace ibse::client
