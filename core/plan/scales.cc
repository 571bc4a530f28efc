#include "core/plan/scales.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/equations/gradient_part.h"
#include "core/grid/solid_map.h"

namespace ibse {
namespace {

constexpr int kLattice = 16;
constexpr int kMoments = 48;
// Peaks of |u| + |v|, over the speed that drives them. Potential flow doubles its speed round a
// circle, and the boundary layer takes a little of that. An empty box has only its corners.
constexpr double kPeakRoundBody = 1.8;
constexpr double kPeakInEmptyBox = 1.1;
constexpr double kPeakBySlidingWall = 1.5;  // About sqrt 2, for a wall at 45 degrees.
// The first allows for a body that leaves this share of the way open. Past that, the peak grows as
// the gap shrinks.
constexpr double kOpenShare = 0.75;

// One profile, and where it applies.
struct Signal {
  const Profile* profile;
  std::vector<Vector2> points;
};

// Sampling on the grid is what refuses a value that is not finite.
double value_at(const Profile& profile, Vector2 point, double time) {
  const double value = profile.in_time    ? profile.in_time(point, time)
                       : profile.function ? profile.function(point)
                                          : 0;
  return std::isfinite(value) ? value : 0;
}

Vector2 value_at(const VectorProfile& profile, Vector2 point, double time) {
  return {value_at(profile[0], point, time), value_at(profile[1], point, time)};
}

// Spread evenly over (0, 1), but in step with no period.
double scattered(int index) { return std::fmod((index + 1) * std::numbers::phi, 1.0); }

std::vector<Vector2> side_points(const Rectangle& domain, Side side) {
  constexpr int kCount = 4 * kLattice;
  const int normal = normal_direction(side);
  const double across = end_of(side) == 0 ? domain[normal].low : domain[normal].high;
  std::vector<Vector2> points;
  for (int index = 1; index < kCount; ++index) {
    const double along = domain[1 - normal].low + domain[1 - normal].length() * index / kCount;
    points.push_back(normal == 0 ? Vector2{across, along} : Vector2{along, across});
  }
  return points;
}

std::vector<Vector2> fluid_points(const Geometry& geometry) {
  Grid lattice;
  for (const int direction : {0, 1}) {
    std::vector<double> faces(kLattice + 1, geometry.domain[direction].low);
    for (int face = 0; face <= kLattice; ++face)
      faces[face] += geometry.domain[direction].length() * face / kLattice;
    lattice.axes[direction] = Axis(faces, geometry.periodic(direction));
  }
  const SolidMap solids(lattice, kP, geometry.bodies);
  std::vector<Vector2> points;
  for (int y = 0; y < kLattice; ++y) {
    for (int x = 0; x < kLattice; ++x) {
      if (solids.body_at(x, y) < 0)
        points.push_back({lattice.axes[0].centres()[x], lattice.axes[1].centres()[y]});
    }
  }
  return points;
}

// A sine's third difference is (frequency * step)^3 of its amplitude. The step shrinks until that
// holds at most moments, so that a lone jump does not count.
double frequency_of(const Signal& signal, double end) {
  constexpr double kAngle = 0.2;
  constexpr std::size_t kPoints = 8;
  if (!signal.profile->in_time || signal.points.empty()) return 0;
  double step = end / 8;
  for (int halvings = 0; halvings < 24; ++halvings, step /= 2) {
    std::vector<double> differences(kMoments);
    Interval range;
    for (int moment = 0; moment < kMoments; ++moment) {
      // Each moment has a step of its own, or one equal to the period would see no change.
      const double stride = step * (0.9 + 0.2 * moment / kMoments);
      const double start = scattered(moment) * (end - 3 * stride);
      for (std::size_t index = 0; index < kPoints; ++index) {
        const Vector2 point = signal.points[(2 * index + 1) * signal.points.size() / (2 * kPoints)];
        const auto at = [&](int strides) {
          return value_at(*signal.profile, point, start + strides * stride);
        };
        range.include(at(0));
        differences[moment] =
            std::max(differences[moment], std::abs(at(3) - at(0) - 3 * (at(2) - at(1))));
      }
    }
    std::sort(differences.begin(), differences.end());
    const double amplitude = std::max(range.length() / 2, 1e-3 * std::max(-range.low, range.high));
    if (amplitude == 0) return 0;
    const double angle = std::cbrt(differences[kMoments * 7 / 8] / amplitude);
    if (angle <= kAngle) return angle / step;
  }
  return kAngle / step;
}

// The largest share of the stream's way that one body takes.
double blockage(const Geometry& geometry) {
  double largest = 0;
  for (const Curve& curve : geometry.bodies) {
    if (!curve.solid().bounded()) continue;
    for (const int direction : {0, 1}) {
      largest = std::max(largest,
                         curve.bounds()[direction].length() / geometry.domain[direction].length());
    }
  }
  return std::min(largest, 0.9);
}

}  // namespace

FlowScales estimate_scales(const Geometry& geometry, const Fluid& fluid, const Drive& drive,
                           const VectorProfile& initial, std::optional<double> end) {
  std::vector<double> times{0};
  for (int moment = 0; end && varies_in_time(drive) && moment < kMoments; ++moment) {
    times.push_back(moment == 0 ? *end : *end * scattered(moment));
  }
  std::vector<Signal> signals;
  double stream = 0;
  double sliding = 0;
  double through = 0;  // The speed through a container's wall.
  for (const Side side : kSides) {
    const std::vector<Vector2> points = side_points(geometry.domain, side);
    for (const Profile& profile : drive.sides[side]) signals.push_back({&profile, points});
    for (const double time : times) {
      for (const Vector2& point : points)
        stream = std::max(stream, norm(value_at(drive.sides[side], point, time)));
    }
  }
  for (std::size_t body = 0; body < drive.bodies.size(); ++body) {
    const BodyMotion& motion = drive.bodies[body];
    const std::vector<BoundaryNode> nodes = geometry.bodies[body].nodes(kLattice);
    std::vector<Vector2> points;
    points.reserve(nodes.size());
    for (const BoundaryNode& node : nodes) points.push_back(node.position);
    for (const Profile* profile : {&motion.velocity[0], &motion.velocity[1], &motion.spin})
      signals.push_back({profile, points});
    for (const double time : times) {
      for (const BoundaryNode& node : nodes) {
        const Vector2 arm = node.position - motion.center;
        const Vector2 velocity =
            value_at(motion.velocity, node.position, time) +
            value_at(motion.spin, node.position, time) * Vector2{-arm.y, arm.x};
        sliding = std::max(sliding, norm(velocity));
        if (geometry.solid(static_cast<int>(body)).surrounds_fluid())
          through = std::max(through, std::abs(dot(velocity, node.normal)));
      }
    }
  }
  const std::vector<Vector2> inside = fluid_points(geometry);
  for (const Profile& profile : drive.force) signals.push_back({&profile, inside});
  for (const Vector2& point : inside) stream = std::max(stream, norm(value_at(initial, point, 0)));

  signals.push_back({&drive.divergence, inside});
  signals.push_back({&drive.flow_rate, {{}}});
  signals.push_back({&drive.flow_rate_y, {{}}});
  // A flow rate passes through the fluid's share of the height, and peaks at half as much again.
  const double height =
      geometry.domain.y.length() * std::max<double>(1, inside.size()) / (kLattice * kLattice);
  for (const double time : times) {
    stream = std::max(stream, 1.5 * std::abs(value_at(drive.flow_rate, {}, time)) / height);
    const double width = height * geometry.domain.x.length() / geometry.domain.y.length();
    stream = std::max(stream, 1.5 * std::abs(value_at(drive.flow_rate_y, {}, time)) / width);
    for (const Vector2& point : inside)
      stream = std::max(stream, std::abs(value_at(drive.divergence, point, time)) * height / 4);
  }

  FlowScales scales;
  for (const Signal& signal : signals) {
    if (end) scales.frequency = std::max(scales.frequency, frequency_of(signal, *end));
  }
  const double force = largest_driving_force(geometry, drive, times);
  if (force > 0) {  // Viscosity, inertia, resistance or the time allowed limits the speed.
    const double narrow = std::min(geometry.domain.x.length(), geometry.domain.y.length());
    const double wide = std::max(geometry.domain.x.length(), geometry.domain.y.length());
    stream = std::max(stream,
                      std::min({force * narrow * narrow / (8 * fluid.viscosity),
                                std::sqrt(force * wide / fluid.density), force / fluid.resistance,
                                force / fluid.density * end.value_or(kInfinity)}));
  }
  scales.speed = std::max(stream, sliding);
  // A stream through a container is fast all the way along, and every cell there is fine.
  scales.peaks_locally = !geometry.bodies.empty() && through <= scales.speed / 4;
  const double squeeze =
      geometry.bodies.empty()
          ? kPeakInEmptyBox
          : kPeakRoundBody * std::max(1.0, kOpenShare / (1 - blockage(geometry)));
  scales.peak_speed = std::max(squeeze * stream, kPeakBySlidingWall * sliding + stream);
  return scales;
}

}  // namespace ibse
