#pragma once

#include "server/case/scene.h"

namespace ibse::server {

// Body `index` of a scene whose domain has been read. Throws Error, with no key if the whole body
// is at fault.
Curve read_shape(const v1::Body& body, int index, const Parameters& parameters,
                 const google::protobuf::Map<std::string, std::string>& files, Scene& scene);

}  // namespace ibse::server
