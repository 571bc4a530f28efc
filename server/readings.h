#pragma once

#include <vector>

#include "server/access/gate.h"
#include "server/engine/engine.h"
#include "server/jobs/job_board.h"
#include "server/operations/metrics.h"

namespace ibse::server {

// The state of the caches, the memory and the queue. `board` may be null.
std::vector<Reading> take_readings(Engine& engine, const Gate& gate, const JobBoard* board);

}  // namespace ibse::server
