#pragma once

#include <vector>

#include "client/cli/output/frame.h"
#include "client/cli/output/plot.h"

namespace ibse::client {

// Evenly spaced over the plot's fluid, each running with the flow.
std::vector<std::vector<Pixel>> trace_streamlines(const Frame& frame, const Plot& plot);

}  // namespace ibse::client
