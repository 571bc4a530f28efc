#pragma once

#include "core/outline/ring.h"

namespace ibse {

// How far a point may lie from the curve that it stands for: one step of the last digit or of the
// pixel lattice, or the width of random scatter. 0 for a polygon of a few exact corners.
double judge_tolerance(const Ring& ring);

}  // namespace ibse
