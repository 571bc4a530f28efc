#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/geometry/clearance.h"
#include "core/geometry/shapes.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using std::numbers::pi;
using ::testing::HasSubstr;

Curve star(double depth, int arms) {
  return parametric_curve({}, [&](double s) {
    return (1 + depth * std::cos(arms * s)) * Vector2{std::cos(s), std::sin(s)};
  });
}

TEST(Curve, ACircleIsRoundToNineDigits) {
  const Vector2 center{3, -1};
  double perimeter = 0;
  for (const BoundaryNode& node : circle(center, 2).nodes(77)) {
    EXPECT_NEAR(norm(node.position - center), 2, 1e-9);
    EXPECT_LT(norm(2 * node.normal - (node.position - center)), 1e-7);
    perimeter += node.weight;
  }
  EXPECT_NEAR(perimeter, 4 * pi, 1e-8);
}

TEST(Curve, AngleTurnsCounterClockwiseInDegrees) {
  const Curve curve = ellipse({{1, 1}, 30}, {2, 0.5});
  EXPECT_NEAR(curve.depth({1 + std::sqrt(3.0), 2}), 0, 1e-9);
  EXPECT_LT(curve.depth({1 + std::sqrt(3.0), 0}), -0.5);
}

TEST(Curve, DirectionAndSpeedOfTheParameterDoNotMatter) {
  const Curve curve = parametric_curve({}, [](double s) {
    const double angle = -s + std::sin(s);  // Clockwise, and at rest at s = 0.
    return Vector2{std::cos(angle), std::sin(angle)};
  });
  for (const BoundaryNode& node : curve.nodes(50))
    EXPECT_LT(norm(node.normal - node.position), 1e-6);
}

TEST(Curve, ASuperellipseWithAnInfiniteSpeedIsAccepted) {
  const auto root = [](double value) { return std::copysign(std::sqrt(std::abs(value)), value); };
  const Curve curve = parametric_curve({}, [&](double s) {
    return Vector2{root(std::cos(s)), root(std::sin(s))};
  });
  EXPECT_NEAR(curve.area(), 3.708149, 1e-4);
  EXPECT_FALSE(self_crossing(curve));
}

TEST(Curve, DepthAgreesWithASlowSearch) {
  const Curve curve = star(0.25, 5);
  const auto dense = curve.nodes(20000);
  Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const Vector2 point{random(-1.5, 1.5), random(-1.5, 1.5)};
    double nearest = kInfinity;
    for (const BoundaryNode& node : dense) nearest = std::min(nearest, norm(node.position - point));
    const bool inside = norm(point) < 1 + 0.25 * std::cos(5 * std::atan2(point.y, point.x));
    EXPECT_NEAR(curve.depth(point), inside ? nearest : -nearest, 1e-4);
  }
}

TEST(Curve, FaultyFormulasAreRefusedWithTheCause) {
  const auto fault = [](const std::function<Vector2(double)>& shape) {
    return refusal([&] { parametric_curve({}, shape); });
  };
  EXPECT_THAT(fault([](double s) { return Vector2{s, std::sin(s)}; }), HasSubstr("must close"));
  EXPECT_THAT(fault([](double s) { return Vector2{std::sqrt(1 - s), 0}; }), HasSubstr("finite"));
  EXPECT_THAT(fault([](double) { return Vector2{1, 1}; }), HasSubstr("enclose an area"));
  EXPECT_THAT(fault([](double s) { return Vector2{std::cos(s), 0}; }), HasSubstr("corner"));
  EXPECT_THAT(fault([](double s) {
                return Vector2{std::cos(s), std::max(0.0, std::sin(s))};
              }),
              HasSubstr("corner"));
  EXPECT_THAT(fault([](double s) {
                return Vector2{std::cos(s), std::sin(s) + (s > 1 && s < 2 ? 1 : 0)};
              }),
              HasSubstr("smooth"));
}

TEST(Clearance, FindsGapsCrossingsAndReach) {
  EXPECT_NEAR(gap_between(circle({0, 0}, 1), circle({3, 4}, 2)).length, 2, 1e-4);
  EXPECT_EQ(gap_between(circle({0, 0}, 1), circle({1, 1}, 1)).length, 0);
  EXPECT_FALSE(self_crossing(star(0.4, 7)));
  const auto crossing = self_crossing(parametric_curve({{2, 3}}, [](double s) {
    return Vector2{std::cos(s), std::sin(2 * s)};
  }));
  EXPECT_LT(norm(crossing.value_or(Vector2{}) - Vector2{2, 3}), 0.03);

  const Reach of_ellipse = reach(ellipse({{}, 17}, {2, 1}));
  EXPECT_NEAR(of_ellipse.inside.length, 0.5, 1e-3);
  EXPECT_EQ(of_ellipse.outside.length, kInfinity);
  // A peanut's waist is thinner than any of its curvature radii.
  const Curve peanut = parametric_curve({}, [](double s) {
    return Vector2{3 * std::cos(s), std::sin(s) * (0.1 + 2 * std::cos(s) * std::cos(s))};
  });
  EXPECT_NEAR(reach(peanut).inside.length, 0.1, 1e-3);
}

}  // namespace
}  // namespace ibse::testing
