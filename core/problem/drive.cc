#include "core/problem/drive.h"

#include <fmt/core.h>

#include <cmath>

#include "core/base/error.h"

namespace ibse {

bool varies_in_time(const Drive& drive) {
  bool varies = false;
  for_each_profile(drive, [&](const Profile& profile) { varies = varies || profile.in_time; });
  return varies;
}

Drive at_time(const Drive& drive, double time) {
  Drive result = drive;
  for_each_profile(result, [time](Profile& profile) {
    if (!profile.in_time) return;
    profile.function = [time, whole = profile.in_time](Vector2 at) { return whole(at, time); };
  });
  return result;
}

double value_of(const Profile& profile, Vector2 position, std::size_t index) {
  if (profile.zero()) return 0;
  const double value = profile.function ? profile.function(position) : profile.samples[index];
  if (!std::isfinite(value)) {
    const std::string source =
        profile.function ? "the formula gives" : fmt::format("entry {} of the array is", index);
    refuse(profile.key,
           fmt::format("{} {} at ({:.10g}, {:.10g}); it must be finite", source,
                       std::isnan(value) ? "NaN" : "infinity", position.x, position.y));
  }
  return value;
}

Vector2 velocity_of(const BodyMotion& motion, Vector2 position, std::size_t index) {
  const Vector2 arm = position - motion.center;
  return Vector2{value_of(motion.velocity[0], position, index),
                 value_of(motion.velocity[1], position, index)} +
         value_of(motion.spin, position, index) * Vector2{-arm.y, arm.x};
}

void check_length(const Profile& profile, std::size_t count, std::string_view unit) {
  if (profile.samples.empty() || profile.samples.size() == count) return;
  refuse(profile.key, fmt::format("the array has {} values; its length must be {}, one for each {}",
                                  profile.samples.size(), count, unit));
}

Vector2 point_on(const Grid& grid, Side side, double along) {
  const Interval extent = grid.axes[normal_direction(side)].extent();
  const double across = end_of(side) == 0 ? extent.low : extent.high;
  return normal_direction(side) == 0 ? Vector2{across, along} : Vector2{along, across};
}

}  // namespace ibse
