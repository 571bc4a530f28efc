#include "server/jobs/job_store.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <optional>

#include "server/storage/hash.h"

namespace ibse::server {
namespace {

constexpr std::int64_t kApplicationId = 0x69627365;  // "ibse"
// A later format must open this one, which tests/fixtures/data-1 holds.
constexpr std::int64_t kStoreFormat = 1;
constexpr std::size_t kReserveBytes = 512U << 10U;

constexpr const char* kSchema = R"sql(
CREATE TABLE jobs (
  number INTEGER PRIMARY KEY AUTOINCREMENT,
  id TEXT NOT NULL UNIQUE, owner TEXT NOT NULL, request_id TEXT NOT NULL, name TEXT NOT NULL,
  source_hash TEXT NOT NULL, source_bytes INTEGER NOT NULL, quick INTEGER NOT NULL,
  submitted_at REAL NOT NULL,
  state TEXT, error TEXT, error_code INTEGER, finished_at REAL, time REAL, end_time REAL,
  run_s REAL, stored_bytes REAL, log_bytes INTEGER, sequence INTEGER, history_time REAL,
  frames REAL, operator_id TEXT, warning TEXT, crashes INTEGER);
CREATE TABLE sources (job INTEGER PRIMARY KEY, source BLOB NOT NULL);
)sql";

const std::filesystem::path& made(const std::filesystem::path& folder) {
  make_folder(folder);
  return folder;
}

std::filesystem::path locked(File& lock, const std::filesystem::path& folder) {
  if (!lock.try_lock())
    throw StoreInUse(fmt::format("another server is using the jobs in {}", folder.string()));
  return folder / "jobs.sqlite";
}

std::optional<double> real_if(bool present, double value) {
  return present ? std::optional(value) : std::nullopt;
}

}  // namespace

JobStore::JobStore(const std::filesystem::path& folder)
    : folder_(std::filesystem::absolute(folder)),
      lock_(made(folder_) / "lock", O_RDWR | O_CREAT),
      database_(locked(lock_, folder_)) {
  // An exclusive log needs no shared-memory file, which a full disk would refuse.
  database_.run_script("PRAGMA locking_mode = EXCLUSIVE");
  insist([this] { check_format(); });
  keep_reserve();
}

void JobStore::check_format() {
  const auto number = [this](const char* sql) {
    Statement statement = database_.query(sql);
    return statement.next_row() ? statement.integer() : 0;
  };
  const bool is_new = number("SELECT count(*) FROM sqlite_schema") == 0;
  if (!is_new && number("PRAGMA application_id") != kApplicationId)
    throw StorageError(StorageError::Cause::damaged, "jobs.sqlite is not a job store");
  if (const std::int64_t format = number("PRAGMA user_version");
      !is_new && format != kStoreFormat) {
    throw StorageError(StorageError::Cause::other,
                       fmt::format("the job store has format {}, and this release reads only "
                                   "format {}; use the release that wrote it, or a later one",
                                   format, kStoreFormat));
  }
  if (is_new) {
    // Starting afresh would hide the loss.
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      if (!std::filesystem::exists(entry.path() / "replies")) continue;
      throw StorageError(StorageError::Cause::damaged,
                         "jobs.sqlite is missing or empty, yet there are jobs' folders beside it; "
                         "restore it, or move them away");
    }
    database_.run_script("PRAGMA auto_vacuum = FULL");
  }
  database_.run_script(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 64;"
      "PRAGMA journal_size_limit = 524288");
  if (!is_new) return;
  transact([this] {
    database_.run_script(fmt::format("{} PRAGMA application_id = {}; PRAGMA user_version = {}",
                                     kSchema, kApplicationId, kStoreFormat));
  });
  sync_folder(folder_);
  sync_folder(folder_.parent_path());
}

void JobStore::keep_reserve() {
  std::error_code fault;
  if (std::filesystem::file_size(folder_ / "reserve", fault) == kReserveBytes) return;
  if (std::filesystem::space(folder_, fault).available < 4 * kReserveBytes) return;
  try {
    File(folder_ / "reserve", O_WRONLY | O_CREAT).write(0, std::string(kReserveBytes, 'x'));
  } catch (const StorageError&) {  // The next new job tries again.
    std::filesystem::remove(folder_ / "reserve", fault);
  }
}

