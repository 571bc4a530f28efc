#include "core/time/extension_limiter.h"

#include <algorithm>
#include <cmath>

#include "core/grid/wrap.h"

namespace ibse {
namespace {

// Shares of the speed round the body.
constexpr double kSuddenChange = 0.15;
constexpr double kSafeSpeed = 0.4;

}  // namespace

ExtensionLimiter::ExtensionLimiter(const FlowOperator& flow_operator, double kinematic_viscosity)
    : flow_operator_(flow_operator),
      spreading_time_(2 * std::pow(flow_operator.discretisation().spacing, 2) /
                      kinematic_viscosity) {
  const Discretisation& discretisation = flow_operator.discretisation();
  if (discretisation.method.smoothness == 3) limits_.resize(discretisation.bodies.size());
}

void ExtensionLimiter::watch(double time, const Fields& expected, const ImmersedSolution& solution,
                             const BodyVelocities& walls) {
  for (std::size_t body = 0; body < limits_.size(); ++body) {
    double speed = 0;
    double surprise = 0;
    std::vector<double> buffer;
    for (const Component component : kVelocities) {
      const Field& mask = flow_operator_.solver().patches()[body].mask(component);
      const SolidMap& solids = flow_operator_.discretisation().solids[component];
      for (int y = 0; y < mask.rows(); y += 2) {
        const double* found = solution.patches[body][component].row(y);
        const double* guess = wrapped_row(flow_operator_.discretisation().grid, expected[component],
                                          mask.window()[0], mask.window()[1].first + y, 0, buffer);
        for (int x = 0; x < mask.columns(); ++x) {
          if (mask.row(y)[x] > 0.5 ||
              solids.body_at(mask.corner()[0] + x, mask.corner()[1] + y) >= 0)
            continue;
          speed = std::max(speed, std::abs(found[x]));
          surprise = std::max(surprise, std::abs(found[x] - guess[x]));
        }
      }
    }
    Limit& limit = limits_[body];
    if (surprise > kSuddenChange * speed) limit.until = time + spreading_time_;
    limit.speed = kSafeSpeed * speed;
    for (const Vector2& wall : walls[body]) limit.speed = std::max(limit.speed, norm(wall));
  }
}

void ExtensionLimiter::save(Snapshot& snapshot) const {
  std::vector<double>& values = snapshot["shock limits"];
  for (const Limit& limit : limits_) values.insert(values.end(), {limit.until, limit.speed});
}

void ExtensionLimiter::restore(const Snapshot& snapshot) {
  const std::vector<double>& values = entry(snapshot, "shock limits");
  for (std::size_t body = 0; body < std::min(limits_.size(), values.size() / 2); ++body) {
    limits_[body] = {values[2 * body], values[2 * body + 1]};
  }
}

void ExtensionLimiter::limit(double time, Fields& velocity) const {
  const auto active = [time](const Limit& limit) { return time < limit.until; };
  if (std::none_of(limits_.begin(), limits_.end(), active)) return;
  for (const Component component : kVelocities) {
    for (int y = 0; y < velocity[component].rows(); ++y) {
      for (const SolidMap::Run& run : flow_operator_.discretisation().solids[component].row(y)) {
        const Limit& limit = limits_[run.body];
        if (!active(limit)) continue;
        for (double& value :
             std::span(velocity[component].row(y) + run.columns.first, run.columns.count)) {
          value = std::clamp(value, -limit.speed, limit.speed);
        }
      }
    }
  }
}

}  // namespace ibse
