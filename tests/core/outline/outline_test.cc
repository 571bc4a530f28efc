#include <gmock/gmock.h>

#include <algorithm>
#include <numbers>

#include "core/base/cancellation.h"
#include "core/geometry/clearance.h"
#include "core/outline/rounding.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using Points = std::vector<Vector2>;

constexpr double kHalfTurn = std::numbers::pi;

Contour traced(const Points& points, std::optional<double> tolerance = std::nullopt) {
  return trace_outline(points, tolerance,
                       [](int index) { return "point " + std::to_string(index); });
}

// Rounded to multiples of `step`, unless that is 0.
Points sampled(int count, double step, const std::function<Vector2(double)>& shape) {
  Points points;
  for (int index = 0; index < count; ++index) {
    const Vector2 point = shape(2 * kHalfTurn * index / count);
    points.push_back(
        step == 0 ? point : step * Vector2{std::round(point.x / step), std::round(point.y / step)});
  }
  return points;
}

Points oval(int count, double step, double a, double b) {
  return sampled(count, step, [=](double s) { return Vector2{a * std::cos(s), b * std::sin(s)}; });
}

// A closed tail at x = 1, whose sides meet at an angle or, with `power` 2, in a cusp.
Points teardrop(int count, double step, double power) {
  return sampled(count, step, [=](double s) {
    const double x = (1 + std::cos(s)) / 2;
    return Vector2{x, std::copysign(0.2, std::sin(s)) * std::sqrt(x) * std::pow(1 - x, power) +
                          0.1 * x * (1 - x)};
  });
}

const Points kSquare{{0, 0}, {1, 0}, {1, 1}, {0, 1}};

int count_of(const Rounded& rounded, Rounding::Kind kind) {
  return static_cast<int>(std::count_if(rounded.roundings.begin(), rounded.roundings.end(),
                                        [&](const Rounding& one) { return one.kind == kind; }));
}

TEST(Ring, SearchesAgreeWithTryingEveryEdge) {
  Random random(3);
  const Ring ring(sampled(157, 0, [&](double s) {
    return random(0.5, 1) * Vector2{std::cos(s), std::sin(s)};
  }));
  for (int trial = 0; trial < 200; ++trial) {
    const Vector2 point{random(-1.5, 1.5), random(-1.5, 1.5)};
    double nearest = kInfinity;
    double winding = 0;
    for (int edge = 0; edge < ring.size(); ++edge) {
      nearest = std::min(nearest, ring.distance_to(point, edge));
      winding += turn_between(ring[edge] - point, ring[edge + 1] - point);
    }
    EXPECT_DOUBLE_EQ(ring.distance_to(point), nearest);
    EXPECT_EQ(ring.contains(point), winding > kHalfTurn);
  }
}

TEST(Contour, RoundedDigitsAndPixelsDoNotBecomeCurvature) {
  for (const auto& [count, step] :
       {std::pair{60, 1e-5}, {2000, 1e-3}, {1000, 1.0 / 40}, {100000, 1e-5}}) {
    const Contour trace = traced(oval(count, step, 1, 1));
    EXPECT_EQ(trace.corners, 0);
    const Curve curve(trace.ring.points());
    for (int index = 0; index < 500; ++index) {
      const CurvePoint point = curve.at(curve.length() * index / 500);
      ASSERT_NEAR(point.curvature, 1, 0.1) << count;
      ASSERT_NEAR(norm(point.position), 1, 0.6 * step) << count;
    }
  }
}

TEST(Contour, ScatterIsSmoothedUnlessTheToleranceIsZero) {
  Random random(4);
  Points points = oval(300, 0, 1, 1);
  for (Vector2& point : points) point = (1 + random(-0.005, 0.005)) * point;
  EXPECT_GT(reach(Curve(traced(points).ring.points())).inside.length, 0.8);
  const Ring exact = traced(points, 0).ring;
  for (const Vector2& point : points) EXPECT_LT(exact.distance_to(point), 1e-12);
}

// Nearly normal, with a standard deviation of 1.
double scatter_from(Random& random) { return random(-1, 1) + random(-1, 1) + random(-1, 1); }

TEST(Contour, ScatterThatIsWiderThanThePointsAreApartIsSmoothed) {
  Random random(7);
  for (const auto& [count, deviation] :
       {std::pair{20000, 1e-3}, {3000, 5e-3}, {50000, 0.02}, {600, 0.025}}) {
    for (const bool sideways : {false, true}) {
      Points points = oval(count, 0, 1, 1);
      for (Vector2& point : points) {
        point = (1 + deviation * scatter_from(random)) * point +
                (sideways ? deviation * scatter_from(random) : 0) * right_of(point);
      }
      const Contour trace = traced(points);
      SCOPED_TRACE(std::to_string(count) + (sideways ? " sideways" : ""));
      EXPECT_NEAR(trace.tolerance / deviation, 3.5, 1);
      EXPECT_EQ(trace.corners, 0);
      EXPECT_NEAR(trace.ring.area(), kHalfTurn, deviation);
      EXPECT_GT(reach(Curve(trace.ring.points())).inside.length, 0.5);
    }
  }
}

