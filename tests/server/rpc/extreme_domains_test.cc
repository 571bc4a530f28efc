// Domains that are open at both ends, very long or far from the origin, and extreme numbers.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/service.h"

namespace ibse::testing {
namespace {

constexpr const char* kOpenChannel = R"(
  solve.equations = "navier-stokes"
  domain = {x = [0, 2], y = [0, 1], left.type = "outflow", right.type = "outflow"}
  fluid = {viscosity = 0.01, force = [0.08, 0]}
  grid.spacing = 0.04
  probe = [{at = [1, 0.5]}, {at = [0.1, 0.12]}])";

TEST(OpenEnds, AnInletIsNotThrottled) {
  Service service;
  EXPECT_NEAR(service.connection.solve(source_of(kOpenChannel)).probes(0).u(), 1, 1e-8);
  const auto sucked = source_of(
      kOpenChannel, {"fluid.force=[0, 0]", R"toml(domain.right={u = "4*y*(1 - y)"})toml"});
  EXPECT_NEAR(service.connection.solve(sucked).probes(1).u(), 4 * 0.12 * 0.88, 1e-8);
}

// Parallel flow has no convection, even while it runs both ways.
TEST(OpenEnds, APulsingFlowIsThatOfStokes) {
  Service service;
  std::vector<std::string> settings{R"toml(fluid.force=["cos(t)", 0])toml",
                                    "time={end = 4, step = 0.01}"};
  const v1::Result found = service.connection.solve(source_of(kOpenChannel, settings));
  settings.emplace_back("solve.equations=stokes");
  const v1::Result wanted = service.connection.solve(source_of(kOpenChannel, settings));
  for (const int probe : {0, 1})
    EXPECT_NEAR(found.probes(probe).u(), wanted.probes(probe).u(), 1e-8);
}

// Its mean speed is 1, and it has a probe near each end.
std::string long_channel(double aspect, double width, bool along_y, bool forced) {
  const char* along = along_y ? "y" : "x";
  const char* across = along_y ? "x" : "y";
  const auto pair = [&](double first, double second) {
    return fmt::format("[{}, {}]", along_y ? second : first, along_y ? first : second);
  };
  const std::string inlet =
      forced ? "type = \"outflow\""
             : fmt::format("{0} = \"6*{1}*({2} - {1})/{2}^2\"", along_y ? "v" : "u", across, width);
  return fmt::format(
      "domain = {{{} = [0, {}], {} = [0, {}], {}.{}, {}.type = \"outflow\"}}\n"
      "fluid = {{viscosity = 1, force = {}}}\nprobe = [{{at = {}}}, {{at = {}}}]",
      along, aspect * width, across, width, along_y ? "bottom" : "left", inlet,
      along_y ? "top" : "right", pair(forced ? 12 / (width * width) : 0, 0),
      pair(10 * width, width / 2), pair(0.98 * aspect * width, width / 2));
}

TEST(LongChannel, IsRightAlongEitherAxisInAnyUnits) {
  Service service;
  for (const bool along_y : {false, true}) {
    for (const bool forced : {false, true}) {
      const v1::Result result = service.connection.solve(
          source_of(long_channel(1e5, along_y ? 1.23e-4 : 37, along_y, forced)));
      for (const auto& probe : result.probes())
        EXPECT_NEAR(along_y ? probe.v() : probe.u(), 1.5, 1e-6) << along_y << forced;
      EXPECT_THAT(result.warnings(),
                  ::testing::Not(::testing::Contains(::testing::HasSubstr("residual"))));
    }
  }
}

TEST(LongChannel, APoorResidualIsReported) {
  Service service;
  const std::string strip = R"(
    solve.equations = "poisson"
    poisson.source = -12
    domain = {x = [0, 1e4], y = [0, 1]}
    probe = [{at = [3000, 0.5]}])";
  const v1::Result result = service.connection.solve(source_of(strip));
  EXPECT_NEAR(result.probes(0).u(), 1.5, 1e-6);
  EXPECT_THAT(result.warnings(), ::testing::IsEmpty());
  EXPECT_THAT(service.connection.solve(source_of(strip, {"domain.x=[0, 2e6]"})).warnings(),
              ::testing::Contains(::testing::HasSubstr("residual")));
}

TEST(LongChannel, KeepsItsFluxBetweenTwoGivenEnds) {
  Service service;
  const v1::Result result = service.connection.solve(source_of(
      long_channel(1e5, 1, false, false), {R"toml(domain.right={u = "6*y*(1 - y)"})toml"}));
  EXPECT_NEAR(result.probes(1).u(), 1.5, 1e-6);
}

std::string mapped_channel(long x, long y) {
  return fmt::format(R"toml(
    domain = {{x = [{0}, {1}], y = [{2}, {3}], left.u = "(y - {2})*({3} - y)", right.type = "outflow"}}
    fluid.viscosity = 1
    grid.spacing = 0.1
    body = [{{shape = "ellipse", center = [{4}, {5}], semi_axes = [1, 0.7], angle = 20}}]
    probe = [{{at = [{6}, {5}]}}])toml",
                     x, x + 9, y, y + 5, x + 3, y + 2, x + 6);
}

TEST(MapCoordinates, GiveTheFlowThatTheOriginDoes) {
  Service service;
  const v1::Result wanted = service.connection.solve(source_of(mapped_channel(0, 0)));
  const v1::CaseSource mapped = source_of(mapped_channel(500000, 41000000));
  const v1::Result found = service.connection.solve(mapped);
  const double drag = wanted.bodies(0).fx();
  EXPECT_NEAR(found.bodies(0).fx(), drag, 1e-6 * drag);
  EXPECT_NEAR(found.bodies(0).torque(), wanted.bodies(0).torque(), 1e-6 * drag);
  EXPECT_NEAR(found.probes(0).u(), wanted.probes(0).u(), 1e-5);
  EXPECT_EQ(service.prepare(mapped).y().faces(0), 41000000);
}

TEST(Warnings, DoNotDependOnTheSizeOfTheNumbers) {
  Service service;
  for (const std::string size : {"1e300", "1e-250"}) {
    const v1::Result result = service.connection.solve(
        source_of(mapped_channel(0, 0), {"domain.left.u=\"" + size + "*y*(5 - y)\""}));
    EXPECT_THAT(result.warnings(),
                ::testing::Not(::testing::Contains(::testing::HasSubstr("disagree"))));
  }
}

TEST(Warnings, OnlyAWallHasABoundaryLayer) {
  Service service;
  std::vector<std::string> settings{"domain.left={u = 1}", "domain.top.type=slip",
                                    "fluid={viscosity = 1e-4}", "time.end=0.1"};
  const auto of_a_layer = ::testing::Contains(::testing::HasSubstr("boundary layer"));
  EXPECT_THAT(service.prepare(source_of(kOpenChannel, settings)).warnings(), of_a_layer);
  settings.emplace_back("domain.bottom.type=slip");
  EXPECT_THAT(service.prepare(source_of(kOpenChannel, settings)).warnings(),
              ::testing::Not(of_a_layer));
}

}  // namespace
}  // namespace ibse::testing
