#include "core/time/wake_watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

namespace ibse {
namespace {

// A wake takes this many of its body's widths of stream to form.
constexpr double kFormingWidths = 10;
// Both are shares of the drag.
constexpr double kSymmetricLift = 1e-4;
constexpr double kRoundOffLift = 1e-9;
// From one quarter of the run to the next.
constexpr double kGrowingSwing = 1.2;

struct Swings {
  Interval range;
  int turns = 0;
};

Swings swings_in(std::span<const Series::Sample> samples, int channel) {
  Swings swings;
  double before = 0;
  for (std::size_t index = 1; index < samples.size(); ++index) {
    const double value = samples[index].values[channel];
    const double change = value - samples[index - 1].values[channel];
    swings.range.include(value);
    if (change * before < 0) ++swings.turns;
    before = change;
  }
  return swings;
}

double magnitude_of(const Swings& swings) { return std::max(-swings.range.low, swings.range.high); }

}  // namespace

void WakeWatch::add(const Discretisation& discretisation, double time,
                    const Observation& observation) {
  Vector2 sum;
  for (std::size_t body = 0; body < observation.bodies.size(); ++body) {
    if (discretisation.curves[body].solid().bounded())
      sum = sum + observation.bodies[body].exchange.force;
  }
  force_.add({time, {sum.x, sum.y, 0}});
}

void WakeWatch::warn(const Discretisation& discretisation, const Fluid& fluid, double speed,
                     bool constant, const Outputs& outputs,
                     std::vector<std::string>& warnings) const {
  const std::span samples = force_.samples();
  const std::size_t quarter = samples.size() / 4;
  if (!fluid.convects || quarter < 8) return;
  const std::array late{swings_in(samples.last(quarter), 0), swings_in(samples.last(quarter), 1)};
  const int along = magnitude_of(late[1]) > magnitude_of(late[0]) ? 1 : 0;
  const int across = 1 - along;
  const double drag = magnitude_of(late[along]);
  // A drag that changes sign is of no stream.
  if (late[along].range.low * late[along].range.high <= 0) return;

  int widest = -1;
  double width = 0;
  for (int body = 0; body < std::ssize(discretisation.curves); ++body) {
    const Curve& curve = discretisation.curves[body];
    if (!curve.solid().bounded() || curve.bounds()[across].length() <= width) continue;
    widest = body;
    width = curve.bounds()[across].length();
  }
  if (speed * width <= kSheddingReynolds * fluid.kinematic_viscosity() ||
      speed * samples.back().time < kFormingWidths * width)
    return;

  const Swings earlier = swings_in(samples.last(2 * quarter).first(quarter), across);
  const bool grows = constant && late[across].turns >= 2 &&
                     late[across].range.length() >
                         std::max(kGrowingSwing * earlier.range.length(), kRoundOffLift * drag) &&
                     !force_.summary().value_or(Summary{}).period;
  const bool symmetric =
      magnitude_of(swings_in(samples.last(3 * quarter), across)) < kSymmetricLift * drag;
  if (!grows && !symmetric) return;

  const Curve& curve = discretisation.curves[widest];
  const bool forwards = late[along].range.high > 0;
  const double behind =
      forwards ? curve.bounds()[along].high + width / 2 : curve.bounds()[along].low - width / 2;
  const auto tidy = [&](double position) {
    return std::abs(position) < 1e-6 * width ? 0 : position;
  };
  const double middle = curve.bounds()[across].middle();
  const std::string push =
      fmt::format("initial.{} = \"{:.2g}*exp(-((x - {:.6g})^2 + (y - {:.6g})^2)/{:.2g}^2)\"",
                  across == 0 ? 'u' : 'v', speed / 2, tidy(along == 0 ? behind : middle),
                  tidy(along == 0 ? middle : behind), width);
  const std::string& name = outputs.body_names[widest];
  warnings.push_back(
      symmetric ? fmt::format(
                      "the wake of \"{}\" has not settled for certain: it is still symmetric, but "
                      "at a Reynolds number of {} the real one may shed vortices; disturb it "
                      "with {}",
                      name,
                      quote_reynolds(chord_of(curve), speed, fluid.kinematic_viscosity(),
                                     outputs.reference.value_or(Reference{})),
                      push)
                : fmt::format(
                      "the wake of \"{}\" has not settled: the lift's swing is still growing; use "
                      "a later time.end, or disturb the wake with {}",
                      name, push));
}

void WakeWatch::save(Snapshot& snapshot) const { force_.save(snapshot, "wake"); }

void WakeWatch::restore(const Snapshot& snapshot) {
  if (snapshot.contains("wake tally")) force_.restore(snapshot, "wake");
}

}  // namespace ibse
