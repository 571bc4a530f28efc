#pragma once

#include <cstdint>
#include <optional>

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

class ReplyReader {
 public:
  explicit ReplyReader(const std::filesystem::path& path);

  std::uint64_t file_size() const { return file_.size(); }
  // Of the next reply in the first `limit` bytes.
  std::optional<ReplyHeader> next(std::uint64_t limit);
  // The one that `next` found.
  v1::SolveResponse read() const;

 private:
  File file_;
  ReplyHeader header_{};
  std::uint64_t end_ = 0;  // Of that reply.
};

}  // namespace ibse::server
