#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/geometry/shapes.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using std::numbers::pi;
using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

Geometry two_bodies(Vector2 shift = {}) {
  return {{{shift.x, 5 + shift.x}, {shift.y, 4 + shift.y}},
          kClosed,
          {circle({1.6, 1.7}, 0.7), ellipse({{3.4, 2.4}, 60}, {0.75, 0.55})}};
}

struct Errors {
  double velocity;
  double pressure;
  double load;
  double traction;
};

Errors manufactured_errors(const Geometry& geometry, const PlanOptions& options) {
  const Prepared prepared(geometry, options);
  const Observation result = prepared.solve(Manufactured::drive(2));
  const FieldErrors fields = field_errors(prepared.discretisation().grid, result.fields.value(),
                                          Manufactured::velocity, Manufactured::pressure);
  Errors errors{fields.velocity, fields.pressure, 0, 0};
  for (const int body : {0, 1}) {
    Load gap = result.bodies[body].exchange;
    for (const BoundaryNode& node : geometry.bodies[body].nodes(400)) {
      const Vector2 push = node.weight * Manufactured::traction(node.position, node.normal);
      gap = {gap.force - push, gap.torque - cross(node.position, push)};
    }
    errors.load = std::max({errors.load, norm(gap.force), std::abs(gap.torque)});
    const auto& nodes = prepared.discretisation().bodies[body].nodes;
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      const Vector2 miss = result.bodies[body].wall[node].traction -
                           Manufactured::traction(nodes[node].position, nodes[node].normal);
      errors.traction = std::max(errors.traction, std::abs(cross(nodes[node].normal, miss)));
    }
  }
  return errors;
}

class EachMethod : public ::testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Ibse, EachMethod, ::testing::Values(2, 3));

// In the maximum norm IBSE-k tends to order k + 1 in velocity, and k in pressure and stress. The
// limits are just under what these grids show.
TEST_P(EachMethod, TwoBodiesConvergeUpToTheWalls) {
  const int k = GetParam();
  const std::vector<double> spacings{0.08, 0.057, 0.04, 0.028, 0.02};
  std::vector<Errors> all;
  all.reserve(spacings.size());
  for (const double spacing : spacings) {
    all.push_back(
        manufactured_errors(two_bodies(), {.spacing = spacing, .growth = 1, .smoothness = k}));
  }
  const auto order = [&](const char* name, double Errors::*measure) {
    std::vector<double> errors;
    errors.reserve(all.size());
    for (const Errors& one : all) errors.push_back(one.*measure);
    const double fitted = fitted_order(spacings, errors);
    std::printf("IBSE-%d %s: %.1e to %.1e, order %.2f\n", k, name, errors.front(), errors.back(),
                fitted);
    return fitted;
  };
  EXPECT_GT(order("velocity", &Errors::velocity), k == 2 ? 2.55 : 3.48);
  EXPECT_GT(order("pressure", &Errors::pressure), k == 2 ? 1.78 : 2.64);
  EXPECT_GT(order("wall shear", &Errors::traction), k == 2 ? 1.97 : 2.86);
  EXPECT_GT(order("force and torque", &Errors::load), k == 2 ? 2.75 : 3.24);
  EXPECT_LT(all.back().velocity, k == 3 ? 6e-7 : 5e-6);
}

TEST_P(EachMethod, ShiftingTheGridKeepsTheErrorWithinAFactorOfThree) {
  constexpr double kSpacing = 0.05;
  Random random(6);
  std::array<Interval, 2> spreads;
  for (int trial = 0; trial < 6; ++trial) {
    const Errors errors =
        manufactured_errors(two_bodies(kSpacing * Vector2{random(0, 1), random(0, 1)}),
                            {.spacing = kSpacing, .growth = 1, .smoothness = GetParam()});
    spreads[0].include(errors.velocity);
    spreads[1].include(errors.pressure);
  }
  for (const Interval& spread : spreads) {
    std::printf("largest error over smallest: %.2f\n", spread.high / spread.low);
    EXPECT_LT(spread.high, 3 * spread.low);
  }
}

Observation tilted_ellipse(const PlanOptions& options, double unit = 1) {
  const Vector2 center = unit * Vector2{2, 1.1};
  const Geometry geometry{{{0, 6 * unit}, {0, 2 * unit}},
                          kChannel,
                          {ellipse({center, -25}, unit * Vector2{0.45, 0.3})}};
  Drive drive;
  drive.sides[kLeft] = profile_of([&](Vector2 at) {
    return Vector2{1.5 * at.y * (2 - at.y / unit), 0};
  });
  drive.bodies = {{.center = center}};
  return Prepared(geometry, options)
      .solve(drive, {unit * Vector2{1.2, 0.8}, unit * Vector2{2.8, 1.4}});
}

