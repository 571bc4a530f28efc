#include "core/time/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/plan/plan.h"
#include "core/readout/resolution.h"

namespace ibse {
namespace {

constexpr int kMostShortenings = 12;
constexpr int kMostShorteningsToUndo = 2;
constexpr int kStepsBetweenLengthenings = 256;
constexpr int kStepsBetweenStressChecks = 16;
// The analysis is for a uniform flow. A real one is that fast in a few cells only, and stays stable
// somewhat past the limit.
constexpr double kTolerableExcess = 1.05;
// No gap speeds a flow up this much.
constexpr double kDivergedSpeed = 300;
// An instability that outlasts this many shorter steps is not the step's.
constexpr int kMostInstabilities = 4;
// The swing of an instability, as a share of the speed, that spoils a flow.
constexpr double kFatalOscillation = 0.1;
// The swing of a shedding wake needs a finer grid than a steady load does.
constexpr double kSheddingSensitivity = 1.25;

// What a quarter of the samples reach, leaving out the start, whose layers are thin for a moment.
Coarseness usual_coarseness(const Series& series) {
  const std::span samples = series.samples().subspan(series.samples().size() / 4);
  if (samples.size() < 4) return {};
  const auto usual = [&](int channel) {
    std::vector<double> values;
    for (const Series::Sample& sample : samples) values.push_back(sample.values[channel]);
    const auto rank = values.begin() + 3 * (std::ssize(values) - 1) / 4;
    std::nth_element(values.begin(), rank, values.end());
    return *rank;
  };
  return {usual(0), usual(1)};
}

// Whether a force swings to and fro in the later half of its series, by a good share of itself.
bool swings_widely(const Series& series) {
  const std::span samples = series.samples().subspan(series.samples().size() / 2);
  std::array<Interval, 2> ranges;
  std::array<double, 2> travels{};
  double size = 0;
  for (std::size_t index = 1; index < samples.size(); ++index) {
    const auto& values = samples[index].values;
    size = std::max(size, std::hypot(values[0], values[1]));
    for (const int direction : {0, 1}) {
      ranges[direction].include(values[direction]);
      travels[direction] += std::abs(values[direction] - samples[index - 1].values[direction]);
    }
  }
  const int widest = ranges[1].length() > ranges[0].length() ? 1 : 0;
  return ranges[widest].length() > size / 10 && travels[widest] > 2 * ranges[widest].length();
}

std::string coarseness_name(std::size_t body) { return fmt::format("coarseness {}", body); }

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
    // If the whole flow needed stabilising, its error in time would swamp that of the grid.
    step = std::min({step, kCourantNumbers.at(order - 1) / rate,
                     TimeScheme(order).stable_step(rate, spacing, fluid.kinematic_viscosity(),
                                                   scales.peaks_locally)});
  }
  return standard_step(step);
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
  courant_ = measure_courant_rate(discretisation, velocity);
  given_speed_ = courant_.speed;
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
  shortenings_ = static_cast<int>(watch[4]);
  shortened_at_ = watch[5];
  if (watch[6] >= 0) too_fast_at_ = watch[6];
  too_fast_rate_ = watch[7];
  if (snapshot.contains("stability")) {
    const std::vector<double>& stability = entry(snapshot, "stability", 4);
    instabilities_ = static_cast<int>(stability[0]);
    unstable_at_ = stability[1];
    if (stability[2] > 0) longest_step_ = stability[2];
    drive_changed_ = stability[3] != 0;
  }
  if (snapshot.contains("iterations"))
    iterations_ = static_cast<std::int64_t>(entry(snapshot, "iterations", 1)[0]);
  wake_.restore(snapshot);
  problem_.initial = {};
  start(operator_for(step), step, 0, {});
  stepper_->restore(snapshot);
  courant_ = measure_courant_rate(stepper_->flow_operator().discretisation(), stepper_->velocity());
  start_series();
  std::copy_n(entry(snapshot, "disagreements", disagreements_.size()).begin(),
              disagreements_.size(), disagreements_.begin());
  series_.restore(snapshot);
  for (std::size_t body = 0; body < coarseness_.size(); ++body) {
    if (snapshot.contains(coarseness_name(body) + " tally"))
      coarseness_[body].restore(snapshot, coarseness_name(body));
  }
}

Snapshot Simulation::snapshot() const {
  Snapshot snapshot;
  snapshot["watch"] = {step(),
                       static_cast<double>(steps_),
                       given_speed_,
                       forced_speed_,
                       static_cast<double>(shortenings_),
                       shortened_at_,
                       too_fast_at_.value_or(-1),
                       too_fast_rate_};
  snapshot["stability"] = {static_cast<double>(instabilities_), unstable_at_,
                           instabilities_ > 0 ? longest_step_ : 0, drive_changed_ ? 1.0 : 0.0};
  if (iterations_ > 0) snapshot["iterations"] = {static_cast<double>(iterations_)};
  wake_.save(snapshot);
  snapshot["disagreements"] = disagreements_;
  stepper_->save(snapshot);
  series_.save(snapshot);
  for (std::size_t body = 0; body < coarseness_.size(); ++body)
    coarseness_[body].save(snapshot, coarseness_name(body));
  return snapshot;
}

