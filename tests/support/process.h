#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace ibse::testing {

// A new folder, removed with all in it.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }
  // Returns the file's path.
  std::string write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& path);
std::string example(const std::string& name);
// Changes one bit in the middle.
void flip_bit(const std::filesystem::path& path);
// Those below a folder with that extension, in order.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder,
                                            const std::string& extension);

// Polls for up to a minute.
bool eventually(const std::function<bool()>& condition);

// One of the project's programs. It inherits no IBSE_* variable, has a data folder of its own
// unless it is given one, and is killed if still running.
class Process {
 public:
  // A name with a slash is another program's path. `error_path` replaces the file that catches its
  // standard error.
  explicit Process(std::vector<std::string> command, std::vector<std::string> variables = {},
                   const std::string& error_path = "");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return id_; }
  void signal(int number) const;
  // Its exit status, or 128 plus the signal that ended it.
  int wait();
  bool has_ended();
  std::string output() const { return read_file(folder_.path() / "output"); }
  std::string errors() const { return read_file(folder_.path() / "errors"); }

 private:
  ScratchFolder folder_;
  pid_t id_ = -1;
  int status_ = -1;
};

// An ibse-server on a free loopback port, ready for calls.
class ServerProcess : public Process {
 public:
  explicit ServerProcess(const std::vector<std::string>& flags = {},
                         const std::string& listen = "127.0.0.1:0");

  const std::string& address() const { return address_; }
  // Of "metrics" or "health", from its log.
  std::string address_of(const std::string& service) const;

 private:
  std::string address_;
};

}  // namespace ibse::testing
