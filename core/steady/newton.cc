#include "core/steady/newton.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/gmres.h"
#include "core/plan/plan.h"
#include "core/steady/newton_preconditioner.h"

namespace ibse {
namespace {

// Residuals, as shares of the velocity's norm.
constexpr double kRoundOff = 1e-6;  // Accepted with a warning, if it will not fall further.
// It aims lower than its tolerance, so that two solutions also agree to within that.
constexpr double kAim = 0.4;
constexpr double kWaypointTolerance = 1e-2;

constexpr int kMostNewtonSteps = 25;
constexpr int kMostKrylovVectors = 1000;
// A flow that needs fewer iterations for a Newton step is not worth a preconditioner.
constexpr int kMostPlainIterations = 8;
// Nor is one whose convection changes the Stokes flow by less than this share.
constexpr double kWeakInertia = 0.03;
// After so many, the preconditioner is factored afresh, or else takes a finer grid.
constexpr int kMostPreconditionedIterations = 40;
// It is factored again once the flow has moved by this share.
constexpr double kStaleFlow = 0.1;
// A Newton step that leaves more than this share of its residual is not worth taking.
constexpr double kUselessStep = 0.3;
// On the iterative route, a solve meets the walls' conditions only to these shares of the error
// that its caller can bear (Dembo, Eisenstat and Steihaug, SIAM J. Numer. Anal. 19, 1982).
constexpr double kResidualShare = 0.03;
constexpr double kProductShare = 0.3;
constexpr double kRoughestProduct = 0.1;
constexpr double kFirstAccuracy = 1e-2;
constexpr int kMostSolves = 30000;
// With a preconditioner, a solve costs several times as much and gains far more.
constexpr int kMostPreconditionedSolves = 1500;
constexpr int kMostFailures = 8;

using Vector = FixedPoint::Vector;

Vector along(const Vector& start, double length, std::span<const double> direction) {
  Vector result = start;
  for (std::size_t index = 0; index < result.size(); ++index) {
    result[index] += length * direction[index];
  }
  return result;
}

class Newton {
 public:
  Newton(FixedPoint& map, const Monitor& monitor, double spare_bytes, double tolerance)
      : map_(map),
        monitor_(monitor),
        tolerance_(tolerance),
        spare_bytes_(spare_bytes),
        weights_(map.weights()) {}

  // Improves `velocity` in place, and says whether it converged.
  bool converge(Vector& velocity, double share) {
    const double tolerance = share == 1 ? kAim * tolerance_ : kWaypointTolerance;
    const std::string phase =
        share == 1 ? "solving" : fmt::format("solving at {:.2g} of the Reynolds number", share);
    double accuracy = kFirstAccuracy;  // Of the latest residual.
    map_.set_tolerance(accuracy);
    Vector residual = map_.residual(velocity, share);
    double size = size_of(residual);
    for (int step = 0; step < kMostNewtonSteps && !exhausted(); ++step) {
      const double speed = size_of(velocity);
      shortfall_ = 0;
      while (accuracy > IterationControl::kFullAccuracy && size < 3 * accuracy * speed) {
        // The residual is smaller than was foreseen, so it is partly the solve's own error.
        accuracy = kResidualShare * kResidualShare * std::max(size / speed, tolerance);
        map_.set_tolerance(accuracy);
        residual = map_.residual(velocity, share);
        size = size_of(residual);
      }
      if (size <= tolerance * speed) return true;
      if (!std::isfinite(size)) return false;
      const double done = std::clamp(std::log(size / speed) / std::log(tolerance), 0.0, 1.0);
      // The next residual is about the square of this one, so more would be wasted.
      const double gain =
          std::max(std::clamp(size / speed, 1e-3, 0.03), tolerance * speed / size / 2);

      const Vector change =
          newton_step(velocity, share, residual, gain,
                      [&](std::span<const double> direction, std::span<double> product) {
                        monitor_.report(phase, done);
                        map_.slope(direction, product);
                      });
      accuracy = kResidualShare * gain * std::min(1.0, size / speed);
      map_.set_tolerance(accuracy);
      const double before = size;
      bool better = false;
      for (double length = 1; !better && length > 0.2; length /= 2) {
        Vector trial = along(velocity, length, change);
        residual = map_.residual(trial, share);
        size = size_of(residual);
        better = size < (1 - 0.2 * length) * before;
        if (better) velocity = std::move(trial);
      }
      if (better) continue;
      map_.move_to(velocity, share);
      shortfall_ = before / speed;
      return shortfall_ <= kRoundOff;
    }
    return false;
  }

  bool exhausted() const {
    return map_.solves() >= (preconditioner_ ? kMostPreconditionedSolves : kMostSolves);
  }

  // The relative residual at which the last search stopped, if that was above its tolerance.
  double shortfall() const { return shortfall_; }

 private:
  void weigh(std::span<double> vector) const {
    for (std::size_t index = 0; index < vector.size(); ++index) vector[index] *= weights_[index];
  }

  void unweigh(std::span<double> vector) const {
    for (std::size_t index = 0; index < vector.size(); ++index) vector[index] /= weights_[index];
  }

  double size_of(Vector vector) const {
    weigh(vector);
    return euclidean_norm(vector);
  }

