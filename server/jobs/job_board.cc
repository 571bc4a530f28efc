#include "server/jobs/job_board.h"

#include <spdlog/spdlog.h>

#include <chrono>
#include <utility>

#include "server/jobs/job_recovery.h"
#include "server/operations/log.h"
#include "server/storage/hash.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

constexpr std::chrono::milliseconds kMoment(100);
constexpr int kIdDigits = 12;
constexpr std::size_t kMostJobsKept = 100000;  // For each user: their records are in memory.

void log_state(const JobRecord& record) {
  const v1::Job& job = record.job;
  log_event(
      job.state() == kFailed ? spdlog::level::warn : spdlog::level::info,
      fmt::format("job {} {}{}{}", job.id(), job.state(), job.error().empty() ? "" : ": ",
                  job.error()),
      {{"job", job.id()}, {"state", job.state()}, {"user", record.owner}, {"error", job.error()}});
}

}  // namespace

JobBoard::JobBoard(JobSettings settings, const DiskCache& cache)
    : settings_(std::move(settings)), cache_(cache), store_(settings_.folder) {
  for (JobRecord& record : recover_jobs(store_)) {
    record.job.set_stored_bytes(measure(record));
    enter(record);
  }
}

Ticket JobBoard::ticket_of(const JobRecord& record) const {
  const double turns = record.job.run_s() / settings_.turn_seconds;
  return {record.job.id(), record.owner, record.number,
          turns < 1    ? 0
          : turns < 12 ? 1
                       : 2,
          record.quick};
}

JobBoard::Totals JobBoard::totals() const {
  const std::lock_guard lock(mutex_);
  Totals totals;
  for (const auto& [id, entry] : entries_) {
    const v1::Job& job = entry.record.job;
    ++(entry.record.finished()  ? totals.finished
       : job.state() == kQueued ? totals.queued
                                : totals.running);
    totals.bytes += job.stored_bytes();
  }
  return totals;
}

void JobBoard::close() {
  closed_ = true;
  queue_.close();
}

const JobBoard::Entry& JobBoard::owned(const std::string& user, const std::string& id) const {
  const auto found = entries_.find(id);
  if (found != entries_.end() && found->second.record.owner == user) return found->second;
  const std::size_t dot = id.find('.');
  // A proxy sends a call elsewhere while its replica is down.
  if (dot != std::string::npos && !settings_.replica.empty() &&
      id.substr(0, dot) != settings_.replica) {
    throw Refusal(grpc::StatusCode::UNAVAILABLE,
                  fmt::format("job {} is held by replica {}, but {} answered", printable(id),
                              printable(id.substr(0, dot)), settings_.replica));
  }
  throw Refusal(grpc::StatusCode::NOT_FOUND,
                fmt::format("you have no job \"{}\" on this server", printable(id)));
}

void JobBoard::enter(const JobRecord& record) {
  Entry& entry = entries_[record.job.id()] = {record};
  Account& account = accounts_[record.owner];
  account.jobs[record.number] = &entry;
  if (!record.request_id.empty()) account.requests[record.request_id] = &entry;
  charge(record, 1);
  if (!record.finished()) queue_.add(ticket_of(record));
}

void JobBoard::charge(const JobRecord& record, int sign) {
  Account& account = accounts_.at(record.owner);
  account.unfinished += record.finished() ? 0 : sign;
  account.bytes += sign * record.job.stored_bytes();
}

void JobBoard::show(const JobRecord& record) {
  Entry& entry = entries_.at(record.job.id());
  if (entry.record.job.state() != record.job.state()) log_state(record);
  charge(entry.record, -1);
  charge(entry.record = record, 1);
  ++entry.version;
  changed_.notify_all();
}

void JobBoard::store(JobRecord& record) {
  store_.update(record);
  // In between, the job's other files show how far it has come.
  if (record.finished() || entries_.at(record.job.id()).record.finished()) store_.copy(record);
}

