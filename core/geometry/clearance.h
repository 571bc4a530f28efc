#pragma once

#include <optional>
#include <vector>

#include "core/geometry/curve.h"

namespace ibse {

// A length that the grid has to resolve, and where it is found.
struct Clearance {
  double length = kInfinity;
  Vector2 where;
};

// The closest approach of two curves: zero where they cross, infinite if it is above `limit`.
Clearance gap_between(const Curve& first, const Curve& second, double limit = kInfinity);

std::optional<Vector2> self_crossing(const Curve& curve);

struct Reach {
  // The radius of the largest disc that can roll round the inside: the least of the convex
  // curvature radii and the half-thicknesses.
  Clearance inside;
  // The same outside: concave curvature radii and half the width of each slot.
  Clearance outside;
};

Reach reach(const Curve& curve);

// The offsets, each a whole number of periods, that bring a curve within `margin` of a rectangle.
// A period of zero stands for an axis that is not periodic. A band is its own image along x.
std::vector<Vector2> image_offsets(const Curve& curve, const Rectangle& near, Vector2 periods,
                                   double margin = 0);

}  // namespace ibse
