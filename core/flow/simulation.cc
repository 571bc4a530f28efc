#include "core/flow/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/flow/plan.h"

namespace ibse {
namespace {

constexpr int kMostRetreats = 12;
constexpr int kMostRallies = 2;
constexpr int kStepsBetweenRallies = 256;
constexpr int kStepsBetweenStressChecks = 16;
// The analysis is for a uniform flow. A real one is that fast in a few cells only, and stays stable
// somewhat past the limit.
constexpr double kTolerableExcess = 1.05;
// No gap speeds a flow up this much.
constexpr double kWildSpeed = 300;

}  // namespace

double default_step(const Fluid& fluid, const FlowScales& scales, double spacing, double end,
                    int order) {
  // Radians of the drive, and Courant numbers, at which each order errs by about a thousandth.
  constexpr std::array kAngles{0.002, 0.05, 0.1, 0.1};
  constexpr std::array kCourantNumbers{0.1, 1.0, 2.0, 2.0};
  constexpr double kLeastRadians = 20;
  double step = kAngles.at(order - 1) / std::max(scales.frequency, kLeastRadians / end);
  if (fluid.convects && scales.peak_speed > 0) {
    const double rate = scales.peak_speed / spacing;
    // If the whole flow needed steadying, its error in time would swamp that of the grid.
    step = std::min({step, kCourantNumbers.at(order - 1) / rate,
                     TimeScheme(order).stable_step(rate, spacing, fluid.kinematic_viscosity(),
                                                   scales.peaks_locally)});
  }
  return ladder_step(step);
}

Simulation::Simulation(UnsteadyProblem problem, OperatorSource source)
    : problem_(std::move(problem)), source_(std::move(source)), scheme_(problem_.schedule.order) {
  const auto flow_operator = operator_for(problem_.schedule.step);
  const Discretisation& discretisation = flow_operator->discretisation();
  Fields velocity;
  for (const Component component : kVelocities) {
    velocity[component].reset(Grid::points(component, discretisation.grid.whole()), 1);
    if (problem_.initial[component].empty()) continue;
    velocity[component] = flow_operator->continued(problem_.initial[component], component);
  }
  problem_.initial = {};
  pace_ = measure_pace(discretisation, velocity);
  given_speed_ = pace_.speed;
  start(flow_operator, problem_.schedule.step, 0, std::move(velocity));

  start_series();
}

Simulation::Simulation(UnsteadyProblem problem, OperatorSource source, const Snapshot& snapshot)
    : problem_(std::move(problem)), source_(std::move(source)), scheme_(problem_.schedule.order) {
  const std::vector<double>& watch = entry(snapshot, "watch", 8);
  const double step = watch[0];
  if (!(step > 0)) refuse("", "the checkpoint has no step");
  steps_ = static_cast<std::int64_t>(watch[1]);
  given_speed_ = watch[2];
  forced_speed_ = watch[3];
  retreats_ = static_cast<int>(watch[4]);
  last_retreat_ = watch[5];
  if (watch[6] >= 0) outrun_at_ = watch[6];
  outrun_rate_ = watch[7];
  problem_.initial = {};
  start(operator_for(step), step, 0, {});
  stepper_->restore(snapshot);
  pace_ = measure_pace(stepper_->flow_operator().discretisation(), stepper_->velocity());
  start_series();
  std::copy_n(entry(snapshot, "disagreements", disagreements_.size()).begin(),
              disagreements_.size(), disagreements_.begin());
  for (std::size_t index = 0; index < series_.size(); ++index)
    series_[index].restore(snapshot, fmt::format("series {}", index));
}

Snapshot Simulation::snapshot() const {
  Snapshot snapshot;
  snapshot["watch"] = {step(),
                       static_cast<double>(steps_),
                       given_speed_,
                       forced_speed_,
                       static_cast<double>(retreats_),
                       last_retreat_,
                       outrun_at_.value_or(-1),
                       outrun_rate_};
  snapshot["disagreements"] = disagreements_;
  stepper_->save(snapshot);
  for (std::size_t index = 0; index < series_.size(); ++index)
    series_[index].save(snapshot, fmt::format("series {}", index));
  return snapshot;
}

void Simulation::start_series() {
  const Discretisation& discretisation = stepper_->flow_operator().discretisation();
  constexpr std::size_t kMostSamples = 1U << 20U;
  const std::size_t count = discretisation.bodies.size() + problem_.outputs.probes.size();
  const std::size_t capacity = std::clamp<std::size_t>(kMostSamples / (count + 1), 256, 8192);
  series_.assign(count, Series(problem_.schedule.summary_from, capacity));
  disagreements_.resize(discretisation.bodies.size());
}

std::shared_ptr<const FlowOperator> Simulation::operator_for(double step) const {
  return source_(problem_.fluid.steady_alpha() + scheme_.alpha(problem_.fluid, step));
}

void Simulation::start(std::shared_ptr<const FlowOperator> flow_operator, double step, double time,
                       Fields velocity) {
  stepper_ = std::make_unique<Stepper>(std::move(flow_operator), problem_.fluid, scheme_.order,
                                       step, time, std::move(velocity));
  stepper_->set_drive(problem_.drive);
  if (!problem_.fluid.convects) return;
  stable_rate_ =
      kTolerableExcess * scheme_.stable_rate(step, spacing(), problem_.fluid.kinematic_viscosity());
  steadying_rate_ = scheme_.steadying_rate(step, spacing(), problem_.fluid.kinematic_viscosity());
}

void Simulation::set_drive(Drive drive) {
  problem_.drive = std::move(drive);
  stepper_->set_drive(problem_.drive);
}

double Simulation::safe_step(double rate) const {
  return ladder_step(0.85 *
                     scheme_.stable_step(rate, spacing(), problem_.fluid.kinematic_viscosity()));
}

// It comes before the instability has had time to grow, so no step has to be taken back.
void Simulation::retreat() {
  if (++retreats_ > kMostRetreats) report_divergence();
  last_retreat_ = time();
  const double shorter = safe_step(pace_.rate);
  start(operator_for(shorter), shorter, time(), stepper_->velocity());
}

// A sudden start is fast for a moment only.
void Simulation::rally() {
  const double first = problem_.schedule.step;
  if (step() >= first || retreats_ > kMostRallies) return;
  // Each new step costs an operator, so part of the way must be worth two rungs.
  const double longer = std::min(first, safe_step(pace_.rate));
  if (longer < std::min(first, 1.5 * step())) return;
  if (longer < first) last_retreat_ = time();
  start(operator_for(longer), longer, time(), stepper_->velocity());
}

void Simulation::check_pace() {
  const Forcing& forcing = stepper_->forcing();
  for (const auto& side : forcing.sides) {
    for (const std::vector<double>& values : side)
      given_speed_ = std::max(given_speed_, largest_magnitude(values));
  }
  for (const std::vector<Vector2>& body : forcing.bodies) {
    for (const Vector2& velocity : body) given_speed_ = std::max(given_speed_, norm(velocity));
  }
  const Rectangle domain = stepper_->flow_operator().discretisation().grid.domain();
  given_speed_ =
      std::max(given_speed_, std::abs(forcing.flow_rate.value_or(0)) / domain.y.length());
  if (!forcing.force[kP].empty())
    given_speed_ =
        std::max(given_speed_, largest_magnitude(forcing.force[kP].values()) * domain.y.length());
  for (const Field& force : std::span(forcing.force).first(2)) {
    if (!force.empty())
      forced_speed_ += step() * largest_magnitude(force.values()) / problem_.fluid.density;
  }
  pace_ = measure_pace(stepper_->flow_operator().discretisation(), stepper_->velocity());
  if (pace_.speed > kWildSpeed * (given_speed_ + forced_speed_) && given_speed_ + forced_speed_ > 0)
    report_divergence();
  if (pace_.rate > stable_rate_ && !problem_.schedule.may_retreat) {
    if (!outrun_at_) outrun_at_ = time();
    // Past a few times the given speed, it is the instability that is being measured.
    outrun_rate_ = std::max(
        outrun_rate_, std::min(pace_.rate, std::max(stable_rate_, 2 * given_speed_ / spacing())));
  }
}

void Simulation::report_divergence() const {
  const std::string finer = fmt::format("grid.spacing = {:g}", tidy_spacing(spacing() / 1.5));
  const double shorter = outrun_at_ ? std::min(safe_step(outrun_rate_), ladder_step(step() / 1.5))
                                    : ladder_step(step() / 2);
  const std::string advice =
      outrun_at_
          ? fmt::format(
                "The step of {:g} is too long for it: try time.step = {:g}, or leave the step out",
                step(), shorter)
      : retreats_ > 0
          ? fmt::format("Steps down to {:g} did not help, so it is probably under-resolved: try {}",
                        step(), finer)
          : fmt::format("Try {}, or time.step = {:g}", finer, shorter);
  throw Error(ErrorKind::not_converged, "",
              fmt::format("the flow diverged at t = {:g}, in step {}, near ({:.4g}, {:.4g}). {}",
                          time(), steps_, pace_.where.x, pace_.where.y, advice));
}

Observation Simulation::advance(const Monitor& monitor) {
  monitor.poll();
  if (pace_.rate > stable_rate_ && problem_.schedule.may_retreat) retreat();
  if (steps_ % kStepsBetweenRallies == 0) rally();
  if (stepper_->next_time() > problem_.schedule.end + 1e-6 * step()) {
    stepper_->finish_at(problem_.schedule.end, monitor);
  } else {
    stepper_->advance(monitor, pace_.rate > steadying_rate_);
  }
  ++steps_;
  check_pace();
  problem_.outputs.wall_stress = steps_ % kStepsBetweenStressChecks == 0;
  Observation observation = stepper_->observe(problem_.outputs);
  record(observation);
  return observation;
}

void Simulation::record(const Observation& observation) {
  auto series = series_.begin();
  for (std::size_t body = 0; body < observation.bodies.size(); ++body) {
    const Load& load = observation.bodies[body].exchange;
    (series++)->add({time(), {load.force.x, load.force.y, load.torque}});
    disagreements_[body] += std::min(1.0, observation.bodies[body].disagreement);
  }
  for (const FlowState& state : observation.probes) {
    (series++)->add({time(), {state.velocity.x, state.velocity.y, state.pressure}});
  }
}

Observation Simulation::observe(const Outputs& outputs) {
  if (!stepper_->has_solved())
    refuse("steps", "is 0, and there is nothing to read before the first step");
  Observation result = stepper_->observe(outputs);
  if (retreats_ > 0 && step() >= problem_.schedule.step) {
    result.warnings.push_back(
        fmt::format("the default step of {:g} was shortened for a while, from t = {:g}", step(),
                    last_retreat_));
  } else if (retreats_ > 0) {
    result.warnings.push_back(
        fmt::format("the default step of {:g} proved too long for this flow, so it was shortened, "
                    "to {:g} from t = {:g}",
                    problem_.schedule.step, step(), last_retreat_));
  }
  if (outrun_at_) {
    result.warnings.push_back(
        fmt::format("from t = {:g} the flow is too fast for time.step = {:g} to be safely stable, "
                    "so the result may be wrong; try {:g}",
                    *outrun_at_, step(), safe_step(outrun_rate_)));
  }
  for (std::size_t body = 0; body < disagreements_.size(); ++body) {
    warn_of_disagreement(
        steps_ < kStepsBetweenStressChecks
            ? result.bodies[body].disagreement
            : disagreements_[body] * kStepsBetweenStressChecks / static_cast<double>(steps_),
        outputs.body_names[body], stepper_->flow_operator().discretisation(), result.warnings);
  }
  return result;
}

}  // namespace ibse
