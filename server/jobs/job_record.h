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
  std::string source_hash;  // Empty if the job is known only by its folder.
  std::int64_t source_bytes = 0;
  bool quick = false;         // It is sure to take about a second at most.
  std::int64_t revision = 0;  // It rises each time that the record is stored.

  // What its reply log holds. No client has been sent what follows `log_bytes` in the file.
  std::uint64_t log_bytes = 0;
  std::uint64_t sequence = 0;  // The last that was given out.
  double history_time = 0;
  double frames = 0;
  // Replies with numbers after the first of these, and up to the second, may have been lost to
  // damage and stored again under later numbers.
  std::uint64_t replaced_after = 0;
  std::uint64_t replaced_through = 0;

  std::string operator_id;  // Of its latest turn. An upgrade may change it.
  std::string warning;      // For its result.
  int crashes = 0;          // Turns begun since it last saved a checkpoint or stopped in order.

  bool finished() const { return job.state() != kQueued && job.state() != kRunning; }
};

double seconds_since_1970();
// Sets its state, and the time.
void mark_finished(v1::Job& job, const char* state);
// For another run.
void mark_queued(v1::Job& job);
// Tells the job's user and the log, once.
void note_repair(v1::Job& job, const std::string& repair);

}  // namespace ibse::server
