#pragma once

#include <grpcpp/support/status.h>

#include <stdexcept>
#include <string>

namespace ibse::client {

// The program's exit statuses.
enum class Exit { done = 0, other = 1, bad_input = 2, not_converged = 3, unreachable = 4 };

class Failure : public std::runtime_error {
 public:
  Failure(Exit status, const std::string& message, bool cut_off = false, bool data_loss = false)
      : std::runtime_error(message), status_(status), cut_off_(cut_off), data_loss_(data_loss) {}

  Exit status() const { return status_; }
  bool is_cut_off() const { return cut_off_; }
  // Something that the server stored is damaged.
  bool is_data_loss() const { return data_loss_; }

 private:
  Exit status_;
  bool cut_off_;
  bool data_loss_;
};

// Whether the server was out of reach or went away, so that the same call may yet work.
bool is_cut_off(const grpc::Status& status);
Exit exit_for(grpc::StatusCode code);

// Throws Failure unless the call succeeded. `server` is named when it is at fault.
void require_ok(const grpc::Status& status, const std::string& server);

}  // namespace ibse::client
