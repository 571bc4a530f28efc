#pragma once

#include <cstdint>
#include <string>

#include "ibse/v1/jobs.pb.h"

namespace ibse::server {

inline constexpr const char* kQueued = "queued";
inline constexpr const char* kRunning = "running";
inline constexpr const char* kDone = "done";
inline constexpr const char* kFailed = "failed";
inline constexpr const char* kCancelled = "cancelled";

// A job's row in the store.
struct JobRecord {
  v1::Job job;
  std::int64_t number = 0;  // In the order of submission.
  std::string owner;
  std::string request_id;
  std::string source_hash;
  std::int64_t source_bytes = 0;
  bool quick = false;  // It is sure to take about a second at most.

  // What its reply log holds. Whatever follows `log_bytes` in the file was never committed.
  std::uint64_t log_bytes = 0;
  std::uint64_t sequence = 0;  // The last that was given out.
  double history_time = 0;
  double frames = 0;

  std::string operator_id;  // The one it started on. If that changes, its checkpoints are unfit.
  std::string warning;      // For its result.
  int crashes = 0;          // Turns begun since it last saved a checkpoint or stopped in order.

  bool finished() const { return job.state() != kQueued && job.state() != kRunning; }
};

}  // namespace ibse::server
