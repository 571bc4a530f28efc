#include "server/jobs/job_store.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>

#include <fstream>
#include <optional>

#include "server/jobs/job_row.h"
#include "server/jobs/reply_log.h"
#include "server/storage/hash.h"

namespace ibse::server {
namespace {

constexpr std::int64_t kApplicationId = 0x69627365;  // "ibse"
// A later format must open this one, which tests/fixtures/data-1 holds.
constexpr std::int64_t kStoreFormat = 1;
constexpr std::size_t kReserveBytes = 512U << 10U;

constexpr const char* kDatabaseFile = "jobs.sqlite";
// While a file of this name exists, the database is to be made again.
constexpr const char* kRebuildFile = "rebuild";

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

// The first release can still use the store. The trigger keeps its changes from looking like
// damage.
constexpr const char* kAdditions = R"sql(
ALTER TABLE jobs ADD COLUMN revision INTEGER;
ALTER TABLE jobs ADD COLUMN notes TEXT;
ALTER TABLE jobs ADD COLUMN replaced_after INTEGER;
ALTER TABLE jobs ADD COLUMN replaced_through INTEGER;
ALTER TABLE jobs ADD COLUMN checksum TEXT;
CREATE TRIGGER unchecked AFTER UPDATE ON jobs WHEN new.checksum IS old.checksum
BEGIN UPDATE jobs SET checksum = NULL WHERE number = new.number; END;
)sql";

const std::filesystem::path& made(const std::filesystem::path& folder) {
  make_folder(folder);
  return folder;
}

[[noreturn]] void refuse_store(const std::string& fault) {
  throw StorageError(StorageError::Cause::damaged,
                     fmt::format("{}; to make it again from the jobs' folders, put an empty file "
                                 "named {} beside it, and start again",
                                 fault, kRebuildFile));
}

// From the bytes of its header, for when SQLite will not read it.
bool was_job_store(const std::filesystem::path& path) {
  constexpr int kApplicationIdOffset = 68;
  std::string found(4, ' ');
  std::ifstream(path, std::ios::binary).seekg(kApplicationIdOffset).read(found.data(), 4);
  return found == "ibse";
}

std::int64_t ask_number(Database& database, const char* sql) {
  Statement statement = database.query(sql);
  return statement.next_row() ? statement.integer() : 0;
}

// With a placeholder for each cell and the checksum.
std::string row_statement(std::string_view before, std::string_view between) {
  std::string places = "?1";
  for (std::size_t place = 2; place <= row_of({}).size() + 1; ++place) places += ", ?";
  return fmt::format("{} ({}, {}, checksum) {} ({})", before, kFirstColumns, kAddedColumns, between,
                     places);
}

const std::string& update_statement() {
  static const std::string sql = row_statement("UPDATE jobs SET", "=") + " WHERE number = ?1";
  return sql;
}

void write_row(Database& database, const std::string& sql, JobRecord& record) {
  ++record.revision;
  const JobRow row = row_of(record);
  const std::string checksum = checksum_of(row);
  std::vector<SqlValue> values;
  for (const Cell& cell : row)
    values.push_back(std::visit([](const auto& value) { return SqlValue(value); }, cell));
  values.emplace_back(checksum);
  database.run(sql.c_str(), values);
}

StoredRow read_row(Statement& statement) {
  JobRow row = row_of({});
  for (Cell& cell : row) {
    if (std::holds_alternative<std::int64_t>(cell)) {
      cell = statement.integer();
    } else if (std::holds_alternative<std::string>(cell)) {
      cell = statement.text();
    } else {
      cell = statement.real();
    }
  }
  const std::string checksum = statement.text();
  JobRecord record = record_of(row);
  const bool sound = checksum.empty() ? is_plausible(record) : checksum == checksum_of(row);
  using Check = StoredRow::Check;
  return {std::move(record), !sound             ? Check::failed
                             : checksum.empty() ? Check::absent
                                                : Check::passed};
}

}  // namespace