// The reference is from isoparametric finite elements of degree 6, and is good to 1e-8.
void expect_ellipse_load(const Observation& result, double tolerance) {
  const Load& load = result.bodies[0].exchange;
  EXPECT_NEAR(load.force.x, 52.905319, 52.9 * tolerance);
  EXPECT_NEAR(load.force.y, 6.3807283, 52.9 * tolerance);
  EXPECT_NEAR(load.torque, 1.0517249, 52.9 * tolerance);
  EXPECT_THAT(result.warnings, IsEmpty());
}

TEST(Stokes, TheTiltedEllipseMatchesItsReference) {
  const Observation result = tilted_ellipse({.spacing = 0.0125});
  expect_ellipse_load(result, 2e-5);
  EXPECT_LT(norm(result.probes[0].velocity - Vector2{1.31035312, -0.54197967}), 5e-5);
  EXPECT_LT(norm(result.probes[1].velocity - Vector2{0.92574338, -0.21759761}), 5e-5);
  EXPECT_NEAR(result.probes[0].pressure - result.probes[1].pressure, 42.3963582, 1e-3);
  expect_ellipse_load(tilted_ellipse({}), 1e-4);
}

TEST(Stokes, TheUnitOfLengthDoesNotMatter) {
  const Observation plain = tilted_ellipse({});
  for (const double unit : {1e3, 1e-3, 1e-6}) {
    const Observation scaled = tilted_ellipse({}, unit);
    EXPECT_LT(norm((1 / unit) * scaled.bodies[0].exchange.force - plain.bodies[0].exchange.force),
              1e-6);
    EXPECT_NEAR(scaled.bodies[0].exchange.torque / unit / unit, plain.bodies[0].exchange.torque,
                1e-6);
    EXPECT_NEAR(scaled.probes[0].pressure, plain.probes[0].pressure, 1e-6);
    EXPECT_NEAR(scaled.probes[1].velocity.y / unit, plain.probes[1].velocity.y, 1e-7);
  }
}

TEST(Stokes, ACoarseGridDrawsAWarningFromTheWallStress) {
  EXPECT_THAT(tilted_ellipse({.spacing = 0.08}).warnings, Contains(HasSubstr("disagree")));
}

TEST(Stokes, ASpinningDiscFeelsTheTorqueOfAPotentialVortex) {
  const Vector2 center{0.2, -0.1};
  Drive drive;
  drive.sides.fill(profile_of([&](Vector2 at) {
    const Vector2 arm = at - center;
    return (3 * 0.25 / dot(arm, arm)) * Vector2{-arm.y, arm.x};
  }));
  drive.bodies = {{.spin = {"spin", [](Vector2) { return 3.0; }}, .center = center}};
  const Observation result = Prepared({{{-2, 2}, {-2, 2}}, kClosed, {circle(center, 0.5)}})
                                 .solve(drive, {center + Vector2{0.3, 0.4}}, 2);
  EXPECT_NEAR(result.bodies[0].exchange.torque, -4 * pi * 2 * 3 * 0.25, 2e-3);
  EXPECT_LT(norm(result.bodies[0].exchange.force), 1e-3);
  EXPECT_LT(norm(result.probes[0].velocity - Vector2{-1.2, 0.9}), 1e-4) << "on the wall";
}

TEST(Stokes, GravityGivesBuoyancyAndAPressureOfZeroMeanAndIsNotReadInSolids) {
  const Vector2 center{1, 1.2};
  const Drive drive{profile_of([&](Vector2 at) {
    return Vector2{0, norm(at - center) < 0.4999 ? NAN : -10};
  })};
  const Observation result =
      Prepared({{{0, 2}, {0, 3}}, kClosed, {circle(center, 0.5)}}).solve(drive, {{0.1, 0}}, 0.3);
  const double area = pi / 4;
  EXPECT_NEAR(result.bodies[0].exchange.force.y, 10 * area, 2e-4);
  EXPECT_NEAR(result.probes[0].pressure, 10 * (6 * 1.5 - area * 1.2) / (6 - area), 1e-4);
  EXPECT_LT(largest_magnitude(result.fields.value().v.values()), 1e-5);
  EXPECT_THAT(result.warnings, IsEmpty());
}

TEST(Stokes, ABodyAloneCanHoldTheFluid) {
  Drive drive;
  drive.bodies = {{profile_of([](Vector2) { return Vector2{1, -2}; })}};
  SideKinds open{};
  open.fill(SideKind::outflow);
  const Observation result = Prepared({{{-3, 4}, {-3, 3}}, open, {circle({}, 1)}}, {.spacing = 0.1})
                                 .solve(drive, {{3, 2}});
  EXPECT_LT(norm(result.probes[0].velocity - Vector2{1, -2}), 1e-3);
  EXPECT_LT(norm(result.bodies[0].exchange.force), 1e-6);
  EXPECT_THAT(result.warnings, IsEmpty());
}

