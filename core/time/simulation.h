#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/plan/scales.h"
#include "core/time/output_series.h"
#include "core/time/series.h"
#include "core/time/stepper.h"
#include "core/time/wake_watch.h"

namespace ibse {

struct Schedule {
  double end = 0;
  double step = 0;
  bool may_retreat = false;  // The step adapts: it is shortened while the flow is too fast for it.
  int order = 3;
  std::optional<double> summary_from;
};

// Stable at the expected speed, and short enough to follow the drive and the flow.
double default_step(const Fluid& fluid, const FlowScales& scales, double spacing, double end,
                    int order);

struct UnsteadyProblem {
  Fluid fluid;
  Schedule schedule;
  Drive drive;
  std::array<Field, 2> initial;  // From sample_field.
  Outputs outputs;               // What to read at every step.
};

// A flow from t = 0 to its end: it steps, watches for instability, and summarises what it reads.
// Use it on one thread at a time.
class Simulation {
 public:
  // Finds or builds the operator of one discretisation, with a given alpha.
  using OperatorSource = std::function<std::shared_ptr<const FlowOperator>(double alpha)>;

  Simulation(UnsteadyProblem problem, OperatorSource source);
  // Goes on from a snapshot of the same problem as if it had never stopped; only the end may be
  // later. There is nothing to observe until the next step. Throws Error(invalid) if the snapshot
  // is unfit.
  Simulation(UnsteadyProblem problem, OperatorSource source, const Snapshot& snapshot);

  Snapshot snapshot() const;

  double time() const { return stepper_->time(); }
  double step() const { return stepper_->step(); }
  const FlowOperator& flow_operator() const { return stepper_->flow_operator(); }
  double alpha() const { return stepper_->flow_operator().discretisation().alpha; }
  std::int64_t steps() const { return steps_; }
  double end() const { return problem_.schedule.end; }
  bool finished() const { return time() >= problem_.schedule.end - 1e-6 * step(); }

  // Takes effect from the next step. Its samples must outlive their use.
  void set_drive(Drive drive);

  // One step. Throws Error(not_converged) if the flow has diverged.
  Observation advance(const Monitor& monitor);
  // The flow after the latest step, with the warnings of the whole run.
  Observation observe(const Outputs& outputs);

  const OutputSeries& outputs() const { return series_; }
  // The same by position: fx, fy and torque for each body, then u, v and p for each probe.
  const std::vector<Series>& series() const { return series_.all(); }

 private:
  void start(std::shared_ptr<const FlowOperator> flow_operator, double step, double time,
             Fields velocity);
  void start_series();
  std::shared_ptr<const FlowOperator> operator_for(double step) const;
  double spacing() const { return stepper_->flow_operator().discretisation().spacing; }
  double safe_step(double rate) const;
  void shorten_step(double shorter);
  void lengthen_step();
  void check_courant_number();
  void check_stability();
  [[noreturn]] void report_divergence() const;
  void record(const Observation& observation);

  UnsteadyProblem problem_;
  OperatorSource source_;
  TimeScheme scheme_;
  std::unique_ptr<Stepper> stepper_;
  std::int64_t steps_ = 0;
  std::int64_t iterations_ = 0;

  CourantRate courant_;
  double stable_rate_ = kInfinity;
  double stabilising_rate_ = kInfinity;
  double given_speed_ = 0;   // The largest of the initial flow and the boundaries so far.
  double forced_speed_ = 0;  // What the force would have added, unopposed.
  int shortenings_ = 0;
  double shortened_at_ = 0;
  // When the flow first became too fast for a step that was given.
  std::optional<double> too_fast_at_;
  double too_fast_rate_ = 0;
  int instabilities_ = 0;
  double unstable_at_ = 0;           // When the latest was found.
  double longest_step_ = kInfinity;  // That is not known to be unstable.
  bool drive_changed_ = false;

  std::vector<double> disagreements_;  // Summed over the steps that measured it.
  OutputSeries series_;
  std::vector<Series> coarseness_;  // Of each body, at the steps that measured it.
  WakeWatch wake_;
};

}  // namespace ibse
