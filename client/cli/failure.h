#pragma once

#include <grpcpp/support/status.h>

#include <stdexcept>
#include <string>

namespace ibse::client {

// The program's exit statuses.
enum class Exit { done = 0, other = 1, bad_input = 2, not_converged = 3, unreachable = 4 };

class Failure : public std::runtime_error {
 public:
  Failure(Exit status, const std::string& message) : std::runtime_error(message), status_(status) {}

  Exit status() const { return status_; }

 private:
  Exit status_;
};

// Throws Failure unless the call succeeded. `server` is named when it is at fault.
void require_ok(const grpc::Status& status, const std::string& server);

}  // namespace ibse::client
