#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "server/jobs/job_record.h"
#include "server/jobs/reply_log.h"

namespace ibse::server {

// Sends one watcher the stored replies that are whole, and keeps account of those that are not.
class Replay {
 public:
  using Send = std::function<void(const v1::WatchResponse&)>;

  // The request must outlive it.
  Replay(const v1::WatchRequest& request, Send send) : request_(request), send_(std::move(send)) {}

  // A stand-in for names that an old log had only in a History that is lost.
  void take_names(ReplyReader& ending, const std::vector<LogEntry>& entries);
  // Each call goes on from the one before.
  void send_log(ReplyReader& log, std::uint64_t limit);
  void send_ending(ReplyReader& ending, const std::vector<LogEntry>& entries,
                   const JobRecord& record);

  // Of the latest reply of the log, sent or not.
  std::uint64_t sequence() const { return sequence_; }
  // Empty if nothing was found to be missing.
  std::string damage() const;
  bool lacks_what_was_asked() const { return lacks_what_was_asked_; }

 private:
  void take(const ReplyReader& reader, const LogEntry& entry);
  void take_history(const LogEntry& entry, v1::SolveResponse reply);
  void take_chunk(const ReplyReader& reader, const LogEntry& entry);
  void send(const LogEntry& entry, v1::SolveResponse reply);
  bool wants(std::uint32_t kind) const;
  void lose(std::uint32_t kind);
  void lose_unknown();
  void lose(const char* what, bool asked);

  const v1::WatchRequest& request_;
  Send send_;
  std::uint64_t sequence_ = 0;
  std::optional<v1::History> names_;
  bool sent_names_ = false;
  bool has_drawing_ = false;
  std::vector<LogEntry> frame_;  // Its chunks so far, held back until all prove sound.
  bool frame_is_lost_ = false;
  bool in_ending_ = false;
  std::uint32_t latest_kind_ = 0;  // In the ending.

  double time_ = 0;        // Of the latest sound row.
  double lost_after_ = 0;  // The log's losses lie between these two times.
  std::optional<double> lost_before_;
  std::set<std::string> log_losses_;
  std::set<std::string> ending_losses_;
  bool lacks_what_was_asked_ = false;
};

}  // namespace ibse::server
