#pragma once

#include <grpcpp/support/sync_stream.h>

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>

#include "server/access/call.h"
#include "server/access/tokens.h"
#include "server/engine/outcome.h"
#include "server/operations/metrics.h"

namespace ibse::server {

struct CallLimits {
  int streams = 256;           // At once, for each user.
  double stall_seconds = 600;  // For a client to read a reply.
  double idle_seconds = 3600;  // For it to send the next request of a two-way stream.
};

// Every handler runs behind it. It admits a call, ends one whose client has stalled, turns what
// the handler throws into a status, and logs and counts the outcome. Thread-safe.
class Gate {
 public:
  using Handler = std::function<void(Call&)>;

  // With no tokens, everyone is the user with the empty name.
  Gate(std::optional<Tokens> tokens, const CallLimits& limits, Metrics& metrics,
       std::string replica);

  // Unary calls are brief and not counted, so that a user at the limit can still cancel a job.
  grpc::Status unary(const char* method, grpc::ServerContext& context, const Handler& handler) {
    return serve(method, false, context, handler);
  }
  grpc::Status stream(const char* method, grpc::ServerContext& context, const Handler& handler) {
    return serve(method, true, context, handler);
  }
  // gRPC resets a stream that ends while its client may still write, and HAProxy 2.6 then drops the
  // status and the replies before it. So a call with the metadata ibse-linger is told of its
  // failure by a reply, and ends only when its client has stopped writing.
  template <typename Response, typename Request>
  grpc::Status two_way(const char* method, grpc::ServerContext& context,
                       grpc::ServerReaderWriter<Response, Request>& stream,
                       Response (*reply_for)(const Outcome&), const Handler& handler) {
    return serve(method, true, context, handler, [&](const Outcome& outcome) {
      Call::write(stream, reply_for(outcome));
      for (Request ignored; Call::read(stream, ignored);) {
      }
    });
  }

  // For a call that only one replica can answer: a proxy sends it elsewhere while that is down.
  void require_own_replica(const Call& call) const;

  // New calls are UNAVAILABLE from now on.
  void close();
  int open_streams() const;

 private:
  using Drain = std::function<void(const Outcome&)>;
  // When a failed call has waited long enough for its client.
  struct Linger {
    double silent_seconds;
    double deadline;  // By the call's stopwatch.
  };

  grpc::Status serve(const char* method, bool streams, grpc::ServerContext& context,
                     const Handler& handler, const Drain& drain = {});
  void linger(Call& call, bool admitted, const Outcome& outcome, const Drain& drain);
  std::string identify(const grpc::ServerContext& context) const;
  void admit(Call& call, bool streams);
  void patrol(const std::stop_token& stop);

  const std::optional<Tokens> tokens_;
  const CallLimits limits_;
  Metrics& metrics_;
  const std::string replica_;
  mutable std::mutex mutex_;  // Guards the next three.
  bool closed_ = false;
  std::set<Call*> streams_;
  std::map<Call*, Linger> lingering_;
  std::jthread patrol_;
};

}  // namespace ibse::server