void JobBoard::store_and_show(JobRecord& record, bool essential) {
  try {
    store_.insist([&] { store(record); });
  } catch (const StorageError& error) {
    if (essential) throw;
    spdlog::error("job {}: {}", record.job.id(), error.what());
  }
  show(record);
}

std::optional<v1::Job> JobBoard::earlier(const JobRecord& record) const {
  const auto account = accounts_.find(record.owner);
  if (account == accounts_.end()) return std::nullopt;
  const auto found = account->second.requests.find(record.request_id);
  if (found == account->second.requests.end()) return std::nullopt;
  const JobRecord& first = found->second->record;
  if (first.source_hash != record.source_hash) {
    refuse("request_id", fmt::format("\"{}\" made job {}, of another case; each job needs its own",
                                     printable(record.request_id), first.job.id()));
  }
  return first.job;
}

v1::Job JobBoard::submit(JobRecord record, const std::string& source) {
  const std::lock_guard lock(mutex_);
  if (const std::optional<v1::Job> job = earlier(record)) return *job;
  require_place(record.owner);
  if (accounts_[record.owner].jobs.size() >= kMostJobsKept) {
    throw Error(
        ErrorKind::over_limit, "",
        fmt::format("the limit of {} jobs kept for a user is reached; delete some", kMostJobsKept));
  }
  v1::Job& job = record.job;
  do {
    job.set_id((settings_.replica.empty() ? "" : settings_.replica + '.') +
               random_hexadecimal(kIdDigits));
  } while (entries_.contains(job.id()));
  job.set_state(kQueued);
  job.set_submitted_at(seconds_since_1970());
  job.set_stored_bytes(measure(record));
  require_allowance(record.owner, job.stored_bytes());
  require_disk(3 * source.size());  // It passes through SQLite's log, and has a copy.
  store_.insert(record, source);
  enter(record);
  log_state(record);
  return job;
}

JobRecord JobBoard::find(const std::string& user, const std::string& id) const {
  const std::lock_guard lock(mutex_);
  return owned(user, id).record;
}

std::string JobBoard::id_of(const std::string& user, const std::string& name) const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> ids;
  if (const auto account = accounts_.find(user); account != accounts_.end()) {
    for (const auto& [number, entry] : account->second.jobs) {
      if (entry->record.job.name() == name) ids.push_back(entry->record.job.id());
    }
  }
  if (ids.size() == 1) return ids.front();
  if (ids.empty()) {
    throw Refusal(grpc::StatusCode::NOT_FOUND,
                  fmt::format("you have no job named \"{}\" on this server", printable(name)));
  }
  refuse("name", fmt::format("{} jobs are named \"{}\"; give an id, such as the latest's, {}",
                             ids.size(), printable(name), ids.back()));
}

void JobBoard::report_damage(const JobRecord& record, const std::string& damage) {
  spdlog::warn("job {}: {}", record.job.id(), damage);
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(record.job.id());
  if (found != entries_.end() && found->second.record.revision == record.revision)
    found->second.record.job.set_damage(damage);
}

v1::CaseSource JobBoard::source_of(const JobRecord& record) {
  const std::lock_guard lock(mutex_);
  owned(record.owner, record.job.id());
  return store_.read_source(record);
}

JobBoard::View JobBoard::view(const std::string& user, const std::string& id,
                              std::uint64_t seen) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, kMoment, [&] { return owned(user, id).version != seen; });
  const Entry& entry = owned(user, id);
  View view{entry.record, entry.progress, entry.version};
  if (entry.record.job.state() == kDone)  // Opened now, before an extension can remove it.
    view.ending = std::make_shared<ReplyReader>(folder_of(entry.record) / kEndingFile);
  return view;
}

std::vector<JobRecord> JobBoard::list(const std::string& user, std::int64_t after,
                                      std::size_t most) const {
  const std::lock_guard lock(mutex_);
  std::vector<JobRecord> records;
  const auto account = accounts_.find(user);
  if (account == accounts_.end()) return records;
  const auto& jobs = account->second.jobs;
  for (auto job = jobs.upper_bound(after); job != jobs.end() && records.size() < most; ++job)
    records.push_back(job->second->record);
  return records;
}

