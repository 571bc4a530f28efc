// What the JobBoard lets each user queue and store.
#include <fmt/core.h>

#include <algorithm>

#include "server/jobs/job_board.h"

namespace ibse::server {
namespace {

constexpr double kRecordBytes = 4096;
// What a write must leave free, for the store's own.
constexpr std::uint64_t kHeadroom = 1U << 20U;

}  // namespace

void JobBoard::require_place(const std::string& user) const {
  const auto account = accounts_.find(user);
  if (account == accounts_.end() || account->second.unfinished < settings_.most_unfinished) return;
  throw Error(ErrorKind::over_limit, "",
              fmt::format("the limit of {} queued and running jobs for a user (--max-jobs) is "
                          "reached; wait for one to finish, or cancel one",
                          settings_.most_unfinished));
}

void JobBoard::require_allowance(const std::string& user, double bytes) const {
  const auto account = accounts_.find(user);
  if (account != accounts_.end()) bytes += account->second.bytes;
  if (bytes <= static_cast<double>(settings_.most_bytes)) return;
  throw Error(ErrorKind::over_limit, "",
              fmt::format("the limit of {:.4g} MiB stored by a user's jobs (--job-disk) is "
                          "reached; delete some jobs",
                          static_cast<double>(settings_.most_bytes) / (1U << 20U)));
}

bool JobBoard::disk_has_room(std::uint64_t bytes) const {
  const auto shortfall = [&] {
    std::error_code unknown;  // Then it is the largest number.
    return bytes + kHeadroom -
           std::min<std::uint64_t>(bytes + kHeadroom,
                                   std::filesystem::space(store_.folder(), unknown).available);
  };
  if (const std::uint64_t missing = shortfall()) cache_.shrink_by(missing);
  return shortfall() == 0;
}

void JobBoard::require_disk(std::uint64_t bytes) const {
  if (disk_has_room(bytes)) return;
  throw StorageError(StorageError::Cause::full,
                     "the server's disk is full; delete some jobs, or free some space there");
}

void JobBoard::require_room(const JobRecord& record, std::uint64_t bytes) const {
  // The more that a job has stored, the more it must leave. So the one that is filling the disk
  // fails first, while there is still room for the others.
  require_disk(bytes + static_cast<std::uint64_t>(std::min(record.job.stored_bytes() / 2, 1e9)));
  const std::lock_guard lock(mutex_);
  require_allowance(record.owner, static_cast<double>(bytes));
}

double JobBoard::measure(const JobRecord& record) const {
  double bytes = kRecordBytes + static_cast<double>(record.source_bytes);
  std::error_code fault;
  for (const auto& entry : std::filesystem::directory_iterator(folder_of(record), fault)) {
    if (const std::uintmax_t size = entry.file_size(fault); !fault)
      bytes += static_cast<double>(size);
  }
  return bytes;
}

}  // namespace ibse::server
