#include "core/steady/fixed_point.h"

#include <algorithm>
#include <optional>

#include "core/base/gmres.h"
#include "core/grid/wrap.h"
#include "core/readout/hydrostatics.h"

namespace ibse {

FixedPoint::FixedPoint(const FlowOperator& flow_operator, const SteadyProblem& problem)
    : flow_operator_(flow_operator),
      problem_(problem),
      resting_(at_rest(problem.forcing)),
      convection_(flow_operator, problem.fluid.kinematic_viscosity()) {
  check_resistance(flow_operator, problem.fluid);
  given_ = driving_sources(flow_operator, problem.forcing, problem.fluid.viscosity);
  for (const Component component : kVelocities) {
    const Window points = Grid::points(component, discretisation().grid.whole());
    velocity_[component].reset(points, 1);
    if (given_[component].empty()) given_[component].reset(points, 1);
  }
}

void FixedPoint::move_to(const Vector& velocity, double share) {
  point_ = velocity;
  nudge_ = 1e-7 * euclidean_norm(velocity);
  scale_ = -share / problem_.fluid.kinematic_viscosity();
  base_ = given_;
  convect(0, point_, scale_, base_);
}

FixedPoint::Vector FixedPoint::residual(const Vector& velocity, double share) {
  move_to(velocity, share);
  Vector image(size());
  solve(driven(), image);
  for (std::size_t index = 0; index < image.size(); ++index) image[index] -= velocity[index];
  return image;
}

void FixedPoint::slope(std::span<const double> direction, std::span<double> product) {
  const double length = nudge_ / euclidean_norm(direction);
  for (const Component component : kVelocities) {
    force_[component].combine(std::array{Field::Term{1 / length, &base_[component]},
                                         Field::Term{-1 / length, &given_[component]}});
  }
  force_[kP] = given_[kP];  // It tells the convection that the flow expands.
  convect(length, direction, -scale_ / length, force_);
  force_[kP].clear();
  ImmersedProblem immersed = boundary_problem(resting_);
  immersed.force = &force_;
  solve(immersed, product);
}

Observation FixedPoint::observe() {
  ImmersedProblem immersed = driven();
  immersed.reading = reading_for(discretisation(), problem_.outputs);
  set_tolerance(0);
  solve_system(immersed);
  Observation result = observe_steady(flow_operator_, immersed, solution_, 0, problem_);
  result.iterations = iterations_;
  return result;
}

FixedPoint::Vector FixedPoint::in_fluid(Vector velocity) const {
  double* row = velocity.data();
  for (const Component component : kVelocities) {
    for (int y = 0; y < velocity_[component].rows(); ++y, row += velocity_[component].columns()) {
      for (const SolidMap::Run& run : discretisation().solids[component].row(y))
        std::fill_n(row + run.columns.first, run.columns.count, 0.0);
    }
  }
  return velocity;
}

FixedPoint::Vector FixedPoint::weights() const {
  constexpr double kInSolid = 1e-3;
  Vector weights;
  Field share;
  for (const Component component : kVelocities) {
    cut(discretisation().grid, flow_operator_.solver().system()->walls().fluid_share(component),
        velocity_[component].window(), share);
    for (const double value : share.values()) weights.push_back(std::max(value, kInSolid));
  }
  return weights;
}

void FixedPoint::solve_system(ImmersedProblem& immersed) {
  constexpr double kThoroughBelow = 1e-8;
  immersed.iteration = {&quiet_, tolerance_, &recycled_, tolerance_ < kThoroughBelow};
  flow_operator_.solver().solve(immersed, solution_);
  iterations_ += solution_.iterations;
}

ImmersedProblem FixedPoint::driven() const {
  ImmersedProblem immersed = boundary_problem(problem_.forcing);
  immersed.force = &base_;
  return immersed;
}

void FixedPoint::convect(double length, std::span<const double> direction, double scale,
                         Fields& sum) {
  std::size_t index = 0;
  for (const Component component : kVelocities) {
    for (double& value : velocity_[component].values()) {
      value = point_[index] + length * direction[index];
      ++index;
    }
  }
  convection_.add(velocity_, problem_.forcing.sides, scale, sum);
}

void FixedPoint::solve(ImmersedProblem immersed, std::span<double> packed) {
  immersed.reading = {.velocity = discretisation().grid.whole(), .loads = false};
  solve_system(immersed);
  ++solves_;
  auto next = packed.begin();
  for (const Component component : kVelocities)
    next = std::ranges::copy(solution_.fields[component].values(), next).out;
}

}  // namespace ibse
