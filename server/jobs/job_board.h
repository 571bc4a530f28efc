#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/cache/disk_cache.h"
#include "server/engine/outcome.h"
#include "server/jobs/job_queue.h"
#include "server/jobs/job_settings.h"
#include "server/jobs/job_store.h"
#include "server/jobs/reply_log.h"

namespace ibse::server {

// Every job's state, for the handlers and the workers. Thread-safe.
//
// - A change is stored before anyone can see it. The exception is the start or end of a turn that
//   the disk will not take: after a restart that job is simply queued again.
// - From `begin` to `end` only the job's worker changes its record or its files.
// - The handlers' methods throw Refusal(NOT_FOUND) unless the job is `user`'s.
class JobBoard {
 public:
  struct View {
    JobRecord record;
    std::optional<v1::Progress> progress;
    std::uint64_t version = 0;
    std::shared_ptr<ReplyReader> ending;  // If it is done.
  };

  struct Assignment {
    JobRecord record;
    std::shared_ptr<const std::atomic<bool>> cancelled;
  };

  struct Totals {
    int queued = 0;
    int running = 0;
    int finished = 0;
    double bytes = 0;
  };

  // Queues the jobs that were unfinished. `cache` gives way when the disk is full.
  JobBoard(JobSettings settings, const DiskCache& cache);

  const JobSettings& settings() const { return settings_; }
  JobQueue& queue() { return queue_; }
  std::filesystem::path folder_of(const JobRecord& record) const {
    return store_.folder() / record.job.id();
  }
  Ticket ticket_of(const JobRecord& record) const;
  Totals totals() const;
  // Running jobs are to save their state and stop, and waiting calls to end.
  void close();
  bool closed() const { return closed_; }

  // For the handlers. A record with a known request id is answered by the earlier job.
  v1::Job submit(JobRecord record, const std::string& source);
  JobRecord find(const std::string& user, const std::string& id) const;
  // Throws Refusal unless exactly one of the user's jobs has that name.
  std::string id_of(const std::string& user, const std::string& name) const;
  // For listings, until the job runs again or the server restarts.
  void report_damage(const JobRecord& record, const std::string& damage);
  // Waits a moment for another version than `seen`.
  View view(const std::string& user, const std::string& id, std::uint64_t seen) const;
  std::vector<JobRecord> list(const std::string& user, std::int64_t after, std::size_t most) const;
  v1::Job cancel(const std::string& user, const std::string& id, const Monitor& monitor);
  // `mended` is the job's record fitted to its damaged files. With it, even a done job runs again.
  v1::Job extend(const std::string& user, const std::string& id, std::optional<double> end,
                 const std::optional<JobRecord>& mended);
  void remove(const std::string& user, const std::string& id, const Monitor& monitor);
  v1::CaseSource source_of(const JobRecord& record);

  // For the workers. Nothing if the job is no longer queued.
  std::optional<Assignment> begin(const std::string& id);
  // Throws StorageError or Error(over_limit) unless the job may store this much more.
  void require_room(const JobRecord& record, std::uint64_t bytes) const;
  bool disk_has_room(std::uint64_t bytes) const;
  void commit(JobRecord& record);
  void set_progress(const std::string& id, v1::Progress progress);
  // With OK or CANCELLED, a job that is neither done nor cancelled is queued again.
  void end(const Ticket& ticket, const Outcome& outcome);

 private:
  struct Entry {
    JobRecord record;
    std::optional<v1::Progress> progress;
    std::uint64_t version = 1;
    std::shared_ptr<std::atomic<bool>> cancelled;  // While a worker has it.
  };

  struct Account {
    std::map<std::int64_t, const Entry*> jobs;  // By number.
    std::map<std::string, const Entry*> requests;
    int unfinished = 0;
    double bytes = 0;
  };

  // These need the lock.
  const Entry& owned(const std::string& user, const std::string& id) const;
  std::optional<v1::Job> earlier(const JobRecord& record) const;
  void require_place(const std::string& user) const;
  void require_allowance(const std::string& user, double bytes) const;
  void enter(const JobRecord& record);
  void charge(const JobRecord& record, int sign);
  void show(const JobRecord& record);
  void store(JobRecord& record);
  void store_and_show(JobRecord& record, bool essential);
  const Entry& stopped(const std::string& user, const std::string& id, const Monitor& monitor,
                       std::unique_lock<std::mutex>& lock);

  void require_disk(std::uint64_t bytes) const;
  double measure(const JobRecord& record) const;

  const JobSettings settings_;
  const DiskCache& cache_;
  JobQueue queue_;
  std::atomic<bool> closed_ = false;
  mutable std::mutex mutex_;  // Guards all below. It is taken before the queue's.
  mutable std::condition_variable changed_;
  JobStore store_;
  std::map<std::string, Entry> entries_;  // By id.
  std::map<std::string, Account> accounts_;
};

}  // namespace ibse::server
