#include "core/batch/superposition.h"

#include <gmock/gmock.h>

#include <cmath>

#include "core/geometry/shapes.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

class Superposed {
 public:
  explicit Superposed(const SideKinds& sides, std::vector<Curve> bodies = {circle({2, 1.4}, 0.6)},
                      Superposition::Share share = {})
      : prepared({{{0, 5}, {0, 3}}, sides, std::move(bodies)}, {.spacing = 0.08}),
        superposition_(
            prepared.discretisation(),
            [this](std::span<const SteadyProblem> problems) {
              solves += static_cast<int>(problems.size());
              return solve_stokes(prepared.flow_operator(), problems, workspace_);
            },
            std::move(share)) {}

  SteadyProblem problem(const Drive& drive, double viscosity = 1) const {
    SteadyProblem result = prepared.problem(drive, {{3.5, 2}}, viscosity);
    result.outputs.fields = false;
    result.outputs.means = true;
    return result;
  }

  std::vector<SteadyProblem> rough_problems(int count, const Drive& drive = {}) {
    std::vector<SteadyProblem> problems(count, problem(drive));
    for (SteadyProblem& one : problems) {
      for (std::size_t body = 0; body < one.forcing.bodies.size(); ++body) {
        one.forcing.bodies[body].resize(prepared.discretisation().bodies[body].nodes.size());
        for (Vector2& velocity : one.forcing.bodies[body]) velocity = {random_(), random_()};
      }
    }
    return problems;
  }

  int columns() const { return static_cast<int>(BodyResponse::columns(prepared.discretisation())); }

  std::vector<Observation> expect_as_direct(const std::vector<SteadyProblem>& problems) {
    std::vector<Observation> found = superposition_.solve(problems);
    EXPECT_EQ(found.size(), problems.size());
    for (std::size_t index = 0; index < problems.size(); ++index) {
      const Observation direct =
          solve_stokes(prepared.flow_operator(), {&problems[index], 1}, workspace_).front();
      const BodyLoads& loads = found.at(index).bodies.back();
      const BodyLoads& right = direct.bodies.back();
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
    return found;
  }

  Prepared prepared;
  int solves = 0;

 private:
  Random random_{5};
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

TEST(Superposition, RoughVelocitiesStillGiveSmoothFlowsAndLaterSides) {
  Superposed flow(kChannel);
  flow.expect_as_direct(flow.rough_problems(flow.columns() + 10));
  EXPECT_EQ(flow.solves, flow.columns());
  Drive drive{.bodies = {{{uniform_profile(1)}}}};
  flow.expect_as_direct({flow.problem(drive)});
  drive.sides[kLeft][kU] = {"inflow", [](Vector2 at) { return at.y * (3 - at.y); }};
  flow.expect_as_direct({flow.problem(drive), flow.problem({}), flow.problem(drive, 2)});
  drive.sides[kTop][kU] = uniform_profile(2);
  flow.expect_as_direct({flow.problem(drive)});
}

TEST(Superposition, RoughVelocitiesLeaveNoRoundOffInASmoothOne) {
  Superposed flow(kChannel);
  const Drive drive{.bodies = {{.spin = uniform_profile(1), .center = {2, 1.4}}}};
  flow.expect_as_direct(flow.rough_problems(flow.columns(), drive));
  const SteadyProblem spin = flow.problem(drive);
  const Load found = flow.expect_as_direct({spin})[0].bodies[0].exchange;
  const Load alone = Superposed(kChannel).expect_as_direct({spin})[0].bodies[0].exchange;
  EXPECT_LE(norm(found.force - alone.force), 1e-9 * std::abs(alone.torque));
  EXPECT_NEAR(found.torque, alone.torque, 1e-9 * std::abs(alone.torque));
}

TEST(Superposition, ASharedMatrixSavesEverySolveAndChangesNoDigit) {
  Superposition::Matrix kept;
  const auto share = [&](const SteadyProblem&, const auto& build) {
    return kept ? kept : kept = build();
  };
  Superposed first(kChannel, {circle({2, 1.4}, 0.6)}, share);
  Superposed second(kChannel, {circle({2, 1.4}, 0.6)}, share);
  const std::vector<SteadyProblem> problems = first.rough_problems(first.columns() / 2);
  const double torque = first.expect_as_direct(problems)[1].bodies[0].exchange.torque;
  EXPECT_EQ(second.expect_as_direct(problems)[1].bodies[0].exchange.torque, torque);
  EXPECT_EQ(first.solves, first.columns());
  EXPECT_EQ(second.solves, 0);
}

TEST(Superposition, AProblemFromBeforeTheMatrixKeepsItsDigits) {
  Superposed flow(kChannel);
  const std::vector<SteadyProblem> early = flow.rough_problems(3);
  const double torque = flow.expect_as_direct(early)[2].bodies[0].exchange.torque;
  EXPECT_EQ(flow.solves, 3);
  flow.expect_as_direct(flow.rough_problems(flow.columns() / 2));
  EXPECT_EQ(flow.expect_as_direct(early)[2].bodies[0].exchange.torque, torque);
  EXPECT_EQ(flow.solves, 3 + flow.columns());
}

TEST(Superposition, TheMatrixTakesUnlikeBodiesAndAFlowRate) {
  Superposed flow({SideKind::periodic, SideKind::periodic},
                  {circle({1.2, 1.6}, 0.7), circle({3.6, 1.1}, 0.5)});
  std::vector<SteadyProblem> problems =
      flow.rough_problems(flow.columns() / 2, {.flow_rate = uniform_profile(2)});
  problems[1].forcing.bodies[0].clear();
  problems[2].forcing.bodies[1].clear();
  problems[3].forcing.flow_rate = -1;
  flow.expect_as_direct(problems);
  EXPECT_EQ(flow.solves, flow.columns() + 1);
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
