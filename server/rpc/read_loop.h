#pragma once

#include <grpcpp/support/sync_stream.h>

#include "core/base/error.h"
#include "server/access/call.h"
#include "server/engine/engine.h"

namespace ibse::server {

// Serves a two-way call whose first request has the case. A `Session` is made from that, handles
// every request in turn, and is finished once the client has sent them all.
template <typename Session, typename Response, typename Request>
void read_loop(Engine& engine, Call& call, grpc::ServerReaderWriter<Response, Request>& stream) {
  Request request;
  if (!Call::read(stream, request)) request.Clear();
  Session session(engine, call, stream, request.source());
  session.handle(request);
  while (Call::read(stream, request)) {
    if (request.has_source()) refuse("source", "only the first message may have one");
    session.handle(request);
  }
  call.poll();
  session.finish();
}

}  // namespace ibse::server
