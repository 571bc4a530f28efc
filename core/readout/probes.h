#pragma once

#include <string>
#include <vector>

#include "core/readout/loads.h"

namespace ibse {

struct FlowState {
  Vector2 velocity;
  double pressure = 0;
};

// Throws Error(invalid), with `key`, unless the point is in the fluid or on a boundary.
void check_probe(const Discretisation& discretisation, Vector2 point, const std::string& key,
                 const std::vector<std::string>& names);

// The cells that interpolation at a point reads.
Window probe_window(const Grid& grid, Vector2 point);

// One component of the solver's solution. `slope` is the direction to differentiate along, if any.
double interpolate(const SolvedLayer& solved, Component component, Vector2 point, int slope = -1);

FlowState probe(const SolvedLayer& solved, Vector2 point, double gauge);

// The stress at each cell along a side of the box.
std::vector<WallPoint> side_stress(const SolvedLayer& solved, Side side, double gauge);

// From the back of a body, along the line through `center` in the direction of the inflow, to where
// reversed flow ends. Empty if nothing flows in, or if it never ends. Needs the whole velocity.
std::optional<double> recirculation_length(const SolvedLayer& solved, int body, Vector2 center);

}  // namespace ibse
