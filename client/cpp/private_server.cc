#include "client/cpp/private_server.h"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/auxv.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <string_view>
#include <vector>

#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

std::string server_program() {
  std::error_code ignored;
  // Unlike /proc/self/exe, this works in a bare root too.
  // NOLINTNEXTLINE(performance-no-int-to-ptr): that is how getauxval returns it.
  const auto* own = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  const auto beside = std::filesystem::canonical(own, ignored).replace_filename("ibse-server");
  return access(beside.c_str(), X_OK) == 0 ? beside.string() : "ibse-server";
}

// Returns 0 or an error number.
int spawn(int channel, pid_t& process) {
  std::string program = server_program();
  std::string flag = "--private";
  const std::array<char*, 3> arguments{program.data(), flag.data(), nullptr};
  // The server does not use OpenBLAS's threads, which would spin for a while at start-up.
  std::string serial = "OPENBLAS_NUM_THREADS=1";
  std::vector<char*> environment{serial.data()};
  for (char** entry = environ; *entry != nullptr; ++entry) environment.push_back(*entry);
  environment.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, channel, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, channel, STDOUT_FILENO);
  // In its own session, a signal to our group leaves it to remove its socket.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  const int fault = posix_spawnp(&process, program.c_str(), &actions, &attributes, arguments.data(),
                                 environment.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return fault;
}

}  // namespace

PrivateServer::PrivateServer() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw Failure(Exit::other, fmt::format("cannot start a server: {}", std::strerror(errno)));
  }
  channel_ = ends[0];
  const int fault = spawn(ends[1], process_);
  close(ends[1]);
  if (fault != 0) {
    close(channel_);
    throw Failure(
        Exit::unreachable,
        fmt::format("cannot start ibse-server ({}); put it beside ibse or on the PATH, or "
                    "name a running one with --server",
                    std::strerror(fault)));
  }
  std::string line;
  for (char next = 0; read(channel_, &next, 1) == 1 && next != '\n';) line += next;
  constexpr std::string_view kReady = "listening on ";
  if (!line.starts_with(kReady)) {
    const int status = stop();
    if (WIFEXITED(status) && WEXITSTATUS(status) == static_cast<int>(Exit::bad_input)) {
      throw Failure(Exit::bad_input, "the private server refused the value of an IBSE_* variable");
    }
    throw Failure(Exit::unreachable, "the private server did not start");
  }
  address_ = line.substr(kReady.size());
}

int PrivateServer::stop() {
  close(channel_);
  int status = 0;
  while (waitpid(process_, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

}  // namespace ibse::client
