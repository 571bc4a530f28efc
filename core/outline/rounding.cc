#include "core/outline/rounding.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/base/cancellation.h"
#include "core/base/error.h"

namespace ibse {
namespace {

constexpr double kFullTurn = 2 * std::numbers::pi;
// Radians between the points of an arc.
constexpr double kArcStep = 0.05;
// Of the least radius.
constexpr double kKnotStep = 1.0 / 6;

[[noreturn]] void refuse_radius(double radius) {
  refuse("", fmt::format("rounding to a radius of {:.3g} leaves nothing of the outline", radius));
}

Vector2 unit_at(double angle) { return {std::cos(angle), std::sin(angle)}; }
double angle_of(Vector2 direction) { return std::atan2(direction.y, direction.x); }

// A ball that rests on one centre.
struct Contact {
  int center;
  double angle;  // From the centre to the ball.
};

// A place in the fluid, as far from the boundary as can easily be found.
Vector2 open_fluid(const Ring& boundary, bool solid_inside) {
  constexpr int kTrials = 40;
  const Rectangle& box = boundary.bounds();
  Vector2 best{box.x.high + 100 * diagonal(box), box.y.low};
  double widest = 0;
  for (int trial = 0; trial < kTrials * kTrials && !solid_inside; ++trial) {
    poll_cancellation();
    const int row = trial / kTrials;
    const Vector2 point{box.x.low + box.x.length() * (trial % kTrials + 0.5) / kTrials,
                        box.y.low + box.y.length() * (row + 0.5) / kTrials};
    const double room = boundary.contains(point) ? boundary.distance_to(point) : 0;
    if (room > widest) {
      widest = room;
      best = point;
    }
  }
  return best;
}

// Swings a ball counter-clockwise round its centre until it meets the next. Returns the swing.
double swing(const Ring& centers, double ball, Contact& contact) {
  const Vector2 pivot = centers[contact.center];
  const Contact start = contact;
  double least = kInfinity;
  centers.visit_edges(Ring::around(pivot, 2 * ball), [&](int other) {
    const Vector2 offset = centers[other] - pivot;
    const double apart = norm(offset);
    if (other == start.center || apart >= 2 * ball) return;
    const double angle = angle_of(offset) - std::acos(apart / (2 * ball));
    // A centre that the ball already touches, but for round-off, is met at once.
    double turn = angle - start.angle + 1e-7;
    turn -= kFullTurn * std::floor(turn / kFullTurn) + 1e-7;
    if (turn >= least) return;
    least = turn;
    contact = {other, angle_of(ball * unit_at(angle) - offset)};
  });
  return least;
}

// Rolls a ball of the hollows' radius round the skeleton's discs, and returns what it touches.
std::vector<Vector2> roll_round(const Skeleton& skeleton, Radii radii, Vector2 start,
                                std::vector<Rounding>& hollows) {
  if (skeleton.centers.empty()) refuse_radius(radii.tip);
  const Ring centers(skeleton.centers);
  const double ball = radii.tip + radii.hollow;
  const auto nearest =
      std::min_element(centers.points().begin(), centers.points().end(),
                       [&](Vector2 a, Vector2 b) { return norm(a - start) < norm(b - start); });
  if (norm(*nearest - start) < ball) refuse_radius(radii.hollow);
  Contact contact{static_cast<int>(nearest - centers.points().begin()), angle_of(start - *nearest)};
  if (!std::isfinite(swing(centers, ball, contact))) refuse_radius(radii.tip);
  // The path has closed when the ball comes back to a place where it has been.
  const auto place_of = [&](const Contact& rest) {
    return centers[rest.center] + ball * unit_at(rest.angle);
  };
  const Contact first = contact;
  std::vector<Vector2> points;
  for (int step = 0; step < 4 * centers.size(); ++step) {
    poll_cancellation();
    const Contact before = contact;
    const double turn = swing(centers, ball, contact);
    if (!std::isfinite(turn)) break;
    const Vector2 pivot = centers[before.center];
    const int parts = 1 + static_cast<int>(turn / kArcStep);
    for (int part = 0; part < parts; ++part) {
      points.push_back(pivot + radii.tip * unit_at(before.angle + turn * (part + 0.5) / parts));
    }
    // Between neighbouring discs the ball dips a little, which is not part of the shape.
    const Vector2 place = place_of(contact);
    const double bridge = turn_between(pivot - place, centers[contact.center] - place);
    if (std::abs(bridge) * ball > 0.25 * radii.tip) {
      const double from = angle_of(pivot - place);
      const int pieces = 1 + static_cast<int>(std::abs(bridge) / kArcStep);
      for (int piece = 0; piece < pieces; ++piece) {
        points.push_back(place + radii.hollow * unit_at(from + bridge * (piece + 0.5) / pieces));
      }
      if (!skeleton.thickens[before.center] && !skeleton.thickens[contact.center]) {
        hollows.push_back({Rounding::kHollow, place + radii.hollow * unit_at(from + bridge / 2)});
      }
    }
    if (contact.center == first.center && norm(place - place_of(first)) < 1e-6 * ball &&
        points.size() > 8) {
      return points;
    }
  }
  refuse_radius(radii.tip);
}

// The edge, and the distance along it, where the curve last crosses the level of its centroid.
// Starting there keeps the symmetry of a body that has one.
std::pair<int, double> rear_of(const Ring& ring) {
  double level = ring[0].y;
  for (int edge = 0; edge < ring.size(); ++edge) {
    level += cross(ring[edge] - ring[0], ring.edge(edge)) *
             (ring[edge].y + ring[edge + 1].y - 2 * ring[0].y) / (6 * ring.area());
  }
  std::pair<int, double> rear{0, 0};
  double farthest = -kInfinity;
  for (int edge = 0; edge < ring.size(); ++edge) {
    if ((ring[edge].y > level) == (ring[edge + 1].y > level)) continue;
    const double share = (level - ring[edge].y) / ring.edge(edge).y;
    if (const double x = ring[edge].x + share * ring.edge(edge).x; x > farthest) {
      farthest = x;
      rear = {edge, share * norm(ring.edge(edge))};
    }
  }
  return rear;
}

// Evenly spaced, and blurred over one step so that the curvature has no jumps for a spline to
// overshoot. That shrinks a radius of six steps by 1.4%.
std::vector<Vector2> even_knots(const Ring& ring, double step) {
  const int count = 4 * (1 + static_cast<int>(ring.length() / (4 * step)));
  auto [edge, along] = rear_of(ring);
  std::vector<Vector2> knots;
  for (int knot = 0; knot < count; ++knot) {
    while (along >= norm(ring.edge(edge))) along -= norm(ring.edge(edge++));
    knots.push_back(ring[edge] + (along / norm(ring.edge(edge))) * ring.edge(edge));
    along += ring.length() / count;
  }
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<Vector2> old = knots;
    for (int knot = 0; knot < count; ++knot) {
      knots[knot] =
          0.5 * old[knot] + 0.25 * (old[(knot + 1) % count] + old[(knot + count - 1) % count]);
    }
  }
  return knots;
}

}  // namespace

