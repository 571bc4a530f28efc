// Periodic and enclosed flows, the general equations, each method, and the error estimate.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "client/cpp/failure.h"
#include "tests/support/flows.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

using Changes = std::vector<std::string>;

v1::CaseSource example_source(const std::string& name, const Changes& changes = {}) {
  return source_of(read_file(example(name)), changes);
}

std::string spacing_of(double spacing) { return "grid.spacing=" + std::to_string(spacing); }

// Of the velocity's L2 error.
double measured_order(Service& service, const v1::CaseSource& source,
                      const std::vector<double>& spacings) {
  std::vector<double> used;
  std::vector<double> errors;
  for (const double spacing : spacings) {
    v1::CaseSource one = source;
    one.mutable_file()->add_overrides(spacing_of(spacing));
    const v1::Result result = service.connection.solve(one);
    used.push_back(result.used().spacing());
    errors.push_back(result.errors().velocity().l2());
  }
  return fitted_order(used, errors);
}

TEST(General, EachMethodHasItsOrderInEitherBox) {
  Service service;
  for (const std::string box : {"method.box=fourier", "method.box=staggered"}) {
    int order = 1;
    for (const std::string method : {"ib", "ibse-1", "ibse-2", "ibse-3"}) {
      EXPECT_GT(measured_order(service,
                               example_source("manufactured", {box, "method.boundary=" + method}),
                               {0.16, 0.1, 0.06}),
                order++ - 0.6)
          << box << method;
    }
  }
}

TEST(General, PoissonHasEachOrderRoundADiscAndSixDigitsInAStar) {
  Service service;
  for (const int smoothness : {1, 2, 3}) {
    const auto source = example_source(
        "poisson",
        {"method.boundary=ibse-" + std::to_string(smoothness),
         R"(domain={x = [0, 6.283185307179586], y = [0, 6.283185307179586], periodic = ["x", "y"]})",
         R"toml(body=[{shape = "circle", center = [2, 2], radius = 1, u = "exp(sin(x))*cos(y)"}])toml"});
    EXPECT_GT(measured_order(service, source, {0.1, 0.07, 0.05, 0.035}), smoothness + 0.5);
  }
  EXPECT_LT(service.connection.solve(example_source("poisson")).errors().velocity().max(), 5e-6);
}

TEST(General, PoissonGivesTheFluxAndTakesEachKindOfSide) {
  const std::string text = R"toml(
    solve.equations = "poisson"
    exact.u = "log(hypot(x, y))"
    body = [{shape = "circle", radius = 1}, {shape = "circle", radius = 2, fluid = "inside", u = "log(2)"}])toml";
  Service service;
  const v1::Result ring = service.connection.solve(source_of(text));
  EXPECT_NEAR(ring.bodies(0).flux(), 2 * std::numbers::pi, 1e-3);
  EXPECT_NEAR(ring.bodies(1).flux(), -2 * std::numbers::pi, 1e-3);
  const v1::Result box = service.connection.solve(source_of(R"toml(
    solve.equations = "poisson"
    poisson.source = "-2*cos(x)*cos(y)"
    exact.u = "cos(x)*cos(y)"
    domain = {x = [0, 1], y = [0, 2], left.type = "slip", bottom.type = "outflow", right.u = "cos(1)*cos(y)", top.u = "cos(x)*cos(2)"})toml"));
  EXPECT_LT(box.errors().velocity().max(), 1e-7);
}

TEST(General, ASquareArrayIsTheSameWhereverItsCylinderLies) {
  Service service;
  for (const std::string box : {"method.box=fourier", "method.box=staggered"}) {
    for (const std::string center : {"[0.5, 0.5]", "[0, 0]", "[0.93, -1.4]"}) {
      const v1::Result result = service.connection.solve(
          example_source("square-array", {box, "body.cylinder.center=" + center}));
      EXPECT_NEAR(result.driving_pressure_gradient(), 51.526949, 5e-3) << box << center;
      EXPECT_NEAR(result.bodies(0).fx(), 51.526949, 5e-3);
      EXPECT_NEAR(result.bodies(0).torque(), 0, 1e-3);
      EXPECT_NEAR(result.mean_velocity(0), 1, 1e-9);
      EXPECT_THAT(result.warnings(), ::testing::IsEmpty());
    }
  }
}

