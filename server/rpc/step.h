#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/rpc/call.h"
#include "server/rpc/engine.h"

namespace ibse::server {

using StepStream = grpc::ServerReaderWriter<v1::StepResponse, v1::StepRequest>;

void step(Engine& engine, Call& call, StepStream& stream);

}  // namespace ibse::server