const JobBoard::Entry& JobBoard::stopped(const std::string& user, const std::string& id,
                                         const Monitor& monitor,
                                         std::unique_lock<std::mutex>& lock) {
  while (const auto cancelled = owned(user, id).cancelled) {
    *cancelled = true;
    changed_.wait_for(lock, kMoment);
    monitor.poll();
  }
  return owned(user, id);
}

v1::Job JobBoard::cancel(const std::string& user, const std::string& id, const Monitor& monitor) {
  std::unique_lock lock(mutex_);
  JobRecord record = stopped(user, id, monitor, lock).record;
  if (!record.finished()) mark_finished(record.job, kCancelled);
  store_and_show(record, true);
  queue_.remove(id);
  return record.job;
}

v1::Job JobBoard::extend(const std::string& user, const std::string& id, std::optional<double> end,
                         const std::optional<JobRecord>& mended) {
  std::unique_lock lock(mutex_);
  // A job is done a moment before its worker lets go of it.
  changed_.wait(lock,
                [&] { return !owned(user, id).record.finished() || !owned(user, id).cancelled; });
  JobRecord record = owned(user, id).record;
  const bool mends = mended && mended->revision == record.revision;
  if (mends) record = *mended;
  v1::Job& job = record.job;
  if (end && *end < job.end())
    refuse("end", fmt::format("is {}; it must be at least the job's end, {}", *end, job.end()));
  if (!end || *end == job.end()) {
    if (!record.finished() || (job.state() == kDone && !mends)) return job;
  } else if (record.finished()) {
    job.set_end(*end);
  } else {
    refuse("end", fmt::format("job {} is {}; wait for it, or cancel it first", id, job.state()));
  }
  require_place(user);
  require_allowance(user, 0);
  require_disk(0);
  mark_queued(job);
  record.crashes = 0;
  store_and_show(record, true);
  queue_.add(ticket_of(record));
  return job;
}

void JobBoard::remove(const std::string& user, const std::string& id, const Monitor& monitor) {
  std::unique_lock lock(mutex_);
  const JobRecord record = stopped(user, id, monitor, lock).record;
  store_.insist([&] { store_.remove(record); });
  queue_.remove(id);
  charge(record, -1);
  accounts_.at(user).jobs.erase(record.number);
  accounts_.at(user).requests.erase(record.request_id);
  entries_.erase(id);
  changed_.notify_all();
  lock.unlock();
  store_.remove_folder(record);
}

std::optional<JobBoard::Assignment> JobBoard::begin(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(id);
  if (found == entries_.end() || found->second.record.job.state() != kQueued) return std::nullopt;
  JobRecord record = found->second.record;
  record.job.set_state(kRunning);
  ++record.crashes;
  store_and_show(record, false);
  return Assignment{record, found->second.cancelled = std::make_shared<std::atomic<bool>>()};
}

void JobBoard::commit(JobRecord& record) {
  record.job.set_stored_bytes(measure(record));
  const std::lock_guard lock(mutex_);
  store(record);
  show(record);
}

void JobBoard::set_progress(const std::string& id, v1::Progress progress) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_.at(id);
  entry.progress = std::move(progress);
  ++entry.version;
}

void JobBoard::end(const Ticket& ticket, const Outcome& outcome) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_.at(ticket.id);
  const bool cancelled = *std::exchange(entry.cancelled, nullptr);
  entry.progress.reset();
  changed_.notify_all();
  JobRecord record = entry.record;
  if (record.finished()) return;
  record.crashes = 0;
  record.job.set_stored_bytes(measure(record));
  if (outcome.code != grpc::StatusCode::OK && outcome.code != grpc::StatusCode::CANCELLED) {
    mark_finished(record.job, kFailed);
    record.job.set_error(outcome.message);
    record.job.set_error_code(outcome.code);
  } else if (cancelled) {
    mark_finished(record.job, kCancelled);
  } else {
    record.job.set_state(kQueued);
    queue_.add(ticket_of(record));
  }
  store_and_show(record, false);
}

}  // namespace ibse::server
