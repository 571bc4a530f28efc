#include "server/jobs/job_row.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstring>
#include <sstream>

#include "server/storage/sealed_file.h"

namespace ibse::server {
namespace {

constexpr std::string_view kRecordFormat = "ibsejr01";
constexpr std::string_view kCaseFormat = "ibsejc01";

// Adding zero turns -0 into 0, as SQLite does.
Cell real_cell(double value, bool present = true) {
  return present ? std::optional(value + 0.0) : std::nullopt;
}

template <typename Value>
Cell integer_cell(Value value) {
  return static_cast<std::int64_t>(value);
}

std::vector<std::string_view> cell_bytes(const JobRow& row) {
  std::vector<std::string_view> parts;
  for (const Cell& cell : row) {
    if (const auto* integer = std::get_if<std::int64_t>(&cell)) {
      parts.push_back(bytes_of(integer));
    } else if (const auto* real = std::get_if<std::optional<double>>(&cell)) {
      parts.push_back(real->has_value() ? bytes_of(&real->value()) : "");
    } else {
      parts.emplace_back(std::get<std::string>(cell));
    }
  }
  return parts;
}

template <typename Value>
std::optional<Value> value_from(const std::string& bytes) {
  Value value{};
  if (bytes.size() != sizeof(value)) return std::nullopt;
  std::memcpy(&value, bytes.data(), sizeof(value));
  return value;
}

}  // namespace

JobRow row_of(const JobRecord& record) {
  const v1::Job& job = record.job;
  return {record.number,
          job.id(),
          record.owner,
          record.request_id,
          job.name(),
          record.source_hash,
          record.source_bytes,
          integer_cell(record.quick),
          real_cell(job.submitted_at()),
          job.state(),
          job.error(),
          integer_cell(job.error_code()),
          real_cell(job.finished_at(), job.has_finished_at()),
          real_cell(job.time(), job.has_time()),
          real_cell(job.end(), job.has_end()),
          real_cell(job.run_s()),
          real_cell(job.stored_bytes()),
          integer_cell(record.log_bytes),
          integer_cell(record.sequence),
          real_cell(record.history_time),
          real_cell(record.frames),
          record.operator_id,
          record.warning,
          integer_cell(record.crashes),
          record.revision,
          fmt::format("{}", fmt::join(job.repairs(), "\n")),
          integer_cell(record.replaced_after),
          integer_cell(record.replaced_through)};
}

JobRecord record_of(const JobRow& row) {
  auto cell = row.begin();
  const auto integer = [&] { return std::get<std::int64_t>(*cell++); };
  const auto real = [&] { return std::get<std::optional<double>>(*cell++); };
  const auto text = [&] { return std::get<std::string>(*cell++); };
  JobRecord record;
  v1::Job& job = record.job;
  record.number = integer();
  job.set_id(text());
  record.owner = text();
  record.request_id = text();
  job.set_name(text());
  record.source_hash = text();
  record.source_bytes = integer();
  record.quick = integer() != 0;
  job.set_submitted_at(real().value_or(0));
  job.set_state(text());
  job.set_error(text());
  job.set_error_code(static_cast<int>(integer()));
  if (const auto moment = real()) job.set_finished_at(*moment);
  if (const auto time = real()) job.set_time(*time);
  if (const auto end = real()) job.set_end(*end);
  job.set_run_s(real().value_or(0));
  job.set_stored_bytes(real().value_or(0));
  record.log_bytes = integer();
  record.sequence = integer();
  record.history_time = real().value_or(0);
  record.frames = real().value_or(0);
  record.operator_id = text();
  record.warning = text();
  record.crashes = static_cast<int>(integer());
  record.revision = integer();
  std::istringstream lines(text());
  for (std::string line; std::getline(lines, line);) job.add_repairs(line);
  record.replaced_after = integer();
  record.replaced_through = integer();
  return record;
}

std::string checksum_of(const JobRow& row) {
  Sha256 hash;
  for (const std::string_view part : cell_bytes(row)) {
    const std::uint64_t length = part.size();
    hash.add(bytes_of(&length)).add(part);
  }
  return hexadecimal({hash.finish().data(), 8});
}

bool is_job_id(const std::string& text) {
  return !text.empty() && text.front() != '.' && std::ranges::all_of(text, [](unsigned char byte) {
    return std::isalnum(byte) != 0 || byte == '.' || byte == '-' || byte == '_';
  });
}

bool is_plausible(const JobRecord& record) {
  const v1::Job& job = record.job;
  const std::array states{kQueued, kRunning, kDone, kFailed, kCancelled};
  const bool is_unicode = v1::Job().ParseFromString(job.SerializeAsString());
  return is_unicode && is_job_id(job.id()) &&
         std::ranges::find(states, job.state()) != states.end() &&
         job.has_time() == job.has_end() && job.time() >= 0 && job.end() >= 0;
}

void write_record_copy(const std::filesystem::path& folder, const JobRecord& record) {
  make_folder(folder);
  write_sealed(folder / kRecordFile, kRecordFormat, cell_bytes(row_of(record)), false);
}

std::optional<JobRecord> read_record_copy(const std::filesystem::path& folder) {
  try {
    SealedReader reader(folder / kRecordFile, kRecordFormat);
    JobRow row = row_of({});
    for (Cell& cell : row) {
      const auto bytes = reader.read<std::string>();
      if (std::holds_alternative<std::int64_t>(cell)) {
        cell = value_from<std::int64_t>(bytes).value_or(0);
      } else if (std::holds_alternative<std::string>(cell)) {
        cell = bytes;
      } else {
        cell = value_from<double>(bytes);
      }
    }
    reader.finish();
    return record_of(row);
  } catch (const StorageError&) {
    return std::nullopt;
  }
}

void write_case_copy(const std::filesystem::path& folder, const std::string& source) {
  make_folder(folder);
  write_sealed(folder / kCaseFile, kCaseFormat, {source}, false);
}

std::optional<std::string> read_case_copy(const std::filesystem::path& folder) {
  try {
    SealedReader reader(folder / kCaseFile, kCaseFormat);
    auto source = reader.read<std::string>();
    reader.finish();
    return source;
  } catch (const StorageError&) {
    return std::nullopt;
  }
}

}  // namespace ibse::server
