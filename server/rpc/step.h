#pragma once

#include "ibse/v1/solver.grpc.pb.h"
#include "server/access/call.h"
#include "server/engine/engine.h"

namespace ibse::server {

using StepStream = grpc::ServerReaderWriter<v1::StepResponse, v1::StepRequest>;

void step(Engine& engine, Call& call, StepStream& stream);

}  // namespace ibse::server
