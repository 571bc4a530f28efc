#include "server/jobs/stored_output.h"

#include <fcntl.h>
#include <grpcpp/support/status_code_enum.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <span>

namespace ibse::server {
namespace {

std::ptrdiff_t count_histories(std::span<const LogEntry> entries, std::uint64_t from) {
  return std::ranges::count_if(entries, [&](const LogEntry& entry) {
    return entry.header.kind == v1::SolveResponse::kHistory && entry.offset >= from;
  });
}

// Goes back to the last sound History, and drops the damage and any part of a frame on the way.
std::span<const LogEntry> trim_end(const ReplyReader& reader, std::span<const LogEntry> kept,
                                   LogEnd& end) {
  for (std::size_t index = kept.size(); index-- > 0;) {
    const std::optional<v1::SolveResponse> reply = reader.read(kept[index]);
    if (reply && !reply->history().rows().empty()) {
      end.time = reply->history().rows().rbegin()->t();
      break;
    }
    const bool is_last = index + 1 == kept.size();
    if (!reply || kept[index].follows_gap ||
        (is_last && reply->has_chunk() && !reply->chunk().last())) {
      kept = kept.first(index);
      end.has_frame = false;
    } else if (reply->has_chunk()) {
      end.has_frame = true;
    }
  }
  return kept;
}

// Empty if there is none, or it is damaged.
v1::SolveResponse latest_reply(const ReplyReader& reader, std::span<const LogEntry> entries,
                               std::uint32_t kind) {
  const auto found = std::find_if(entries.rbegin(), entries.rend(),
                                  [&](const LogEntry& entry) { return entry.header.kind == kind; });
  if (found == entries.rend()) return {};
  return reader.read(*found).value_or(v1::SolveResponse());
}

struct Ending {
  v1::Result result;
  std::uint64_t sequence = 0;
};

std::optional<Ending> read_whole_ending(const std::filesystem::path& folder) {
  ReplyReader reader(folder / kEndingFile);
  Ending ending;
  bool complete = false;
  for (const LogEntry& entry : reader.entries()) {
    const std::optional<v1::SolveResponse> reply = reader.read(entry);
    if (!reply || entry.follows_gap) return std::nullopt;
    if (reply->has_result()) ending.result = reply->result();
    ending.sequence = entry.header.sequence;
    complete = reply->chunk().last();
  }
  return complete ? std::optional(ending) : std::nullopt;
}

}  // namespace

LogEnd fit_to_log(const std::filesystem::path& folder, JobRecord& record, LogCheck check,
                  const Monitor& monitor) {
  ReplyReader reader(folder / kRepliesFile);
  const std::vector<LogEntry> entries = reader.entries();
  const std::uint64_t trusted = check == LogCheck::end_only ? record.log_bytes : 0;
  const auto damaged = std::ranges::find_if(entries, [&](const LogEntry& entry) {
    if (entry.end() <= trusted) return false;
    monitor.poll();
    return entry.follows_gap || !reader.read(entry);
  });
  LogEnd end;
  const std::span<const LogEntry> kept = trim_end(reader, {entries.begin(), damaged}, end);
  end.drawing = latest_reply(reader, kept, v1::SolveResponse::kDrawing).drawing();
  end.frame_time = latest_reply(reader, kept, v1::SolveResponse::kChunk).chunk().time();
  const std::uint64_t bytes = kept.empty() ? 0 : kept.back().end();
  const std::uint64_t sequence = kept.empty() ? 0 : kept.back().header.sequence;
  if (!entries.empty()) record.sequence = std::max(record.sequence, entries.back().header.sequence);

  v1::Job& job = record.job;
  if (bytes < record.log_bytes || count_histories(entries, bytes) > 0) {
    record.replaced_after =
        record.replaced_through > 0 ? std::min(record.replaced_after, sequence) : sequence;
    record.replaced_through = record.sequence;
    note_repair(job, job.has_end() ? fmt::format("what it had stored after t = {:g} was damaged or "
                                                 "missing, so it is computed again",
                                                 end.time)
                                   : "its stored drawing was damaged, so it is computed again");
  } else if (bytes > record.log_bytes) {
    File(folder / kRepliesFile, O_RDONLY).sync();
    const std::string repair = fmt::format(
        "the database was older than its files, so their history from t = {:g} to {:g} was adopted",
        record.history_time, end.time);
    // An ordinary kill can come between writing one or two and recording them.
    if (count_histories(kept, record.log_bytes) > 2) {
      note_repair(job, repair);
    } else if (end.time > record.history_time) {
      spdlog::info("job {}: {}", job.id(), repair);
    }
  }
  end.was_cut = reader.file_size() > bytes || sequence <= record.replaced_through;
  record.log_bytes = bytes;
  record.history_time = end.time;
  if (!job.has_end()) return end;
  job.set_time(end.time);
  if (end.time > (1 + 1e-6) * job.end()) {
    job.set_end(end.time);
    note_repair(job, fmt::format("its history shows a later end than the database did, so it now "
                                 "ends at t = {:g}",
                                 end.time));
  }
  return end;
}

bool ending_is_whole(const std::filesystem::path& folder, const JobRecord& record) {
  const std::optional<Ending> ending = read_whole_ending(folder);
  return ending && ending->sequence == record.sequence;
}

void infer_from_files(const std::filesystem::path& folder, JobRecord& record) {
  ReplyReader reader(folder / kRepliesFile);
  const std::vector<LogEntry> entries = reader.entries();
  LogEnd end;
  const std::span<const LogEntry> kept = trim_end(reader, entries, end);
  record.log_bytes = kept.empty() ? 0 : kept.back().end();
  record.sequence = kept.empty() ? 0 : kept.back().header.sequence;
  record.history_time = end.time;
  v1::Job& job = record.job;
  mark_queued(job);
  if (job.has_end() || end.time > 0) {
    job.set_time(end.time);
    job.set_end(std::max(end.time, job.end()));
  }
  // With no record, only the numbers show that the ending carries on from the log.
  const std::optional<Ending> ending = read_whole_ending(folder);
  if (!ending ||
      ReplyReader(folder / kEndingFile).entries().front().header.sequence != record.sequence + 1) {
    mark_finished(job, kFailed);
    job.set_error("its record is damaged or missing, and it has no whole result");
    job.set_error_code(grpc::StatusCode::DATA_LOSS);
    return;
  }
  mark_finished(job, kDone);
  record.sequence = ending->sequence;
  if (!ending->result.has_time()) return;
  job.set_time(ending->result.time());
  job.set_end(ending->result.time());
}

}  // namespace ibse::server
