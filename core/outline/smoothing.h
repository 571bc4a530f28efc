#pragma once

#include <vector>

#include "core/outline/ring.h"

namespace ibse {

// Moves each point, by about `tolerance` at most, onto the smoothest curve that leaves no
// systematic error. The curve may kink at the corners.
std::vector<Vector2> smooth_points(const Ring& ring, const std::vector<bool>& corners,
                                   double tolerance);

}  // namespace ibse
