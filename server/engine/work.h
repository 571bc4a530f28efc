#pragma once

#include <optional>
#include <string>

#include "core/base/stopwatch.h"
#include "server/engine/memory_budget.h"
#include "server/support/origins.h"

namespace ibse::server {

// The bookkeeping of a call, or of a job's turn.
struct Work {
  Stopwatch stopwatch;
  Origins origins;                     // Locates an Error's key.
  std::string cache = "none";          // For the log.
  std::optional<double> seconds_left;  // For the progress.
  Admit admit = Admit::or_refuse;
};

}  // namespace ibse::server
