#pragma once

#include <grpcpp/server_context.h>

#include <atomic>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/monitor.h"
#include "core/base/stopwatch.h"
#include "server/engine/work.h"
#include "server/support/origins.h"

namespace ibse::server {

// It belongs to the thread that made it, which has no other. Read and write its stream only through
// it, so that the gate can see a client that has stalled.
class Call : public Work {
 public:
  explicit Call(grpc::ServerContext& server_context);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  // False at the end of the requests.
  template <typename Stream, typename Request>
  static bool read(Stream& stream, Request& request) {
    const Wait wait(&Call::reading_since_);
    return stream.Read(&request);
  }

  // Throws Error(cancelled) if the client has gone. With `more`, gRPC may hold the message back
  // until the next, which saves a packet. A call's first message would then wait for ever.
  template <typename Stream, typename Response>
  static void write(Stream& stream, const Response& response, bool more = false) {
    const Wait wait(&Call::writing_since_);
    grpc::WriteOptions options;
    if (more) options.set_buffer_hint();
    if (!stream.Write(response, options))
      throw Error(ErrorKind::cancelled, "", "the call was cancelled");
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
      const Wait wait(&Call::writing_since_);
      stream.Write(response);  // Others may be waiting for this build, so a failure is no error.
    };
    return {[this] { return context.IsCancelled(); }, send};
  }

  // Throws Error(cancelled) if the client has gone.
  void poll() const;

  // How long the present read or write has lasted, or zero. Any thread may ask.
  double seconds_reading() const { return seconds_since(reading_since_); }
  double seconds_writing() const { return seconds_since(writing_since_); }

  grpc::ServerContext& context;
  std::string user;

 private:
  // Marks this thread's call as waiting for its client.
  class Wait {
   public:
    explicit Wait(std::atomic<double> Call::*since);
    Wait(const Wait&) = delete;
    Wait& operator=(const Wait&) = delete;
    ~Wait() { since_ = -1; }

   private:
    std::atomic<double>& since_;
  };

  double seconds_since(double start) const { return start < 0 ? 0 : stopwatch.seconds() - start; }

  std::atomic<double> reading_since_ = -1;  // By the stopwatch.
  std::atomic<double> writing_since_ = -1;
};

// The client's value for a key, or nothing.
std::string_view metadata(const grpc::ServerContext& context, const char* key);

}  // namespace ibse::server
