#include "server/jobs/reply_log.h"

#include <fcntl.h>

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

}  // namespace

ReplyWriter::ReplyWriter(const std::filesystem::path& path, std::uint64_t kept_bytes)
    : file_(path, O_WRONLY | O_CREAT), size_(kept_bytes), synced_(kept_bytes) {
  if (file_.size() < kept_bytes) file_.damaged("it ends too soon");
  file_.truncate(kept_bytes);
  if (kept_bytes > 0) return;
  file_.write(0, kLogFormat);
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

ReplyReader::ReplyReader(const std::filesystem::path& path)
    : file_(path, O_RDONLY), end_(kLogFormat.size()) {
  std::string format(kLogFormat.size(), '\0');
  file_.read(0, format);
  if (format != kLogFormat) file_.damaged("its format is unknown");
}

std::optional<ReplyHeader> ReplyReader::next(std::uint64_t limit) {
  if (end_ >= limit) return std::nullopt;
  file_.read(end_, room_of(&header_));
  if (header_.header_check != check_of(header_)) file_.damaged("a checksum is wrong");
  end_ += sizeof(header_) + header_.length;
  return header_;
}

v1::SolveResponse ReplyReader::read() const {
  std::string message(header_.length, '\0');
  file_.read(end_ - message.size(), message);
  v1::SolveResponse reply;
  if (header_.message_check != check_of(message) || !reply.ParseFromString(message))
    file_.damaged("a checksum is wrong");
  return reply;
}

}  // namespace ibse::server