// Lorentz's reciprocal theorem, on random bodies. Solving the six motions together also checks
// that a batch keeps its layers apart.
TEST(Stokes, ResistanceMatricesAreSymmetric) {
  Random random(7);
  for (int trial = 0; trial < 2; ++trial) {
    const std::array centers{Vector2{random(1, 1.2), random(1, 2)},
                             Vector2{random(2.6, 7), random(1, 2)}};
    const double lobes = random(0.03, 0.08);
    const auto lobed = [&](double s) {
      return 0.5 * (1 + lobes * std::cos(3 * s)) * Vector2{std::cos(s), std::sin(s)};
    };
    const Prepared prepared({{{0, 8}, {0, 3}},
                             kClosed,
                             {ellipse({centers[0], random(0, 180)}, {0.6, 0.4}),
                              parametric_curve({centers[1], random(0, 180)}, lobed)}});
    std::vector<SteadyProblem> problems;
    for (int motion = 0; motion < 6; ++motion) {
      Drive drive;
      drive.bodies = {{.center = centers[0]}, {.center = centers[1]}};
      BodyMotion& body = drive.bodies[motion / 3];
      (motion % 3 == 2 ? body.spin : body.velocity.at(motion % 3)).function = [](Vector2) {
        return 1.0;
      };
      problems.push_back(prepared.problem(drive));
    }
    ImmersedSolution workspace;
    const auto results = solve_stokes(prepared.flow_operator(), problems, workspace);
    const auto entry = [&](int motion, int response) {
      const Load& load = results[motion].bodies[response / 3].exchange;
      return response % 3 == 2 ? load.torque : load.force[response % 3];
    };
    for (int row = 0; row < 6; ++row) {
      EXPECT_LT(entry(row, row), 0);
      for (int column = 0; column < row; ++column)
        EXPECT_NEAR(entry(row, column), entry(column, row), -1e-4 * entry(0, 0));
    }
    const auto alone = solve_stokes(prepared.flow_operator(), {&problems[4], 1}, workspace);
    EXPECT_NEAR(alone[0].bodies[1].exchange.force.y, entry(4, 4), 1e-6);
  }
}

// Without fields, the box is solved only near the bodies and the probes.
TEST(Stokes, LoadsAndFarProbesAreTheSameWithAndWithoutFields) {
  const Prepared prepared({{{0, 8}, {0, 2}}, kChannel, {ellipse({{3, 0.9}, 30}, {0.4, 0.3})}},
                          {.spacing = 0.04});
  Drive drive;
  drive.sides[kLeft] = profile_of([](Vector2 at) { return Vector2{at.y * (2 - at.y), 0}; });
  drive.bodies = {{.center = {3, 0.9}}};
  SteadyProblem problem = prepared.problem(drive);
  ImmersedSolution workspace;
  const auto solve = [&](bool fields) {
    problem.outputs.fields = fields;
    return solve_stokes(prepared.flow_operator(), {&problem, 1}, workspace).front();
  };
  for (const Vector2 point : {Vector2{0, 1}, Vector2{3.6, 1}, Vector2{8, 1.5}}) {
    problem.outputs.probes = {point};
    const Observation part = solve(false);
    const Observation whole = solve(true);
    EXPECT_GT(whole.probes[0].velocity.x, 0.01);
    EXPECT_LT(norm(part.probes[0].velocity - whole.probes[0].velocity), 1e-10);
    EXPECT_NEAR(part.probes[0].pressure, whole.probes[0].pressure, 1e-8);
    EXPECT_LT(norm(part.bodies[0].exchange.force - whole.bodies[0].exchange.force), 1e-8);
  }
}

TEST(Stokes, RoughDataDrawsWarnings) {
  const Prepared prepared({{{0, 4}, {0, 1}}, kChannel}, {.spacing = 0.05});
  Drive jet;
  jet.sides[kLeft] = profile_of([](Vector2 at) {
    return Vector2{std::abs(at.y - 0.5) < 0.11 ? 1.0 : 0.0, 0};
  });
  EXPECT_THAT(prepared.solve(jet).warnings, Contains(HasSubstr("carries a flux of 0.22,")));
  const Drive ripple{profile_of([](Vector2 at) { return Vector2{0, std::sin(30 * at.x)}; })};
  EXPECT_THAT(prepared.solve(ripple).warnings, Contains(HasSubstr("too quickly")));
}

}  // namespace
}  // namespace ibse::testing
