#pragma once

#include <vector>

#include "core/outline/ring.h"

namespace ibse {

// For each point, whether it is a true corner: a turn that is too sudden for a smooth curve through
// its neighbours, and too large for points that are `tolerance` off.
std::vector<bool> find_corners(const Ring& ring, double tolerance);

// Whether an edge is a straight side that was given by its ends alone, between finely drawn bends.
bool is_straight_side(const Ring& ring, const std::vector<bool>& corners, int edge);

}  // namespace ibse
