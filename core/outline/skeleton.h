#pragma once

#include <vector>

#include "core/outline/ring.h"

namespace ibse {

// A place that was too sharp.
struct Rounding {
  enum Kind { kCorner, kThin, kHollow };

  Kind kind;
  Vector2 where;
};

// The centres of discs of one radius, whose union is a solid with its convex corners cut back and
// its thin parts thickened.
struct Skeleton {
  std::vector<Vector2> centers;  // In order round the boundary; no two coincide.
  std::vector<bool> thickens;    // For each: whether its disc stands out of the solid.
  std::vector<Rounding> roundings;
};

// The solid is on the left of `boundary`.
Skeleton find_skeleton(const Ring& boundary, double radius);

}  // namespace ibse
