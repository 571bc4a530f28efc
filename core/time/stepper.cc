#include "core/time/stepper.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/base/error.h"
#include "core/readout/hydrostatics.h"

namespace ibse {
namespace {

// Integrating the fluxes of a drive costs a good share of a step.
constexpr int kSamplesBetweenChecks = 16;

std::string faces_name(int direction) { return direction == 0 ? "x faces" : "y faces"; }

std::string level_name(Component component, std::size_t level) {
  return (component == kU ? "u " : "v ") + std::to_string(level);
}

template <typename Levels>
void combine_levels(const Levels& levels, std::span<const double> weights, double scale,
                    Fields& sum, std::span<const Component> components = kVelocities) {
  for (const Component component : components) {
    std::vector<Field::Term> terms;
    for (std::size_t level = 0; level < weights.size(); ++level) {
      terms.push_back({scale * weights[level], &levels[level][component]});
    }
    sum[component].combine(terms);
  }
}

}  // namespace

Stepper::Stepper(std::shared_ptr<const FlowOperator> flow_operator, const Fluid& fluid, int order,
                 double step, double time, Fields velocity)
    : flow_operator_(std::move(flow_operator)),
      fluid_(fluid),
      scheme_(order),
      step_(step),
      origin_(time),
      time_(time),
      convection_(*flow_operator_, fluid.kinematic_viscosity()),
      limiter_(*flow_operator_, fluid.kinematic_viscosity()),
      stabiliser_(flow_operator_->discretisation().grid, step),
      jumps_(*flow_operator_, scheme_.alpha(fluid, step), scheme_.gamma) {
  levels_.push_back(std::move(velocity));
}

void Stepper::set_drive(Drive drive) {
  drive_ = std::move(drive);
  samples_ = 0;
}

void Stepper::sample_drive(double time) {
  const Discretisation& discretisation = flow_operator_->discretisation();
  if (samples_ == 0) {
    forcing_ = sample(discretisation, drive_, time);
  } else {
    resample(discretisation, drive_, time, samples_ % kSamplesBetweenChecks == 0, forcing_);
  }
  const auto varies = [&](Component component) {
    return bool(source_of(drive_, component).in_time);
  };
  if (samples_ == 0 || std::ranges::any_of(kComponents, varies))
    body_force_ = driving_sources(*flow_operator_, forcing_, fluid_.viscosity);
  samples_ = samples_ % kSamplesBetweenChecks + 1;
}

ImmersedProblem Stepper::problem(const Reading& reading) const {
  ImmersedProblem immersed = boundary_problem(forcing_);
  immersed.force = &force_;
  immersed.reading = reading;
  return immersed;
}

// The drive is sampled, and the force already holds the earlier velocities' share.
void Stepper::solve(double time) {
  force_[kP].clear();
  for (const Component component : kComponents) force_[component].add(body_force_[component]);
  if (fluid_.convects) {
    limiter_.limit(time, convecting_);
    convection_.add(convecting_, forcing_.sides, -1 / fluid_.kinematic_viscosity(), force_);
  }
  ImmersedProblem immersed =
      problem({.velocity = flow_operator_->discretisation().grid.whole(), .wall_pressure = false});
  immersed.iteration = {.monitor = &quiet_, .recycled = &recycled_};
  // Refining on factors would double the cost of a step, for digits that the step's own error
  // hides.
  if (flow_operator_->solver().route() == SchurRoute::direct)
    immersed.iteration.tolerance = IterationControl::kRough;
  flow_operator_->solver().solve(immersed, solution_);
  iterations_ += solution_.iterations;
  if (fluid_.convects) limiter_.watch(time, convecting_, solution_, forcing_.bodies);
}

// A one-step method of the same order, on the same operator. Backward Euler has the same alpha when
// its step is step / gamma. Deferred correction (Dutt, Greengard and Rokhlin, BIT 40, 2000) over
// order + 1 such steps gains an order with each sweep, and a last solve at `time` takes its du/dt
// from their polynomial. The starting velocity enters the first Euler step alone, so it may be at
// odds with the boundaries.
void Stepper::solve_from_latest(double time, const Monitor& monitor) {
  const double stride = step_ / scheme_.gamma;
  const double alpha = scheme_.alpha(fluid_, step_);
  std::vector<double> nodes(scheme_.order + 1);  // In strides.
  std::iota(nodes.begin(), nodes.end(), 1);
  // Of the polynomial less its slope: what an Euler step must start from to arrive on it.
  const auto departure = [&](double at) {
    std::vector<double> weights = polynomial_weights(nodes, at, 0);
    const std::vector<double> slope = polynomial_weights(nodes, at, 1);
    for (std::size_t node = 0; node < nodes.size(); ++node) weights[node] -= slope[node];
    return weights;
  };
  std::vector<Fields> old;
  for (int sweep = 0; sweep <= scheme_.order; ++sweep) {
    std::vector<Fields> improved;
    for (const double node : nodes) {
      monitor.poll();
      const Fields& before = improved.empty() ? velocity() : improved.back();
      for (Field& field : force_) field.clear();
      if (sweep > 0) {
        std::vector<double> weights = departure(node);
        const std::vector<double> previous = polynomial_weights(nodes, node - 1, 0);
        for (std::size_t one = 0; one < nodes.size(); ++one) weights[one] -= previous[one];
        combine_levels(old, weights, alpha, force_);
      }
      for (const Component component : kVelocities) force_[component].add(before[component], alpha);
      convecting_ = sweep > 0 ? old[improved.size()] : before;
      sample_drive(time_ + node * stride);
      solve(time_ + node * stride);
      improved.push_back({solution_.fields[kU], solution_.fields[kV]});
    }
    old = std::move(improved);
  }
  const double at = (time - time_) / stride;
  combine_levels(old, departure(at), alpha, force_);
  combine_levels(old, polynomial_weights(nodes, at, 0), 1, convecting_);
  sample_drive(time);
  jumps_.pass(forcing_);
  solve(time);
}

int Stepper::most_levels() const {
  return fluid_.convects && scheme_.can_steady() ? StabilisedExtrapolation::kLevels : scheme_.order;
}

void Stepper::keep_solution(double time) {
  Fields level;
  if (std::ssize(levels_) == most_levels()) {
    level = std::move(levels_.back());
    levels_.pop_back();
  }
  for (const Component component : kVelocities) level[component] = solution_.fields[component];
  levels_.push_front(std::move(level));
  time_ = time;
  ++taken_;
}

void Stepper::begin_step(const Monitor& monitor) {
  iterations_ = 0;
  if (flow_operator_->solver().route() == SchurRoute::iterative) quiet_ = {monitor.cancelled};
}

void Stepper::advance(const Monitor& monitor, bool stabilised) {
  begin_step(monitor);
  if (taken_ < scheme_.order) {
    solve_from_latest(next_time(), monitor);
  } else {
    sample_drive(next_time());
    jumps_.advance(forcing_, levels_);
    // Never from the starting velocity, which may be at odds with the boundaries.
    stabilised = stabilised && std::min<std::int64_t>(taken_, std::ssize(levels_)) >=
                                   StabilisedExtrapolation::kLevels;
    for (const Component component : kVelocities) {  // In turn, while its levels are in the cache.
      combine_levels(levels_, std::span(scheme_.memory).first(scheme_.order),
                     scheme_.alpha(fluid_, step_) / scheme_.gamma, force_, {&component, 1});
      if (stabilised) {
        stabiliser_.form(levels_, component, convecting_[component]);
      } else if (fluid_.convects) {
        combine_levels(levels_, std::span(scheme_.extrapolation).first(scheme_.order), 1,
                       convecting_, {&component, 1});
      }
    }
    jumps_.add_force(force_);
    // A jump convects from the next step on, when the extension limiter has seen it.
    if (jumps_.active() && fluid_.convects) {
      for (const Component component : kVelocities)
        convecting_[component].add(jumps_.change()[component], -1);
    }
    solve(next_time());
    if (jumps_.active()) {
      instability_.forget();
    } else if (fluid_.convects && taken_ % InstabilityWatch::kStepsBetweenLooks == 0) {
      instability_.look(flow_operator_->discretisation(), solution_.fields, levels_);
    }
  }
  keep_solution(next_time());
}

void Stepper::finish_at(double time, const Monitor& monitor) {
  begin_step(monitor);
  solve_from_latest(time, monitor);
  keep_solution(time);
  // The levels are no longer evenly spaced, so any later step starts afresh.
  levels_.resize(1);
  origin_ = time;
  taken_ = 0;
}

void Stepper::save(Snapshot& snapshot) const {
  snapshot["clock"] = {origin_, time_, static_cast<double>(taken_),
                       static_cast<double>(levels_.size())};
  for (const int direction : {0, 1}) {
    snapshot[faces_name(direction)] = flow_operator_->discretisation().grid.axes[direction].faces();
  }
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    for (const Component component : kVelocities) {
      const std::span values = levels_[level][component].values();
      snapshot[level_name(component, level)].assign(values.begin(), values.end());
    }
  }
  limiter_.save(snapshot);
  jumps_.save(snapshot);
  instability_.save(snapshot);
}

