#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/box/sides.h"
#include "core/grid/grid.h"

namespace ibse {

// One scalar input: a function of position, or its samples, or neither for zero.
struct Profile {
  std::string key;  // Its case key, for messages.
  std::function<double(Vector2)> function;
  // Borrowed. At the cell centres of the grid (x fastest) or of a side, or at a body's nodes.
  std::span<const double> samples;

  bool zero() const { return !function && samples.empty(); }
};

using VectorProfile = std::array<Profile, 2>;

struct BodyMotion {
  VectorProfile velocity;
  Profile spin;    // Radians per unit time, counter-clockwise about `center`.
  Vector2 center;  // Torque is taken about it too.
};

// What drives the flow. None of it changes the matrices.
struct Drive {
  VectorProfile force;                 // Per unit volume. Read in the fluid only.
  std::array<VectorProfile, 4> sides;  // Only on sides of kind `velocity`.
  std::vector<BodyMotion> bodies;      // One for each body.
};

// The function at `position`, or sample `index`. Throws Error(invalid) unless it is finite.
double value_of(const Profile& profile, Vector2 position, std::size_t index = 0);
Vector2 velocity_of(const BodyMotion& motion, Vector2 position, std::size_t index = 0);

// Throws Error(invalid) if there are samples, but not `count`: one for each `unit`.
void check_length(const Profile& profile, std::size_t count, std::string_view unit);

Vector2 point_on(const Grid& grid, Side side, double along);

}  // namespace ibse
