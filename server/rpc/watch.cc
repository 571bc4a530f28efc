#include "server/rpc/watch.h"

#include <fmt/core.h>

#include <optional>

#include "server/jobs/replay.h"

namespace ibse::server {
namespace {

// A proxy cuts a stream that is silent for long, as that of a queued job would be.
constexpr double kSecondsBetweenSignsOfLife = 20;

void send_job(WatchStream& stream, const v1::Job& job) {
  v1::WatchResponse response;
  *response.mutable_job() = job;
  Call::write(stream, response);
}

void send_progress(WatchStream& stream, const v1::Progress& progress) {
  v1::WatchResponse response;
  *response.mutable_reply()->mutable_progress() = progress;
  Call::write(stream, response);
}

// Going on from a reply that has been replaced would double rows.
void require_not_replaced(const JobRecord& record, std::uint64_t sequence) {
  if (sequence <= record.replaced_after || sequence > record.replaced_through) return;
  throw StorageError(StorageError::Cause::damaged,
                     fmt::format("job {}'s history was damaged, and has been computed again since "
                                 "this watch began; watch it again from the start",
                                 record.job.id()));
}

void end_watch(JobBoard& board, const JobRecord& record, const Replay& replay,
               WatchStream& stream) {
  v1::Job job = record.job;
  if (const std::string damage = replay.damage(); !damage.empty()) {
    board.report_damage(record, damage);
    job.set_damage(damage);
  }
  send_job(stream, job);
  if (!replay.lacks_what_was_asked()) return;
  throw StorageError(StorageError::Cause::damaged,
                     fmt::format("job {}: {}. The rest is whole. Extend the job, with no new end, "
                                 "to compute that again",
                                 job.id(), job.damage()));
}

}  // namespace

void watch(JobBoard& board, Call& call, const std::string& id, const v1::WatchRequest& request,
           WatchStream& stream) {
  Replay replay(request, [&](const v1::WatchResponse& response) { Call::write(stream, response); });
  std::optional<ReplyReader> log;
  std::string state;
  std::uint64_t replaced_through = 0;
  Stopwatch since_job;
  for (std::uint64_t seen = 0;;) {
    const JobBoard::View view = board.view(call.user, id, seen);
    const JobRecord& record = view.record;
    const bool ends = record.finished() || request.stored_only();
    if (seen == 0 || (!ends && (state != record.job.state() ||
                                since_job.seconds() > kSecondsBetweenSignsOfLife))) {
      send_job(stream, record.job);
      state = record.job.state();
      since_job = {};
    }
    // This is how a client asks for the state alone.
    if (ends && request.after() > record.sequence) return send_job(stream, record.job);
    if (std::exchange(replaced_through, record.replaced_through) != record.replaced_through)
      require_not_replaced(record, std::max(request.after(), replay.sequence()));
    const std::vector<LogEntry> ending =
        view.ending ? view.ending->entries() : std::vector<LogEntry>();
    if (view.ending) replay.take_names(*view.ending, ending);
    if (!log && record.log_bytes > 0) log.emplace(board.folder_of(record) / kRepliesFile);
    if (log) replay.send_log(*log, record.log_bytes);
    if (view.ending) replay.send_ending(*view.ending, ending, record);
    if (ends) return end_watch(board, record, replay, stream);
    if (view.progress && view.version != seen) send_progress(stream, *view.progress);
    seen = view.version;
    call.poll();
    if (board.closed()) throw Refusal(grpc::StatusCode::UNAVAILABLE, "the server is stopping");
  }
}

}  // namespace ibse::server
