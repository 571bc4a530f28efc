#pragma once

#include <optional>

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

// Twice the area over the perimeter: a circle's radius, and about a slender body's thickness.
inline double hydraulic_radius(const Curve& curve) { return 2 * curve.area() / curve.length(); }

}  // namespace ibse
