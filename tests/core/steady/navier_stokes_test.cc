#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/base/gmres.h"
#include "core/equations/convection.h"
#include "core/geometry/shapes.h"
#include "core/steady/newton.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

TEST(Gmres, SolvesRandomSystemsToItsTolerance) {
  Random random(12);
  for (const int size : {1, 7, 41, 60}) {
    Matrix matrix(size, size);
    std::vector<double> right(size);
    for (int row = 0; row < size; ++row) {
      right[row] = 1e20 * random();
      for (int column = 0; column < size; ++column) matrix(row, column) = 0.2 * random();
    }
    std::vector<double> solution = right;
    const auto apply = [&](std::span<const double> given, std::span<double> product) {
      std::ranges::copy(multiply(matrix, given), product.begin());
    };
    const Gmres::Preconditioner erratic = [&](std::span<double> values) {
      for (double& value : values) value *= random(0.9, 1.1);
    };
    EXPECT_LE(Gmres(100).solve(apply, solution, 1e-4, size % 2 == 1 ? erratic : nullptr), 1e-4);
    std::vector<double> residual = multiply(matrix, solution);
    for (int row = 0; row < size; ++row) residual[row] += solution[row] - right[row];
    EXPECT_LT(euclidean_norm(residual), 1.1e-4 * euclidean_norm(right));
  }
}

// An exact steady solution, at Reynolds number 40.
struct Kovasznay {
  static constexpr double kViscosity = 1.0 / 40;
  static constexpr double kWave = 2 * std::numbers::pi;

  static double decay() { return 20 - std::sqrt(400 + kWave * kWave); }
  static Vector2 velocity(Vector2 at) {
    const double size = std::exp(decay() * at.x);
    return {1 - size * std::cos(kWave * at.y), decay() / kWave * size * std::sin(kWave * at.y)};
  }
  static double pressure(Vector2 at) { return -std::exp(2 * decay() * at.x) / 2; }
};

TEST(Newton, KovasznayFlowConvergesRoundABody) {
  constexpr double kDensity = 3;
  const std::vector<double> spacings{0.025, 0.018, 0.0125};
  std::vector<double> velocity;
  std::vector<double> pressure;
  for (const double spacing : spacings) {
    const Prepared prepared({{{0, 1.2}, {-0.4, 0.6}}, kClosed, {circle({0.55, 0.12}, 0.22)}},
                            {.spacing = spacing, .growth = 1});
    Drive drive{.bodies = {{profile_of(Kovasznay::velocity)}}};
    drive.sides.fill(profile_of(Kovasznay::velocity));
    SteadyProblem problem = prepared.problem(drive);
    problem.fluid = {kDensity * Kovasznay::kViscosity, kDensity, true};
    const FieldErrors errors = field_errors(
        prepared.discretisation().grid,
        solve_navier_stokes(prepared.flow_operator(), problem).fields.value(), Kovasznay::velocity,
        [](Vector2 at) { return kDensity * Kovasznay::pressure(at); });
    velocity.push_back(errors.velocity);
    pressure.push_back(errors.pressure);
  }
  EXPECT_GT(fitted_order(spacings, velocity), 3.42);
  EXPECT_GT(fitted_order(spacings, pressure), 2.73);
  EXPECT_LT(velocity.back(), 2e-5);
}

// With no memory to spare there is no coarse grid.
TEST(Newton, ACoarseGridSavesSolvesAndChangesNoResult) {
  constexpr SideKinds kRing{SideKind::periodic, SideKind::periodic};
  for (const SideKinds& sides : {kChannel, kRing}) {
    const Prepared prepared({{{0, 3}, {0, 2}}, sides, {ellipse({{1, 0.9}, 25}, {0.4, 0.3})}},
                            {.spacing = 0.02});
    Drive drive;
    if (sides == kChannel) {
      drive.sides[kLeft] = profile_of([](Vector2 at) { return Vector2{at.y * (2 - at.y), 0}; });
    } else {
      drive.flow_rate.function = [](Vector2) { return 1.0; };
    }
    SteadyProblem problem = prepared.problem(drive);
    problem.fluid = {0.04, 1, true};
    const Observation plain = solve_navier_stokes(prepared.flow_operator(), problem, {}, 0);
    const Observation quick = solve_navier_stokes(prepared.flow_operator(), problem);
    const Vector2 force = plain.bodies[0].exchange.force;
    EXPECT_LT(norm(quick.bodies[0].exchange.force - force), 1e-7 * norm(force));
    EXPECT_LT(2 * quick.solves, plain.solves);
  }
}

