#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/immersed/immersed_solver.h"

namespace ibse {

// By the fluid on a body, per unit depth. Torque is counter-clockwise.
struct Load {
  Vector2 force;
  double torque = 0;
};

struct WallPoint {
  double pressure;
  Vector2 traction;  // By the fluid on the wall.
};

struct BodyLoads {
  Load exchange;                // From the momentum balance round the body: the accurate one.
  Load stress;                  // From the wall stress: a check on the first.
  std::vector<WallPoint> wall;  // At the body's nodes.
};

// One layer of a solve. The solver's force and pressure are the physical ones over the viscosity.
struct SolvedLayer {
  const Discretisation& discretisation;
  const ImmersedSolver& solver;
  const ImmersedProblem& problem;
  const ImmersedSolution& solution;
  int layer;
  double viscosity;
};

// `gauge` is subtracted from the solver's pressure.
BodyLoads body_loads(const SolvedLayer& solved, int body, Vector2 center, double gauge);

// What to subtract from the solver's pressure: its mean over the fluid in a closed box, else zero.
// A closed box needs the solution on the whole grid.
double pressure_gauge(const SolvedLayer& solved);

// The gap between the two loads, as a share of the load on that body.
double disagreement(const BodyLoads& loads, const BodyLayout& body, double noise);

}  // namespace ibse
