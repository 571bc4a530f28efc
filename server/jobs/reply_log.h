#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ibse/v1/solver.pb.h"
#include "server/storage/file.h"

// A file of SolveResponses that only grows: "ibserl01", then for each a header and the message.
// It throws StorageError.
namespace ibse::server {

// A job's history and frames.
inline constexpr const char* kRepliesFile = "replies";
// Its result, surfaces and last fields, which an extension replaces.
inline constexpr const char* kEndingFile = "ending";

struct ReplyHeader {
  std::uint64_t sequence;
  std::uint32_t kind;  // The field of SolveResponse that is set.
  std::uint32_t length;
  // The start of the SHA-256 of the three above, so that a reader can skip a message in safety.
  std::uint64_t header_check;
  std::uint64_t message_check;  // Likewise, of the message.
};

class ReplyWriter {
 public:
  // Drops all but the first `kept_bytes`.
  ReplyWriter(const std::filesystem::path& path, std::uint64_t kept_bytes);

  void append(std::uint64_t sequence, const v1::SolveResponse& reply);
  // Returns the file's size, all of which is then on disk.
  std::uint64_t sync();

 private:
  File file_;
  std::uint64_t size_;
  std::uint64_t synced_;
};

struct LogEntry {
  std::uint64_t offset = 0;
  ReplyHeader header{};
  bool follows_gap = false;  // Damage hides whatever came just before it.

  std::uint64_t end() const { return offset + sizeof(header) + header.length; }
};

// Finds whatever is whole, however damaged the file is. A missing file reads as an empty one.
class ReplyReader {
 public:
  explicit ReplyReader(const std::filesystem::path& path);

  std::uint64_t file_size() const { return file_ ? file_->size() : 0; }
  // The next with a sound header in the first `limit` bytes.
  std::optional<LogEntry> next(std::uint64_t limit);
  // All that are left.
  std::vector<LogEntry> entries();
  // Once `next` has found no more. Returns whether anything was passed over.
  bool skip_to(std::uint64_t limit);
  // Nothing if its message is damaged.
  std::optional<v1::SolveResponse> read(const LogEntry& entry) const;

 private:
  std::optional<LogEntry> search(std::uint64_t limit) const;

  std::optional<File> file_;
  std::uint64_t end_;           // Of the latest entry.
  std::uint64_t sequence_ = 0;  // Likewise.
};

}  // namespace ibse::server
