#include "server/jobs/job_recovery.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "server/jobs/job_row.h"
#include "server/jobs/stored_output.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

struct FoundJob {
  std::optional<JobRecord> copy;  // From its folder.
  std::optional<StoredRow> row;
  bool row_is_damaged = false;
};

using FoundJobs = std::map<std::string, FoundJob>;  // By id.

FoundJobs read_folders(const std::filesystem::path& root) {
  FoundJobs found;
  for (const auto& entry : std::filesystem::directory_iterator(root)) {
    if (!entry.is_directory()) continue;
    const std::filesystem::path& folder = entry.path();
    const std::string id = folder.filename();
    std::error_code ignored;
    const auto holds = [&](const char* name) {
      return std::filesystem::exists(folder / name, ignored);
    };
    if (folder.extension() == kDeleted) {
      std::filesystem::remove_all(folder, ignored);
    } else if (is_job_id(id) &&
               std::ranges::any_of(std::array{kRecordFile, kRepliesFile, kEndingFile}, holds)) {
      std::optional<JobRecord>& copy = found[id].copy = read_record_copy(folder);
      if (copy && copy->job.id() != id) copy.reset();
    } else {
      if (!holds(kCaseFile)) spdlog::warn("{} holds no job", printable(folder.string(), 1000));
    }
  }
  return found;
}

// A damaged row may have the wrong id, or the wrong number.
void add_damaged_row(StoredRow row, FoundJobs& found) {
  v1::Job& job = row.record.job;
  auto match = found.find(job.id());
  if (match == found.end() || match->second.row) {
    match = std::ranges::find_if(found, [&](const auto& entry) {
      const auto& [copy, other_row, damaged] = entry.second;
      return !other_row && copy && copy->number == row.record.number;
    });
  }
  if (match == found.end()) {
    if (!is_job_id(job.id()) || found.contains(job.id()))
      job.set_id(fmt::format("damaged-{}", row.record.number));
    match = found.try_emplace(job.id()).first;
  }
  match->second.row_is_damaged = true;
  if (!match->second.copy) match->second.row = std::move(row);
}

JobRecord choose_record(const std::filesystem::path& folder, const FoundJob& found) {
  const auto& [copy, row, row_is_damaged] = found;
  if (row && !row_is_damaged && (!copy || copy->revision <= row->record.revision))
    return row->record;
  if (copy) {
    JobRecord record = *copy;
    note_repair(record.job, fmt::format("{}, so its record was taken from its folder",
                                        row_is_damaged ? "its row in the database was damaged"
                                        : row          ? "the database was older than its files"
                                                       : "the database did not know it"));
    return record;
  }
  JobRecord record = row ? row->record : JobRecord();
  record.job.set_id(folder.filename());
  std::ranges::replace_if(
      *record.job.mutable_name(), [](unsigned char byte) { return byte < ' ' || byte > '~'; }, '?');
  record.job.clear_repairs();
  record.warning.clear();
  infer_from_files(folder, record);
  note_repair(record.job,
              fmt::format("{}, so its state was read from its files",
                          row ? "its row in the database was damaged"
                              : "the database did not know its folder, whose record is damaged or "
                                "missing"));
  return record;
}

// Of a finished job only the sizes: reading everything could take hours.
void check_files(const std::filesystem::path& folder, JobRecord& record) {
  v1::Job& job = record.job;
  const std::uint64_t log_bytes = ReplyReader(folder / kRepliesFile).file_size();
  if (!record.finished() || (job.state() == kDone && log_bytes > record.log_bytes)) {
    mark_queued(job);
    fit_to_log(folder, record, LogCheck::end_only);
  } else if (log_bytes < record.log_bytes) {
    job.set_damage("the stored file replies is damaged: it is missing, or ends too soon");
  } else if (job.state() == kDone && !std::filesystem::exists(folder / kEndingFile)) {
    job.set_damage("the stored file ending is damaged: it is missing");
  }
  if (!job.damage().empty()) spdlog::warn("job {}: {}", job.id(), job.damage());
}

// The rows keep their numbers, and so their cases. An older database may have given out another's.
void settle_numbers(const FoundJobs& found, std::vector<JobRecord>& records) {
  std::set<std::int64_t> taken{0};
  std::vector<JobRecord*> others;
  for (JobRecord& record : records) {
    const FoundJob& job = found.at(record.job.id());
    if (job.row && !job.row_is_damaged && taken.insert(job.row->record.number).second) {
      record.number = job.row->record.number;
    } else {
      others.push_back(&record);
    }
  }
  std::erase_if(others, [&](const JobRecord* record) {
    return record->number > 0 && taken.insert(record->number).second;
  });
  for (JobRecord* record : others) taken.insert(record->number = *taken.rbegin() + 1);
  std::ranges::sort(records, {}, &JobRecord::number);
}

void store_changes(JobStore& store, const FoundJob& found, JobRecord& record) {
  const auto& [copy, row, row_is_damaged] = found;
  const bool changed =
      !row || row->check != StoredRow::Check::passed || row_of(record) != row_of(row->record);
  if (changed) store.insist([&] { found.row ? store.update(record) : store.adopt(record); });
  if (changed || !copy || copy->finished() != record.finished() ||
      copy->job.end() != record.job.end() ||
      !std::filesystem::exists(store.folder() / record.job.id() / kCaseFile))
    store.copy(record);
}

}  // namespace

std::vector<JobRecord> recover_jobs(JobStore& store) {
  FoundJobs found = read_folders(store.folder());
  std::vector<StoredRow> damaged_rows;
  for (StoredRow& row : store.read_all()) {
    if (row.check == StoredRow::Check::failed) {
      damaged_rows.push_back(std::move(row));
    } else {
      const std::string id = row.record.job.id();
      found[id].row = std::move(row);
    }
  }
  for (StoredRow& row : damaged_rows) add_damaged_row(std::move(row), found);

  std::vector<JobRecord> records;
  for (const auto& [id, job] : found) {
    JobRecord& record = records.emplace_back(choose_record(store.folder() / id, job));
    try {
      check_files(store.folder() / id, record);
    } catch (const std::runtime_error& error) {  // One job's files must not stop the others.
      spdlog::warn("job {}: {}", id, error.what());
    }
    if (record.source_hash.empty()) {
      spdlog::warn("{} is of a job whose owner is unknown; only a server with no tokens lists it",
                   (store.folder() / id).string());
    }
  }
  settle_numbers(found, records);
  if (!store.fault().empty()) {
    spdlog::warn("making jobs.sqlite again, and keeping the old as jobs.sqlite.damaged: {}",
                 printable(store.fault(), 300));
    store.rebuild(records);
    return records;
  }
  for (JobRecord& record : records) {
    try {
      store_changes(store, found.at(record.job.id()), record);
    } catch (const StorageError& error) {
      // A full disk must not stop a server, through which users can make room.
      if (error.cause() != StorageError::Cause::full || !found.at(record.job.id()).row) throw;
      spdlog::warn("job {}: {}", record.job.id(), error.what());
    }
  }
  return records;
}

}  // namespace ibse::server
