#pragma once

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/access/gate.h"

namespace ibse::server {

// The standard reflection service. gRPC's own cannot be put behind a gate.
std::unique_ptr<grpc::Service> make_reflection(Gate& gate);

}  // namespace ibse::server
