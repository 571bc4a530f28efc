#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/flow/drive.h"
#include "core/immersed/immersed_solver.h"

namespace ibse {

// A Drive on a grid.
struct Forcing {
  // On the component's own points, or at the cell centres; zero in solids.
  std::array<Field, 2> force;
  SideValues sides;
  BodyVelocities bodies;
  std::vector<Vector2> centers;
  std::vector<std::string> warnings;
};

// Needs no prepared operator, so bad input costs little. Throws Error(invalid) for a value that is
// not finite, samples of the wrong length, or net flux into a closed box.
Forcing sample(const Discretisation& discretisation, const Drive& drive);

}  // namespace ibse
