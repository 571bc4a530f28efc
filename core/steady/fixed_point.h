#pragma once

#include <span>
#include <vector>

#include "core/equations/convection.h"
#include "core/steady/steady.h"

namespace ibse {

// The Stokes solve with convection as its force: a map between velocities, each packed as u then v.
// Its arguments must outlive it. Use it on one thread at a time.
class FixedPoint {
 public:
  using Vector = std::vector<double>;

  FixedPoint(const FlowOperator& flow_operator, const SteadyProblem& problem);

  const Discretisation& discretisation() const { return flow_operator_.discretisation(); }
  const SteadyProblem& problem() const { return problem_; }
  std::size_t size() const { return velocity_[kU].values().size() + velocity_[kV].values().size(); }
  int solves() const { return solves_; }
  std::int64_t iterations() const { return iterations_; }
  // With zeros in the solids.
  Vector in_fluid(Vector velocity) const;

  // For each point: 1 in the fluid, falling to little in a solid.
  Vector weights() const;

  // For later solves. The monitor must outlive them, and is only asked about cancelling.
  void set_monitor(const Monitor& monitor) { quiet_ = {monitor.cancelled}; }
  void set_tolerance(double tolerance) {
    tolerance_ = std::max(tolerance, IterationControl::kFullAccuracy);
  }

  // Sets the point that `slope` and `observe` refer to, with `share` of the convection.
  void move_to(const Vector& velocity, double share);
  // Moves there, and returns the map's value less its argument.
  Vector residual(const Vector& velocity, double share);
  // Minus the map's derivative along a vector.
  void slope(std::span<const double> direction, std::span<double> product);
  Observation observe();

 private:
  ImmersedProblem driven() const;
  // At the point plus a multiple of a direction.
  void convect(double length, std::span<const double> direction, double scale, Fields& sum);
  void solve_system(ImmersedProblem& immersed);
  void solve(ImmersedProblem immersed, std::span<double> packed);

  const FlowOperator& flow_operator_;
  const SteadyProblem& problem_;
  Forcing resting_;
  Convection convection_;
  Fields given_;  // The body force.
  Fields base_;   // With the convection at the point.
  Fields force_;
  Fields velocity_;
  Vector point_;
  double nudge_ = 0;
  double scale_ = 0;
  ImmersedSolution solution_;
  int solves_ = 0;
  std::int64_t iterations_ = 0;
  Monitor quiet_;
  double tolerance_ = IterationControl::kFullAccuracy;
  // Every solve has the same Schur complement, so each starts from the search directions of all
  // before it.
  std::optional<RecycledGmres> recycled_;
};

}  // namespace ibse
