#include "core/time/jump_response.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

namespace ibse {
namespace {

// By then w is smooth enough for the multistep method.
constexpr int kStepsAfterJump = 10;
// As a share of the fastest boundary.
constexpr double kLeastJump = 1e-3;
// No sine's second difference is over 3 times the larger of the two before it.
constexpr double kSuddenBend = 4;

// Visits each boundary value, with what makes it a speed. Lists that stand for zero are filled in.
template <typename Visit>
void for_each_boundary_value(const Discretisation& discretisation, Forcing& forcing,
                             const Visit& visit) {
  for (const Side side : kSides) {
    if (discretisation.sides[side] != SideKind::velocity) continue;
    const int along = 1 - normal_direction(side);
    for (const Component component : kVelocities) {
      std::vector<double>& values = forcing.sides[side][component];
      if (values.empty())
        values.resize(Grid::points(component, discretisation.grid.whole())[along].count);
      for (double& value : values) visit(value, 1);
    }
  }
  forcing.bodies.resize(discretisation.bodies.size());
  for (std::size_t body = 0; body < forcing.bodies.size(); ++body) {
    forcing.bodies[body].resize(discretisation.bodies[body].nodes.size());
    for (Vector2& velocity : forcing.bodies[body]) {
      visit(velocity.x, 1);
      visit(velocity.y, 1);
    }
  }
  for (const int direction : {0, 1}) {
    if (std::optional<double>& rate = flow_rate_along(forcing, direction))
      visit(*rate, 1 / discretisation.grid.domain()[1 - direction].length());
  }
}

Forcing boundaries_of(const Forcing& forcing) {
  return {.sides = forcing.sides,
          .bodies = forcing.bodies,
          .flow_rate = forcing.flow_rate,
          .flow_rate_y = forcing.flow_rate_y};
}

std::vector<double> minus(std::vector<double> first, const std::vector<double>& second) {
  for (std::size_t index = 0; index < first.size(); ++index) first[index] -= second[index];
  return first;
}

std::string jump_entry(const std::string& name, Component component) {
  return "jump " + name + (component == kU ? " u" : " v");
}

}  // namespace

JumpResponse::JumpResponse(const FlowOperator& flow_operator, double alpha, double gamma)
    : flow_operator_(flow_operator), alpha_(alpha), gamma_(gamma) {}

std::vector<double> JumpResponse::find_jump(const Forcing& forcing) {
  std::vector<double> values;
  Forcing boundaries = boundaries_of(forcing);
  for_each_boundary_value(flow_operator_.discretisation(), boundaries,
                          [&](double value, double scale) { values.push_back(scale * value); });
  const std::vector<double> before = std::exchange(values_, std::move(values));
  if (before.size() != values_.size()) {
    difference_.clear();
    return {};
  }
  const std::vector<double> earlier = std::exchange(difference_, minus(values_, before));
  if (earlier.size() != values_.size()) {
    trend_ = difference_;
    bends_.fill(largest_magnitude(trend_));
    return {};
  }
  std::vector<double> jump = minus(difference_, trend_);
  // A new trend that lasts is a ramp.
  const double bend =
      std::min(largest_magnitude(jump), largest_magnitude(minus(difference_, earlier)));
  const double speed = std::max(largest_magnitude(values_), largest_magnitude(before));
  if (bend > std::max(kSuddenBend * std::max(bends_[0], bends_[1]), kLeastJump * speed))
    return jump;
  trend_ = difference_;
  bends_ = {bend, bends_[0]};
  return {};
}

void JumpResponse::pass(const Forcing& forcing) {
  find_jump(forcing);
  steps_left_ = 0;
}

void JumpResponse::solve(const Forcing& like, const std::vector<double>& values) {
  const Discretisation& discretisation = flow_operator_.discretisation();
  Forcing boundaries = boundaries_of(like);
  auto next = values.begin();
  for_each_boundary_value(discretisation, boundaries,
                          [&](double& value, double scale) { value = *next++ / scale; });
  for (const Component component : kVelocities)
    force_[component].combine(std::array{Field::Term{alpha_, &change_[component]}});
  ImmersedProblem immersed = boundary_problem(boundaries);
  immersed.force = &force_;
  immersed.reading = {.velocity = discretisation.grid.whole(), .loads = false};
  flow_operator_.solver().solve(immersed, solution_);
}

// The equations are linear and do not change, so the change of w obeys them too.
void JumpResponse::advance(const Forcing& forcing, std::deque<Fields>& levels) {
  std::vector<double> jump = find_jump(forcing);
  // Backward Euler does not ring. In a closed box a jump may balance only with the divergence's.
  if (gamma_ == 1 || (flow_operator_.discretisation().closed() && !forcing.force[kP].empty()))
    jump.clear();
  if (!active()) last_jump_.clear();
  if (!jump.empty()) {
    for (const Component component : kVelocities) {
      if (!active()) lag_[component] = change_[component] = Field(levels[0][component].window());
    }
    steps_left_ = kStepsAfterJump;
  } else if (!active()) {
    return;
  } else if (--steps_left_ == 0) {  // The levels get w's slope back.
    for (std::size_t back = 1; back < levels.size(); ++back) {
      for (const Component component : kVelocities)
        levels[back][component].add(change_[component], -static_cast<double>(back));
    }
    return;
  }
  // Each Euler step is 1 / gamma of a step, so the second starts part of the way along the first.
  // With the jump spread evenly over the step, the load is its impulse over the step.
  jump.resize(values_.size());
  std::vector<double> partway = std::exchange(last_jump_, jump);
  partway.resize(jump.size());
  for (std::size_t index = 0; index < jump.size(); ++index)
    partway[index] += (jump[index] - partway[index]) / gamma_;
  solve(forcing, partway);
  for (const Component component : kVelocities) {
    change_[component].scale(2 - gamma_);
    change_[component].add(solution_.fields[component], gamma_ - 1);
  }
  solve(forcing, jump);
  for (const Component component : kVelocities) {
    lag_[component].add(change_[component]);
    change_[component] = solution_.fields[component];
    lag_[component].add(change_[component], -1);
    for (Fields& level : levels) level[component].add(change_[component]);
  }
}

void JumpResponse::add_force(Fields& force) const {
  if (!active()) return;
  for (const Component component : kVelocities) force[component].add(lag_[component], alpha_);
}

void JumpResponse::save(Snapshot& snapshot) const {
  snapshot["jump watch"] = {static_cast<double>(steps_left_), bends_[0], bends_[1]};
  snapshot["jump values"] = values_;
  snapshot["jump difference"] = difference_;
  snapshot["jump trend"] = trend_;
  if (!active()) return;
  snapshot["jump last"] = last_jump_;
  for (const Component component : kVelocities) {
    for (const auto& [name, fields] : {std::pair{"change", &change_}, {"lag", &lag_}}) {
      const std::span values = (*fields)[component].values();
      snapshot[jump_entry(name, component)].assign(values.begin(), values.end());
    }
  }
}

void JumpResponse::restore(const Snapshot& snapshot) {
  if (!snapshot.contains("jump watch")) return;
  const std::vector<double>& watch = entry(snapshot, "jump watch", 3);
  bends_ = {watch[1], watch[2]};
  values_ = entry(snapshot, "jump values");
  difference_ = entry(snapshot, "jump difference");
  trend_ = entry(snapshot, "jump trend");
  if (trend_.size() != difference_.size()) difference_.clear();
  if (!(watch[0] > 0 && watch[0] <= kStepsAfterJump)) return;
  for (const Component component : kVelocities) {
    for (const auto& [name, fields] : {std::pair{"change", &change_}, {"lag", &lag_}}) {
      Field& field = (*fields)[component];
      field.reset(Grid::points(component, flow_operator_.discretisation().grid.whole()), 1);
      const std::vector<double>& values = entry(snapshot, jump_entry(name, component));
      if (values.size() != field.values().size()) return;
      std::ranges::copy(values, field.row(0));
    }
  }
  last_jump_ = entry(snapshot, "jump last");
  steps_left_ = static_cast<int>(watch[0]);
}

}  // namespace ibse
