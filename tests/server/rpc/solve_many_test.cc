#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using ::testing::HasSubstr;
using Requests = std::vector<v1::SolveManyRequest>;

void append(Requests& requests, const Requests& more) {
  requests.insert(requests.end(), more.begin(), more.end());
}

TEST(SolveMany, ABatchEqualsItsSingleSolves) {
  Service service;
  Requests requests(1);
  for (int index = 0; index < 40; ++index) {
    v1::RightHandSide& side = *requests[0].add_right_hand_sides();
    (*side.mutable_parameters())["speed"] = index;
    if (index % 3 != 0) continue;
    side.set_viscosity(2);
    side.add_force("y");
    side.add_force("0");
    side.mutable_top()->set_u("x");
    v1::BodyVelocity& body = *side.add_body();
    body.set_name("disc");
    body.set_spin("3");
  }
  const ManyReplies replies = service.solve_many(source_of(kSmallCase), requests);
  ASSERT_TRUE(replies.status.ok()) << replies.status.error_message();
  ASSERT_EQ(replies.results.size(), 40);
  EXPECT_EQ(replies.prepared.cache(), "miss");
  const auto expect_same = [&](int index, std::vector<std::string> changes) {
    changes.push_back("parameters.speed=" + std::to_string(index));
    const v1::Result single = service.connection.solve(source_of(kSmallCase, changes));
    const double tolerance = 1e-8 * single.bodies(0).fx();
    EXPECT_NEAR(replies.results[index].bodies(0).torque(), single.bodies(0).torque(), tolerance);
    EXPECT_NEAR(replies.results[index].probes(0).p(), single.probes(0).p(), tolerance);
  };
  expect_same(37, {});
  expect_same(
      18, {"fluid.viscosity=2", "fluid.force=[\"y\", 0]", "domain.top.u=x", "body.disc.spin=3"});
}

// So many wavenumbers bring in the matrix of all the body's velocities, which the server keeps.
TEST(SolveMany, AKeptMatrixServesOnlyTheCaseThatItIsFor) {
  Service service;
  const auto wave = [](int index) { return "sin(" + std::to_string(index) + "*(x + 2*y))"; };
  const auto expect_as_single = [&](std::vector<std::string> changes) {
    Requests requests(1);
    for (int index = 1; index <= 30; ++index) {
      v1::BodyVelocity& body = *requests[0].add_right_hand_sides()->add_body();
      body.set_name("disc");
      body.set_u(wave(index));
    }
    const v1::Result found =
        service.solve_many(source_of(kSmallCase, changes), requests).results.at(1);
    changes.push_back("body.disc.u=" + wave(2));
    const v1::Result single = service.connection.solve(source_of(kSmallCase, changes));
    const double tolerance = 1e-7 * std::abs(single.bodies(0).fx());
    EXPECT_NEAR(found.bodies(0).fx(), single.bodies(0).fx(), tolerance);
    EXPECT_NEAR(found.bodies(0).torque(), single.bodies(0).torque(), tolerance);
    for (int probe = 0; probe < single.probes_size(); ++probe)
      EXPECT_NEAR(found.probes(probe).p(), single.probes(probe).p(), tolerance);
    return found.bodies(0).fx();
  };
  const double drag = expect_as_single({});
  EXPECT_EQ(expect_as_single({}), drag);
  expect_as_single({"fluid.viscosity=3"});
  expect_as_single({"parameters.speed=2"});
  expect_as_single({"body.disc.radius=0.62"});
  expect_as_single({"probe.wake.at=[4.5, 2]"});
}

