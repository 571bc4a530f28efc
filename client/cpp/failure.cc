#include "client/cpp/failure.h"

#include <fmt/core.h>

namespace ibse::client {

bool is_cut_off(const grpc::Status& status) {
  switch (status.error_code()) {
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::DEADLINE_EXCEEDED:
    case grpc::StatusCode::UNKNOWN:  // These two are from a proxy whose replica has died.
      return true;
    case grpc::StatusCode::INTERNAL:
      return status.error_message().find("RST_STREAM") != std::string::npos;
    default:
      return false;
  }
}

Exit exit_for(grpc::StatusCode code) {
  switch (code) {
    case grpc::StatusCode::INVALID_ARGUMENT:
    case grpc::StatusCode::RESOURCE_EXHAUSTED:
    case grpc::StatusCode::NOT_FOUND:
    case grpc::StatusCode::FAILED_PRECONDITION:
      return Exit::bad_input;
    case grpc::StatusCode::ABORTED:
      return Exit::not_converged;
    case grpc::StatusCode::UNAUTHENTICATED:
    case grpc::StatusCode::PERMISSION_DENIED:
      return Exit::unreachable;
    default:
      return Exit::other;
  }
}

void require_ok(const grpc::Status& status, const std::string& server) {
  if (status.ok()) return;
  const std::string message = status.error_message();
  if (status.error_code() == grpc::StatusCode::UNAVAILABLE) {
    // All that gRPC learns when only one side speaks TLS, or the certificate is not trusted.
    const bool may_be_tls = message.starts_with("failed to connect") &&
                            (message.find("Socket closed") != std::string::npos ||
                             message.find("andshake") != std::string::npos ||
                             message.find("certificate") != std::string::npos);
    throw Failure(Exit::unreachable,
                  fmt::format("cannot reach {}, or it stopped: {}{}", server, message,
                              may_be_tls ? ". Give --ca-file if, and only if, it has TLS; its "
                                           "certificate must name that host"
                                         : ""),
                  true);
  }
  if (is_cut_off(status))
    throw Failure(Exit::unreachable, fmt::format("{} stopped before it finished", server), true);
  if (status.error_code() == grpc::StatusCode::DATA_LOSS)
    throw Failure(Exit::other, message, false, true);
  const Exit exit = exit_for(status.error_code());
  if (exit == Exit::unreachable)
    throw Failure(exit, fmt::format("{} refused access: {}", server, message));
  if (exit != Exit::other) throw Failure(exit, message);
  throw Failure(exit, fmt::format("{} failed with gRPC status {}: {}", server,
                                  static_cast<int>(status.error_code()), message));
}

}  // namespace ibse::client
