#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "core/base/stopwatch.h"
#include "core/time/simulation.h"
#include "server/engine/answer.h"
#include "server/jobs/job_board.h"
#include "server/jobs/stored_output.h"

namespace ibse::server {

// What a job stores during one turn. Nothing counts until it is committed: the files reach the
// disk first, and then the record that says how much of them is good.
class JobFiles {
 public:
  // Fits the record to the log, as it finds it.
  JobFiles(JobBoard& board, JobRecord& record);
  JobFiles(const JobFiles&) = delete;
  JobFiles& operator=(const JobFiles&) = delete;
  // Frees the space of what was never committed.
  ~JobFiles();

  const std::filesystem::path& folder() const { return folder_; }
  // When the turn began.
  const LogEnd& log_end() const { return log_end_; }

  void append(const v1::SolveResponse& reply) { append_to(*log_, reply); }
  void commit();
  // Commits first, so that no checkpoint is ever ahead of the history.
  void checkpoint(const Simulation& simulation);
  // Stores what `write` sends as the job's ending, and commits it as done.
  void finish(const std::function<void(const SendReply&)>& write);

 private:
  void append_to(ReplyWriter& writer, const v1::SolveResponse& reply);

  JobBoard& board_;
  JobRecord& record_;
  const std::filesystem::path folder_;
  const double earlier_seconds_;
  const Stopwatch stopwatch_;
  LogEnd log_end_;
  std::optional<ReplyWriter> log_;
  std::uint64_t committed_bytes_ = 0;  // Of the log, at most.
  std::uint64_t pending_bytes_ = 0;
  bool done_ = false;  // Or perhaps done.
};

}  // namespace ibse::server
