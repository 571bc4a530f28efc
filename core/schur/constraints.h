#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/immersed/placed_walls.h"
#include "core/schur/immersed_problem.h"

namespace ibse {

// One more unknown and one more row, which border the block system. The unknown is the strength of
// a forcing of the box, and the row is a measure of the solution. Immutable.
class Constraint {
 public:
  Constraint() = default;
  Constraint(const Constraint&) = delete;
  Constraint& operator=(const Constraint&) = delete;
  virtual ~Constraint() = default;

  // One strength a layer.
  virtual void add_forcing(std::span<const double> strengths, Modes& forcing,
                           ImmersedSolution::Scratch& scratch) const = 0;
  // One value a layer. `sides` has one entry a layer, or none for zero.
  virtual std::vector<double> measure(const Modes& solution, int layers,
                                      std::span<const SideValues> sides,
                                      ImmersedSolution::Scratch& scratch) const = 0;
  // The row is the measure plus this times the strength.
  virtual double diagonal() const { return 0; }
};

// In each of these the arguments must outlive the result.

// A force that cancels the drag of one of the box's anchors (box_solver.h).
std::unique_ptr<const Constraint> anchor_constraint(const BoxSolver& box, int anchor);

// A uniform force on the fluid along a periodic axis, and the flow rate along that axis.
std::unique_ptr<const Constraint> flow_rate_constraint(const BoxSolver& box,
                                                       const PlacedWalls& walls, int direction);

}  // namespace ibse