TEST(SolveMany, TheMatrixGivesHarmonicFunctionsFromTheirWallValues) {
  const v1::CaseSource source = source_of(R"(
      solve.equations = "poisson"
      body = [{ name = "rim", shape = "circle", radius = 1, fluid = "inside" }]
      probe = [{ name = "inner", at = [0.5, 0] }])");
  Service service;
  const int nodes = service.prepare(source).bodies(0).x_size();
  Requests requests(1);
  for (int waves = 0; waves < nodes / 2; ++waves) {
    v1::BodyVelocity& body = *requests[0].add_right_hand_sides()->add_body();
    body.set_name("rim");
    body.set_u("cos(" + std::to_string(waves) + "*atan2(y, x))");
  }
  const ManyReplies replies = service.solve_many(source, requests);
  ASSERT_TRUE(replies.status.ok()) << replies.status.error_message();
  for (const int waves : {0, 1, 2, 3})
    EXPECT_NEAR(replies.results.at(waves).probes(0).u(), std::pow(0.5, waves), 1e-4);
}

TEST(SolveMany, AFormulaThatComesBackKeepsItsOwnWarnings) {
  Requests requests(1);
  const std::string jet = "abs(y - 1.5) < 0.07";
  for (const std::string& inflow : {jet, jet, std::string("y*(3 - y)"), jet})
    requests[0].add_right_hand_sides()->mutable_left()->set_u(inflow);
  const ManyReplies replies = Service().solve_many(source_of(kSmallCase), requests);
  ASSERT_EQ(replies.results.size(), 4) << replies.status.error_message();
  const auto doubts_flux = ::testing::Contains(HasSubstr("carries a flux of 0.14"));
  for (const int index : {0, 1, 3}) EXPECT_THAT(replies.results[index].warnings(), doubts_flux);
  EXPECT_THAT(replies.results[2].warnings(), ::testing::Not(doubts_flux));
}

TEST(SolveMany, ArraysGiveWhatTheirFormulasGive) {
  Service service;
  const v1::Operator prepared = service.prepare(source_of(kSmallCase));
  std::vector<double> force;
  std::vector<double> inflow;
  std::vector<double> lid;
  for (const double y : prepared.y().centers()) {
    inflow.push_back(y * y * (3 - y));
    for (const double x : prepared.x().centers())
      force.push_back(std::hypot(x - 2, y - 1.4) < 0.6 ? NAN : 5 * std::sin(x) * y);
  }
  for (const double x : prepared.x().centers()) lid.push_back(x * (6 - x) / 9);
  const std::vector<double> swimming(prepared.bodies(0).x().begin(), prepared.bodies(0).x().end());
  Requests requests;
  const auto send = [&](const char* name, const std::vector<double>& values) {
    append(requests, chunked(name, 0, {static_cast<unsigned>(values.size())}, values));
  };
  send("fluid.force[1]", force);
  send("domain.left.u", inflow);
  send("domain.top.u", lid);
  send("body[0].v", swimming);
  requests.emplace_back().add_right_hand_sides();
  const ManyReplies replies = service.solve_many(source_of(kSmallCase), requests);
  ASSERT_TRUE(replies.status.ok()) << replies.status.error_message();
  const v1::Result expected = service.connection.solve(
      source_of(kSmallCase, {"fluid.force=[0, \"5*sin(x)*y\"]", "domain.left.u=y^2*(3 - y)",
                             "domain.top.u=x*(6 - x)/9", "body.disc.v=x"}));
  EXPECT_NEAR(replies.results.at(0).bodies(0).fx(), expected.bodies(0).fx(), 1e-3);
  EXPECT_NEAR(replies.results.at(0).bodies(0).fy(), expected.bodies(0).fy(), 1e-3);
}

