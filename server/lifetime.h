#pragma once

#include <string>

namespace ibse::server {

// Catches SIGTERM and SIGINT from the moment it is made. Make only one.
class StopSignal {
 public:
  StopSignal();

  bool received() const;
  // Blocks until a signal or, with `watch_input`, until standard input closes. That is how a
  // private server learns that its client has ended, however it ended.
  void wait(bool watch_input) const;

 private:
  int descriptor_;
};

// A path for a Unix socket, in a new folder that only this user can enter. Removes both.
class PrivateSocket {
 public:
  PrivateSocket();
  PrivateSocket(const PrivateSocket&) = delete;
  PrivateSocket& operator=(const PrivateSocket&) = delete;
  ~PrivateSocket();

  std::string address() const { return "unix:" + folder_ + "/socket"; }

 private:
  std::string folder_;
};

}  // namespace ibse::server
