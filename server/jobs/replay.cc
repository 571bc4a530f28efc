#include "server/jobs/replay.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace ibse::server {
namespace {

using Reply = v1::SolveResponse;

std::optional<v1::Result> find_result(const ReplyReader& ending,
                                      const std::vector<LogEntry>& entries) {
  for (const LogEntry& entry : entries) {
    if (entry.header.kind != Reply::kResult) continue;
    if (const std::optional<Reply> reply = ending.read(entry)) return reply->result();
  }
  return std::nullopt;
}

}  // namespace

void Replay::take_names(ReplyReader& ending, const std::vector<LogEntry>& entries) {
  const std::optional<v1::Result> result = names_ ? std::nullopt : find_result(ending, entries);
  if (!result) return;
  v1::History& names = names_.emplace();
  for (const auto& body : result->bodies()) names.add_bodies(body.name());
  for (const auto& probe : result->probes()) names.add_probes(probe.name());
}

void Replay::send_log(ReplyReader& log, std::uint64_t limit) {
  while (const std::optional<LogEntry> entry = log.next(limit)) {
    sequence_ = entry->header.sequence;
    take(log, *entry);
  }
  if (log.skip_to(limit)) lose_unknown();
}

void Replay::send_ending(ReplyReader& ending, const std::vector<LogEntry>& entries,
                         const JobRecord& record) {
  in_ending_ = true;
  frame_.clear();
  frame_is_lost_ = false;
  const bool reaches_end = !entries.empty() && entries.back().header.sequence == record.sequence;
  if (!reaches_end) {
    // It is either cut short, or a copy from before an extension.
    const std::optional<v1::Result> result = find_result(ending, entries);
    const double end = record.job.end();
    if (!result || std::abs(result->time() - end) > 1e-6 * end ||
        entries.front().header.sequence <= sequence_)
      return lose(Reply::kResult);
  }
  for (const LogEntry& entry : entries) {
    take(ending, entry);
    latest_kind_ = entry.header.kind;
  }
  if (!reaches_end) lose_unknown();
}

void Replay::take(const ReplyReader& reader, const LogEntry& entry) {
  const std::uint32_t kind = entry.header.kind;
  if (entry.follows_gap) lose_unknown();
  if (kind == Reply::kChunk) return take_chunk(reader, entry);
  if (!frame_.empty()) lose(Reply::kChunk);
  frame_is_lost_ = false;
  // Even what the client has already is checked: it may have been cut off after passing damage.
  if (!wants(kind) && kind != Reply::kHistory) return;
  std::optional<Reply> reply = reader.read(entry);
  if (kind == Reply::kDrawing) has_drawing_ = reply.has_value();
  if (!reply) return lose(kind);
  if (kind == Reply::kHistory) return take_history(entry, std::move(*reply));
  send(entry, std::move(*reply));
}

void Replay::take_history(const LogEntry& entry, Reply reply) {
  v1::History& history = *reply.mutable_history();
  if (history.rows().empty()) return;
  if (!history.bodies().empty() || !history.probes().empty() || history.rows(0).values().empty()) {
    *names_.emplace().mutable_bodies() = history.bodies();
    *names_->mutable_probes() = history.probes();
    *names_->mutable_body_outputs() = history.body_outputs();
    *names_->mutable_probe_outputs() = history.probe_outputs();
  }
  if (!names_) return lose(Reply::kHistory);
  if (!lost_before_) lost_before_ = history.rows(0).t();
  time_ = history.rows().rbegin()->t();
  if (!wants(Reply::kHistory) || entry.header.sequence <= request_.after()) return;
  history.clear_bodies();
  history.clear_probes();
  history.clear_body_outputs();
  history.clear_probe_outputs();
  if (!std::exchange(sent_names_, true)) history.MergeFrom(*names_);
  send(entry, std::move(reply));
}

void Replay::take_chunk(const ReplyReader& reader, const LogEntry& entry) {
  if (!request_.fields()) return;
  const std::optional<Reply> reply = reader.read(entry);
  // A frame starts with the array of x. A client that asks for the drawing needs it for the fields.
  if (reply && reply->chunk().name() == "x" && reply->chunk().offset() == 0) frame_is_lost_ = false;
  if (!reply || frame_is_lost_ || (request_.drawing() && !has_drawing_)) return lose(Reply::kChunk);
  frame_.push_back(entry);
  if (!reply->chunk().last()) return;
  for (const LogEntry& chunk : std::exchange(frame_, {})) {
    if (chunk.header.sequence <= request_.after()) continue;
    std::optional<Reply> again = reader.read(chunk);
    if (!again) return lose(Reply::kChunk);
    send(chunk, std::move(*again));
  }
}

void Replay::send(const LogEntry& entry, Reply reply) {
  if (entry.header.sequence <= request_.after()) return;
  v1::WatchResponse response;
  response.set_sequence(entry.header.sequence);
  *response.mutable_reply() = std::move(reply);
  send_(response);
}

bool Replay::wants(std::uint32_t kind) const {
  if (kind == Reply::kChunk) return request_.fields();
  if (kind == Reply::kSurface) return request_.surface();
  if (kind == Reply::kHistory) return !request_.skip_history();
  return kind != Reply::kDrawing || request_.drawing();
}

void Replay::lose(std::uint32_t kind) {
  lose(kind == Reply::kChunk     ? "fields"
       : kind == Reply::kSurface ? "a surface"
       : kind == Reply::kHistory ? "history"
       : kind == Reply::kDrawing ? "the drawing"
                                 : "the result",
       wants(kind));
}

// An ending holds perhaps a row, then the result, the surfaces and the fields.
void Replay::lose_unknown() {
  if (!in_ending_)
    return lose("history or fields",
                wants(Reply::kHistory) || request_.fields() || request_.drawing());
  if (latest_kind_ == Reply::kChunk) return lose(Reply::kChunk);
  if (latest_kind_ == Reply::kResult || latest_kind_ == Reply::kSurface)
    return lose("surfaces or fields", request_.surface() || request_.fields());
  lose("the result or the last row", true);
}

void Replay::lose(const char* what, bool asked) {
  lacks_what_was_asked_ = lacks_what_was_asked_ || asked;
  frame_.clear();
  frame_is_lost_ = true;
  if (in_ending_) {
    // Sound fields that only want their drawing are no damage to the ending.
    if (std::string_view(what) != "fields" || !request_.drawing() || has_drawing_)
      ending_losses_.insert(what);
    return;
  }
  if (log_losses_.empty()) lost_after_ = time_;
  lost_before_.reset();
  log_losses_.insert(what);
}

std::string Replay::damage() const {
  std::vector<std::string> parts;
  if (!log_losses_.empty()) {
    parts.push_back(
        fmt::format("the stored file replies is damaged or missing: it lacks {} from t = {:g} {}",
                    fmt::join(log_losses_, " and "), lost_after_,
                    lost_before_ ? fmt::format("to {:g}", *lost_before_) : "on"));
  }
  if (!ending_losses_.empty()) {
    parts.push_back(fmt::format("the stored file ending is damaged or missing: it lacks {}",
                                fmt::join(ending_losses_, " and ")));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace ibse::server