TEST(Newton, AFluidAtRestStaysSo) {
  const Prepared prepared({{{0, 1}, {0, 1}}, kClosed}, {.spacing = 0.05});
  for (const double gravity : {0.0, -9.81}) {
    SteadyProblem problem = prepared.problem({profile_of([=](Vector2) {
                                               return Vector2{0, gravity};
                                             })},
                                             {{0.3, 0.25}});
    problem.fluid = {1e-3, 1, true};
    const FlowState state = solve_navier_stokes(prepared.flow_operator(), problem).probes[0];
    EXPECT_LT(norm(state.velocity), 1e-9);
    EXPECT_NEAR(state.pressure, -0.25 * gravity, 1e-9);
  }
}

TEST(Newton, ContinuationReachesWhatNewtonAloneDoesNotAndAStallSaysWhatToTry) {
  const Prepared prepared({{{0, 1}, {0, 1}}, kClosed}, {.spacing = 1.0 / 40});
  Drive lid;
  lid.sides[kTop] = profile_of([](Vector2 at) {
    return Vector2{std::pow(std::sin(std::numbers::pi * at.x), 2), 0};
  });
  SteadyProblem problem = prepared.problem(lid, {{0.5, 0.2}});
  problem.fluid = {1.0 / 4000, 1, true};
  bool continued = false;
  const Monitor monitor{.progress = [&](std::string_view phase, double) {
    continued = continued || phase.ends_with("of the Reynolds number");
  }};
  EXPECT_LT(solve_navier_stokes(prepared.flow_operator(), problem, monitor).probes[0].velocity.x,
            -0.1);
  EXPECT_TRUE(continued);

  problem.fluid.viscosity = 1e-9;
  EXPECT_THAT(refusal([&] { solve_navier_stokes(prepared.flow_operator(), problem); }),
              ::testing::ContainsRegex("stalled after [0-9]+ solves.*\\[time\\].*grid.spacing"));
}

// Its dissipation is of fifth order, so it does not show.
TEST(Convection, IsOfFourthOrderOnAStretchedGridAtAnyViscosity) {
  const auto exact = [](Vector2 at) {
    constexpr double kStep = 1e-5;
    const Vector2 shift = kStep * Manufactured::velocity(at);
    return (0.5 / kStep) *
           (Manufactured::velocity(at + shift) - Manufactured::velocity(at - shift));
  };
  const std::vector<double> spacings{0.04, 0.02};
  std::vector<double> errors;
  for (const double spacing : spacings) {
    const Prepared prepared(
        {{{0, 3}, {0, 2}}, kClosed},
        {.spacing = spacing, .max_spacing = 2 * spacing, .growth = 1 + 2 * spacing});
    Drive drive{profile_of(Manufactured::velocity)};
    drive.sides.fill(drive.force);
    const Forcing given = sample(prepared.discretisation(), drive);
    const Forcing wanted = sample(prepared.discretisation(), {profile_of(exact)});
    Fields gap{wanted.force[kU], wanted.force[kV]};
    Convection(prepared.flow_operator(), 1e-9)
        .add({given.force[kU], given.force[kV]}, given.sides, -1, gap);
    double total = 0;
    for (const double value : gap[kU].values()) total += std::abs(value);
    for (const double value : gap[kV].values()) total += std::abs(value);
    errors.push_back(total / static_cast<double>(gap[kU].values().size()));
  }
  EXPECT_GT(fitted_order(spacings, errors), 3.7);
}

}  // namespace
}  // namespace ibse::testing
