#pragma once

#include <vector>

#include "core/outline/skeleton.h"
#include "core/outline/trace.h"

namespace ibse {

// The least radii of the solid's tips, and of the hollows in it.
struct Radii {
  double tip;
  double hollow;
};

struct Rounded {
  std::vector<Vector2> knots;  // For a Curve.
  std::vector<Rounding> roundings;
};

// The least radius that round_outline takes, for the sake of time and memory.
double least_rounding_radius(const Contour& trace);

// Cuts corners back, thickens thin parts without shortening them, and fills hollows, until a disc
// of each radius can roll round its side of the curve. The rest stays where it is. The solid is
// inside the trace, or else all round it. Throws Error(invalid), with no key, if the radii leave no
// shape.
Rounded round_outline(const Contour& trace, Radii radii, bool solid_inside);

}  // namespace ibse
