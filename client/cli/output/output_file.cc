#include "client/cli/output/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

namespace fs = std::filesystem;

// Returns 0 or an error number.
int write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) return errno;
    if (written > 0) text.remove_prefix(written);
  }
  return 0;
}

fs::path resolved(const std::string& path) {
  std::error_code fault;
  const fs::path result = fs::weakly_canonical(fs::absolute(path, fault), fault);
  return fault ? fs::path(path) : result;
}

// Such as a pipe or /dev/null, which must not be renamed over.
bool is_special(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

int open_beside(const std::string& path, std::string& name) {
  name = resolved(path).replace_filename(fmt::format(".ibse-{}.part", getpid()));
  return open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

}  // namespace

OutputFile::OutputFile(std::string flag, std::string path)
    : flag_(std::move(flag)), path_(std::move(path)) {
  std::error_code ignored;
  if (fs::is_directory(path_, ignored) || path_.ends_with('/')) fail(EISDIR, true);
  if (access(path_.c_str(), W_OK) != 0 && errno != ENOENT) fail(errno, true);
  if (is_special(path_)) return;
  std::string trial;
  const int descriptor = open_beside(path_, trial);
  if (descriptor < 0) fail(errno, true);
  close(descriptor);
  unlink(trial.c_str());
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void OutputFile::fail(int fault, bool early) const {
  throw Failure(
      early ? Exit::bad_input : Exit::other,
      fmt::format("{} {}: cannot write the file: {}", flag_, path_, std::strerror(fault)));
}

void OutputFile::append(std::string_view text) {
  if (descriptor_ < 0)
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail(errno);
  if (const int fault = write_all(descriptor_, text)) fail(fault);
}

void OutputFile::replace(std::string_view text) {
  if (is_special(path_)) return append(text);
  std::string partial;
  const int descriptor = open_beside(path_, partial);
  if (descriptor < 0) fail(errno);
  int fault = write_all(descriptor, text);
  // Else a crash of the machine could leave the new name on an empty file.
  if (fault == 0 && fsync(descriptor) != 0 && errno != EINVAL) fault = errno;
  if (close(descriptor) != 0 && fault == 0) fault = errno;
  if (fault == 0 && rename(partial.c_str(), resolved(path_).c_str()) != 0) fault = errno;
  if (fault == 0) return;
  unlink(partial.c_str());
  fail(fault);
}

bool has_extension(const std::string& path, std::string_view extension) {
  return path.size() >= extension.size() &&
         strcasecmp(path.c_str() + path.size() - extension.size(),
                    std::string(extension).c_str()) == 0;
}

bool same_file(const std::string& first, const std::string& second) {
  std::error_code ignored;
  return !is_special(first) &&
         (resolved(first) == resolved(second) || fs::equivalent(first, second, ignored));
}

}  // namespace ibse::client
