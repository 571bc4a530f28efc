#include "client/cli/failure.h"

#include <fmt/core.h>

namespace ibse::client {

void require_ok(const grpc::Status& status, const std::string& server) {
  const std::string message = status.error_message();
  switch (status.error_code()) {
    case grpc::StatusCode::OK:
      return;
    case grpc::StatusCode::INVALID_ARGUMENT:
    case grpc::StatusCode::RESOURCE_EXHAUSTED:
      throw Failure(Exit::bad_input, message);
    case grpc::StatusCode::ABORTED:
      throw Failure(Exit::not_converged, message);
    case grpc::StatusCode::UNAVAILABLE:
      throw Failure(Exit::unreachable,
                    fmt::format("cannot reach {}, or it stopped: {}", server, message));
    case grpc::StatusCode::CANCELLED:
      throw Failure(Exit::unreachable, fmt::format("{} stopped before it finished", server));
    case grpc::StatusCode::UNAUTHENTICATED:
    case grpc::StatusCode::PERMISSION_DENIED:
      throw Failure(Exit::unreachable, fmt::format("{} refused access: {}", server, message));
    default:
      throw Failure(Exit::other, fmt::format("{} failed with gRPC status {}: {}", server,
                                             static_cast<int>(status.error_code()), message));
  }
}

}  // namespace ibse::client
