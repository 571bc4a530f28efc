#include "core/equations/forcing.h"

namespace ibse {

ImmersedProblem boundary_problem(const Forcing& forcing) {
  return {.sides = {&forcing.sides, 1},
          .bodies = {&forcing.bodies, 1},
          .flow_rates = {&forcing.flow_rate, 1},
          .flow_rates_y = {&forcing.flow_rate_y, 1}};
}

Forcing at_rest(const Forcing& forcing) {
  Forcing resting{.bodies = BodyVelocities(forcing.bodies.size()), .centers = forcing.centers};
  for (const int direction : {0, 1}) {
    if (flow_rate_along(forcing, direction)) flow_rate_along(resting, direction) = 0;
  }
  return resting;
}

}  // namespace ibse
