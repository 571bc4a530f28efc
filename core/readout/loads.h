#pragma once

#include <optional>

#include <vector>

#include "core/schur/immersed_solver.h"

namespace ibse {

// By the fluid on a body, per unit depth. Torque is counter-clockwise.
struct Load {
  Vector2 force;
  double torque = 0;
};

struct WallPoint {
  BoundaryNode node;
  double pressure;
  Vector2 traction;  // By the fluid on the wall.
};

struct BodyLoads {
  Load exchange;                // From the momentum balance round the body: the accurate one.
  Load stress;                  // From the wall stress: a check on the first.
  std::vector<WallPoint> wall;  // At the body's nodes.
  double disagreement = 0;  // The gap between the two loads, as a share of the load on the body.
  // How far behind the body the flow is reversed, if that was asked for and there is a stream.
  std::optional<double> recirculation_length;
  // The volume that vanishes at the wall in unit time, per unit depth. It is an error of the grid.
  double lost_flux = 0;
  double speed = 0;  // Of the fastest fluid on its patch. Without convection it may be left 0.
  // Of an equation with no pressure: the integral of du/dn, with n out of the solid.
  double flux = 0;
};

// One layer of a solve. The solver's force and pressure are the physical ones over the viscosity.
struct SolvedLayer {
  const Discretisation& discretisation;
  const ImmersedSolver& solver;
  const ImmersedProblem& problem;
  const ImmersedSolution& solution;
  int layer;
  double viscosity;
  double time = 0;

  // The force that meets a flow rate. The solver's pressure leaves out the ramp that it stands for.
  double driving() const { return solution.driving[layer]; }
  double driving_along(int direction) const { return solution.driving_along(direction)[layer]; }
  double ramp(Vector2 point) const {
    const Rectangle domain = discretisation.grid.domain();
    return driving() * (domain.x.middle() - point.x) +
           driving_along(1) * (domain.y.middle() - point.y);
  }
};

// From the gradients of u and v, and the solver's pressure. Poisson's traction is (du/dn, 0).
WallPoint wall_point(const SolvedLayer& solved, const BoundaryNode& node, Vector2 u, Vector2 v,
                     double pressure);

// `gauge` is subtracted from the solver's pressure. A band has no torque.
Load momentum_exchange(const SolvedLayer& solved, int body, Vector2 center, double gauge);
BodyLoads body_loads(const SolvedLayer& solved, int body, Vector2 center, double gauge);

// What to subtract from the solver's pressure: its mean over the fluid in a closed box, else zero.
// A closed box needs the solution on the whole grid.
double pressure_gauge(const SolvedLayer& solved);

// BodyLoads::disagreement. A force below `noise` counts as that large.
double disagreement(const BodyLoads& loads, const BodyLayout& body, double noise);

}  // namespace ibse
