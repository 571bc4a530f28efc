#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace ibse::server {

class StorageError : public std::runtime_error {
 public:
  enum class Cause { full, damaged, other };

  StorageError(Cause cause, const std::string& message)
      : std::runtime_error(message), cause_(cause) {}

  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

// An open file or folder. Everything here throws StorageError, whose message reaches clients and
// so has the file's name but not its folder.
class File {
 public:
  // `flags` are those of open(2). A new file is for its owner alone.
  File(const std::filesystem::path& path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  std::uint64_t size() const;
  // A file that ends too soon is damaged.
  void read(std::uint64_t offset, std::span<char> bytes) const;
  void write(std::uint64_t offset, std::string_view bytes);
  void truncate(std::uint64_t size);
  void sync();
  // Every file on the one that holds this.
  void sync_file_system();
  // Against other processes, until this closes.
  bool try_lock();

  [[noreturn]] void damaged(std::string_view how) const;

 private:
  std::string name_;
  int descriptor_;
};

// For `fault`, an errno.
[[noreturn]] void fail_storage(std::string_view action, std::string_view name, int fault);

// With its parents. Only the owner can enter a new one.
void make_folder(const std::filesystem::path& path);
// Makes the names in it survive a power cut.
void sync_folder(const std::filesystem::path& path);

// What is stored is little-endian, as in memory.
template <typename Value>
std::string_view bytes_of(const Value* values, std::size_t count = 1) {
  return {reinterpret_cast<const char*>(values), count * sizeof(Value)};
}

template <typename Value>
std::span<char> room_of(Value* values, std::size_t count = 1) {
  return {reinterpret_cast<char*>(values), count * sizeof(Value)};
}

}  // namespace ibse::server
