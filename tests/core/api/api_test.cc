// The C++ API, and the seams that only it reaches: wall conditions, and bodies of several pieces.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/api/ibse.h"
#include "core/steady/steady.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

Profile constant_profile(double value) {
  return {.function = [=](Vector2) { return value; }};
}

Model channel_model() {
  Model model{.geometry = {.domain = {{0, 6}, {-1.5, 1.5}}, .bodies = {circle({2, 0.1}, 0.5)}}};
  model.geometry.sides[kRight] = SideKind::outflow;
  model.drive.sides[kLeft][kU].function = [](Vector2 at) { return 2.25 - at.y * at.y; };
  model.options.spacing = 0.06;
  return model;
}

TEST(Api, AFlowInTimeSettlesOnTheSteadyOne) {
  Model model = channel_model();
  model.fluid.convects = true;
  model.probes = {{4, 0.5}};
  const Observation steady = SteadySolver(model, SchurRoute::iterative).solve();
  Simulation simulation = simulate(model, 6);
  Observation last;
  while (!simulation.finished()) last = simulation.advance({});
  EXPECT_NEAR(last.bodies[0].exchange.force.x / steady.bodies[0].exchange.force.x, 1, 2e-3);
  EXPECT_NEAR(last.probes[0].velocity.x, steady.probes[0].velocity.x, 2e-3);
  const NamedSummary summary = simulation.outputs().of_probe(0).value();
  EXPECT_EQ(summary.outputs[2].first, "p");
  EXPECT_GE(summary.outputs[2].second.max, last.probes[0].pressure);
}

TEST(Api, BadInputIsRefusedByName) {
  Model model = channel_model();
  model.fluid.viscosity = 0;
  EXPECT_THAT(refusal([&] { SteadySolver{model}; }), ::testing::HasSubstr("fluid.viscosity"));
  model = channel_model();
  model.probes = {{2, 0}};
  EXPECT_THAT(refusal([&] { SteadySolver{model}; }), ::testing::HasSubstr("probes[0]"));
}

// Between plates 2 apart, u = (1 - cosh(2 y) / cosh 2) / 4.
TEST(Api, AResistanceCannotBeForgotten) {
  Model model{
      .geometry = {.domain = {{0, 1}, {-1, 1}}}, .fluid = {.resistance = 4}, .probes = {{0.5, 0}}};
  model.geometry.sides[kLeft] = model.geometry.sides[kRight] = SideKind::periodic;
  model.drive.force[kU] = constant_profile(1);
  const SteadySolver solver(model);
  EXPECT_NEAR(solver.solve().probes[0].velocity.x, (1 - 1 / std::cosh(2)) / 4, 1e-5);

  const FlowOperator without(solver.discretisation().with_alpha(0));
  const SteadyProblem problem{model.fluid, sample(without.discretisation(), model.drive)};
  ImmersedSolution workspace;
  EXPECT_THAT(refusal([&] {
                solve_stokes(without, {&problem, 1}, workspace);
              }),
              ::testing::HasSubstr("fluid.resistance"));
}

// u = 1 + log r between circles of radii 1 and 2. On the inner one u = du/dn = 1.
TEST(WallCondition, AGradientOrAMixtureConverges) {
  for (const WallCondition condition : {WallCondition{0, 1}, WallCondition{3, -1}}) {
    std::vector<double> errors;
    for (const double spacing : {0.1, 0.05}) {
      Model model{.geometry = {.domain = {{-3, 3}, {-3, 3}},
                               .bodies = {circle({}, 1), circle({}, 2)},
                               .roles = {{.condition = condition}}},
                  .probes = {{1.1, 0.3}},
                  .options = {.spacing = spacing}};
      model.geometry.bodies[1].enclose_fluid();
      set_equation(poisson_equation(), model.options);
      model.drive.bodies = {{{constant_profile(condition.value + condition.gradient)}},
                            {{constant_profile(1 + std::numbers::ln2)}}};
      const Observation result = SteadySolver(model, SchurRoute::iterative).solve();
      errors.push_back(std::abs(result.probes[0].velocity.x - 1 - std::log(std::hypot(1.1, 0.3))));
      EXPECT_NEAR(result.bodies[0].flux, 2 * std::numbers::pi, 0.1 * spacing);
    }
    EXPECT_LT(errors[1], errors[0] / 3.5);
    EXPECT_LT(errors[1], 3e-4);
  }
}

TEST(WallCondition, AFlowTakesOnlyAVelocity) {
  Model model = channel_model();
  model.geometry.roles = {{.condition = {0, 1}}};
  EXPECT_THAT(refusal([&] { SteadySolver{model}; }), ::testing::HasSubstr("no pressure"));
}

TEST(Walls, ABodyBearsTheLoadsOfAllItsPieces) {
  Model model = channel_model();
  model.geometry.bodies = {circle({2, 0.1}, 0.5), circle({3.5, 0.3}, 0.4),
                           circle({4.8, -0.3}, 0.4)};
  model.geometry.roles = {{0}, {1}, {0}};
  const SteadySolver solver(model, SchurRoute::iterative);
  const std::vector<BodyLoads> pieces = solver.solve().bodies;
  const std::vector<BodyLoads> bodies = loads_by_body(solver.discretisation(), pieces);
  ASSERT_EQ(bodies.size(), 2);
  EXPECT_EQ(bodies[0].exchange.force.x, pieces[0].exchange.force.x + pieces[2].exchange.force.x);
  EXPECT_EQ(bodies[1].exchange.torque, pieces[1].exchange.torque);
}

TEST(Equations, EachFieldLiesWhereItsSlotDoes) {
  for (const Equation* equation : {&stokes_equation(), &poisson_equation()}) {
    for (const Component slot : equation->slots())
      EXPECT_EQ(equation->fields[slot].location, location_of(slot));
    EXPECT_EQ(body_outputs(*equation).size(), equation->body_outputs.size());
    EXPECT_EQ(probe_outputs(*equation).size(), equation->fields.size());
  }
}

}  // namespace
}  // namespace ibse::testing