  // As Gmres::solve, in the weighted norm, with the preconditioner if there is one.
  double solve_linear(int most_iterations, const Gmres::Operator& slope, Vector& vector,
                      double tolerance) {
    Gmres gmres(most_iterations);
    const auto apply = [&](std::span<const double> direction, std::span<double> product) {
      map_.set_tolerance(std::min(kRoughestProduct, kProductShare * tolerance / gmres.residual()));
      unweighted_.assign(direction.begin(), direction.end());
      unweigh(unweighted_);
      slope(unweighted_, product);
      weigh(product);
    };
    Gmres::Preconditioner precondition;
    if (preconditioner_) {
      precondition = [this, &preconditioner = *preconditioner_](std::span<double> direction) {
        unweigh(direction);
        preconditioner.precondition(direction);
        weigh(direction);
      };
    }
    weigh(vector);
    const double reached = gmres.solve(apply, vector, tolerance, precondition);
    unweigh(vector);
    return reached;
  }

  // Returns false if there is no memory for it.
  bool make_preconditioner(double width) {
    const Grid& fine = map_.discretisation().grid;
    Grid coarse = NewtonPreconditioner::coarse_grid(fine, width);
    if (NewtonPreconditioner::estimate_bytes(coarse) +
            2 * kMostPreconditionedIterations * vector_bytes() >
        spare_bytes_)
      return false;
    width_ = width;
    preconditioner_.emplace(map_, coarse);
    factored_at_.clear();
    return true;
  }

  double vector_bytes() const { return static_cast<double>(sizeof(float) * map_.size()); }

  // Factors it unless the flow is within `staleness` of where that was last done, and says whether
  // it did.
  bool renew(NewtonPreconditioner& preconditioner, const Vector& velocity, double share,
             double staleness) {
    Vector flow = map_.in_fluid(velocity);
    for (double& value : flow) value *= share;
    if (!factored_at_.empty() &&
        euclidean_norm(along(flow, -1, factored_at_)) <= staleness * euclidean_norm(flow))
      return false;
    monitor_.poll();
    preconditioner.move_to(velocity, share);
    factored_at_ = std::move(flow);
    return true;
  }

  Vector newton_step(const Vector& velocity, double share, const Vector& residual, double tolerance,
                     const Gmres::Operator& slope) {
    Vector change = residual;
    if (width_ == 0) {
      if (size_of(residual) < kWeakInertia * size_of(velocity) &&
          solve_linear(kMostPlainIterations, slope, change, tolerance) <= tolerance)
        return change;
      if (!make_preconditioner(NewtonPreconditioner::width_for(map_, velocity))) width_ = kInfinity;
    }
    for (double staleness = kStaleFlow; preconditioner_; staleness = 0) {
      NewtonPreconditioner& preconditioner = *preconditioner_;
      const bool fresh = renew(preconditioner, velocity, share, staleness);
      const bool finest = width_ <= map_.discretisation().spacing;
      change = residual;
      const double reached = solve_linear(kMostPreconditionedIterations * (finest && fresh ? 3 : 1),
                                          slope, change, tolerance);
      if (reached <= tolerance) return change;
      if (!fresh && staleness > 0) continue;
      if (!finest && make_preconditioner(width_ / 2)) continue;
      if (reached <= kUselessStep || finest) return change;
      preconditioner_.reset();
    }
    change = residual;
    solve_linear(
        static_cast<int>(std::clamp<double>(spare_bytes_ / vector_bytes(), 30, kMostKrylovVectors)),
        slope, change, tolerance);
    return change;
  }

  FixedPoint& map_;
  const Monitor& monitor_;
  double tolerance_;
  double spare_bytes_;
  // An extension magnifies every error in the flow beside it, and hardly acts back. So it has
  // little say in a norm.
  Vector weights_;
  Vector unweighted_;
  std::optional<NewtonPreconditioner> preconditioner_;
  double width_ = 0;    // Of its cells, or zero until it is first needed.
  Vector factored_at_;  // The flow, times the share of its convection.
  double shortfall_ = 0;
};

[[noreturn]] void report_stall(const Discretisation& discretisation, double reached, int solves) {
  throw Error(
      ErrorKind::not_converged, "",
      fmt::format("the Newton iteration stalled after {} solves, having reached {:.2g}% of the "
                  "Reynolds number. The flow may have no steady state: make the case unsteady with "
                  "[time] end = ...; or, if it is under-resolved, try grid.spacing = {:g}",
                  solves, std::min(99.0, 100 * reached), tidy_spacing(discretisation.spacing / 2)));
}

}  // namespace

Observation solve_navier_stokes(const FlowOperator& flow_operator, const SteadyProblem& problem,
                                const Monitor& monitor, double spare_bytes, double tolerance) {
  FixedPoint map(flow_operator, problem);
  map.set_monitor(monitor);
  map.set_tolerance(kFirstAccuracy);
  Vector settled = map.residual(Vector(map.size()), 0);
  Newton newton(map, monitor, spare_bytes, tolerance);
  double reached = 0;
  double stride = 1;
  for (int failures = 0; reached < 1;) {
    const double share = std::min(1.0, reached + stride);
    Vector trial = settled;
    if (newton.converge(trial, share)) {
      settled = std::move(trial);
      stride = 2 * (share - reached);
      reached = share;
    } else if (++failures == kMostFailures || newton.exhausted()) {
      report_stall(flow_operator.discretisation(), reached, map.solves());
    } else {
      stride = (share - reached) / 3;
    }
  }
  Observation result = map.observe();
  result.solves = map.solves() + 1;
  if (newton.shortfall() > tolerance) {
    result.warnings.push_back(
        fmt::format("Newton's method stopped at a relative residual of {:.2g}, short of {:g}, "
                    "because it would fall no further; later digits may be round-off",
                    newton.shortfall(), tolerance));
  }
  return result;
}

}  // namespace ibse
