#pragma once

#include "server/case/scene.h"

// Each throws Error(invalid).
namespace ibse::server {

// The extent and the sides, once the options are read. With an enclosing body it may leave the
// extent empty.
void read_domain(const v1::Case& input, Scene& scene);
// Once the bodies are read: marks the one that encloses the fluid, and fits a missing domain to it.
void settle_enclosure(const v1::Case& input, Scene& scene);

}  // namespace ibse::server
