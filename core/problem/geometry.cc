#include "core/problem/geometry.h"

#include <fmt/core.h>

#include <cmath>

#include "core/base/error.h"
#include "core/geometry/point_text.h"

namespace ibse {
namespace {

// On something of this size.
std::string near(Vector2 point, double size) { return "near " + point_text(point, size / 10); }

Feature wall_gap(const Geometry& geometry, int body, Side side) {
  const int direction = normal_direction(side);
  const Interval& extent = geometry.domain[direction];
  const Curve& curve = geometry.bodies[body];
  Feature feature{Feature::kWallGap, {}, body, side};
  for (int index = 0; index < std::ssize(curve.knots()); ++index) {
    const Vector2 knot = curve.knots()[index];
    const double gap =
        end_of(side) == 0 ? knot[direction] - extent.low : extent.high - knot[direction];
    if (gap < feature.clearance.length && curve.on_wall(index)) feature.clearance = {gap, knot};
  }
  return feature;
}

using Fault = std::optional<Error>;

Fault fault_in(int body, const std::string& message) {
  return Error(ErrorKind::invalid, body_key(body), message);
}

Fault measure_to_sides(const Geometry& geometry, int body, const std::string& name,
                       std::vector<Feature>& features) {
  const Curve& curve = geometry.bodies[body];
  for (const Side side : kSides) {
    const int direction = normal_direction(side);
    if (geometry.periodic(direction) && !curve.solid().surrounds_fluid()) {
      const Interval allowed =
          geometry.domain[direction].widened(3 * geometry.domain[direction].length());
      if (curve.bounds()[direction].low >= allowed.low &&
          curve.bounds()[direction].high <= allowed.high)
        continue;
      return fault_in(
          body,
          fmt::format("\"{}\" reaches more than three periods beyond the domain; move it closer",
                      name));
    }
    const Feature gap = wall_gap(geometry, body, side);
    const bool covered = geometry.covered(side);
    if (gap.clearance.length <= (covered ? -1e-6 : 1e-9) * curve.length()) {
      return fault_in(
          body, fmt::format("\"{}\" touches or crosses the {} side {}; a body must lie inside the "
                            "domain, clear of its walls",
                            name, kSideNames[side], near(gap.clearance.where, curve.size())));
    }
    if (!covered) features.push_back(gap);
  }
  return {};
}

Fault measure_alone(const Geometry& geometry, int body, const std::string& name,
                    std::vector<Feature>& features) {
  const Curve& curve = geometry.bodies[body];
  if (const auto crossing = self_crossing(curve)) {
    return fault_in(body, fmt::format("\"{}\" crosses itself {}; a boundary must be a simple loop",
                                      name, near(*crossing, curve.length() / 10)));
  }
  if (Fault fault = measure_to_sides(geometry, body, name, features)) return fault;
  const Reach discs = reach(curve);
  features.push_back({Feature::kSize, {curve.size(), curve.knots()[0]}, body});
  if (std::isfinite(discs.inside.length))
    features.push_back({Feature::kSlenderness, discs.inside, body});
  if (std::isfinite(discs.outside.length))
    features.push_back({Feature::kSlot, discs.outside, body});
  return {};
}

bool swallows(const Curve& solid, const Curve& other) {
  return (!solid.solid().bounded() || distance(solid.bounds(), other.bounds()) == 0) &&
         solid.depth(other.at(other.walls()[0].middle()).position) > 0;
}

// With `other` the same as `body`, it measures to the periodic images alone.
Fault measure_pair(const Geometry& geometry, int body, int other,
                   const std::vector<std::string>& names, std::vector<Feature>& features) {
  const bool swap = !geometry.bodies[body].solid().bounded();
  const Curve& fixed = geometry.bodies[swap ? body : other];
  const Curve& moved = geometry.bodies[swap ? other : body];
  // A wider gap is resolved by any grid that resolves the bodies.
  const double limit = std::min(fixed.size(), moved.size());
  const std::string neighbour = body == other ? "its periodic image" : '"' + names[other] + '"';
  std::vector<Vector2> offsets = image_offsets(moved, fixed.bounds(), geometry.periods(), limit);
  if (offsets.empty()) offsets.emplace_back();
  Clearance closest;
  for (const Vector2& offset : offsets) {
    if (body == other && norm(offset) == 0) continue;
    if (fixed.solid().bounded() && distance(fixed.bounds(), moved.bounds().shifted(offset)) > limit)
      continue;
    const Curve image = moved.shifted(offset);
    const Clearance gap = gap_between(fixed, image, limit);
    if (gap.length <= 1e-4 * limit) {
      return fault_in(body, fmt::format("\"{}\" touches or crosses {} {}; bodies must not overlap",
                                        names[body], neighbour, near(gap.where, limit)));
    }
    if (swallows(fixed, image) || swallows(image, fixed)) {
      return fault_in(
          body, fmt::format("one of \"{}\" and {} lies inside the other{}; bodies must not overlap",
                            names[body], neighbour, fixed.solid().bounded() ? "" : "'s solid"));
    }
    if (gap.length < closest.length) closest = gap;
  }
  if (std::isfinite(closest.length)) features.push_back({Feature::kGap, closest, body, other});
  return {};
}

// Each separate piece of fluid would have a pressure level of its own.
Fault check_connected(const Geometry& geometry, const std::vector<std::string>& names) {
  int free_bands = 0;
  for (int body = 0; body < std::ssize(geometry.bodies); ++body) {
    if (geometry.bodies[body].walls().size() < 2 || ++free_bands <= (geometry.periodic(1) ? 1 : 0))
      continue;
    return fault_in(
        body, fmt::format(
                  "\"{}\" cuts the fluid in two, and it must be in one piece; {}", names[body],
                  geometry.periodic(1)
                      ? "make the floor and the ceiling one band that crosses the top of the domain"
                      : "let its bottom or top lie beyond the domain, or make y periodic too"));
  }
  return {};
}

// Stops at the first fault.
Fault measure_all(const Geometry& geometry, const std::vector<std::string>& names,
                  std::vector<Feature>& features) {
  for (int body = 0; body < static_cast<int>(geometry.bodies.size()); ++body) {
    if (Fault fault = measure_alone(geometry, body, names[body], features)) return fault;
    for (int other = 0; other <= body; ++other) {
      if (Fault fault = measure_pair(geometry, body, other, names, features)) return fault;
    }
  }
  return check_connected(geometry, names);
}

}  // namespace

bool Geometry::covers(int body, Side side) const {
  const Curve& curve = bodies[body];
  if (curve.solid().bounded() || periodic(normal_direction(side))) return false;
  if (curve.solid().surrounds_fluid()) return true;
  return curve.walls().size() == 1 &&
         (curve.at(curve.walls()[0].middle()).normal.y > 0) == (side == kBottom);
}

bool Geometry::covered(Side side) const {
  for (int body = 0; body < std::ssize(bodies); ++body) {
    if (covers(body, side)) return true;
  }
  return false;
}

std::string body_key(int body) { return fmt::format("body[{}]", body); }

Resolution resolution_for(Feature::Kind kind) {
  switch (kind) {
    case Feature::kSize:
      return {20, 12, 8, 4};
    case Feature::kSlenderness:
      return {10, 2.2, 2, 1};
    case Feature::kSlot:
      return {10, 3.5, 2.5, 1.5};
    case Feature::kGap:
      return {14, 7, 5, 2};
    case Feature::kLayer:
      return {2.5, 2, 1.2, 0};
    case Feature::kWallGap:
      break;
  }
  return {10, 7.5, 7, 7};
}

std::vector<Feature> measure(const Geometry& geometry, const std::vector<std::string>& names) {
  std::vector<Feature> features;
  if (const Fault fault = measure_all(geometry, names, features))
    refuse(fault->key(), fault->what());
  return features;
}

std::optional<std::vector<Feature>> measure_if_sound(const Geometry& geometry) {
  std::vector<Feature> features;
  if (measure_all(geometry, std::vector<std::string>(geometry.bodies.size()), features))
    return std::nullopt;
  return features;
}

std::string describe(const Feature& feature, const std::vector<std::string>& names) {
  const std::string name = feature.body < 0 ? "" : names[feature.body];
  const std::string place = near(feature.clearance.where, 10 * feature.clearance.length);
  std::string subject;
  switch (feature.kind) {
    case Feature::kSize:
      subject = fmt::format("the radius of \"{}\" (twice its area over its perimeter)", name);
      break;
    case Feature::kSlenderness:
      subject = fmt::format("the curvature radius or half-thickness of \"{}\" {}", name, place);
      break;
    case Feature::kSlot:
      subject = fmt::format("the radius of the hollow in \"{}\" {}", name, place);
      break;
    case Feature::kGap:
      subject = feature.other == feature.body
                    ? fmt::format("the gap between \"{}\" and its periodic image {}", name, place)
                    : fmt::format("the gap between \"{}\" and \"{}\" {}", names[feature.other],
                                  name, place);
      break;
    case Feature::kWallGap:
      subject =
          fmt::format("the gap between \"{}\" and the {} side", name, kSideNames[feature.other]);
      break;
    case Feature::kLayer:
      subject = "the thickness of the boundary layer on " +
                (feature.body < 0 ? "the sides" : '"' + name + '"');
      break;
  }
  return fmt::format("{} is {:.4g}", subject, feature.clearance.length);
}

}  // namespace ibse
