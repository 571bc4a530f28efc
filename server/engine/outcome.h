#pragma once

#include <grpcpp/support/status.h>

#include <stdexcept>
#include <string>

#include "server/support/origins.h"

namespace ibse::server {

// A failure that is about the service, not the case.
class Refusal : public std::runtime_error {
 public:
  Refusal(grpc::StatusCode code, const std::string& message)
      : std::runtime_error(message), code_(code) {}

  grpc::StatusCode code() const { return code_; }

 private:
  grpc::StatusCode code_;
};

// How a call or a job ended.
struct Outcome {
  grpc::StatusCode code = grpc::StatusCode::OK;
  const char* word = "ok";  // For the log and the metrics.
  std::string message;      // One line, short enough for a status.

  // The server's, rather than the client's.
  bool is_fault() const {
    return code == grpc::StatusCode::INTERNAL || code == grpc::StatusCode::DATA_LOSS;
  }
};

// Of the exception that is being handled.
Outcome current_failure(const Origins& origins);

}  // namespace ibse::server
