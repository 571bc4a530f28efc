#pragma once

#include <array>
#include <vector>

#include "core/base/matrix.h"
#include "core/grid/grid.h"
#include "core/grid/sides.h"

namespace ibse {

// What an end does to the velocity component along it. It has one unknown t for each mode of the
// other axis: the slope at a wall, or the value at an outflow. With w the component's values across
// the end, t * force is added to the forcing, and t + closure . w = given * (the boundary value).
struct EndCondition {
  std::vector<double> force;
  std::vector<double> closure;
  double given = 0;
};

// The derivatives along one axis of the staggered Stokes operator, if that axis has ends.
struct AxisOperators {
  AxisOperators(const Axis& axis, int order, std::array<SideKind, 2> kinds);

  Matrix divergence;  // D, from all faces to centres.
  Matrix gradient;    // G, from centres to faces. It is zero on those that are not free.
  Range free_faces;   // All but those of closed ends.
  std::array<EndCondition, 2> ends;  // On the centres.
};

}  // namespace ibse
