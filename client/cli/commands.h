#pragma once

#include "client/cli/options.h"

namespace ibse::client {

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
