#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "core/equations/convection.h"
#include "core/readout/observation.h"
#include "core/time/extension_limiter.h"
#include "core/time/instability_watch.h"
#include "core/time/jump_response.h"
#include "core/time/stabilised_extrapolation.h"
#include "core/time/time_scheme.h"

namespace ibse {

// Advances a flow by equal steps, each one solve on an operator that other flows may share.
// Use it on one thread at a time.
class Stepper {
 public:
  // The operator's alpha must be that of the step. `velocity` is on the whole grid, and continues
  // a few cells into each solid.
  Stepper(std::shared_ptr<const FlowOperator> flow_operator, const Fluid& fluid, int order,
          double step, double time, Fields velocity);

  const FlowOperator& flow_operator() const { return *flow_operator_; }
  double step() const { return step_; }
  double time() const { return time_; }
  double next_time() const { return origin_ + static_cast<double>(taken_ + 1) * step_; }
  const Fields& velocity() const { return levels_.front(); }
  const Forcing& forcing() const { return forcing_; }
  // Less its gradient part, and over the viscosity.
  const Fields& body_force() const { return body_force_; }
  const InstabilityWatch& instability() const { return instability_; }

  // Takes effect from the next step. Its samples must outlive their use.
  void set_drive(Drive drive);

  // Each leaves the flow as it was if the drive is refused. For `stabilised`, see TimeScheme.
  void advance(const Monitor& monitor, bool stabilised = false);
  // A last, shorter step.
  void finish_at(double time, const Monitor& monitor);

  // The flow after the latest step.
  Observation observe(const Outputs& outputs);
  int iterations() const { return iterations_; }  // Of the latest step.
  bool has_solved() const { return !solution_.fields[kU].empty(); }

  // The whole multistep history. It is restored onto a stepper with the same step, whose grid may
  // differ.
  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

 private:
  void begin_step(const Monitor& monitor);
  void sample_drive(double time);
  void solve(double time);
  void solve_from_latest(double time, const Monitor& monitor);
  void keep_solution(double time);
  int most_levels() const;
  ImmersedProblem problem(const Reading& reading) const;

  std::shared_ptr<const FlowOperator> flow_operator_;
  Fluid fluid_;
  TimeScheme scheme_;
  double step_;
  double origin_;
  double time_;
  std::int64_t taken_ = 0;
  std::deque<Fields> levels_;  // The latest first.

  Drive drive_;
  int samples_ = 0;  // Of this drive.
  Forcing forcing_;
  Fields body_force_;

  Convection convection_;
  ExtensionLimiter limiter_;
  StabilisedExtrapolation stabiliser_;
  JumpResponse jumps_;
  InstabilityWatch instability_;
  Fields convecting_;  // The velocity that convects.
  Fields force_;
  ImmersedSolution solution_;
  // For the iterative route. Each step starts from the search directions of those before it.
  Monitor quiet_;
  std::optional<RecycledGmres> recycled_;
  int iterations_ = 0;
};

}  // namespace ibse
