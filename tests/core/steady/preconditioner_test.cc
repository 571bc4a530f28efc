#include <gmock/gmock.h>

#include "core/api/ibse.h"
#include "core/base/sparse_lu.h"
#include "core/steady/newton.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

TEST(SparseLu, AddsRepeatedEntriesAndFactorsAgain) {
  SparseLu factors(3);
  for (const double diagonal : {4.0, 7.0}) {
    SparseEntries entries;
    for (int row = 0; row < 3; ++row) {
      entries.add(row, row, diagonal - 1);
      entries.add(row, (row + 1) % 3, row);
      entries.add(row, row, 1);
    }
    ASSERT_TRUE(factors.factor(entries));
    std::array values{diagonal, 2 * diagonal + 3, 3 * diagonal + 2};
    factors.solve(values);
    EXPECT_THAT(values, ::testing::Pointwise(::testing::DoubleNear(1e-14), std::array{1, 2, 3}));
  }
  EXPECT_FALSE(SparseLu(2).factor({{0, 0}, {0, 1}, {1, 1}}));
}

// Without it, each of these takes over twice as many solves.
TEST(Newton, ThePreconditionerSuitsEveryKindOfSide) {
  using enum SideKind;
  for (const SideKinds& sides : std::vector<SideKinds>{{velocity, velocity, velocity, velocity},
                                                       {outflow, outflow, slip, velocity},
                                                       {outflow, outflow, outflow, outflow},
                                                       {periodic, periodic, periodic, periodic},
                                                       {velocity, outflow, periodic, periodic}}) {
    const Prepared prepared({{{0, 3}, {0, 2.5}}, sides, {ellipse({{1.3, 1.1}, 25}, {0.4, 0.3})}},
                            {.spacing = 0.04});
    SteadyProblem problem = prepared.problem({profile_of([](Vector2 at) {
      const Vector2 arm = at - Vector2{1.5, 1.25};
      return std::exp(-3 * dot(arm, arm)) * Vector2{-3 * arm.y, 3 * arm.x};
    })});
    problem.fluid = {0.02, 1, true};
    const Observation plain = solve_navier_stokes(prepared.flow_operator(), problem, {}, 0);
    const Observation quick = solve_navier_stokes(prepared.flow_operator(), problem);
    const Vector2 force = plain.bodies[0].exchange.force;
    EXPECT_LT(norm(quick.bodies[0].exchange.force - force), 1e-6 * norm(force));
    EXPECT_LT(2 * quick.solves, plain.solves) << quick.solves;
  }
}

TEST(Newton, SaysWhenRoundOffStopsItShort) {
  Drive drive;
  drive.sides[kLeft] = profile_of([](Vector2 at) { return Vector2{at.y * (5 - at.y), 0}; });
  const Prepared prepared({{{0, 9}, {0, 5}}, kChannel, {circle({3, 2}, 1)}}, {.spacing = 0.1});
  SteadyProblem problem = prepared.problem(drive);
  problem.fluid = {10, 1, true};
  EXPECT_THAT(solve_navier_stokes(prepared.flow_operator(), problem).warnings,
              ::testing::IsEmpty());
  EXPECT_THAT(solve_navier_stokes(prepared.flow_operator(), problem, {}, kInfinity, 1e-18).warnings,
              ::testing::ElementsAre(::testing::HasSubstr("short of 1e-18")));
}

// The round-off in its pressure must not leak into the flux.
TEST(Box, AChannelKeepsItsFluxToRoundOff) {
  Model model{.geometry = {.domain = {{0, 38}, {0, 4}}},
              .probes = {{19, 2}, {37, 2}},
              .options = {.spacing = 0.02, .max_spacing = 0.5}};
  model.geometry.sides[kRight] = SideKind::outflow;
  model.drive.sides[kLeft][kU].function = [](Vector2 at) { return at.y * (4 - at.y) / 4; };
  for (const FlowState& state : SteadySolver(model).solve().probes)
    EXPECT_NEAR(state.velocity.x, 1, 1e-10);
}

}  // namespace
}  // namespace ibse::testing