TEST(General, AForceOnTheFluidAloneLeavesOutTheSolidsShare) {
  std::string text = read_file(example("square-array"));
  text.replace(text.find("flow_rate = 1"), 13, "force = [0, 2]");
  const v1::Result result =
      Service().connection.solve(source_of(text, {"body.cylinder.center=[0.1, 0.9]"}));
  EXPECT_NEAR(result.bodies(0).fy(), 2 * (1 - 0.2), 1e-4);
  EXPECT_NEAR(2 / result.mean_velocity(1), 51.526949, 5e-3);
}

// A square array is isotropic, so each gradient is its flow rate times the one drag.
TEST(General, AFlowRateAlongEitherAxisOrBoth) {
  constexpr double kDrag = 51.526949;
  Service service;
  for (const std::string box : {"method.box=fourier", "method.box=staggered"}) {
    const v1::Result both = service.connection.solve(example_source(
        "square-array", {box, "fluid.flow_rate_y=-2", "body.cylinder.center=[0.4, 0.7]",
                         "probe=[{at=[0.9, 0.1]}, {at=[0.9, 0.3]}]"}));
    EXPECT_NEAR(both.flow_rate(), 1, 1e-9);
    EXPECT_NEAR(both.flow_rate_y(), -2, 1e-9);
    EXPECT_NEAR(both.driving_pressure_gradient(), kDrag, 5e-3);
    EXPECT_NEAR(both.driving_pressure_gradient_y(), -2 * kDrag, 1e-2);
    EXPECT_NEAR(both.bodies(0).fy(), -2 * kDrag, 1e-2);
    EXPECT_NEAR(both.bodies(0).from_wall_stress().fy(), -2 * kDrag, 0.2);
    EXPECT_NEAR(both.bodies(0).torque(), 0, 1e-2);
  }
  const Changes in_time{"fluid={viscosity=1, flow_rate_y='1 - exp(-10*t)'}", "time.end=3"};
  const v1::Result alone = service.connection.solve(example_source("square-array", in_time));
  EXPECT_FALSE(alone.has_driving_pressure_gradient());
  EXPECT_NEAR(alone.driving_pressure_gradient_y(), kDrag, 0.05);
}

TEST(General, TaylorCouetteTorqueInEitherBox) {
  Service service;
  for (const std::string box : {"method.box=fourier", "method.box=staggered"}) {
    const v1::Result result =
        service.connection.solve(example_source("taylor-couette", {box, spacing_of(0.08)}));
    EXPECT_NEAR(result.bodies(0).torque(), -16 * std::numbers::pi / 3, 5e-3) << box;
    EXPECT_NEAR(result.bodies(1).torque(), 16 * std::numbers::pi / 3, 5e-3) << box;
  }
}