void Simulation::start_series() {
  const Discretisation& discretisation = stepper_->flow_operator().discretisation();
  series_ = {discretisation.equation(), discretisation.bodies.size(),
             problem_.outputs.probes.size(), problem_.schedule.summary_from};
  coarseness_.assign(discretisation.bodies.size(), Series({}, 256));
  disagreements_.resize(discretisation.bodies.size());
}

std::shared_ptr<const FlowOperator> Simulation::operator_for(double step) const {
  return source_(scheme_.operator_alpha(problem_.fluid, step));
}

void Simulation::start(std::shared_ptr<const FlowOperator> flow_operator, double step, double time,
                       Fields velocity) {
  stepper_ = std::make_unique<Stepper>(std::move(flow_operator), problem_.fluid, scheme_.order,
                                       step, time, std::move(velocity));
  stepper_->set_drive(problem_.drive);
  if (!problem_.fluid.convects) return;
  stable_rate_ =
      kTolerableExcess * scheme_.stable_rate(step, spacing(), problem_.fluid.kinematic_viscosity());
  stabilising_rate_ = scheme_.steadying_rate(step, spacing(), problem_.fluid.kinematic_viscosity());
}

void Simulation::set_drive(Drive drive) {
  problem_.drive = std::move(drive);
  drive_changed_ = drive_changed_ || steps_ > 0;
  stepper_->set_drive(problem_.drive);
}

double Simulation::safe_step(double rate) const {
  return standard_step(0.85 *
                       scheme_.stable_step(rate, spacing(), problem_.fluid.kinematic_viscosity()));
}

// It comes before the instability has had time to grow, so no step has to be taken back.
void Simulation::shorten_step(double shorter) {
  if (++shortenings_ > kMostShortenings) report_divergence();
  shortened_at_ = time();
  start(operator_for(shorter), shorter, time(), stepper_->velocity());
}

// A sudden start is fast for a moment only.
void Simulation::lengthen_step() {
  const double first = std::min(problem_.schedule.step, longest_step_);
  if (step() >= first || shortenings_ > kMostShorteningsToUndo) return;
  // Each new step costs an operator, so part of the way must gain a factor of 1.5.
  const double longer = std::min(first, safe_step(courant_.rate));
  if (longer < std::min(first, 1.5 * step())) return;
  if (longer < first) shortened_at_ = time();
  start(operator_for(longer), longer, time(), stepper_->velocity());
}

void Simulation::check_courant_number() {
  const Forcing& forcing = stepper_->forcing();
  const Discretisation& discretisation = stepper_->flow_operator().discretisation();
  const Rectangle domain = discretisation.grid.domain();
  given_speed_ = std::max(given_speed_, given_speed(discretisation, forcing));
  if (!forcing.force[kP].empty())
    given_speed_ =
        std::max(given_speed_, largest_magnitude(forcing.force[kP].values()) * domain.y.length());
  for (const Field& force : std::span(stepper_->body_force()).first(2)) {
    if (!force.empty())
      forced_speed_ +=
          step() * largest_magnitude(force.values()) * problem_.fluid.kinematic_viscosity();
  }
  courant_ = measure_courant_rate(discretisation, stepper_->velocity());
  if (courant_.speed > kDivergedSpeed * (given_speed_ + forced_speed_) &&
      given_speed_ + forced_speed_ > 0)
    report_divergence();
  if (courant_.rate > stable_rate_ && !problem_.schedule.may_retreat) {
    if (!too_fast_at_) too_fast_at_ = time();
    // Past a few times the given speed, it is the instability that is being measured.
    too_fast_rate_ =
        std::max(too_fast_rate_,
                 std::min(courant_.rate, std::max(stable_rate_, 2 * given_speed_ / spacing())));
  }
}

// The analysis behind the stable rate knows nothing of walls, so it can be wrong.
void Simulation::check_stability() {
  const InstabilityWatch& instability = stepper_->instability();
  const double swing = instability.found();
  if (swing == 0) return;
  const bool adaptive = problem_.schedule.may_retreat;
  if (adaptive || instabilities_ == 0) {
    ++instabilities_;
    unstable_at_ = time();
    longest_step_ = standard_step(step() / 1.4);
  }
  if (adaptive ? instabilities_ > kMostInstabilities : swing > kFatalOscillation) {
    courant_.where = instability.where();
    report_divergence();
  }
  if (adaptive) shorten_step(longest_step_);
}

