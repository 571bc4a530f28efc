// The gradient part of a force changes only the pressure.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using Settings = std::vector<std::string>;

constexpr const char* kTank = R"(
  domain = {x = [0, 1], y = [0, 1]}
  fluid = {viscosity = 1e-3, density = 1000, force = [0, -9810]}
  grid.spacing = 0.02
  body = [{shape = "circle", center = [0.45, 0.55], radius = 0.2}]
  probe = [{at = [0.2, 0.2]}, {at = [0.62, 0.72]}, {at = [0.97, 0.8]}])";
constexpr double kDiscArea = std::numbers::pi * 0.2 * 0.2;

v1::Result tank_under(Service& service, const std::string& fx, const std::string& fy,
                      Settings settings = {}) {
  settings.push_back("fluid.force=[\"" + fx + "\", \"" + fy + "\"]");
  return service.connection.solve(source_of(kTank, settings));
}

void expect_same_flow(const v1::Result& found, const v1::Result& wanted, double share) {
  double speed = 0;
  for (const auto& probe : wanted.probes())
    speed = std::max(speed, std::hypot(probe.u(), probe.v()));
  for (int index = 0; index < wanted.probes_size(); ++index) {
    EXPECT_NEAR(found.probes(index).u(), wanted.probes(index).u(), share * speed);
    EXPECT_NEAR(found.probes(index).v(), wanted.probes(index).v(), share * speed);
  }
}

void expect_still(const v1::Result& result) {
  for (const auto& probe : result.probes()) EXPECT_LT(std::hypot(probe.u(), probe.v()), 1e-12);
}

TEST(Gravity, LeavesWaterStillAndBuoysABody) {
  Service service;
  const std::string inertia = "solve.equations=navier-stokes";
  for (const Settings& settings :
       std::vector<Settings>{{},
                             {inertia},
                             {"domain.periodic=[\"x\"]"},
                             {"domain.right.type=outflow"},
                             {"domain.left.type=outflow", "domain.right.type=outflow", inertia},
                             {"domain.top.type=outflow", "domain.right.type=outflow"}}) {
    const v1::Result result = tank_under(service, "0", "-9810", settings);
    expect_still(result);
    EXPECT_NEAR(result.bodies(0).fy(), 9810 * kDiscArea, 1e-4);
    EXPECT_NEAR(result.bodies(0).from_wall_stress().fy(), 9810 * kDiscArea, 1e-4);
    EXPECT_NEAR(result.probes(0).p() - result.probes(2).p(), 9810 * 0.6, 1e-7);
    EXPECT_THAT(result.warnings(), ::testing::IsEmpty());
  }
}

TEST(Gravity, AShakenTankOnlyFeelsItsPressure) {
  Service service;
  const v1::Result result = tank_under(service, "1000*sin(t)", "-9810 - 100*y",
                                       {"solve.equations=navier-stokes", "time.end=0.5"});
  expect_still(result);
  EXPECT_NEAR(result.bodies(0).fx(), -1000 * std::sin(0.5) * kDiscArea, 1e-3);
  EXPECT_NEAR(result.bodies(0).fy(), (9810 + 55) * kDiscArea, 1e-3);
}

TEST(Gravity, AnyGradientGivesItsPotentialAsThePressure) {
  Service service;
  const std::string radius = "hypot(x - 0.45, y - 0.55)";
  for (const Settings& formulas : std::vector<Settings>{
           {"3*cos(3*x)*exp(y)", "sin(3*x)*exp(y)", "sin(3*x)*exp(y)"},
           {"(x - 0.45)/" + radius + "^2", "(y - 0.55)/" + radius + "^2", "log(" + radius + ")"}}) {
    const v1::Result result =
        tank_under(service, formulas[0], formulas[1], {"exact.p=\"" + formulas[2] + '"'});
    expect_still(result);
    EXPECT_LT(result.errors().pressure().max(), 2e-3);
    EXPECT_LT(result.errors().pressure().l2(), 1e-5);
  }
  expect_still(tank_under(service, "0", "y < 0.5 ? -9810 : -12"));
}

TEST(Gravity, DoesNotChangeTheFlowThatAnotherForceDrives) {
  Service service;
  for (const Settings& sides :
       std::vector<Settings>{{},
                             {"domain.right.type=outflow"},
                             {"domain.right.type=outflow", "domain.top.type=outflow"}}) {
    const std::string stirring = "0.01*exp(-((x - 0.25)^2 + (y - 0.25)^2)/0.02)";
    const v1::Result alone = tank_under(service, "0", stirring, sides);
    const v1::Result heavy = tank_under(service, "0", stirring + " - 9810", sides);
    expect_same_flow(heavy, tank_under(service, "0", stirring + " - 0.001", sides), 1e-6);
    // With gravity, the stirring's own mean goes into the pressure too, and with it that mean's
    // truncation error.
    expect_same_flow(heavy, alone, 3e-5);
    expect_same_flow(
        tank_under(service, "3e4*cos(3*x)*exp(y)", stirring + " + 1e4*sin(3*x)*exp(y)", sides),
        alone, 1e-3);
  }
}

TEST(Gravity, StillDrivesAnInclinedChannel) {
  Service service;
  for (Settings settings :
       std::vector<Settings>{{"domain.periodic=[\"x\"]"},
                             {"domain.left.type=outflow", "domain.right.type=outflow"}}) {
    expect_same_flow(
        tank_under(service, "0.008 + 2*pi*cos(2*pi*x)*y", "sin(2*pi*x) - 9810", settings),
        tank_under(service, "0.008", "0", settings), 1e-7);
    settings.emplace_back("body=[]");
    EXPECT_NEAR(tank_under(service, "0.008", "-9810", settings).probes(2).u(), 4 * 0.8 * 0.2, 1e-8);
  }
}

TEST(Gravity, DrivesNoCurrentThroughAnOutflow) {
  Service service;
  const v1::Result result =
      tank_under(service, "0", "-9810",
                 {"body=[]", "domain.left.u=\"4*y*(1 - y)\"", "domain.right.type=outflow"});
  EXPECT_NEAR(result.probes(2).u(), 4 * 0.8 * 0.2, 1e-8);
  EXPECT_NEAR(result.probes(2).v(), 0, 1e-8);
  EXPECT_NEAR(result.probes(2).p(), 8e-3 * 0.03 - 9810 * 0.3, 1e-7);
}

TEST(Gravity, AContainerBearsTheWeightOfItsFluid) {
  Service service;
  for (const std::string box : {"method.box=staggered", "method.box=fourier"}) {
    const v1::Result result = service.connection.solve(source_of(R"(
      fluid = {viscosity = 1e-3, force = [0, -9810]}
      grid.spacing = 0.08
      body = [{shape = "circle", radius = 1, fluid = "inside"}]
      probe = [{at = [-0.5, 0.3]}])",
                                                                 {box}));
    expect_still(result);
    EXPECT_NEAR(result.bodies(0).fy(), -9810 * std::numbers::pi, 1e-3);
    EXPECT_NEAR(result.probes(0).p(), -9810 * 0.3, 0.1);
  }
}

}  // namespace
}  // namespace ibse::testing