TEST(Contour, TheTeethOfAGearAreNotScatter) {
  for (const int period : {2, 3, 4, 6}) {
    Points points = oval(40 * period, 0, 1, 1);
    for (std::size_t index = 0; index < points.size(); ++index)
      points[index] = (2 * (index % period) < 1U * period ? 1.15 : 1) * points[index];
    EXPECT_LT(traced(points).tolerance, 1e-6) << period;
  }
}

TEST(Contour, FittingRoundingAndMeasuringCanBeCancelled) {
  const Points points = oval(200, 1e-4, 1, 0.5);
  const Contour trace = traced(points);
  const Curve curve(points);
  const CancellationScope scope([] { return true; });
  EXPECT_THAT(refusal([&] { traced(points); }), HasSubstr("cancelled"));
  EXPECT_THAT(refusal([&] { round_outline(trace, {0.3, 0.3}, true); }), HasSubstr("cancelled"));
  EXPECT_THAT(refusal([&] { reach(curve); }), HasSubstr("cancelled"));
  EXPECT_THAT(refusal([&] { self_crossing(curve); }), HasSubstr("cancelled"));
}

TEST(Contour, FindsTrueCornersAndNoOthers) {
  const auto tilted_square = [](double s) {
    return (1 / std::max(std::abs(std::cos(s)), std::abs(std::sin(s)))) *
           Vector2{std::cos(s + 0.3), std::sin(s + 0.3)};
  };
  EXPECT_EQ(traced(kSquare).corners, 4);
  EXPECT_EQ(traced(oval(6, 0, 1, 1)).corners, 6);
  EXPECT_EQ(traced(oval(16, 0, 1, 0.4)).corners, 0);
  EXPECT_EQ(traced(sampled(200, 1e-3, tilted_square)).corners, 4);
  EXPECT_EQ(traced(sampled(2000, 1.0 / 40, tilted_square)).corners, 4);
  EXPECT_EQ(traced(teardrop(24, 1e-4, 1)).corners, 1);
  EXPECT_EQ(traced(teardrop(200, 1e-5, 1)).corners, 1);
}

TEST(Contour, AStraightSideBetweenFilletsStaysStraight) {
  Points points;
  for (int quarter = 0; quarter < 4; ++quarter) {
    for (int step = 0; step <= 6; ++step) {
      const double angle = kHalfTurn / 2 * (quarter + step / 6.0);
      points.push_back({(quarter % 3 == 0 ? 1 : -1) + 0.1 * std::cos(angle),
                        (quarter < 2 ? 0.5 : -0.5) + 0.1 * std::sin(angle)});
    }
  }
  const Contour trace = traced(points);
  EXPECT_EQ(trace.corners, 0);
  EXPECT_NEAR(trace.ring.bounds().y.high, 0.6, 1e-5);
  EXPECT_NEAR(trace.ring.area(), 2.2 * 1.2 - (4 - kHalfTurn) * 0.01, 1e-4);
}

TEST(Contour, IgnoresDirectionStartAndRepeats) {
  const Points points = teardrop(80, 1e-5, 1);
  Points other(points.rbegin(), points.rend());
  std::rotate(other.begin(), other.begin() + 17, other.end());
  other.insert(other.begin() + 5, other[5]);
  other.push_back(other.front());
  const Contour first = traced(points);
  const Contour second = traced(other);
  EXPECT_EQ(second.repeated_points, 2);
  ASSERT_EQ(first.ring.size(), second.ring.size());
  for (int index = 0; index < first.ring.size(); ++index) {
    ASSERT_EQ(norm(first.ring[index] - second.ring[index]), 0);
  }
}

TEST(Contour, ReportsAGapAndDoubtsAWideOne) {
  Points points = oval(100, 0, 1, 1);
  EXPECT_EQ(traced(points).closed_gap, 0);
  points.resize(98);
  EXPECT_NEAR(traced(points).closed_gap, 2 * std::sin(0.03 * kHalfTurn), 1e-12);
  EXPECT_FALSE(traced(points).wide_gap);
  points.resize(51);
  EXPECT_TRUE(traced(points).wide_gap);
}

