// When the server iterates, and when it factors.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <future>

#include "client/cpp/failure.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using Keys = std::vector<std::string>;

v1::Result solve_small(Service& service, const Keys& keys = {}) {
  return service.connection.solve(source_of(kSmallCase, keys));
}

std::string route_and_cache(const v1::Result& result) {
  EXPECT_EQ(result.used().iterations() > 0, result.used().schur() == "iterative");
  return result.used().schur() + " " + result.cache();
}

TEST(Route, AFirstAnswerIteratesAndRepeatsGetFactors) {
  Service service;
  EXPECT_EQ(route_and_cache(solve_small(service)), "iterative miss");
  EXPECT_EQ(route_and_cache(solve_small(service)), "iterative memory");
  EXPECT_EQ(route_and_cache(solve_small(service)), "direct memory");
  EXPECT_EQ(route_and_cache(solve_small(service, {"method.schur=iterative"})), "iterative miss");
  EXPECT_EQ(route_and_cache(solve_small(service)), "direct memory");

  v1::EvictCacheRequest everything;
  everything.set_all(true);
  grpc::ClientContext context;
  v1::EvictCacheResponse evicted;
  ASSERT_TRUE(service.stub->EvictCache(&context, everything, &evicted).ok());
  EXPECT_EQ(evicted.evicted(), 2);
  EXPECT_EQ(route_and_cache(solve_small(service)), "iterative miss");
}

TEST(Route, PreparingBatchesAndStepsFactor) {
  Service service;
  solve_small(service);
  EXPECT_EQ(service.prepare(source_of(kSmallCase)).used().schur(), "direct");
  EXPECT_EQ(route_and_cache(solve_small(service)), "direct memory");
  v1::SolveManyRequest one;
  one.add_right_hand_sides();
  EXPECT_EQ(
      route_and_cache(
          service.solve_many(source_of(kSmallCase, {"grid.spacing=0.07"}), {one}).results.at(0)),
      "direct miss");
  EXPECT_EQ(route_and_cache(solve_small(service, {"time.end=0.01"})), "direct miss");
}

TEST(Route, SimultaneousRepeatsAllAgree) {
  Service service;
  const double drag = solve_small(service).bodies(0).fx();
  std::array<std::future<v1::Result>, 12> calls;
  for (auto& call : calls) {
    call = std::async(std::launch::async, [&] {
      client::Connection connection(service.address());
      connection.solve(source_of(kSmallCase));
      return connection.solve(source_of(kSmallCase));
    });
  }
  for (auto& call : calls) EXPECT_NEAR(call.get().bodies(0).fx(), drag, 1e-8 * drag);
  const v1::ListCacheResponse listing = service.connection.list_cache();
  ASSERT_EQ(listing.entries_size(), 1);
  EXPECT_EQ(listing.entries(0).used().schur(), "direct");
  EXPECT_EQ(listing.entries(0).users(), 0);
}