JobStore::JobStore(const std::filesystem::path& folder)
    : folder_(std::filesystem::absolute(folder)), lock_(made(folder_) / "lock", O_RDWR | O_CREAT) {
  if (!lock_.try_lock())
    throw StoreInUse(fmt::format("another server is using the jobs in {}", folder_.string()));
  database_ = std::make_unique<Database>(folder_ / kDatabaseFile);
  // An exclusive log needs no shared-memory file, which a full disk would refuse.
  database_->run_script("PRAGMA locking_mode = EXCLUSIVE");
  if (std::filesystem::exists(folder_ / kRebuildFile)) {
    fault_ = fmt::format("there is a file named {}", kRebuildFile);
  } else {
    insist([this] { check_format(); });
  }
  keep_reserve();
}

// A file that is not a job store at all may be a wrong mount or half a restore, so it is for the
// operator to judge.
void JobStore::check_format() {
  std::int64_t application = 0;
  try {
    application = ask_number(*database_, "PRAGMA application_id");
  } catch (const StorageError& error) {
    if (error.cause() != StorageError::Cause::damaged) throw;
    if (!was_job_store(folder_ / kDatabaseFile)) refuse_store(error.what());
    fault_ = error.what();
    return;
  }
  if (application == kApplicationId) {
    const std::int64_t format = ask_number(*database_, "PRAGMA user_version");
    if (format == kStoreFormat) return;
    refuse_store(
        fmt::format("the job store has format {}, and this release reads only format {}; use the "
                    "release that wrote it, or a later one. If none did, it is damaged",
                    format, kStoreFormat));
  }
  if (application != 0 || ask_number(*database_, "SELECT count(*) FROM sqlite_schema") != 0)
    refuse_store("jobs.sqlite is damaged, or is not a job store");
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    std::error_code unreadable;
    if (std::filesystem::exists(entry.path() / kRepliesFile, unreadable) ||
        std::filesystem::exists(entry.path() / kRecordFile, unreadable))
      refuse_store("jobs.sqlite is missing or empty, yet there are jobs' folders beside it");
  }
  create();
}

void JobStore::configure() {
  database_->run_script(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 64;"
      "PRAGMA journal_size_limit = 524288");
}

void JobStore::create() {
  database_->run_script("PRAGMA locking_mode = EXCLUSIVE; PRAGMA auto_vacuum = FULL");
  configure();
  transact([this] {
    database_->run_script(fmt::format("{}{} PRAGMA application_id = {}; PRAGMA user_version = {}",
                                      kSchema, kAdditions, kApplicationId, kStoreFormat));
  });
  // So that it is still a job store if its log is lost.
  database_->run_script("PRAGMA wal_checkpoint");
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
    database_->run_script("BEGIN IMMEDIATE");
    changes();
    database_->run_script("COMMIT");
  } catch (...) {
    database_->roll_back();
    throw;
  }
}

void JobStore::check_database(bool has_checksums) {
  if (Statement check = database_->query("PRAGMA integrity_check(1)");
      !check.next_row() || check.text() != "ok")
    throw StorageError(StorageError::Cause::damaged, "it fails SQLite's integrity check");
  configure();
  transact([&] {
    if (!has_checksums) database_->run_script(kAdditions);
  });
  // Compiling these finds damage to the names in the schema.
  database_->query(update_statement().c_str());
  database_->query("SELECT source, job, name, seq FROM sources, sqlite_sequence");
}

std::vector<StoredRow> JobStore::read_all() {
  std::vector<StoredRow> rows;
  try {
    const bool has_checksums =
        ask_number(*database_,
                   "SELECT count(*) FROM pragma_table_info('jobs') WHERE name = 'checksum'") > 0;
    const std::string sql = fmt::format(
        "SELECT {}, {}, {} FROM jobs ORDER BY number", kFirstColumns,
        has_checksums ? kAddedColumns : "0, '', 0, 0", has_checksums ? "checksum" : "''");
    for (Statement statement = database_->query(sql.c_str()); statement.next_row();) {
      if (rows.emplace_back(read_row(statement)).check == StoredRow::Check::failed)
        fault_ = "a job's row is damaged";
    }
    if (fault_.empty()) insist([&] { check_database(has_checksums); });
  } catch (const StorageError& error) {
    if (error.cause() == StorageError::Cause::full) throw;
    fault_ = error.what();
  }
  return rows;
}

