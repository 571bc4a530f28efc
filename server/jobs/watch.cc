#include "server/jobs/watch.h"

#include <optional>
#include <utility>

namespace ibse::server {
namespace {

// A proxy cuts a stream that is silent for long, as that of a queued job would be.
constexpr double kSecondsBetweenSignsOfLife = 20;

class Watcher {
 public:
  Watcher(const v1::WatchRequest& request, WatchStream& stream)
      : request_(request), stream_(stream) {}

  void send(const v1::Job& job) {
    v1::WatchResponse response;
    *response.mutable_job() = job;
    Call::write(stream_, response);
  }

  void send(const v1::Progress& progress) {
    v1::WatchResponse response;
    *response.mutable_reply()->mutable_progress() = progress;
    Call::write(stream_, response);
  }

  // Returns the sequence number of the last reply, wanted or not.
  std::uint64_t send(ReplyReader& reader, std::uint64_t limit) {
    std::uint64_t last = 0;
    while (const std::optional<ReplyHeader> header = reader.next(limit)) {
      const bool is_history = header->kind == v1::SolveResponse::kHistory;
      if (is_history && !names_) {
        names_ = reader.read().history();
        names_->clear_rows();
      }
      last = header->sequence;
      if (last <= request_.after() || !wants(header->kind)) continue;
      v1::WatchResponse response;
      response.set_sequence(last);
      v1::SolveResponse& reply = *response.mutable_reply() = reader.read();
      if (is_history && !std::exchange(sent_names_, true)) {
        *reply.mutable_history()->mutable_bodies() = names_->bodies();
        *reply.mutable_history()->mutable_probes() = names_->probes();
      }
      Call::write(stream_, response);
    }
    return last;
  }

 private:
  bool wants(std::uint32_t kind) const {
    if (kind == v1::SolveResponse::kChunk) return request_.fields();
    if (kind == v1::SolveResponse::kSurface) return request_.surface();
    return kind != v1::SolveResponse::kDrawing || request_.drawing();
  }

  const v1::WatchRequest& request_;
  WatchStream& stream_;
  std::optional<v1::History> names_;
  bool sent_names_ = false;
};

}  // namespace

void watch(const JobBoard& board, Call& call, const v1::WatchRequest& request,
           WatchStream& stream) {
  Watcher watcher(request, stream);
  std::optional<ReplyReader> log;
  std::string state;
  Stopwatch since_job;
  for (std::uint64_t seen = 0;;) {
    const JobBoard::View view = board.view(call.user, request.id(), seen);
    const JobRecord& record = view.record;
    const bool ends = record.finished() || request.stored_only();
    if (seen == 0 || (!ends && (state != record.job.state() ||
                                since_job.seconds() > kSecondsBetweenSignsOfLife))) {
      watcher.send(record.job);
      state = record.job.state();
      since_job = {};
    }
    if (!log && record.log_bytes > 0) log.emplace(board.folder_of(record) / kRepliesFile);
    if (log) watcher.send(*log, record.log_bytes);
    if (view.ending && watcher.send(*view.ending, view.ending->file_size()) != record.sequence)
      throw StorageError(StorageError::Cause::damaged,
                         "the job's stored result is damaged: it ends too soon");
    if (ends) return watcher.send(record.job);
    if (view.progress && view.version != seen) watcher.send(*view.progress);
    seen = view.version;
    call.poll();
    if (board.closed()) throw Refusal(grpc::StatusCode::UNAVAILABLE, "the server is stopping");
  }
}

}  // namespace ibse::server
