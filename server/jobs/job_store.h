#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/jobs/database.h"
#include "server/jobs/job_record.h"
#include "server/storage/file.h"

namespace ibse::server {

class StoreInUse : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The end of a folder's name while it is being deleted.
inline constexpr std::string_view kDeleted = ".deleted";

struct StoredRow {
  // A row that the first release or an operator's SQL wrote last has no checksum.
  enum class Check { passed, absent, failed };

  JobRecord record;
  Check check;
};

// The table of jobs and their cases, and a folder for each job's files. docs/storage.md has the
// layout. A change has reached the disk when its method returns, or else it throws StorageError
// and nothing has changed. Use it on one thread at a time.
class JobStore {
 public:
  // Holds the folder against other servers. Throws StoreInUse or StorageError.
  explicit JobStore(const std::filesystem::path& folder);

  // Any thread may ask.
  const std::filesystem::path& folder() const { return folder_; }

  // Those that can be read, whatever the state of the database.
  std::vector<StoredRow> read_all();
  // After `read_all`: why the database must be rebuilt before it is changed, if it must.
  const std::string& fault() const { return fault_; }
  // Sets the database aside, and makes another that holds these.
  void rebuild(std::vector<JobRecord>& records);

  v1::CaseSource read_source(const JobRecord& record);
  // Gives it its number.
  void insert(JobRecord& record, const std::string& source);
  // One that has a number and a folder, but no row.
  void adopt(JobRecord& record);
  void update(JobRecord& record);
  // Into the job's folder, with its case if that is not there. A failure is only logged.
  void copy(const JobRecord& record);
  void remove(const JobRecord& record);
  // After `remove`. Any thread may call it.
  void remove_folder(const JobRecord& record) const;

  // Runs a small change that must work even on a full disk, by giving up a reserve if need be.
  void insist(const std::function<void()>& change);

 private:
  void check_format();
  void configure();
  void create();
  void check_database(bool has_checksums);
  std::optional<std::string> find_source(const JobRecord& record);
  void write_copies(const JobRecord& record);
  void add_row(JobRecord& record, const std::string& source);
  void keep_reserve();
  void transact(const std::function<void()>& changes);

  const std::filesystem::path folder_;
  File lock_;
  std::unique_ptr<Database> database_;
  std::string fault_;
};

}  // namespace ibse::server
