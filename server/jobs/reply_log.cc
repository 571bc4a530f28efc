#include "server/jobs/reply_log.h"

#include <fcntl.h>

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string>

#include "server/storage/hash.h"

namespace ibse::server {
namespace {

constexpr std::string_view kLogFormat = "ibserl01";
static_assert(sizeof(ReplyHeader) == 32);

std::uint64_t check_of(std::string_view bytes) {
  std::uint64_t check = 0;
  std::memcpy(&check, hash_of(bytes).data(), sizeof(check));
  return check;
}

std::uint64_t check_of(const ReplyHeader& header) {
  return check_of(bytes_of(&header).substr(0, offsetof(ReplyHeader, header_check)));
}

// The cheap tests first, since a search asks at every byte.
bool is_sound(const ReplyHeader& header) {
  return header.kind > 0 && header.kind < 256 && header.header_check == check_of(header);
}

}  // namespace

ReplyWriter::ReplyWriter(const std::filesystem::path& path, std::uint64_t kept_bytes)
    : file_(path, O_WRONLY | O_CREAT), size_(kept_bytes), synced_(kept_bytes) {
  if (file_.size() < kept_bytes) file_.damaged("it ends too soon");
  file_.truncate(kept_bytes);
  file_.write(0, kLogFormat);
  if (kept_bytes > 0) return;
  size_ = kLogFormat.size();
  sync_folder(path.parent_path());
}

void ReplyWriter::append(std::uint64_t sequence, const v1::SolveResponse& reply) {
  const std::string message = reply.SerializeAsString();
  ReplyHeader header{sequence, static_cast<std::uint32_t>(reply.event_case()),
                     static_cast<std::uint32_t>(message.size()), 0, check_of(message)};
  header.header_check = check_of(header);
  file_.write(size_, bytes_of(&header));
  file_.write(size_ + sizeof(header), message);
  size_ += sizeof(header) + message.size();
}

std::uint64_t ReplyWriter::sync() {
  if (synced_ < size_) file_.sync();
  return synced_ = size_;
}

// The headers' checksums show the format, so damage to its name costs nothing.
ReplyReader::ReplyReader(const std::filesystem::path& path) : end_(kLogFormat.size()) {
  if (std::filesystem::exists(path)) file_.emplace(path, O_RDONLY);
}

std::optional<LogEntry> ReplyReader::search(std::uint64_t limit) const {
  constexpr std::uint64_t kHeaderBytes = sizeof(ReplyHeader);
  constexpr std::uint64_t kBlockBytes = 1U << 16U;
  std::string block;
  for (std::uint64_t start = end_; file_ && start + kHeaderBytes <= limit;
       start += block.size() - kHeaderBytes + 1) {
    block.resize(start == end_ ? kHeaderBytes : std::min(kBlockBytes, limit - start));
    file_->read(start, block);
    for (std::uint64_t at = 0; at + kHeaderBytes <= block.size(); ++at) {
      LogEntry entry{.offset = start + at, .follows_gap = start + at != end_};
      std::memcpy(&entry.header, &block[at], kHeaderBytes);
      if (entry.header.sequence > sequence_ && is_sound(entry.header)) return entry;
    }
  }
  return std::nullopt;
}

std::optional<LogEntry> ReplyReader::next(std::uint64_t limit) {
  if (end_ >= limit) return std::nullopt;
  limit = std::min(limit, file_size());
  const std::optional<LogEntry> entry = search(limit);
  if (!entry || entry->end() > limit) return std::nullopt;
  end_ = entry->end();
  sequence_ = entry->header.sequence;
  return entry;
}

std::vector<LogEntry> ReplyReader::entries() {
  std::vector<LogEntry> found;
  const std::uint64_t size = file_size();
  while (const std::optional<LogEntry> entry = next(size)) found.push_back(*entry);
  return found;
}

bool ReplyReader::skip_to(std::uint64_t limit) {
  if (end_ >= limit) return false;
  end_ = limit;
  return true;
}

std::optional<v1::SolveResponse> ReplyReader::read(const LogEntry& entry) const {
  std::string message(entry.header.length, '\0');
  try {
    if (file_) file_->read(entry.offset + sizeof(entry.header), message);
  } catch (const StorageError&) {  // Such as a bad sector.
    return std::nullopt;
  }
  v1::SolveResponse reply;
  if (entry.header.message_check != check_of(message) || !reply.ParseFromString(message))
    return std::nullopt;
  return reply;
}

}  // namespace ibse::server
