#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/grid/grid.h"
#include "core/grid/sides.h"

namespace ibse {

// One scalar input: a function of position, or its samples, or neither for zero.
struct Profile {
  std::string key;  // Its case key, for messages.
  std::function<double(Vector2)> function;
  // Borrowed. At the cell centres of the grid (x fastest) or of a side, or at a body's nodes.
  std::span<const double> samples;
  // In place of `function`, for an input that varies in time.
  std::function<double(Vector2, double time)> in_time;

  // If it is set, it keeps the net and gross integrals of `function` along its side, for a profile
  // that is sampled again and again on one grid.
  std::shared_ptr<std::optional<std::array<double, 2>>> integrals;
  // Likewise, the positions along the side at which it was last sampled, and its values there.
  std::shared_ptr<std::array<std::vector<double>, 2>> last_sampled;

  bool zero() const { return !function && !in_time && samples.empty(); }
};

using VectorProfile = std::array<Profile, 2>;

struct BodyMotion {
  VectorProfile velocity;
  Profile spin;    // Radians per unit time, counter-clockwise about `center`.
  Vector2 center;  // Torque is taken about it too.
};

// What drives the flow. None of it changes the matrices.
struct Drive {
  VectorProfile force;  // Per unit volume, or Poisson's source. Read in the fluid only.
  std::array<VectorProfile, 4> sides;  // Only on sides of kind `velocity`.
  std::vector<BodyMotion> bodies;      // One for each body.
  Profile divergence;
  Profile flow_rate;    // Along a periodic x. It is free unless this has a function.
  Profile flow_rate_y;  // The same along y.
};

// The force, or for kP the divergence.
inline const Profile& source_of(const Drive& drive, Component component) {
  return component == kP ? drive.divergence : drive.force[component];
}

// Of a Drive or a Forcing.
template <typename Holder>
auto& flow_rate_along(Holder& holder, int direction) {
  return direction == 0 ? holder.flow_rate : holder.flow_rate_y;
}

// Calls `visit` with each profile of a Drive.
template <typename AnyDrive, typename Visit>
void for_each_profile(AnyDrive& drive, const Visit& visit) {
  for (auto& profile : drive.force) visit(profile);
  visit(drive.divergence);
  visit(drive.flow_rate);
  visit(drive.flow_rate_y);
  for (auto& side : drive.sides) {
    for (auto& profile : side) visit(profile);
  }
  for (auto& body : drive.bodies) {
    for (auto& profile : body.velocity) visit(profile);
    visit(body.spin);
  }
}

bool varies_in_time(const Drive& drive);
// Gives each profile that varies in time the `function` of that moment.
Drive at_time(const Drive& drive, double time);

// The function at `position`, or sample `index`. Throws Error(invalid) unless it is finite.
double value_of(const Profile& profile, Vector2 position, std::size_t index = 0);
Vector2 velocity_of(const BodyMotion& motion, Vector2 position, std::size_t index = 0);

// Throws Error(invalid) if there are samples, but not `count`: one for each `unit`.
void check_length(const Profile& profile, std::size_t count, std::string_view unit);

Vector2 point_on(const Grid& grid, Side side, double along);

}  // namespace ibse
