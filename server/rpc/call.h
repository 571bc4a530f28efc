#pragma once

#include <grpcpp/server_context.h>

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/monitor.h"
#include "core/base/stopwatch.h"
#include "server/case/origins.h"

namespace ibse::server {

// One call's bookkeeping.
struct Call {
  grpc::ServerContext& context;
  Stopwatch stopwatch;
  Origins origins;                     // Locates an Error's key.
  std::string cache = "none";          // For the log.
  std::optional<double> seconds_left;  // For the progress.

  // Throws Error(cancelled) if the client has gone.
  template <typename Stream, typename Response>
  static void write(Stream& stream, const Response& response) {
    if (!stream.Write(response)) throw Error(ErrorKind::cancelled, "", "the call was cancelled");
  }

  // Polls for cancellation, and streams progress about ten times a second.
  template <typename Response, typename Stream>
  Monitor monitor(Stream& stream) {
    const auto send = [this, &stream, last = -1.0](std::string_view phase,
                                                   double fraction) mutable {
      if (stopwatch.seconds() < last + 0.1) return;
      last = stopwatch.seconds();
      Response response;
      response.mutable_progress()->set_phase(std::string(phase));
      response.mutable_progress()->set_fraction(fraction);
      if (seconds_left) response.mutable_progress()->set_seconds_left(*seconds_left);
      stream.Write(response);  // Others may be waiting for this build, so a failure is no error.
    };
    return {[this] { return context.IsCancelled(); }, send};
  }
};

// Runs a handler, turns what it throws into a status, and logs one line.
grpc::Status serve(const char* method, grpc::ServerContext& context,
                   const std::function<void(Call&)>& handler);

}  // namespace ibse::server
