#include "core/flow/geometry.h"

#include <fmt/core.h>

#include <cmath>

#include "core/base/error.h"
#include "core/immersed/discretisation.h"

namespace ibse {
namespace {

std::string near(Vector2 point) { return fmt::format("near ({:.4g}, {:.4g})", point.x, point.y); }

Feature wall_gap(const Geometry& geometry, int body, Side side) {
  const int direction = normal_direction(side);
  const Interval& extent = geometry.domain[direction];
  Feature feature{Feature::kWallGap, {}, body, side};
  for (const Vector2& knot : geometry.bodies[body].knots()) {
    const double gap =
        end_of(side) == 0 ? knot[direction] - extent.low : extent.high - knot[direction];
    if (gap < feature.clearance.length) feature.clearance = {gap, knot};
  }
  return feature;
}

void measure_alone(const Geometry& geometry, int body, const std::string& name,
                   std::vector<Feature>& features) {
  const Curve& curve = geometry.bodies[body];
  if (const auto crossing = self_crossing(curve)) {
    refuse(body_key(body), fmt::format("\"{}\" crosses itself {}; a boundary must be a simple loop",
                                       name, near(*crossing)));
  }
  for (const Side side : kSides) {
    const Feature& gap = features.emplace_back(wall_gap(geometry, body, side));
    if (gap.clearance.length <= 1e-9 * curve.length()) {
      refuse(body_key(body),
             fmt::format("\"{}\" touches or crosses the {} side {}; a body must lie inside the "
                         "domain, clear of its walls",
                         name, kSideNames[side], near(gap.clearance.where)));
    }
  }
  const Reach discs = reach(curve);
  features.push_back({Feature::kSize, {hydraulic_radius(curve), curve.knots()[0]}, body});
  features.push_back({Feature::kSlenderness, discs.inside, body});
  if (std::isfinite(discs.outside.length))
    features.push_back({Feature::kSlot, discs.outside, body});
}

void measure_pair(const Geometry& geometry, int body, int other,
                  const std::vector<std::string>& names, std::vector<Feature>& features) {
  const Curve& first = geometry.bodies[other];
  const Curve& second = geometry.bodies[body];
  // A wider gap is resolved by any grid that resolves the bodies.
  const double limit = std::min(hydraulic_radius(first), hydraulic_radius(second));
  const Clearance gap = gap_between(first, second, limit);
  const bool nested = distance(first.bounds(), second.bounds()) == 0 &&
                      (first.depth(second.knots()[0]) > 0 || second.depth(first.knots()[0]) > 0);
  if (gap.length <= 1e-4 * limit) {
    refuse(body_key(body),
           fmt::format("\"{}\" touches or crosses \"{}\" {}; bodies must not overlap", names[body],
                       names[other], near(gap.where)));
  }
  if (nested) {
    refuse(body_key(body),
           fmt::format("one of \"{}\" and \"{}\" lies inside the other; bodies must "
                       "not overlap",
                       names[body], names[other]));
  }
  if (std::isfinite(gap.length)) features.push_back({Feature::kGap, gap, body, other});
}

}  // namespace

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
      return {14, 7, 5, 3};
    case Feature::kLayer:
      return {2.5, 2, 1.2, 0};
    case Feature::kWallGap:
      break;
  }
  return {10, kPatchMargin + 0.5, kPatchMargin, kPatchMargin};
}

std::vector<Feature> measure(const Geometry& geometry, const std::vector<std::string>& names) {
  std::vector<Feature> features;
  for (int body = 0; body < static_cast<int>(geometry.bodies.size()); ++body) {
    measure_alone(geometry, body, names[body], features);
    for (int other = 0; other < body; ++other) measure_pair(geometry, body, other, names, features);
  }
  return features;
}

std::string describe(const Feature& feature, const std::vector<std::string>& names) {
  const std::string name = feature.body < 0 ? "" : names[feature.body];
  const std::string place = near(feature.clearance.where);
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
      subject =
          fmt::format("the gap between \"{}\" and \"{}\" {}", names[feature.other], name, place);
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