TEST(SolveMany, AFieldOverFourMebibytesGoesInAndComesBackWhole) {
  constexpr unsigned kNx = 800;
  constexpr unsigned kNy = 700;
  const v1::CaseSource source = source_of(R"(
      domain = { x = [0, 8], y = [0, 7], left.type = "outflow", right.type = "outflow" }
      fluid.viscosity = 1
      grid = { spacing = 0.01, growth = 1 })");
  std::vector<double> force(kNx * kNy);
  const auto height = [](std::size_t cell) { return 0.01 * (static_cast<int>(cell / kNx) + 0.5); };
  for (std::size_t cell = 0; cell < force.size(); ++cell) force[cell] = 6 * height(cell);
  Requests requests = chunked("fluid.force[0]", 0, {kNy, kNx}, force);
  requests.emplace_back().add_right_hand_sides()->set_fields(true);
  ManyReplies replies = Service().solve_many(source, requests);
  ASSERT_TRUE(replies.status.ok()) << replies.status.error_message();
  const std::vector<double>& u = replies.arrays[0]["u"];
  ASSERT_EQ(u.size(), kNx * kNy);
  ASSERT_GT(u.size() * sizeof(double), 4 << 20);
  for (std::size_t cell = 0; cell < u.size(); ++cell) {
    ASSERT_NEAR(u[cell], height(cell) * (49 - height(cell) * height(cell)), 1e-5) << cell;
  }
}

TEST(SolveMany, BadArraysAreRefusedByName) {
  Service service;
  const v1::Used used = service.connection.check(source_of(kSmallCase)).used();
  const unsigned nx = used.cells(0);
  const unsigned ny = used.cells(1);
  const auto fault = [&](const char* name, unsigned index, const std::vector<unsigned>& shape,
                         std::size_t count, double value = 1) {
    Requests requests = chunked(name, index, shape, std::vector(count, value));
    requests.back().add_right_hand_sides();
    const grpc::Status status = service.solve_many(source_of(kSmallCase), requests).status;
    EXPECT_NE(status.error_code(), grpc::StatusCode::INTERNAL);
    return status.error_message();
  };
  EXPECT_THAT(fault("body[0].u", 0, {5}, 5),
              HasSubstr("body[0].u: the array has 5 values; its length must be 24"));
  EXPECT_THAT(fault("domain.left.u", 0, {nx}, nx),
              HasSubstr("length must be " + std::to_string(ny)));
  EXPECT_THAT(fault("domain.left.u", 0, {ny}, ny, NAN), HasSubstr("entry 0 of the array is NaN"));
  EXPECT_THAT(fault("domain.left.u", 0, {ny}, 3), HasSubstr("has 3 values"));
  EXPECT_THAT(fault("domain.left.u", 0, {2}, 3), HasSubstr("more than the 2"));
  EXPECT_THAT(fault("domain.left.u", 0, {}, 3), HasSubstr("shape"));
  EXPECT_THAT(fault("fluid.force[0]", 0, {nx, ny}, nx * ny), HasSubstr("[ny, nx]"));
  EXPECT_THAT(fault("fluid.force[0]", 0, {1U << 30U, 1U << 30U}, 1), HasSubstr("memory limit"));
  EXPECT_THAT(fault("domain.lft.u", 0, {ny}, ny), HasSubstr("\"domain.left.u\"?"));
  EXPECT_EQ(service.connection.list_cache().builds(), 0);
  EXPECT_THAT(fault("domain.left.u", 1, {ny}, ny), HasSubstr("never came"));
}

TEST(SolveMany, ABadRightHandSideLosesNoneBeforeIt) {
  Requests requests(1);
  requests[0].add_right_hand_sides();
  requests[0].add_right_hand_sides();
  requests[0].add_right_hand_sides()->mutable_left()->set_u("1/0");
  const ManyReplies replies = Service().solve_many(source_of(kSmallCase), requests);
  EXPECT_EQ(replies.results.size(), 2);
  EXPECT_EQ(replies.status.error_code(), grpc::StatusCode::INVALID_ARGUMENT);
  EXPECT_THAT(replies.status.error_message(), HasSubstr("right-hand side 2: domain.left.u"));
}

TEST(SolveMany, ARightHandSideCannotChangeAShape) {
  Requests requests(1);
  (*requests[0].add_right_hand_sides()->mutable_parameters())["lobes"] = 0.1;
  const ManyReplies replies =
      Service().solve_many(source_of(read_file(example("stirred-box"))), requests);
  EXPECT_THAT(replies.status.error_message(),
              HasSubstr("parameters.lobes: a curve's shape depends on it"));
}

}  // namespace
}  // namespace ibse::testing