void JobStore::rebuild(std::vector<JobRecord>& records) {
  // First, so that a kill at any later point loses nothing.
  for (const JobRecord& record : records) write_copies(record);
  File(folder_ / kRebuildFile, O_WRONLY | O_CREAT).sync();
  File(folder_, O_RDONLY | O_DIRECTORY).sync_file_system();
  database_.reset();
  for (const char* suffix : {"-wal", "-journal", ""}) {
    const std::filesystem::path path = folder_ / (std::string(kDatabaseFile) + suffix);
    if (std::filesystem::exists(path))
      std::filesystem::rename(path, folder_ / fmt::format("{}.damaged{}", kDatabaseFile, suffix));
  }
  database_ = std::make_unique<Database>(folder_ / kDatabaseFile);
  create();
  transact([&] {
    for (JobRecord& record : records) add_row(record, find_source(record).value_or(""));
  });
  std::filesystem::remove(folder_ / kRebuildFile);
  fault_.clear();
}

std::optional<std::string> JobStore::find_source(const JobRecord& record) {
  const auto is_right = [&](const std::string& bytes) {
    const Hash hash = hash_of(bytes);
    return hexadecimal(bytes_of(&hash)) == record.source_hash;
  };
  try {
    Statement row = database_->query("SELECT source FROM sources WHERE job = ?", {record.number});
    if (std::string bytes = row.next_row() ? row.text() : ""; is_right(bytes)) return bytes;
  } catch (const StorageError& error) {
    spdlog::warn("job {}: {}", record.job.id(), error.what());
  }
  std::optional<std::string> bytes = read_case_copy(folder_ / record.job.id());
  return bytes && (record.source_hash.empty() || is_right(*bytes)) ? bytes : std::nullopt;
}

v1::CaseSource JobStore::read_source(const JobRecord& record) {
  const std::optional<std::string> bytes = find_source(record);
  v1::CaseSource source;
  if (!bytes || !source.ParseFromString(*bytes))
    throw StorageError(StorageError::Cause::damaged, "the job's stored case is damaged or missing");
  return source;
}

void JobStore::add_row(JobRecord& record, const std::string& source) {
  write_row(*database_, row_statement("INSERT INTO jobs", "VALUES"), record);
  database_->run("INSERT OR REPLACE INTO sources VALUES (?, ?)", {record.number, Blob{source}});
}

void JobStore::insert(JobRecord& record, const std::string& source) {
  transact([&] {
    record.number = 1 + ask_number(*database_,
                                   "SELECT max(coalesce((SELECT max(number) FROM jobs), 0), "
                                   "coalesce((SELECT max(seq) FROM sqlite_sequence), 0))");
    add_row(record, source);
  });
  copy(record);
  keep_reserve();
}

void JobStore::adopt(JobRecord& record) {
  transact([&] { add_row(record, find_source(record).value_or("")); });
}

void JobStore::update(JobRecord& record) { write_row(*database_, update_statement(), record); }

void JobStore::write_copies(const JobRecord& record) {
  // Such a record is a guess, which must not outrank the true one if that is restored.
  if (record.source_hash.empty()) return;
  const std::filesystem::path folder = folder_ / record.job.id();
  if (!read_case_copy(folder)) {
    if (const std::optional<std::string> source = find_source(record))
      write_case_copy(folder, *source);
  }
  write_record_copy(folder, record);
}

void JobStore::copy(const JobRecord& record) {
  try {
    write_copies(record);
  } catch (const StorageError& error) {
    spdlog::warn("job {}: {}", record.job.id(), error.what());
  }
}

void JobStore::remove(const JobRecord& record) {
  transact([&] {
    database_->run("DELETE FROM sources WHERE job = ?", {record.number});
    database_->run("DELETE FROM jobs WHERE number = ?", {record.number});
  });
}

// Renamed first, so that a kill leaves the whole job or none of it.
void JobStore::remove_folder(const JobRecord& record) const {
  const std::filesystem::path folder = folder_ / record.job.id();
  const std::filesystem::path deleted = folder.string() + std::string(kDeleted);
  std::error_code fault;
  std::filesystem::rename(folder, deleted, fault);
  std::filesystem::remove_all(fault ? folder : deleted);
  sync_folder(folder_);
}

}  // namespace ibse::server
