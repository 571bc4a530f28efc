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

// Each prints its result, or throws Failure.
void run_command(const Options& options);
void check_command(const Options& options);
void converge_command(const Options& options);
void cache_command(const Options& options);
void health_command(const Options& options);
void submit_command(const Options& options);
void watch_command(const Options& options);
void case_command(const Options& options);
void jobs_command(const Options& options);
void cancel_command(const Options& options);
void extend_command(const Options& options);
void delete_command(const Options& options);

}  // namespace ibse::client
