#pragma once

#include <string>
#include <vector>

#include "core/flow/loads.h"

namespace ibse {

struct FlowState {
  Vector2 velocity;
  double pressure = 0;
};

// Throws Error(invalid), with `key`, unless the point is in the fluid or on a boundary.
void check_probe(const Discretisation& discretisation, Vector2 point, const std::string& key,
                 const std::vector<std::string>& names);

// Needs the solution on the whole grid.
FlowState probe(const SolvedLayer& solved, Vector2 point, double gauge);

}  // namespace ibse