double least_rounding_radius(const Contour& trace) { return trace.ring.length() / 10000; }

Rounded round_outline(const Contour& trace, Radii radii, bool solid_inside) {
  if (radii.tip > diagonal(trace.ring.bounds()) / 2) refuse_radius(radii.tip);
  std::vector<Vector2> points = trace.ring.points();
  if (!solid_inside) std::reverse(points.begin(), points.end());
  const Ring boundary(std::move(points));
  const Skeleton skeleton = find_skeleton(boundary, radii.tip);
  std::vector<Rounding> hollows;
  const Ring rolled(roll_round(skeleton, radii, open_fluid(boundary, solid_inside), hollows));
  if (!(rolled.area() / boundary.area() > 0.01)) refuse_radius(radii.tip);
  Rounded result{even_knots(rolled, kKnotStep * std::min(radii.tip, radii.hollow)), {}};
  for (const Rounding& tip : skeleton.roundings) {
    poll_cancellation();
    // A thickened tail's tip stays where it was.
    if (tip.kind == Rounding::kThin || rolled.distance_to(tip.where) > 0.01 * radii.tip) {
      result.roundings.push_back(tip);
    }
  }
  for (const Rounding& hollow : hollows) {
    poll_cancellation();
    if (boundary.distance_to(hollow.where) > 0.01 * radii.hollow)
      result.roundings.push_back(hollow);
  }
  return result;
}

}  // namespace ibse