TEST(General, PoiseuilleFlowBetweenBandsOrSides) {
  const std::string text = R"toml(
    domain = {x = [0, 1], y = [0, 1], periodic = ["x"]}
    fluid = {viscosity = 3, flow_rate = 2}
    grid.spacing = 0.025
    probe = [{at = [0.99, 0.3]}]
    exact = {u = "12*y*(1 - y)", v = 0, p = "-72*x"})toml";
  const std::string floor = R"({shape = "band", bottom = -1, top = 0})";
  Service service;
  for (const Changes& changes : std::vector<Changes>{
           {},
           {"domain.y=[-0.5, 1]", "body=[" + floor + "]"},
           {"domain.y=[-0.5, 1.5]",
            "body=[" + floor + R"(, {shape = "band", bottom = 1, top = 1.5}])"},
           {"domain.y=[-0.5, 1.5]", R"(domain.periodic=["x", "y"])", "body=[" + floor + "]"}}) {
    const v1::Result result = service.connection.solve(source_of(text, changes));
    EXPECT_NEAR(result.driving_pressure_gradient(), 72, 1e-2);
    EXPECT_LT(result.errors().velocity().max(), 1e-3);
    EXPECT_LT(result.errors().pressure().max(), 1e-2);
    EXPECT_NEAR(result.probes(0).p(), -72 * 0.49, 1e-2);
    for (const v1::BodyResult& body : result.bodies()) {
      EXPECT_NEAR(body.fx(), result.used().box() == "fourier" ? 72 : 36, 1e-2);
      EXPECT_NEAR(body.fy(), 0, 1e-2);
    }
  }
}

TEST(General, ATaylorGreenVortexIsCarriedRoundAPeriodicBoxAndPastABody) {
  const std::string u = "\"1 + sin(x - t)*cos(y)*exp(-0.4*t)\"";
  const std::string v = "\"-cos(x - t)*sin(y)*exp(-0.4*t)\"";
  const std::string velocity = "u = " + u + ", v = " + v;
  const std::string text = R"toml(
    domain = {x = [0, 6.283185307179586], y = [0, 6.283185307179586], periodic = ["x", "y"]}
    fluid.viscosity = 0.2
    solve.equations = "navier-stokes"
    time = {end = 0.5, step = 0.01}
    grid.spacing = 0.1
    initial = {)toml" + velocity +
                           "}\nexact = {" + velocity +
                           ", p = \"(cos(2*(x - t)) + cos(2*y))/4*exp(-0.8*t)\"}\n" +
                           "body = [{shape = \"circle\", center = [6, 0.3], radius = 1, " +
                           velocity + "}]";
  Service service;
  for (const std::string box : {"method.box=fourier", "method.box=staggered"}) {
    const v1::Errors errors = service.connection.solve(source_of(text, {box})).errors();
    EXPECT_LT(errors.velocity().max(), 2e-4) << box;
    EXPECT_LT(errors.pressure().max(), 1e-3) << box;
  }
}

