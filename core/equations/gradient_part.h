#pragma once

#include <array>
#include <span>

#include "core/immersed/discretisation.h"
#include "core/problem/drive.h"
#include "core/problem/geometry.h"

namespace ibse {

// The part of a body force that the pressure balances without moving the fluid, such as gravity.
// Left in a solve, its truncation error would stir the fluid, so it is taken out, and its pressure
//     slope . (position - the middle of the domain) + potential
// is added to the results (hydrostatics.h).
struct GradientPart {
  Vector2 slope;
  Field potential;                // At the cell centres, and zero in solids; or empty.
  std::array<Field, 2> force;     // The pressure's gradient, laid out as Forcing::force is.
  std::array<bool, 2> channel{};  // See is_channel.
};

// Whether a uniform force along a direction drives a flow: round a periodic axis, or between two
// outflows that face each other along a channel.
bool is_channel(const SideKinds& sides, const Drive& drive, int direction);

// It is the whole force if that is a gradient in the fluid, and nearly all of it if it is mostly
// one. Otherwise it is the mean force, or nothing if the force stirs the fluid at an outflow. The
// mean along a channel is never part of it. `drive` is of one moment, and `sampled` is its force.
GradientPart gradient_part(const Discretisation& discretisation, const Drive& drive,
                           const Fields& sampled);

// The sampled force less its gradient part. A component that is only round-off is empty.
std::array<Field, 2> driving_part(const Fields& sampled, const GradientPart& gradient);

// The largest magnitude of the driving part at those times, judged before there is a grid.
double largest_driving_force(const Geometry& geometry, const Drive& drive,
                             std::span<const double> times);

}  // namespace ibse
