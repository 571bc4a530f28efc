#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/equations/gradient_part.h"
#include "core/problem/drive.h"
#include "core/schur/immersed_solver.h"

namespace ibse {

// A Drive on a grid.
struct Forcing {
  // On the component's own points, or at the cell centres; zero in solids. The third is the
  // divergence.
  Fields force;
  SideValues sides;
  BodyVelocities bodies;
  std::vector<Vector2> centers;
  std::vector<std::string> warnings;
  std::optional<double> flow_rate;
  // What the boundaries of a closed box bring in, net and gross, if it was measured at this time.
  std::optional<std::array<double, 2>> inflow;
  GradientPart gradient;  // Of `force`, which includes it.
  std::optional<double> flow_rate_y;
};

// The sides, bodies and flow rates of a forcing, as one layer. It borrows them.
ImmersedProblem boundary_problem(const Forcing& forcing);

// Nothing, but with a flow rate of zero wherever `forcing` has one.
Forcing at_rest(const Forcing& forcing);

}  // namespace ibse
