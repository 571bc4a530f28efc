#include "server/storage/file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <system_error>

namespace ibse::server {

static_assert(std::endian::native == std::endian::little, "values are stored as they are");

void fail_storage(std::string_view action, std::string_view name, int fault) {
  const bool full = fault == ENOSPC || fault == EDQUOT || fault == EFBIG;
  throw StorageError(full ? StorageError::Cause::full : StorageError::Cause::other,
                     fmt::format("{}cannot {} {}: {}", full ? "the server's disk is full: " : "",
                                 action, name, std::generic_category().message(fault)));
}

File::File(const std::filesystem::path& path, int flags)
    : name_(path.filename()), descriptor_(open(path.c_str(), flags | O_CLOEXEC, 0600)) {
  if (descriptor_ < 0) fail_storage("open", name_, errno);
}

File::~File() { close(descriptor_); }

std::uint64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail_storage("measure", name_, errno);
  return status.st_size;
}

void File::read(std::uint64_t offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_storage("read", name_, errno);
    if (count == 0) damaged("it ends too soon");
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void File::write(std::uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_storage("write", name_, errno);
    bytes.remove_prefix(count);
    offset += count;
  }
}

void File::truncate(std::uint64_t size) {
  if (ftruncate(descriptor_, size) != 0) fail_storage("shorten", name_, errno);
}

void File::sync() {
  // EINVAL is from a file system that has no way to.
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail_storage("write", name_, errno);
}

void File::sync_file_system() {
  if (syncfs(descriptor_) != 0) fail_storage("write", name_, errno);
}

bool File::try_lock() {
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return true;
  if (errno != EWOULDBLOCK) fail_storage("lock", name_, errno);
  return false;
}

void File::damaged(std::string_view how) const {
  throw StorageError(StorageError::Cause::damaged,
                     fmt::format("the stored file {} is damaged: {}", name_, how));
}

void make_folder(const std::filesystem::path& path) {
  std::error_code fault;
  if (std::filesystem::create_directories(path, fault))
    std::filesystem::permissions(path, std::filesystem::perms::owner_all, fault);
  if (fault) fail_storage("make the folder", path.filename().string(), fault.value());
}

void sync_folder(const std::filesystem::path& path) { File(path, O_RDONLY | O_DIRECTORY).sync(); }

}  // namespace ibse::server
