#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/access/call.h"
#include "server/engine/engine.h"

namespace ibse::server {

using ConvergeStream = grpc::ServerWriter<v1::ConvergeResponse>;

void converge(Engine& engine, Call& call, const v1::ConvergeRequest& request,
              ConvergeStream& stream);

}  // namespace ibse::server
