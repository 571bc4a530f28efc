#include "server/lifetime.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <system_error>

namespace ibse::server {
namespace {

// A handler rather than sigwait, because OpenBLAS starts threads before main can block signals.
volatile std::sig_atomic_t stop_descriptor = -1;

void on_signal(int /*number*/) {
  const int saved = errno;
  eventfd_write(stop_descriptor, 1);
  errno = saved;
}

}  // namespace

StopSignal::StopSignal() : descriptor_(eventfd(0, EFD_CLOEXEC)) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
  stop_descriptor = descriptor_;
  std::signal(SIGTERM, on_signal);
  std::signal(SIGINT, on_signal);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A file at its size limit is then just a full disk.
}

bool StopSignal::received() const {
  pollfd source{descriptor_, POLLIN, 0};
  return poll(&source, 1, 0) > 0;
}

void StopSignal::wait(bool watch_input) const {
  std::array<pollfd, 2> sources{{{descriptor_, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}}};
  while (true) {
    if (poll(sources.data(), watch_input ? 2 : 1, -1) < 0) continue;
    char ignored = 0;
    if (sources[0].revents != 0 || read(STDIN_FILENO, &ignored, 1) <= 0) return;
  }
}

PrivateSocket::PrivateSocket() {
  const char* preferred = std::getenv("TMPDIR");
  for (const std::string parent : {preferred == nullptr ? "" : preferred, "/tmp"}) {
    // A socket's path is limited to 107 bytes, and gRPC reads it as a URI.
    if (!parent.starts_with('/') || parent.size() > 80 ||
        parent.find_first_of("%?# \n") != std::string::npos)
      continue;
    folder_ = parent + "/ibse-XXXXXX";
    if (mkdtemp(folder_.data()) != nullptr) return;
  }
  throw std::system_error(errno, std::generic_category(), "cannot make a folder in TMPDIR or /tmp");
}

PrivateSocket::~PrivateSocket() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

}  // namespace ibse::server
