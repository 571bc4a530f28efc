#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/rpc/call.h"
#include "server/rpc/engine.h"

namespace ibse::server {

using SolveStream = grpc::ServerWriter<v1::SolveResponse>;

// With no history and no fields.
v1::Result solve_for_result(Engine& engine, Call& call, const Study& study, const Monitor& monitor);

void solve(Engine& engine, Call& call, const v1::SolveRequest& request, SolveStream& stream);

}  // namespace ibse::server
