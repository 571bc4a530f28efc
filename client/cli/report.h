#pragma once

#include <string>

#include "ibse/v1/solver.pb.h"

// Replies as text.
namespace ibse::client {

std::string as_json(const google::protobuf::Message& message);

std::string as_text(const v1::Result& result);
std::string as_text(const v1::CheckResponse& check);
std::string as_text(const v1::Convergence& convergence);
std::string as_text(const v1::ListCacheResponse& listing);
std::string as_text(const v1::EvictCacheResponse& eviction);

}  // namespace ibse::client
