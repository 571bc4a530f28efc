#include "core/outline/corners.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include "core/base/cancellation.h"

namespace ibse {
namespace {

constexpr double kDegree = std::numbers::pi / 180;
// A turn is measured between arms of this many tolerances, or to the next point if that is farther.
constexpr double kArm = 6;
// Of the diagonal.
constexpr double kLongEdge = 0.15;
// So few bends cannot describe a curve.
constexpr int kMostPolygonBends = 11;

struct Bend {
  std::array<int, 2> ends;  // The points that its arms reach.
  double angle;
  double sure_angle;  // Its size, less what the tolerance could explain.
  double mean_arm;
  double longer_edge;
};

Bend bend_at(const Ring& ring, int index, double tolerance) {
  poll_cancellation();
  std::array<int, 2> ends{};
  for (const int side : {0, 1}) {
    const int way = 2 * side - 1;
    int steps = 1;
    while (4 * steps < ring.size() &&
           norm(ring[index + way * steps] - ring[index]) < kArm * tolerance) {
      ++steps;
    }
    ends[side] = ring.wrap(index + way * steps);
  }

  const Vector2 in = ring[index] - ring[ends[0]];
  const Vector2 out = ring[ends[1]] - ring[index];
  const double angle = turn_between(in, out);
  const double doubt = tolerance > 0 ? tolerance / norm(in) + tolerance / norm(out) : 0;
  return {ends, angle, std::abs(angle) - doubt, (norm(in) + norm(out)) / 2,
          std::max(norm(ring.edge(index - 1)), norm(ring.edge(index)))};
}

bool is_sudden(const std::vector<Bend>& bends, int index, double size) {
  const Bend& here = bends[index];
  const double angle = here.sure_angle;
  if (angle < 3 * kDegree) return false;
  if (angle > 125 * kDegree || (angle > 33 * kDegree && here.longer_edge > kLongEdge * size))
    return true;
  const double sign = here.angle > 0 ? 1 : -1;
  int quiet = 0;  // Neighbours that hardly turn.
  int sharp = 0;  // Those that are corners in their own right, as at a blunt tail.
  int ramps = 0;  // Those that build up to this turn, as at a coarsely drawn nose.
  for (const int side : {0, 1}) {
    const Bend& next = bends[here.ends[side]];
    const double beyond = sign * bends[next.ends[side]].angle;
    const double turn = std::abs(next.angle);
    // What the neighbour's curvature would make of this point's arms.
    const double expected = turn * std::max(1.0, here.mean_arm / next.mean_arm);
    const bool ramp = sign * next.angle > std::max(angle / 6, 1.5 * beyond) && turn < angle;
    ramps += ramp ? 1 : 0;
    sharp += next.sure_angle > 40 * kDegree ? 1 : 0;
    quiet += !ramp && (angle > 40 * kDegree ? turn : expected) < angle / 3 &&
             next.sure_angle <= 40 * kDegree;
  }
  return quiet == 2 || (angle > 40 * kDegree && quiet + sharp == 2) ||
         (angle > 80 * kDegree && ramps < 2);
}

}  // namespace

std::vector<bool> find_corners(const Ring& ring, double tolerance) {
  const int count = ring.size();
  std::vector<Bend> bends;
  int turning = 0;
  for (int index = 0; index < count; ++index) {
    bends.push_back(bend_at(ring, index, tolerance));
    turning += std::abs(ring.turn(index)) > 1e-7 ? 1 : 0;
  }
  std::vector<bool> corners(count);
  for (int index = 0; index < count; ++index) {
    if (turning <= kMostPolygonBends) {
      corners[index] = std::abs(ring.turn(index)) > 1e-7;
      continue;
    }
    poll_cancellation();
    // Every point within an arm of a corner sees it; the corner is where it looks sharpest.
    bool sharpest = true;
    for (int other = ring.wrap(bends[index].ends[0] + 1); other != bends[index].ends[1];
         other = ring.wrap(other + 1)) {
      const double lead = std::abs(bends[index].angle) - std::abs(bends[other].angle);
      sharpest = sharpest && (lead > 0 || (lead == 0 && index <= other));
    }
    corners[index] = sharpest && is_sudden(bends, index, diagonal(ring.bounds()));
  }
  // One point between two corners is a corner of a polygon, not the middle of an arc.
  const std::vector<bool> found = corners;
  for (int index = 0; index < count; ++index) {
    if (found[ring.wrap(index - 1)] && found[ring.wrap(index + 1)] &&
        bends[index].sure_angle > 3 * kDegree) {
      corners[index] = true;
    }
  }
  return corners;
}

bool is_straight_side(const Ring& ring, const std::vector<bool>& corners, int edge) {
  const auto curvature = [&](int point) {
    return std::abs(ring.turn(point)) / (norm(ring.edge(point - 1)) + norm(ring.edge(point)));
  };
  const auto ends_straight = [&](int point, int way) {
    if (corners[ring.wrap(point)]) return true;
    const double length = norm(ring.edge(edge));
    const double ratio = length / norm(ring.edge(edge + way));
    if (ratio < 2.5) return false;
    if (ratio > 8 && length > kLongEdge * diagonal(ring.bounds())) return true;
    // A bend that ran on along this edge would turn its end as much as it turns its own points.
    return 3 * curvature(point) < std::max(curvature(point + way), curvature(point + 2 * way));
  };
  return ends_straight(edge, -1) && ends_straight(edge + 1, 1);
}

}  // namespace ibse
