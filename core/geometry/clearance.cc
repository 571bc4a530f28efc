#include "core/geometry/clearance.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>
#include "core/base/cancellation.h"

namespace ibse {
namespace {

struct Segment {
  Vector2 start;
  Vector2 end;
};

// Consecutive chords, boxed so that far pairs can be skipped together.
struct Run {
  int first;
  int last;
  Rectangle bounds;
};

Segment chord(const Curve& curve, int index) {
  const auto& knots = curve.knots();
  return {knots[index], knots[(index + 1) % knots.size()]};
}

std::vector<Run> runs(const Curve& curve) {
  constexpr int kRunLength = 16;
  const int count = static_cast<int>(curve.knots().size());
  std::vector<Run> result;
  for (int first = 0; first < count; first += kRunLength) {
    Run run{first, std::min(first + kRunLength, count), {}};
    for (int index = first; index <= run.last; ++index) {
      run.bounds.include(curve.knots()[index % count]);
    }
    result.push_back(run);
  }
  return result;
}

double distance(Vector2 point, const Segment& segment) {
  const Vector2 along = segment.end - segment.start;
  const double share = std::clamp(dot(point - segment.start, along) / dot(along, along), 0.0, 1.0);
  return norm(point - segment.start - share * along);
}

double distance(const Segment& a, const Segment& b) {
  const auto straddles = [](const Segment& line, const Segment& other) {
    const Vector2 along = line.end - line.start;
    return (cross(along, other.start - line.start) < 0) !=
           (cross(along, other.end - line.start) < 0);
  };
  const double apart = std::min(
      {distance(a.start, b), distance(a.end, b), distance(b.start, a), distance(b.end, a)});
  // On a straight stretch round-off alone decides `straddles`, so ask for nearness too.
  const bool near = 2 * apart < std::min(norm(a.end - a.start), norm(b.end - b.start));
  return near && straddles(a, b) && straddles(b, a) ? 0 : apart;
}

// With `same`, the two are one curve and neighbouring chords do not count.
Clearance closest_chords(const Curve& first, const Curve& second, double limit, bool same) {
  const int count = static_cast<int>(first.knots().size());
  const std::vector<Run> second_runs = runs(second);
  Clearance best;
  for (const Run& a : runs(first)) {
    poll_cancellation();
    for (const Run& b : second_runs) {
      if (distance(a.bounds, b.bounds) > std::min(limit, best.length)) continue;
      for (int i = a.first; i < a.last; ++i) {
        for (int j = b.first; j < b.last; ++j) {
          if (same && (j <= i + 1 || j - i == count - 1)) continue;
          const double apart = distance(chord(first, i), chord(second, j));
          if (apart < best.length && apart <= limit) {
            best = {apart, 0.5 * (first.knots()[i] + second.knots()[j])};
            if (apart == 0) return best;
          }
        }
      }
    }
  }
  return best;
}

// Records a disc that touches the curve at `where`. Its curvature is positive on the inside.
void include_disc(double curvature, Vector2 where, Reach& reach) {
  Clearance& side = curvature > 0 ? reach.inside : reach.outside;
  if (std::abs(curvature) * side.length > 1) side = {1 / std::abs(curvature), where};
}

}  // namespace

Clearance gap_between(const Curve& first, const Curve& second, double limit) {
  const bool closed = first.solid().closed_walls && second.solid().closed_walls;
  if (closed && distance(first.bounds(), second.bounds()) > limit) return {};
  return closest_chords(first, second, limit, false);
}

std::optional<Vector2> self_crossing(const Curve& curve) {
  const Clearance closest = closest_chords(curve, curve, 1e-9 * curve.length(), true);
  return std::isfinite(closest.length) ? std::optional(closest.where) : std::nullopt;
}

std::vector<Vector2> image_offsets(const Curve& curve, const Rectangle& near, Vector2 periods,
                                   double margin) {
  poll_cancellation();
  std::array<std::vector<double>, 2> along;
  for (const int direction : {0, 1}) {
    const double period = periods[direction];
    if (period == 0 || curve.solid().endless[direction]) {
      along[direction] = {0};
      continue;
    }
    const Interval own = curve.bounds()[direction].widened(margin);
    const auto last = static_cast<int>(std::floor((near[direction].high - own.low) / period));
    for (auto count = static_cast<int>(std::ceil((near[direction].low - own.high) / period));
         count <= last; ++count)
      along[direction].push_back(count * period);
  }
  std::vector<Vector2> offsets;
  for (const double y : along[1]) {
    for (const double x : along[0]) offsets.push_back({x, y});
  }
  return offsets;
}

Reach reach(const Curve& curve) {
  Reach result;
  for (int index = 0; index < static_cast<int>(curve.knots().size()); ++index) {
    if (!curve.on_wall(index)) continue;
    const CurvePoint point = curve.at(curve.knot_parameter(index));
    include_disc(point.curvature, point.position, result);
  }
  const double wanted = 24 * curve.length() / curve.size();
  const auto nodes = curve.nodes(static_cast<int>(std::clamp(wanted, 256.0, 4096.0)));
  for (const BoundaryNode& here : nodes) {
    poll_cancellation();
    for (const BoundaryNode& there : nodes) {
      if (&here == &there) continue;
      const Vector2 offset = there.position - here.position;
      include_disc(-2 * dot(offset, here.normal) / dot(offset, offset), here.position, result);
    }
  }
  return result;
}

}  // namespace ibse