void Stepper::restore(const Snapshot& snapshot) {
  const std::vector<double>& clock = entry(snapshot, "clock", 4);
  origin_ = clock[0];
  time_ = clock[1];
  taken_ = static_cast<std::int64_t>(clock[2]);
  if (!(taken_ >= 0 && clock[3] >= std::min<double>(clock[2] + 1, scheme_.order) &&
        clock[3] <= std::min<double>(clock[2] + 1, most_levels()))) {
    refuse("", "the checkpoint's history does not suit time.order");
  }
  levels_.resize(static_cast<std::size_t>(clock[3]));
  const Grid stored{
      {Axis(entry(snapshot, faces_name(0), 5)), Axis(entry(snapshot, faces_name(1), 5))}};
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    for (const Component component : kVelocities) {
      Field field(Grid::points(component, stored.whole()));
      std::copy_n(entry(snapshot, level_name(component, level), field.values().size()).begin(),
                  field.values().size(), field.row(0));
      levels_[level][component] =
          regridded(std::move(field), component, stored, flow_operator_->discretisation().grid);
    }
  }
  limiter_.restore(snapshot);
  jumps_.restore(snapshot);
  instability_.restore(snapshot);
}

Observation Stepper::observe(const Outputs& outputs) {
  const Discretisation& discretisation = flow_operator_->discretisation();
  const ImmersedProblem immersed = problem(reading_for(discretisation, outputs));
  flow_operator_->solver().read(immersed, solution_);
  return observe_forced(
      *flow_operator_,
      {discretisation, flow_operator_->solver(), immersed, solution_, 0, fluid_.viscosity, time_},
      forcing_, outputs);
}

}  // namespace ibse
