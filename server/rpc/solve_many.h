#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/access/call.h"
#include "server/engine/engine.h"

namespace ibse::server {

using SolveManyStream = grpc::ServerReaderWriter<v1::SolveManyResponse, v1::SolveManyRequest>;

// A bad right-hand side ends the call, after the results of all before it.
void solve_many(Engine& engine, Call& call, SolveManyStream& stream);

}  // namespace ibse::server
