#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "server/jobs/job_record.h"

// A JobRecord as it is stored: a row of the database, and a copy in the job's folder.
namespace ibse::server {

inline constexpr const char* kRecordFile = "record";
inline constexpr const char* kCaseFile = "case";

// A row's cells, in order. The first release had only the first list.
inline constexpr const char* kFirstColumns =
    "number, id, owner, request_id, name, source_hash, source_bytes, quick, submitted_at, state, "
    "error, error_code, finished_at, time, end_time, run_s, stored_bytes, log_bytes, sequence, "
    "history_time, frames, operator_id, warning, crashes";
inline constexpr const char* kAddedColumns = "revision, notes, replaced_after, replaced_through";

using Cell = std::variant<std::int64_t, std::optional<double>, std::string>;
using JobRow = std::vector<Cell>;

JobRow row_of(const JobRecord& record);
JobRecord record_of(const JobRow& row);
std::string checksum_of(const JobRow& row);

// Whether it could name a job's folder.
bool is_job_id(const std::string& text);
// All that can be asked of a row with no checksum.
bool is_plausible(const JobRecord& record);

// The copies are not flushed to disk: the database has been, and a start writes them again. The
// writers throw StorageError. The readers find nothing in a file that is missing or damaged.
void write_record_copy(const std::filesystem::path& folder, const JobRecord& record);
std::optional<JobRecord> read_record_copy(const std::filesystem::path& folder);
void write_case_copy(const std::filesystem::path& folder, const std::string& source);
std::optional<std::string> read_case_copy(const std::filesystem::path& folder);

}  // namespace ibse::server
