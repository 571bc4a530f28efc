#pragma once

#include <functional>

#include "core/geometry/curve.h"

namespace ibse {

// Where a shape's origin goes, and how far it is then turned about it.
struct Placement {
  Vector2 center;
  double angle_in_degrees = 0;
};

Curve circle(Vector2 center, double radius);
Curve ellipse(const Placement& placement, Vector2 semi_axes);

// Samples `shape` over [0, 2 pi], densely where it bends; its speed may vanish or be infinite.
// Throws Error(invalid), with no key, unless it is finite, closed and free of corners.
Curve parametric_curve(const Placement& placement, const std::function<Vector2(double)>& shape);

}  // namespace ibse
