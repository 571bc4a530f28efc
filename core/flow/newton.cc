#include "core/flow/newton.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/gmres.h"
#include "core/flow/convection.h"
#include "core/flow/plan.h"

namespace ibse {
namespace {

// Residuals, as shares of the velocity's norm.
constexpr double kTolerance = 1e-8;
constexpr double kRoundOff = 1e-6;  // Good enough, if it will not fall further.
constexpr double kWaypointTolerance = 1e-2;

constexpr int kMostNewtonSteps = 25;
constexpr int kMostKrylovVectors = 1000;
constexpr int kMostSolves = 30000;
constexpr int kMostFailures = 8;

using Vector = std::vector<double>;

Vector along(const Vector& start, double length, std::span<const double> direction) {
  Vector result = start;
  for (std::size_t index = 0; index < result.size(); ++index) {
    result[index] += length * direction[index];
  }
  return result;
}

// The Stokes solve as a map between velocities, each packed as u then v.
class FixedPoint {
 public:
  FixedPoint(const FlowOperator& flow_operator, const SteadyProblem& problem)
      : flow_operator_(flow_operator),
        problem_(problem),
        convection_(flow_operator, problem.fluid.kinematic_viscosity()) {
    given_[kP] = flow_operator.source(problem.forcing, kP, 1);
    for (const Component component : kVelocities) {
      const Window points = Grid::points(component, flow_operator.discretisation().grid.whole());
      velocity_[component].reset(points, 1);
      given_[component].reset(points, 1);
      given_[component].add(
          flow_operator.source(problem.forcing, component, problem.fluid.viscosity));
    }
  }

  std::size_t size() const { return velocity_[kU].values().size() + velocity_[kV].values().size(); }
  int solves() const { return solves_; }

  // The map's value less its argument, with `share` of the convection. It becomes the point that
  // `slope` and `observe` refer to.
  Vector residual(const Vector& velocity, double share) {
    point_ = velocity;
    nudge_ = 1e-7 * euclidean_norm(velocity);
    scale_ = -share / problem_.fluid.kinematic_viscosity();
    base_ = given_;
    convect(point_, scale_, base_);
    Vector image(size());
    solve(driven(), image);
    return along(image, -1, velocity);
  }

  // Minus the map's derivative along a unit vector.
  void slope(std::span<const double> direction, std::span<double> product) {
    force_ = given_;
    convect(along(point_, nudge_, direction), scale_, force_);
    for (const Component component : kVelocities) {
      force_[component].add(base_[component], -1);
      force_[component].scale(-1 / nudge_);
    }
    force_[kP].clear();
    const std::optional<double> flow_rate =
        problem_.forcing.flow_rate ? std::optional(0.0) : std::nullopt;
    solve({.force = &force_, .flow_rates = {&flow_rate, 1}}, product);
  }

  Observation observe() {
    ImmersedProblem immersed = driven();
    immersed.reading = reading_for(flow_operator_.discretisation(), problem_.outputs);
    flow_operator_.solver().solve(immersed, solution_);
    return observe_steady(flow_operator_, immersed, solution_, 0, problem_);
  }

 private:
  ImmersedProblem driven() const {
    return {1,
            &base_,
            {&problem_.forcing.sides, 1},
            {&problem_.forcing.bodies, 1},
            {},
            {&problem_.forcing.flow_rate, 1}};
  }

  void convect(const Vector& packed, double scale, Fields& sum) {
    const std::size_t count = velocity_[kU].values().size();
    std::copy_n(packed.begin(), count, velocity_[kU].row(0));
    std::copy_n(&packed[count], packed.size() - count, velocity_[kV].row(0));
    convection_.add(velocity_, problem_.forcing.sides, scale, sum);
  }

  void solve(ImmersedProblem immersed, std::span<double> packed) {
    const Window all = flow_operator_.discretisation().grid.whole();
    immersed.reading = {.velocity = all, .loads = false};
    flow_operator_.solver().solve(immersed, solution_);
    ++solves_;
    auto next = packed.begin();
    for (const Component component : kVelocities) {
      next = std::ranges::copy(solution_.fields[component].values(), next).out;
    }
  }

  const FlowOperator& flow_operator_;
  const SteadyProblem& problem_;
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
};

class Newton {
 public:
  Newton(FixedPoint& map, const Monitor& monitor, int krylov_vectors)
      : map_(map), monitor_(monitor), gmres_(krylov_vectors) {}

  // Improves `velocity` in place, and says whether it converged.
  bool converge(Vector& velocity, double share) {
    const double tolerance = share == 1 ? kTolerance : kWaypointTolerance;
    const std::string phase =
        share == 1 ? "solving" : fmt::format("solving at {:.2g} of the Reynolds number", share);
    Vector residual = map_.residual(velocity, share);
    double size = euclidean_norm(residual);
    for (int step = 0; step < kMostNewtonSteps && map_.solves() < kMostSolves; ++step) {
      const double speed = euclidean_norm(velocity);
      if (size <= tolerance * speed) return true;
      if (!std::isfinite(size)) return false;
      const double done = std::clamp(std::log(size / speed) / std::log(tolerance), 0.0, 1.0);
      Vector change = residual;
      gmres_.solve(
          [&](std::span<const double> direction, std::span<double> product) {
            monitor_.report(phase, done);
            map_.slope(direction, product);
          },
          change, std::max(std::clamp(size / speed, 1e-3, 0.03), tolerance * speed / size / 2));
      const double before = size;
      bool better = false;
      for (double length = 1; !better && length > 0.2; length /= 2) {
        Vector trial = along(velocity, length, change);
        residual = map_.residual(trial, share);
        size = euclidean_norm(residual);
        better = size < (1 - 0.2 * length) * before;
        if (better) velocity = std::move(trial);
      }
      if (!better) return size <= kRoundOff * speed;
    }
    return false;
  }

 private:
  FixedPoint& map_;
  const Monitor& monitor_;
  Gmres gmres_;
};

[[noreturn]] void report_stall(const Discretisation& discretisation, double reached, int solves) {
  throw Error(
      ErrorKind::not_converged, "",
      fmt::format("the Newton iteration stalled after {} solves, having reached {:.2g}% of the "
                  "Reynolds number. The flow may have no steady state: make the case unsteady with "
                  "[time] end = ...; or, if it is under-resolved, try grid.spacing = {:g}",
                  solves, 100 * reached, tidy_spacing(discretisation.spacing / 2)));
}

}  // namespace

Observation solve_navier_stokes(const FlowOperator& flow_operator, const SteadyProblem& problem,
                                const Monitor& monitor, double spare_bytes) {
  FixedPoint map(flow_operator, problem);
  const double affordable = spare_bytes / static_cast<double>(sizeof(float) * map.size());
  Newton newton(map, monitor,
                static_cast<int>(std::clamp<double>(affordable, 30, kMostKrylovVectors)));
  Vector settled = map.residual(Vector(map.size()), 0);
  double reached = 0;
  double stride = 1;
  for (int failures = 0; reached < 1;) {
    const double share = std::min(1.0, reached + stride);
    Vector trial = settled;
    if (newton.converge(trial, share)) {
      settled = std::move(trial);
      stride = 2 * (share - reached);
      reached = share;
    } else if (++failures == kMostFailures || map.solves() >= kMostSolves) {
      report_stall(flow_operator.discretisation(), reached, map.solves());
    } else {
      stride = (share - reached) / 3;
    }
  }
  Observation result = map.observe();
  result.solves = map.solves() + 1;
  return result;
}

}  // namespace ibse
