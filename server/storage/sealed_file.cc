#include "server/storage/sealed_file.h"

#include <fcntl.h>

#include <cerrno>
#include <cstdio>
#include <string>

namespace ibse::server {
namespace {

constexpr std::uint64_t kFormatBytes = 8;
constexpr std::uint64_t kLengthBytes = sizeof(std::uint64_t);

}  // namespace

std::uint64_t sealed_size(const std::vector<std::string_view>& parts) {
  std::uint64_t size = kFormatBytes + sizeof(Hash);
  for (const std::string_view part : parts) size += kLengthBytes + part.size();
  return size;
}

void write_sealed(const std::filesystem::path& path, std::string_view format,
                  const std::vector<std::string_view>& parts, bool durable) {
  const std::string partial = path.string() + '.' + random_hexadecimal(8) + std::string(kPartial);
  File file(partial, O_WRONLY | O_CREAT | O_EXCL);
  try {
    Sha256 hash;
    std::uint64_t offset = 0;
    const auto append = [&](std::string_view bytes) {
      file.write(offset, bytes);
      hash.add(bytes);
      offset += bytes.size();
    };
    append(format);
    for (const std::string_view part : parts) {
      const std::uint64_t length = part.size();
      append(bytes_of(&length));
      append(part);
    }
    const Hash seal = hash.finish();
    file.write(offset, bytes_of(&seal));
    if (durable) file.sync();
    if (std::rename(partial.c_str(), path.c_str()) != 0)
      fail_storage("write", path.filename().string(), errno);
  } catch (...) {
    std::remove(partial.c_str());
    throw;
  }
  if (durable) sync_folder(path.parent_path());
}

SealedReader::SealedReader(const std::filesystem::path& path, std::string_view format)
    : file_(path, O_RDONLY), offset_(kFormatBytes), end_(file_.size()) {
  if (end_ < sealed_size({})) file_.damaged("it ends too soon");
  end_ -= sizeof(Hash);
  std::string found(kFormatBytes, '\0');
  file_.read(0, found);
  if (found != format) file_.damaged("its format is unknown");
  hash_.add(found);
}

std::uint64_t SealedReader::next_size() const {
  std::uint64_t length = 0;
  file_.read(offset_, room_of(&length));
  if (offset_ + kLengthBytes > end_ || length > end_ - offset_ - kLengthBytes)
    file_.damaged("it ends too soon");
  return length;
}

void SealedReader::read(std::span<char> room) {
  const std::uint64_t length = next_size();
  if (length != room.size()) file_.damaged("a part has the wrong length");
  file_.read(offset_ + kLengthBytes, room);
  hash_.add(bytes_of(&length)).add({room.data(), room.size()});
  offset_ += kLengthBytes + length;
}

void SealedReader::finish() {
  Hash seal{};
  file_.read(end_, seal);
  if (has_more() || seal != hash_.finish()) file_.damaged("its checksum is wrong");
}

}  // namespace ibse::server