TEST(Contour, RefusesWhatIsNotAnOutline) {
  const auto fault = [](const Points& points) { return refusal([&] { traced(points); }); };
  EXPECT_THAT(fault({{0, 0}, {1, 1}, {1, 0}, {0, 1}}),
              AllOf(HasSubstr("crosses itself near (0.5, 0.5)"), HasSubstr("point 0 to point 1"),
                    HasSubstr("point 2 to point 3")));
  // This figure of eight crosses exactly at one of its points.
  EXPECT_THAT(fault(sampled(40, 1e-4,
                            [](double s) {
                              return Vector2{std::cos(s), std::sin(2 * s)};
                            })),
              HasSubstr("crosses itself"));
  EXPECT_THAT(fault({{0, 0}, {1, 1}, {1, 1}, {0, 0}}), HasSubstr("too few points: 2"));
  EXPECT_THAT(fault({{0, 0}, {1, 1}, {2, 2}, {3, 3}}), HasSubstr("no area"));
  Random random(5);
  Points lattice;
  Points scattered;
  for (int index = 0; index < 400; ++index) {
    const int row = index / 20;
    lattice.push_back({index % 20 - 9.5, row - 9.5});
    scattered.push_back({random(0, 1), random(0, 1)});
  }
  std::erase_if(lattice, [](Vector2 point) { return norm(point) > 10; });
  EXPECT_THAT(fault(lattice), HasSubstr("fill an area"));
  EXPECT_THAT(fault(scattered), HasSubstr("fill an area"));
}

TEST(Rounding, CutsASquaresCornersToTheRadiusAndLeavesItsSides) {
  const Rounded rounded = round_outline(traced(kSquare), {0.1, 0.1}, true);
  EXPECT_EQ(count_of(rounded, Rounding::kCorner), 4);
  for (const Vector2& knot : rounded.knots) {
    const Vector2 core{std::clamp(knot.x, 0.1, 0.9), std::clamp(knot.y, 0.1, 0.9)};
    EXPECT_NEAR(norm(knot - core), 0.1, 0.002);
  }
  EXPECT_NEAR(Curve(rounded.knots).bounds().x.high, 1, 1e-9);
}

TEST(Rounding, ThickensATailWithoutShorteningIt) {
  // At three digits the sides of the cusp coincide and cross.
  for (const Points& points :
       {teardrop(120, 1e-6, 1), teardrop(120, 1e-6, 2), teardrop(120, 1e-3, 2)}) {
    for (const double radius : {0.004, 0.02}) {
      const Rounded rounded = round_outline(traced(points), {radius, radius}, true);
      const Curve curve(rounded.knots);
      EXPECT_NEAR(curve.bounds().x.high, 1, 0.1 * radius + 1e-3);
      EXPECT_NEAR(reach(curve).inside.length, radius, 0.06 * radius);
      EXPECT_EQ(count_of(rounded, Rounding::kThin), 1);
    }
  }
}

TEST(Rounding, KeepsANeckAndFillsASlot) {
  const Points neck{{0, 0}, {1, 0.499}, {2, 0}, {2, 1}, {1, 0.501}, {0, 1}};
  EXPECT_NEAR(Curve(round_outline(traced(neck), {0.05, 0.05}, true).knots).depth({1, 0.5}), 0.05,
              0.01);
  const Points slot{{0, 0}, {1, 0}, {1, 0.49}, {0.3, 0.49}, {0.3, 0.51}, {1, 0.51}, {1, 1}, {0, 1}};
  EXPECT_GT(Curve(round_outline(traced(slot), {0.05, 0.05}, true).knots).depth({0.6, 0.5}), 0.3);
  // With the fluid inside, the slot is a fin of solid.
  const Curve vessel(round_outline(traced(slot), {0.05, 0.05}, false).knots);
  EXPECT_NEAR(vessel.depth({0.6, 0.5}), -0.05, 0.003);
  EXPECT_NEAR(vessel.depth({0.3, 0.5}), 0, 0.005);
}

TEST(Rounding, AnyPolygonEndsUpAsRoundAsWasAsked) {
  Random random(6);
  for (int trial = 0; trial < 30; ++trial) {
    const double squash = random(0.2, 1);
    const Contour trace = traced(sampled(5 + trial, 0, [&](double s) {
      return random(0.3, 1) * Vector2{std::cos(s), squash * std::sin(s)};
    }));
    const double tip = trace.ring.length() / random(120, 300);
    const bool solid_inside = trial % 4 != 0;
    const Curve curve(round_outline(trace, {tip, 1.25 * tip}, solid_inside).knots);
    Reach found = reach(curve);
    if (!solid_inside) std::swap(found.inside, found.outside);
    EXPECT_FALSE(self_crossing(curve)) << trial;
    EXPECT_GT(found.inside.length, 0.92 * tip) << trial;
    EXPECT_GT(found.outside.length, 0.92 * 1.25 * tip) << trial;
    for (const Vector2& point : trace.ring.points()) {
      ASSERT_TRUE(!solid_inside || curve.depth(point) > -2 * tip) << trial;
    }
  }
}

}  // namespace
}  // namespace ibse::testing
