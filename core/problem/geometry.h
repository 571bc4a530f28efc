#pragma once

#include <optional>
#include <string>
#include <vector>

#include <algorithm>
#include "core/geometry/clearance.h"
#include "core/geometry/curve.h"
#include "core/grid/sides.h"
#include "core/problem/released_flags.h"
#include "core/problem/wall.h"

namespace ibse {

struct Geometry {
  Rectangle domain;
  SideKinds sides{};
  std::vector<Curve> bodies;
  // The body that has the fluid inside it. Curve::enclose_fluid says the same, and is preferred.
  std::optional<int> enclosure;
  std::vector<WallRole> roles;  // One for each of the first bodies.

  Solid solid(int body) const { return solid_in(*this, body); }

  bool periodic(int direction) const { return sides[side_at(direction, 0)] == SideKind::periodic; }
  // Zero along an axis that is not periodic.
  Vector2 periods() const {
    return {periodic(0) ? domain.x.length() : 0, periodic(1) ? domain.y.length() : 0};
  }
  // Whether a solid goes on to a side, and covers it.
  bool covers(int body, Side side) const;
  bool covered(Side side) const;
  // Their names in release 0.1.0.
  bool buries(int body, Side side) const { return covers(body, side); }
  bool buried(Side side) const { return covered(side); }
};

inline double narrow_side(const Rectangle& domain) {
  return std::min(domain.x.length(), domain.y.length());
}

// A length in the geometry that the grid has to resolve.
struct Feature {
  enum Kind { kSize, kSlenderness, kSlot, kGap, kWallGap, kLayer };

  Kind kind;
  Clearance clearance;
  int body;  // -1 for the boundary layer on the sides.
  int other =
      0;  // The other body of a gap (itself, for its periodic image), or the Side of a wall gap.
};

// How many cells a kind of feature should span.
struct Resolution {
  double ample;   // For about five digits: what the default grid aims at.
  double frugal;  // For about three: what it settles for when that would be slow.
  double enough;  // Fewer draws a warning.
  double least;   // Fewer is refused.
};

Resolution resolution_for(Feature::Kind kind);

// Throws Error(invalid) if a body crosses or touches itself, another or a side.
// `names` label the bodies in messages, here and below.
std::vector<Feature> measure(const Geometry& geometry, const std::vector<std::string>& names);

// The same, but empty if there is such a fault.
std::optional<std::vector<Feature>> measure_if_sound(const Geometry& geometry);

// Such as: the gap between "a" and "b" near (1, 2) is 0.1
std::string describe(const Feature& feature, const std::vector<std::string>& names);

std::string body_key(int body);

}  // namespace ibse
