#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/access/call.h"
#include "server/engine/engine.h"

namespace ibse::server {

using SolveStream = grpc::ServerWriter<v1::SolveResponse>;

void solve(Engine& engine, Call& call, const v1::SolveRequest& request, SolveStream& stream);

}  // namespace ibse::server