TEST(Route, BothAgreeForEveryEquationAndBox) {
  const std::string ring = "domain={x=[0, 4], y=[0, 3], periodic=['x', 'y']}";
  const std::string stirred =
      "body=[{shape='circle', center=[2, 1.4], radius=0.6, spin=3}, "
      "{shape='circle', center=[2.2, 1.5], radius=1.4, fluid='inside'}]";
  const std::string inertia = "solve.equations=navier-stokes";
  Service service;
  for (const Keys& keys : std::vector<Keys>{
           {},
           {"fluid.resistance=20"},
           {"solve.equations=poisson", "fluid={}", "body.disc.u=x"},
           {inertia, "fluid.viscosity=0.1"},
           {inertia, "fluid.viscosity=0.1", "time={end=0.1, step=0.01}"},
           {ring, "fluid.flow_rate=1", "fluid.flow_rate_y=-2"},
           {ring, "fluid.flow_rate=1", "method.box=staggered"},
           {ring, "fluid.flow_rate=2", inertia, "fluid.viscosity=0.05"},
           {ring, "fluid.force=[1, 0.5]", inertia, "fluid.viscosity=0.2", "method.boundary=ibse-2"},
           {"domain={x=[0, 4.4], y=[-0.6, 3.6]}", stirred, "probe=[]", inertia,
            "fluid.viscosity=0.1"}}) {
    std::array<v1::Result, 2> results;
    for (const int route : {0, 1}) {
      Keys all = keys;
      const std::string name = route == 0 ? "direct" : "iterative";
      all.push_back("method.schur=" + name);
      results[route] = solve_small(service, all);
      EXPECT_EQ(results[route].used().schur(), name);
    }
    const v1::BodyResult& direct = results[0].bodies(0);
    const v1::BodyResult& iterated = results[1].bodies(0);
    const double allowed = 1e-8 * std::max({std::hypot(direct.fx(), direct.fy()),
                                            std::abs(direct.flux()), std::abs(direct.torque())});
    SCOPED_TRACE(::testing::PrintToString(keys));
    EXPECT_NEAR(iterated.fx(), direct.fx(), allowed);
    EXPECT_NEAR(iterated.fy(), direct.fy(), allowed);
    EXPECT_NEAR(iterated.torque(), direct.torque(), allowed);
    EXPECT_NEAR(iterated.flux(), direct.flux(), allowed);
  }
}

TEST(Route, FactorsThatDoNotFitAreNoReasonToRefuse) {
  std::string discs = "body=[";
  for (int index = 0; index < 25; ++index)
    discs += fmt::format("{{shape='circle', center=[{}, {}], radius=0.3}},", index % 5, index / 5);
  Keys keys{"domain={x=[0, 5], y=[0, 5], periodic=['x', 'y']}", "fluid.flow_rate=5",
            "grid.spacing=0.025", discs + "]"};
  Service service({"--memory-limit", "150M"});
  // Each is one of a square array, at a solid fraction of 0.283.
  const v1::Result many = solve_small(service, keys);
  const v1::Result one = solve_small(
      service, {"domain={x=[0, 1], y=[0, 1], periodic=['x', 'y']}", "fluid.flow_rate=1", "probe=[]",
                "grid.spacing=0.025", "body=[{shape='circle', radius=0.3}]"});
  EXPECT_NEAR(many.bodies(7).fx() / one.bodies(0).fx(), 1, 1e-6);
  EXPECT_EQ(service.prepare(source_of(kSmallCase, keys)).used().schur(), "iterative");
  keys.emplace_back("method.schur=direct");
  EXPECT_THROW(solve_small(service, keys), client::Failure);
}

// This decay is just short of the planner's warning.
TEST(Route, FactorsThatRoundOffSpoilsAreReported) {
  Service service;
  const double right = solve_small(service).bodies(0).fx();
  for (const int decay : {100, 115, 130}) {
    const v1::Result result =
        solve_small(service, {fmt::format("method.decay={}", decay), "method.schur=direct"});
    if (std::abs(result.bodies(0).fx() / right - 1) < 1e-3) continue;
    EXPECT_THAT(result.warnings(),
                ::testing::Contains(::testing::HasSubstr("shorter method.decay")));
  }
}

// So long a decay leaves too much round-off for any iteration.
TEST(Route, AStallFallsBackOnFactorsOrFailsByName) {
  Service service;
  const v1::Result fallen = solve_small(service, {"method.decay=200"});
  EXPECT_EQ(fallen.used().schur(), "direct");
  EXPECT_THAT(fallen.warnings(), ::testing::Contains(::testing::HasSubstr("round-off")));
  EXPECT_THAT(
      [&] {
        solve_small(service, {"method.decay=200", "method.schur=iterative"});
      },
      ::testing::ThrowsMessage<client::Failure>(::testing::HasSubstr("method.schur")));
}

}  // namespace
}  // namespace ibse::testing
