#pragma once

#include "ibse/v1/result.pb.h"
#include "server/engine/study.h"

namespace ibse::server {

// Adds an error estimate for each quantity in the levels, and the warnings.
void add_estimates(const Study& finest, double ratio, v1::Convergence& convergence);

}  // namespace ibse::server
