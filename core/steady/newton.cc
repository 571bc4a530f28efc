#include "core/steady/newton.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/gmres.h"
#include "core/plan/plan.h"
#include "core/steady/coarse_newton.h"

namespace ibse {
namespace {

// Residuals, as shares of the velocity's norm.
constexpr double kTolerance = 1e-8;
constexpr double kRoundOff = 1e-6;  // Accepted with a warning, if it will not fall further.
constexpr double kWaypointTolerance = 1e-2;

constexpr int kMostNewtonSteps = 25;
constexpr int kMostKrylovVectors = 1000;
// A coarse grid that does no better than this costs more than it saves, and is dropped.
constexpr int kMostPreconditionedIterations = 15;
constexpr double kSlowestPreconditioned = 0.03;
// The memory of all that, in vectors of the Krylov basis.
constexpr double kCoarseVectors = 100;
constexpr int kMostSolves = 30000;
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
  Newton(FixedPoint& map, std::unique_ptr<CoarseNewton> coarse, const Monitor& monitor,
         int krylov_vectors)
      : map_(map), coarse_(std::move(coarse)), monitor_(monitor), gmres_(krylov_vectors) {}

  // Improves `velocity` in place, and says whether it converged.
  bool converge(Vector& velocity, double share) {
    const double tolerance = share == 1 ? kTolerance : kWaypointTolerance;
    const std::string phase =
        share == 1 ? "solving" : fmt::format("solving at {:.2g} of the Reynolds number", share);
    Vector residual = map_.residual(velocity, share);
    double size = euclidean_norm(residual);
    for (int step = 0; step < kMostNewtonSteps && map_.solves() < kMostSolves; ++step) {
      const double speed = euclidean_norm(velocity);
      shortfall_ = 0;
      if (size <= tolerance * speed) return true;
      if (!std::isfinite(size)) return false;
      const double done = std::clamp(std::log(size / speed) / std::log(tolerance), 0.0, 1.0);
      const Vector change =
          newton_step(velocity, share, residual,
                      std::max(std::clamp(size / speed, 1e-3, 0.03), tolerance * speed / size / 2),
                      [&](std::span<const double> direction, std::span<double> product) {
                        monitor_.report(phase, done);
                        map_.slope(direction, product);
                      });
      const double before = size;
      bool better = false;
      for (double length = 1; !better && length > 0.2; length /= 2) {
        Vector trial = along(velocity, length, change);
        residual = map_.residual(trial, share);
        size = euclidean_norm(residual);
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

  // The relative residual at which the last search stopped, if that was above its tolerance.
  double shortfall() const { return shortfall_; }

 private:
  Vector newton_step(const Vector& velocity, double share, const Vector& residual, double tolerance,
                     const Gmres::Operator& slope) {
    Vector change = residual;
    if (coarse_) {
      coarse_->move_to(velocity, share);
      const double reached = Gmres(kMostPreconditionedIterations)
                                 .solve(slope, change, tolerance, [&](std::span<double> vector) {
                                   coarse_->precondition(vector);
                                 });
      if (reached <= std::max(tolerance, kSlowestPreconditioned)) return change;
      coarse_.reset();
      change = residual;
    }
    gmres_.solve(slope, change, tolerance);
    return change;
  }

  FixedPoint& map_;
  std::unique_ptr<CoarseNewton> coarse_;
  const Monitor& monitor_;
  Gmres gmres_;
  double shortfall_ = 0;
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
  Vector settled = map.residual(Vector(map.size()), 0);
  // The coarse grid is gone before the plain basis grows.
  Newton newton(map,
                affordable >= kCoarseVectors ? CoarseNewton::make(map, settled, monitor) : nullptr,
                monitor, static_cast<int>(std::clamp<double>(affordable, 30, kMostKrylovVectors)));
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
  if (newton.shortfall() > 0) {
    result.warnings.push_back(
        fmt::format("Newton's method stopped at a relative residual of {:.2g}, short of {:g}, "
                    "because it would fall no further; later digits may be round-off",
                    newton.shortfall(), kTolerance));
  }
  return result;
}

}  // namespace ibse
