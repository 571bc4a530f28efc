#pragma once

#include <filesystem>

#include "core/base/monitor.h"
#include "server/jobs/job_record.h"
#include "server/jobs/reply_log.h"

// Compares a job's record with what its files really hold. Either may be older than the other, or
// damaged. Nothing here changes a file.
namespace ibse::server {

enum class LogCheck {
  // Damage with sound history after it stays, so that one bad byte does not cost a job its
  // progress.
  end_only,
  // The log ends at its first damage.
  everything,
};

struct LogEnd {
  double time = 0;         // Of its last row.
  double frame_time = 0;   // Of its last frame, if it has one.
  bool has_frame = false;  // At the time of its last row.
  bool was_cut = false;    // So it may have lost that frame.
  v1::Drawing drawing;     // Its latest.
};

// Makes the record end where the sound part of the log does, be that earlier or later, and notes
// any repair.
LogEnd fit_to_log(const std::filesystem::path& folder, JobRecord& record, LogCheck check,
                  const Monitor& monitor = {});

// Of a job that is done.
bool ending_is_whole(const std::filesystem::path& folder, const JobRecord& record);

// Sets the state, the times and the log's size of a job whose record is lost. It is done if its
// ending is whole, and else has failed.
void infer_from_files(const std::filesystem::path& folder, JobRecord& record);

}  // namespace ibse::server
