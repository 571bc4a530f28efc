#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "server/jobs/database.h"
#include "server/jobs/job_record.h"
#include "server/storage/file.h"

namespace ibse::server {

class StoreInUse : public std::runtime_error {
  using std::runtime_error::runtime_error;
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

  std::vector<JobRecord> read_all();
  v1::CaseSource read_source(const JobRecord& record);
  // Gives it its number.
  void insert(JobRecord& record, const std::string& source);
  void update(const JobRecord& record);
  // Leaves its folder to the caller.
  void remove(const JobRecord& record);

  // Runs a small change that must work even on a full disk, by giving up a reserve if need be.
  void insist(const std::function<void()>& change);

 private:
  void check_format();
  void keep_reserve();
  void transact(const std::function<void()>& changes);

  const std::filesystem::path folder_;
  File lock_;
  Database database_;
};

}  // namespace ibse::server