TEST(General, ADivergenceWithInertiaAndResistance) {
  // u = (x^2, 0) and p = 0, so the force is 2 x^3 + 3 x^2 - 2.
  const v1::Result result = Service().connection.solve(source_of(R"toml(
    fluid = {viscosity = 1, resistance = 3, divergence = "2*x", force = ["2*x^3 + 3*x^2 - 2", 0]}
    solve.equations = "navier-stokes"
    exact = {u = "x^2", v = 0, p = 0}
    grid.spacing = 0.04
    body = [{shape = "circle", center = [0.7, 0], radius = 0.8, fluid = "inside", u = "x^2"}])toml"));
  EXPECT_LT(result.errors().velocity().max(), 1e-4);
  EXPECT_LT(result.errors().pressure().max(), 5e-3);
  EXPECT_NEAR(result.bodies(0).fx(), -2 * std::numbers::pi * 0.64, 1e-3);
  EXPECT_NEAR(result.bodies(0).from_wall_stress().fx(), result.bodies(0).fx(), 1e-2);
}

TEST(General, AFlowRateHoldsWithInertiaAndInTime) {
  Service service;
  const Changes inertia{"solve.equations=navier-stokes", "fluid.viscosity=0.05",
                        "grid.spacing=0.025"};
  const v1::Result steady = service.connection.solve(example_source("square-array", inertia));
  Changes in_time = inertia;
  in_time.insert(in_time.end(), {"time.end=5", "fluid.flow_rate=1 - exp(-10*t)"});
  const v1::Result settled = service.connection.solve(example_source("square-array", in_time));
  EXPECT_GT(steady.driving_pressure_gradient(), 1.02 * 0.05 * 51.526949);
  EXPECT_NEAR(settled.driving_pressure_gradient(), steady.driving_pressure_gradient(), 1e-2);
  EXPECT_NEAR(settled.bodies(0).fx(), steady.bodies(0).fx(), 1e-2);
  EXPECT_NEAR(settled.flow_rate(), 1, 1e-9);
}

TEST(General, AnIllPosedCaseIsRefusedWithItsReason) {
  struct Refused {
    std::string example;
    Changes changes;
    std::string words;
  };
  Service service;
  for (const Refused& one : std::vector<Refused>{
           {"manufactured",
            {"body=[]", "fluid.resistance=0", "fluid.force=[1, 0]"},
            "nothing holds the fluid"},
           {"square-array", {"body=[]"}, "fluid.flow_rate: needs something to flow against"},
           {"square-array", {"fluid.divergence=1"}, "fluid.divergence: integrates to 0.[78]"},
           {"square-array",
            {"fluid.divergence=sin(2*pi*x) + 0.01"},
            "fluid.divergence: integrates to"},
           {"square-array", {"body.cylinder.radius=0.51"}, "crosses its periodic image"},
           {"square-array",
            {"domain.left={type = \"inflow\", u = 1}"},
            "domain.left: .*has no sides"},
           {"square-array", {"domain.periodic=[\"z\"]"}, "domain.periodic.0.: is \"z\""},
           {"square-array", {"method.kernel=peskin-4"}, "too rough for IBSE"},
           {"square-array", {"method.decay=0"}, "method.decay: is 0"},
           {"square-array", {"fluid.resistance=-1"}, "must not be negative"},
           {"square-array", {"poisson.source=1"}, "needs solve.equations"},
           {"square-array", {"exact.u=sin("}, "exact.u"},
           {"cylinder", {"method.box=fourier"}, "method.box: .*no inflow"},
           {"cylinder", {"fluid.flow_rate=1"}, "needs domain.periodic"},
           {"taylor-couette", {"body.rotor.center=[4, 0]"}, "body.[01]"},
           {"taylor-couette", {"body.rotor.fluid=inside"}, "only one body"},
           {"poisson", {"body.star.spin=1"}, "no meaning in the Poisson equation"},
           {"wavy-channel", {"body.floor.top=0.1*x"}, "top: .*must be periodic"},
           {"wavy-channel", {"body.floor.top=0.2*abs(sin(pi*x))"}, "top: has a corner"},
           {"wavy-channel", {"body.floor.bottom=-0.3"}, "cuts the fluid in two"},
           {"wavy-channel", {"domain.bottom.u=1"}, "a solid covers that side"},
           {"wavy-channel", {"domain.periodic=[]"}, "needs domain.periodic"}}) {
    try {
      service.connection.solve(example_source(one.example, one.changes));
      ADD_FAILURE() << "it was not refused: " << one.words;
    } catch (const client::Failure& failure) {
      EXPECT_EQ(failure.status(), client::Exit::bad_input);
      EXPECT_THAT(failure.what(), ::testing::ContainsRegex(one.words));
    }
  }
}

TEST(General, ConvergeBoundsTheTrueErrorWithoutOverstatingIt) {
  v1::ConvergeRequest request;
  *request.mutable_source() = example_source("cylinder", {spacing_of(0.125)});
  const v1::Convergence convergence =
      Service().connection.converge(request, [](const v1::ConvergeResponse&) {});
  ASSERT_EQ(convergence.levels_size(), 4);
  const v1::Estimate& drag = convergence.estimates(0);
  EXPECT_EQ(drag.name(), "cylinder.fx");
  EXPECT_TRUE(drag.converging());
  const double error = std::abs(drag.value() - 132.357451);
  EXPECT_LT(error, drag.error());
  EXPECT_GT(error, drag.error() / 30);
  EXPECT_TRUE(convergence.estimates(1).converging()) << "a lift of round-off is no cause for alarm";
}

}  // namespace
}  // namespace ibse::testing
