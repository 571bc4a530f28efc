#pragma once

#include "server/case/scene.h"

namespace ibse::server {

// Fills in the case's default names. Throws Error(invalid) or Error(over_limit).
Scene read_scene(v1::Case& input, const google::protobuf::Map<std::string, std::string>& files);

}  // namespace ibse::server
