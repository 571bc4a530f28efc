#pragma once

#include <vector>

#include "core/outline/ring.h"

namespace ibse {

// Samples the cubic spline that passes through the points and kinks at the corners, so finely that
// the polygon of the samples can stand for it.
std::vector<Vector2> sample_spline(const Ring& ring, const std::vector<bool>& corners);

}  // namespace ibse