void Simulation::report_divergence() const {
  const std::string finer = fmt::format("grid.spacing = {:g}", tidy_spacing(spacing() / 1.5));
  const double shorter = too_fast_at_
                             ? std::min(safe_step(too_fast_rate_), standard_step(step() / 1.5))
                             : standard_step(step() / 2);
  const std::string advice =
      too_fast_at_ || (instabilities_ > 0 && !problem_.schedule.may_retreat)
          ? fmt::format(
                "The step of {:g} is too long for it: try time.step = {:g}, or leave the step out",
                step(), shorter)
      : shortenings_ > 0
          ? fmt::format("Steps down to {:g} did not help, so it is probably under-resolved: try {}",
                        step(), finer)
          : fmt::format("Try {}, or time.step = {:g}", finer, shorter);
  throw Error(ErrorKind::not_converged, "",
              fmt::format("the flow diverged at t = {:g}, in step {}, near ({:.4g}, {:.4g}). {}",
                          time(), steps_, courant_.where.x, courant_.where.y, advice));
}

Observation Simulation::advance(const Monitor& monitor) {
  monitor.poll();
  check_stability();
  if (courant_.rate > stable_rate_ && problem_.schedule.may_retreat)
    shorten_step(safe_step(courant_.rate));
  if (steps_ % kStepsBetweenLengthenings == 0) lengthen_step();
  if (stepper_->next_time() > problem_.schedule.end + 1e-6 * step()) {
    stepper_->finish_at(problem_.schedule.end, monitor);
  } else {
    stepper_->advance(monitor, courant_.rate > stabilising_rate_);
  }
  ++steps_;
  iterations_ += stepper_->iterations();
  check_courant_number();
  problem_.outputs.wall_stress = steps_ % kStepsBetweenStressChecks == 0;
  Observation observation = stepper_->observe(problem_.outputs);
  record(observation);
  return observation;
}

void Simulation::record(const Observation& observation) {
  if (problem_.fluid.convects && !observation.bodies.empty())
    wake_.add(stepper_->flow_operator().discretisation(), time(), observation);
  series_.add(time(), observation);
  for (std::size_t body = 0; body < observation.bodies.size(); ++body) {
    disagreements_[body] += std::min(1.0, observation.bodies[body].disagreement);
    if (!problem_.outputs.wall_stress) continue;
    const Coarseness coarseness =
        measure_coarseness(stepper_->flow_operator().discretisation(), problem_.fluid,
                           static_cast<int>(body), observation.bodies[body]);
    coarseness_[body].add({time(), {coarseness.layer, coarseness.leak, 0}});
  }
}

Observation Simulation::observe(const Outputs& outputs) {
  if (!stepper_->has_solved())
    refuse("steps", "is 0, and there is nothing to read before the first step");
  Observation result = stepper_->observe(outputs);
  result.iterations = iterations_;
  if (shortenings_ > 0 && step() >= problem_.schedule.step) {
    result.warnings.push_back(
        fmt::format("the default step of {:g} was shortened for a while, from t = {:g}", step(),
                    shortened_at_));
  } else if (shortenings_ > 0) {
    result.warnings.push_back(
        fmt::format("the default step of {:g} proved too long for this flow, so it was shortened, "
                    "to {:g} from t = {:g}",
                    problem_.schedule.step, step(), shortened_at_));
  }
  if (too_fast_at_) {
    result.warnings.push_back(
        fmt::format("from t = {:g} the flow is too fast for time.step = {:g} to be safely stable, "
                    "so the result may be wrong; try {:g}",
                    *too_fast_at_, step(), safe_step(too_fast_rate_)));
  } else if (instabilities_ > 0 && !problem_.schedule.may_retreat) {
    result.warnings.push_back(
        fmt::format("from t = {:g} an instability grows with time.step = {:g}, so the result may "
                    "be wrong; try {:g}",
                    unstable_at_, step(), longest_step_));
  }
  const Discretisation& discretisation = stepper_->flow_operator().discretisation();
  // Only the flow can tell the speed that a force gives it.
  const double speed = forced_speed_ > 0 ? std::max(given_speed_, courant_.speed) : given_speed_;
  if (outputs.reference && !outputs.exact)
    warn_of_inertia(discretisation, problem_.fluid, speed, *outputs.reference, result.warnings);
  wake_.warn(discretisation, problem_.fluid, speed,
             !drive_changed_ && !varies_in_time(problem_.drive), outputs, result.warnings);
  for (std::size_t body = 0; body < disagreements_.size(); ++body) {
    warn_of_disagreement(
        steps_ < kStepsBetweenStressChecks
            ? result.bodies[body].disagreement
            : disagreements_[body] * kStepsBetweenStressChecks / static_cast<double>(steps_),
        outputs.body_names[body], discretisation, result.warnings);
  }
  std::vector<Coarseness> coarseness;
  for (std::size_t body = 0; body < coarseness_.size(); ++body) {
    Coarseness& usual = coarseness.emplace_back(usual_coarseness(coarseness_[body]));
    if (swings_widely(series_.first_of_body(body))) usual.layer *= kSheddingSensitivity;
  }
  warn_of_coarseness(discretisation, coarseness, outputs.body_names, result.warnings);
  return result;
}

}  // namespace ibse
