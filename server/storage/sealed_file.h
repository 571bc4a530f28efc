#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>
#include <vector>

#include "server/storage/file.h"
#include "server/storage/hash.h"

// A file that is written once, whole or not at all, and checked when it is read:
//
//   8 bytes       its format's name and version, such as "ibseop01"
//   for each part its length as 8 bytes, then the part
//   32 bytes      the SHA-256 of all before
namespace ibse::server {

// The end of a file's name until it is whole. A killed writer leaves one behind.
inline constexpr std::string_view kPartial = ".partial";

std::uint64_t sealed_size(const std::vector<std::string_view>& parts);

// If `durable`, it survives a power cut once this returns.
void write_sealed(const std::filesystem::path& path, std::string_view format,
                  const std::vector<std::string_view>& parts, bool durable);

// Reads the parts in order. Trust none of them until `finish` has returned. Throws StorageError.
class SealedReader {
 public:
  SealedReader(const std::filesystem::path& path, std::string_view format);

  bool has_more() const { return offset_ < end_; }
  // The next part, which must fill `room` exactly.
  void read(std::span<char> room);
  // Into a string or a vector.
  template <typename Values>
  Values read() {
    Values values;
    values.resize(next_size() / sizeof(typename Values::value_type));
    read(room_of(values.data(), values.size()));
    return values;
  }
  void finish();

 private:
  std::uint64_t next_size() const;

  File file_;
  Sha256 hash_;
  std::uint64_t offset_;
  std::uint64_t end_;  // Of the last part.
};

}  // namespace ibse::server
