#pragma once

#include <sys/types.h>

#include <string>

namespace ibse::client {

// An ibse-server of our own, on a socket that other users cannot reach. It stops when its standard
// input closes, which the kernel sees to even if this process is killed.
class PrivateServer {
 public:
  // Looks beside this program, then on the PATH. Throws Failure.
  PrivateServer();
  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;
  ~PrivateServer() { stop(); }

  const std::string& address() const { return address_; }

 private:
  // Returns its wait status.
  int stop();

  pid_t process_ = -1;
  int channel_ = -1;  // The other end is its standard input and output.
  std::string address_;
};

}  // namespace ibse::client