void JobStore::insist(const std::function<void()>& change) {
  try {
    change();
  } catch (const StorageError& error) {
    std::error_code ignored;
    if (error.cause() != StorageError::Cause::full ||
        !std::filesystem::remove(folder_ / "reserve", ignored))
      throw;
    change();
  }
}

void JobStore::transact(const std::function<void()>& changes) {
  try {
    database_.run_script("BEGIN");
    changes();
    database_.run_script("COMMIT");
  } catch (...) {
    database_.roll_back();
    throw;
  }
}

std::vector<JobRecord> JobStore::read_all() {
  std::vector<JobRecord> records;
  Statement row = database_.query(
      "SELECT number, id, owner, request_id, name, source_hash, source_bytes, quick, submitted_at, "
      "state, error, error_code, finished_at, time, end_time, run_s, stored_bytes, log_bytes, "
      "sequence, history_time, frames, operator_id, warning, crashes FROM jobs ORDER BY number");
  while (row.next_row()) {
    JobRecord& record = records.emplace_back();
    v1::Job& job = record.job;
    record.number = row.integer();
    job.set_id(row.text());
    record.owner = row.text();
    record.request_id = row.text();
    job.set_name(row.text());
    record.source_hash = row.text();
    record.source_bytes = row.integer();
    record.quick = row.integer() != 0;
    job.set_submitted_at(row.real().value_or(0));
    job.set_state(row.text());
    job.set_error(row.text());
    job.set_error_code(static_cast<int>(row.integer()));
    if (const auto moment = row.real()) job.set_finished_at(*moment);
    if (const auto time = row.real()) job.set_time(*time);
    if (const auto end = row.real()) job.set_end(*end);
    job.set_run_s(row.real().value_or(0));
    job.set_stored_bytes(row.real().value_or(0));
    record.log_bytes = row.integer();
    record.sequence = row.integer();
    record.history_time = row.real().value_or(0);
    record.frames = row.real().value_or(0);
    record.operator_id = row.text();
    record.warning = row.text();
    record.crashes = static_cast<int>(row.integer());
  }
  return records;
}

v1::CaseSource JobStore::read_source(const JobRecord& record) {
  Statement row = database_.query("SELECT source FROM sources WHERE job = ?", {record.number});
  const std::string bytes = row.next_row() ? row.text() : "";
  const Hash hash = hash_of(bytes);
  v1::CaseSource source;
  if (hexadecimal(bytes_of(&hash)) != record.source_hash || !source.ParseFromString(bytes))
    throw StorageError(StorageError::Cause::damaged, "the job's stored case is damaged");
  return source;
}

void JobStore::insert(JobRecord& record, const std::string& source) {
  transact([&] {
    const v1::Job& job = record.job;
    database_.run(
        "INSERT INTO jobs (id, owner, request_id, name, source_hash, source_bytes, quick, "
        "submitted_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        {job.id(), record.owner, record.request_id, job.name(), record.source_hash,
         record.source_bytes, std::int64_t{record.quick}, std::optional(job.submitted_at())});
    if (Statement row = database_.query("SELECT last_insert_rowid()"); row.next_row())
      record.number = row.integer();
    database_.run("INSERT INTO sources VALUES (?, ?)", {record.number, Blob{source}});
    update(record);
  });
  keep_reserve();
}

void JobStore::update(const JobRecord& record) {
  const v1::Job& job = record.job;
  database_.run(
      "UPDATE jobs SET state = ?, error = ?, error_code = ?, finished_at = ?, time = ?, "
      "end_time = ?, run_s = ?, stored_bytes = ?, log_bytes = ?, sequence = ?, history_time = ?, "
      "frames = ?, operator_id = ?, warning = ?, crashes = ? WHERE number = ?",
      {job.state(), job.error(), std::int64_t{job.error_code()},
       real_if(job.has_finished_at(), job.finished_at()), real_if(job.has_time(), job.time()),
       real_if(job.has_end(), job.end()), std::optional(job.run_s()),
       std::optional(job.stored_bytes()), static_cast<std::int64_t>(record.log_bytes),
       static_cast<std::int64_t>(record.sequence), std::optional(record.history_time),
       std::optional(record.frames), record.operator_id, record.warning,
       std::int64_t{record.crashes}, record.number});
}

void JobStore::remove(const JobRecord& record) {
  transact([&] {
    database_.run("DELETE FROM sources WHERE job = ?", {record.number});
    database_.run("DELETE FROM jobs WHERE number = ?", {record.number});
  });
}

}  // namespace ibse::server
