#include "core/flow/superposition.h"

#include <gmock/gmock.h>

#include <cmath>

#include "core/geometry/shapes.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

class Superposed {
 public:
  explicit Superposed(const SideKinds& sides)
      : prepared({{{0, 5}, {0, 3}}, sides, {circle({2, 1.4}, 0.6)}}, {.spacing = 0.08}),
        superposition_(prepared.discretisation(), [this](std::span<const SteadyProblem> problems) {
          solves += static_cast<int>(problems.size());
          return solve_stokes(prepared.flow_operator(), problems, workspace_);
        }) {}

  SteadyProblem problem(const Drive& drive, double viscosity = 1) const {
    SteadyProblem result = prepared.problem(drive, {{3.5, 2}}, viscosity);
    result.outputs.fields = false;
    result.outputs.means = true;
    return result;
  }

  void expect_as_direct(const std::vector<SteadyProblem>& problems) {
    const std::vector<Observation> found = superposition_.solve(problems);
    ASSERT_EQ(found.size(), problems.size());
    for (std::size_t index = 0; index < problems.size(); ++index) {
      const Observation direct =
          solve_stokes(prepared.flow_operator(), {&problems[index], 1}, workspace_).front();
      const BodyLoads& loads = found[index].bodies[0];
      const BodyLoads& right = direct.bodies[0];
      const double limit = 1e-7 * (norm(right.exchange.force) + std::abs(right.exchange.torque));
      EXPECT_LE(norm(loads.exchange.force - right.exchange.force), limit);
      EXPECT_NEAR(loads.exchange.torque, right.exchange.torque, limit);
      EXPECT_LE(norm(loads.stress.force - right.stress.force), limit);
      EXPECT_LE(norm(loads.wall[3].traction - right.wall[3].traction), 10 * limit);
      EXPECT_NEAR(loads.disagreement, right.disagreement, 1e-6);
      EXPECT_NEAR(found[index].probes[0].pressure, direct.probes[0].pressure, limit);
      EXPECT_NEAR(found[index].flux.value().x, direct.flux.value().x, limit);
      EXPECT_NEAR(found[index].driving_gradient.value_or(0), direct.driving_gradient.value_or(0),
                  limit);
      EXPECT_EQ(found[index].warnings, direct.warnings);
    }
  }

  Prepared prepared;
  int solves = 0;

 private:
  ImmersedSolution workspace_;
  Superposition superposition_;
};

Profile uniform_profile(double value) {
  return {"value", [value](Vector2) { return value; }};
}

TEST(Superposition, RigidMotionsOfAnySizeCostThreeSolves) {
  Superposed flow(kChannel);
  Random random(4);
  for (const double scale : {1.0, 1e-30, 1e12, 1.0}) {
    std::vector<SteadyProblem> problems;
    while (problems.size() < 5) {
      const BodyMotion motion{
          {uniform_profile(scale * random()), uniform_profile(scale * random())},
          uniform_profile(scale * random()),
          {2, 1.4}};
      problems.push_back(flow.problem({.bodies = {motion}}));
    }
    flow.expect_as_direct(problems);
  }
  EXPECT_EQ(flow.solves, 3);
}

TEST(Superposition, ARoughBasisStillGivesSmoothFlowsAndLaterSides) {
  Superposed flow(kChannel);
  Random random(5);
  const int nodes = static_cast<int>(flow.prepared.discretisation().bodies[0].nodes.size());
  std::vector<SteadyProblem> problems(2 * nodes + 10, flow.problem({}));
  for (SteadyProblem& problem : problems) {
    for (int node = 0; node < nodes; ++node)
      problem.forcing.bodies[0].push_back({random(), random()});
  }
  flow.expect_as_direct(problems);
  EXPECT_EQ(flow.solves, 2 * nodes);
  Drive drive{.bodies = {{{uniform_profile(1)}}}};
  flow.expect_as_direct({flow.problem(drive)});
  drive.sides[kLeft][kU] = {"inflow", [](Vector2 at) { return at.y * (3 - at.y); }};
  flow.expect_as_direct({flow.problem(drive), flow.problem({}), flow.problem(drive, 2)});
  drive.sides[kTop][kU] = uniform_profile(2);
  flow.expect_as_direct({flow.problem(drive)});
}

TEST(Superposition, KeepsAFlowRateApartFromAFreeOne) {
  Superposed flow({SideKind::periodic, SideKind::periodic});
  Drive drive{.bodies = {{.spin = uniform_profile(1)}}, .flow_rate = uniform_profile(2)};
  flow.expect_as_direct({flow.problem(drive)});
  for (const Profile& rate : {uniform_profile(0), Profile{}, uniform_profile(-5)}) {
    drive.flow_rate = rate;
    flow.expect_as_direct({flow.problem(drive)});
  }
  EXPECT_EQ(flow.solves, 3);
}

}  // namespace
}  // namespace ibse::testing
