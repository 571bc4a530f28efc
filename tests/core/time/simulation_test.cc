#include "core/time/simulation.h"

#include <gmock/gmock.h>

#include <cmath>

#include "core/geometry/shapes.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using ::testing::Contains;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;

using MovingFunction = std::function<Vector2(Vector2, double)>;

VectorProfile in_time(const MovingFunction& function) {
  return {
      Profile{.key = "u", .in_time = [=](Vector2 at, double time) { return function(at, time).x; }},
      Profile{.key = "v",
              .in_time = [=](Vector2 at, double time) { return function(at, time).y; }}};
}

struct Flow {
  Geometry geometry;
  PlanOptions options;
  Fluid fluid;
  Drive drive;
  VectorProfile initial;

  Simulation start(const Schedule& schedule) {
    use_serial_blas();
    options.regime.unsteady = true;
    options.regime.time_order = schedule.order;
    const std::vector<std::string> names = names_for(geometry);
    discretisation = make_plan(geometry, options, names).discretisation;
    drive.bodies.resize(names.size());
    std::vector<std::string> warnings;
    return {{fluid, schedule, drive, sample_field(discretisation, initial, warnings), {names}},
            [this](double alpha) {
              discretisation.alpha = alpha;
              return std::make_shared<const FlowOperator>(discretisation);
            }};
  }

  Observation run(const Schedule& schedule) {
    Simulation simulation = start(schedule);
    while (!simulation.finished()) simulation.advance({});
    return simulation.observe({.body_names = names_for(geometry), .fields = true});
  }

  Discretisation discretisation;
};

// A Taylor-Green cell whose strength a force swings, with its own values on the sides and a body.
struct SwingingCell {
  static constexpr double kFrequency = 8;
  static constexpr double kViscosity = 0.6;
  static constexpr double kDensity = 2;

  static double strength(double time) { return std::cos(kFrequency * time + 0.5); }
  static Vector2 shape(Vector2 at) {
    return {std::sin(at.x) * std::cos(at.y), -std::cos(at.x) * std::sin(at.y)};
  }
  static Vector2 velocity(Vector2 at, double time) { return strength(time) * shape(at); }
  static double pressure(Vector2 at, double time) {
    return kDensity * std::pow(strength(time), 2) * (std::cos(2 * at.x) + std::cos(2 * at.y)) / 4;
  }
  static Vector2 force(Vector2 at, double time) {
    return (2 * kViscosity * strength(time) -
            kDensity * kFrequency * std::sin(kFrequency * time + 0.5)) *
           shape(at);
  }
  static Vector2 load(const Curve& curve, double time) {
    Vector2 sum;
    for (const auto& [at, normal, weight] : curve.nodes(200)) {
      const double stretch = 2 * kViscosity * strength(time) * std::cos(at.x) * std::cos(at.y);
      sum = sum + weight * (stretch * Vector2{normal.x, -normal.y} - pressure(at, time) * normal);
    }
    return sum;
  }

  static Flow flow() {
    Flow result{{{{0, 2.4}, {0, 2}}, kClosed, {circle({1.1, 0.95}, 0.5)}},
                {.spacing = 0.04, .growth = 1, .smoothness = 3},
                {kViscosity, kDensity, true},
                {in_time(force), {}, {{in_time(velocity)}}},
                profile_of([](Vector2 at) { return velocity(at, 0); })};
    result.drive.sides.fill(in_time(velocity));
    return result;
  }
};

class EachOrder : public ::testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Time, EachOrder, ::testing::Range(1, 5));

// The run is too short for an error of the start-up to die away, and its last step is a partial
// one.
TEST_P(EachOrder, IsMeasuredOnAnExactSolutionWithABody) {
  constexpr double kEnd = 0.41;
  const int order = GetParam();
  const std::vector<double> steps{0.05, 0.025, 0.0125};
  std::array<std::vector<double>, 2> errors;
  for (const double step : steps) {
    Flow flow = SwingingCell::flow();
    Simulation simulation = flow.start({.end = kEnd, .step = step, .order = order});
    std::array<double, 2> worst{};
    while (!simulation.finished()) {
      simulation.advance({});
      const double time = simulation.time();
      const Observation now = simulation.observe({.body_names = {"a"}, .fields = true});
      const FieldErrors field = field_errors(
          flow.discretisation.grid, now.fields.value(),
          [=](Vector2 at) { return SwingingCell::velocity(at, time); },
          [=](Vector2 at) { return SwingingCell::pressure(at, time); });
      worst[0] = std::max(worst[0], field.velocity);
      worst[1] = std::max(worst[1], norm(now.bodies[0].exchange.force -
                                         SwingingCell::load(flow.geometry.bodies[0], time)));
    }
    EXPECT_EQ(simulation.time(), kEnd);
    for (const int which : {0, 1}) errors[which].push_back(worst[which]);
  }
  for (const int which : {0, 1}) {
    const double fitted = fitted_order(steps, errors[which]);
    std::printf("order %d, %s: %.1e to %.1e, order %.2f\n", order,
                which == 0 ? "velocity" : "force", errors[which].front(), errors[which].back(),
                fitted);
    // Just under what these steps show. The force of the higher orders is not yet asymptotic.
    constexpr std::array<std::array<double, 2>, 4> kLeast{
        {{0.95, 0.93}, {1.7, 1.92}, {2.84, 3.8}, {4.1, 4.7}}};
    EXPECT_GT(fitted, kLeast.at(order - 1)[which]);
  }
}

// A Taylor-Green cell rides on a stream across a periodic box, at a Courant number of 0.75.
TEST(Simulation, TheStabilisedExtrapolationIsStableAndOfThirdOrder) {
  constexpr double kViscosity = 1e-3;
  constexpr Vector2 kStream{1, -0.7};
  const auto velocity = [&](Vector2 at, double time) {
    return kStream +
           0.2 * std::exp(-2 * kViscosity * time) * SwingingCell::shape(at - time * kStream);
  };
  std::vector<double> steps;
  std::vector<double> errors;
  for (const int cells : {32, 64, 128}) {
    const double spacing = 2 * M_PI / cells;
    Flow flow{{{{0, 2 * M_PI}, {0, 2 * M_PI}}}, {.spacing = spacing}, {kViscosity, 1, true}};
    flow.geometry.sides.fill(SideKind::periodic);
    flow.initial = profile_of([&](Vector2 at) { return velocity(at, 0); });
    const double step = steps.emplace_back(0.75 * spacing / 1.9);
    ASSERT_GT(step, 1.5 * TimeScheme(3).stable_step(1.9 / spacing, spacing, kViscosity, false));
    const double end = 4 * cells * step;
    const Observation last = flow.run({.end = end, .step = step});
    EXPECT_THAT(last.warnings, ::testing::IsEmpty());
    errors.push_back(field_errors(
                         flow.discretisation.grid, last.fields.value(),
                         [&](Vector2 at) { return velocity(at, end); }, [](Vector2) { return 0.0; })
                         .velocity);
  }
  EXPECT_GT(fitted_order(steps, errors), 2.95);
  EXPECT_LT(errors.back(), 1e-3);
}

TEST(Scales, OnlyAFlowWithBodiesIsSteadiedByDefault) {
  const auto courant_number = [](bool bodies) {
    return default_step({1e-6, 1, true}, {.peak_speed = 1, .peaks_locally = bodies}, 1, 1e4, 3);
  };
  EXPECT_EQ(courant_number(true), 0.625);
  EXPECT_EQ(courant_number(false), 0.4);
}

Flow channel(double viscosity, const MovingFunction& inflow) {
  Flow flow{{{{0, 4}, {0, 2}}, kChannel, {circle({1, 0.95}, 0.3)}},
            {.spacing = 0.03},
            {viscosity, 1, true}};
  flow.drive.sides[kLeft] = in_time(inflow);
  return flow;
}

Vector2 parabola(Vector2 at, double /*time*/) { return {at.y * (2 - at.y), 0}; }

TEST(Simulation, ASuddenStartIsSmoothWithEitherMethod) {
  std::vector<double> drags;
  for (const int smoothness : {2, 3}) {
    Flow flow = channel(0.014, parabola);
    flow.options.smoothness = smoothness;
    drags.push_back(flow.run({.end = 1.5, .step = 0.005}).bodies[0].exchange.force.x);
  }
  EXPECT_NEAR(drags[0], drags[1], 0.02 * drags[1]);
}

TEST(Simulation, AChosenStepRetreatsWhenTheFlowOutrunsIt) {
  Flow flow = channel(0.01, [](Vector2 at, double time) { return time * time * parabola(at, 0); });
  const Observation retreated = flow.run({.end = 1.5, .step = 0.02, .may_retreat = true});
  EXPECT_THAT(retreated.warnings,
              Contains(ContainsRegex("step of 0.02 proved too long.*from t = ")));
  const double drag = flow.run({.end = 1.5, .step = 0.0025}).bodies[0].exchange.force.x;
  EXPECT_NEAR(retreated.bodies[0].exchange.force.x, drag, 0.01 * drag);
}

TEST(Simulation, AChosenStepReturnsPartOfTheWayIfTheFlowStaysTooFastForIt) {
  Flow flow = channel(0.02, [](Vector2 at, double time) {
    return (1 + 2 * std::exp(-10 * time)) * parabola(at, 0);
  });
  const auto step_at = [&](double end) {
    const std::string warning =
        flow.run({.end = end, .step = 0.04, .may_retreat = true}).warnings.at(0);
    const std::string lead = "shortened, to ";
    return std::stod(warning.substr(warning.find(lead) + lead.size()));
  };
  EXPECT_GT(step_at(2.5), 1.5 * step_at(0.2));
}

TEST(Simulation, AChosenStepReturnsOnceTheRushIsOver) {
  Flow flow = channel(0.02, [](Vector2 at, double time) {
    return (0.3 + 2 * std::exp(-10 * time)) * parabola(at, 0);
  });
  Simulation simulation = flow.start({.end = 4, .step = 0.025, .may_retreat = true});
  double shortest = 1;
  while (!simulation.finished()) {
    simulation.advance({});
    shortest = std::min(shortest, simulation.step());
  }
  EXPECT_LT(shortest, 0.025);
  EXPECT_EQ(simulation.step(), 0.025);
}

TEST(Simulation, AGivenStepThatIsTooLongWarnsOrDiverges) {
  Flow flow = channel(0.005, parabola);
  EXPECT_THAT(flow.run({.end = 0.1, .step = 0.025}).warnings,
              Contains(HasSubstr("too fast for time.step")));
  EXPECT_THAT(refusal([&] { flow.run({.end = 50, .step = 0.05}); }),
              ContainsRegex("diverged at t = .*try time.step = 0.01"));
}

TEST(Simulation, AStrongVortexLeavesThroughAnOutflow) {
  Flow flow{
      {{{0, 2}, {-1, 1}}, {SideKind::velocity, SideKind::outflow, SideKind::slip, SideKind::slip}},
      {.spacing = 0.04, .growth = 1},
      {1e-4, 1, true}};
  flow.drive.sides[kLeft] = profile_of([](Vector2) { return Vector2{1, 0}; });
  flow.initial = profile_of([](Vector2 at) {
    const Vector2 arm = at - Vector2{1, 0};
    return Vector2{1, 0} + 30 * std::exp(-dot(arm, arm) / 0.06) * Vector2{-arm.y, arm.x};
  });
  const CellFields fields = flow.run({.end = 5, .step = 0.002}).fields.value();
  EXPECT_LT(largest_magnitude(fields.v.values()), 1e-3) << "of a swirl of 3";
}

TEST(Simulation, RandomFlowDecaysAtTheShortestStepsRoundRandomBodies) {
  Random random(14);
  for (int trial = 0; trial < 8; ++trial) {
    const double radius = random(8, 11);
    Flow flow{{{{0, 48}, {0, 48}},
               kClosed,
               {ellipse({{random(23, 25), random(23, 25)}, random(0, 180)},
                        {radius, radius * random(1, 1.3)})}},
              {.spacing = 1, .growth = 1, .smoothness = 3}};
    flow.initial = profile_of([&](Vector2) { return Vector2{random(), random()}; });
    const CellFields fields =
        flow.run({.end = 1.5, .step = 0.005, .order = 3 + trial % 2}).fields.value();
    EXPECT_LT(largest_magnitude(fields.u.values()), 1);
  }
}

TEST(Simulation, ASnapshotGoesOnAsIfItHadNeverStopped) {
  Flow flow = channel(0.01, parabola);
  for (const auto& [pause, length] : {std::pair{1, 0.004}, {10, 0.004}, {3, 0.01}, {10, 0.01}}) {
    const Schedule schedule{.end = 25 * length, .step = length};  // The longer one is stabilised.
    Simulation whole = flow.start(schedule);
    for (int step = 0; step < pause; ++step) whole.advance({});
    Simulation resumed(
        {flow.fluid, schedule, flow.drive, {}, {{"a"}}},
        [&](double) { return std::make_shared<const FlowOperator>(flow.discretisation); },
        whole.snapshot());
    while (!whole.finished()) {
      EXPECT_EQ(resumed.advance({}).bodies[0].exchange.force.x,
                whole.advance({}).bodies[0].exchange.force.x);
    }
    EXPECT_EQ(resumed.snapshot(), whole.snapshot());
  }
}

// The largest second difference of the drag, from step `first` on.
double drag_roughness(const std::vector<Load>& loads, std::size_t first) {
  double largest = 0;
  for (std::size_t step = first; step + 1 < loads.size(); ++step) {
    largest = std::max(largest, std::abs(loads[step - 1].force.x - 2 * loads[step].force.x +
                                         loads[step + 1].force.x));
  }
  return largest / loads.back().force.x;
}

// Also checks that a snapshot taken during the response to the step goes on alike.
double drag_roughness_after_step(double spin) {
  Flow flow = channel(0.006, parabola);
  flow.options.smoothness = 3;
  flow.options.spacing = 0.02;
  const Schedule schedule{.end = 0.8, .step = 0.008};
  Simulation whole = flow.start(schedule);
  std::vector<Load> loads;
  while (whole.steps() < 72) {
    if (whole.steps() == 70) {
      flow.drive.bodies[0] = {.spin = {"spin", [=](Vector2) { return spin; }}, .center = {1, 0.95}};
      whole.set_drive(flow.drive);
    }
    loads.push_back(whole.advance({}).bodies[0].exchange);
  }
  Simulation resumed(
      {flow.fluid, schedule, flow.drive, {}, {{"a"}}},
      [&](double) { return std::make_shared<const FlowOperator>(flow.discretisation); },
      whole.snapshot());
  while (!whole.finished()) {
    loads.push_back(whole.advance({}).bodies[0].exchange);
    EXPECT_EQ(resumed.advance({}).bodies[0].exchange.force.x, loads.back().force.x);
  }
  return drag_roughness(loads, 68);
}

// The larger step sets off the extension limiter. With the multistep method alone it gives 0.2.
TEST(Simulation, AStepInSpinLeavesTheDragSmooth) {
  EXPECT_LT(drag_roughness_after_step(0.2), 0.002);
  EXPECT_LT(drag_roughness_after_step(1), 0.04);
}

TEST(Simulation, AStepInTheInflowGivesItsImpulseInOneStep) {
  Flow flow = channel(0.02, [](Vector2, double time) {
    return Vector2{time > 0.0105 ? 1. : 0, 0};
  });
  flow.geometry = {{{-4, 4}, {-4, 4}},
                   {SideKind::velocity, SideKind::outflow, SideKind::slip, SideKind::slip},
                   {circle({}, 0.3)}};
  flow.fluid.convects = false;
  Simulation simulation = flow.start({.end = 0.03, .step = 0.001});
  // The fluid that it displaces, and as much again of added mass.
  const double impulse = 2 * M_PI * 0.3 * 0.3;
  while (!simulation.finished()) {
    const double share = simulation.advance({}).bodies[0].exchange.force.x * 0.001 / impulse;
    EXPECT_NEAR(share, simulation.steps() == 11 ? 1 : 0, simulation.steps() == 11 ? 0.1 : 0.03);
  }
}

TEST(Simulation, AChosenStepRetreatsFromAnInstabilityThatNoAnalysisForetold) {
  Flow flow{{{{-3, 3}, {-1, 1}}, kClosed, {ellipse({}, {2.5, 0.5})}, 0},
            {.spacing = 0.039, .smoothness = 2},
            {0.01, 1, true}};
  flow.drive.bodies = {{profile_of([](Vector2 at) { return Vector2{1.5 - 6 * at.y * at.y, 0}; })}};
  Simulation simulation = flow.start({.end = 2, .step = 0.02, .may_retreat = true});
  double lift = 0;
  while (!simulation.finished())
    lift = std::max(lift, std::abs(simulation.advance({}).bodies[0].exchange.force.y));
  EXPECT_LT(lift, 0.02) << "it grows by two thirds in each step of 0.02";
  EXPECT_LT(simulation.step(), 0.02);
}

TEST(TimeScheme, ItsLimitsAndItsLadder) {
  // Third order reaches 0.634 up the imaginary axis, and the stencils' wavenumbers reach 1.45.
  // Upwinding gains a little, and viscosity more.
  const TimeScheme third(3);
  EXPECT_NEAR(third.stable_step(1, 1, 0, false), 1.1 * 0.634 / 1.45, 0.04);
  EXPECT_GT(third.stable_step(1, 1, 1, false), 1.2 * third.stable_step(1, 1, 0, false));
  // When stabilised. These are from the roots of the characteristic polynomial.
  EXPECT_NEAR(third.stable_step(1, 1, 0), 0.79, 0.01);
  EXPECT_NEAR(third.stable_step(1, 1, 0.1), 1.25, 0.05);
  EXPECT_EQ(TimeScheme(4).stable_step(1, 1, 0), TimeScheme(4).stable_step(1, 1, 0, false));
  Random random(13);
  for (int trial = 0; trial < 100; ++trial) {
    const double step = std::pow(10, random(-12, 12));
    const double mantissa = standard_step(step);
    EXPECT_TRUE(mantissa <= step && step < 1.281 * mantissa) << step;
    EXPECT_EQ(standard_step(mantissa), mantissa);
  }
}

TEST(Scales, AFastDriveIsSeenWhateverItsPeriodButAJumpIsNot) {
  const Geometry box{{{0, 1}, {0, 1}}, kClosed};
  const auto scales_of = [&](const std::function<double(double)>& lid) {
    Drive drive;
    drive.sides[kTop] = in_time([&](Vector2, double time) { return Vector2{lid(time), 0}; });
    return estimate_scales(box, {}, drive, {}, 64);
  };
  for (const double frequency : {0.5, 2 * M_PI, 256 * M_PI, 12345.0}) {
    const FlowScales scales =
        scales_of([=](double time) { return 5 + std::sin(frequency * time); });
    EXPECT_NEAR(scales.frequency, frequency, 0.15 * frequency);
    EXPECT_NEAR(scales.speed, 6, 0.1);
  }
  EXPECT_LT(scales_of([](double time) { return time > 20 ? 1 : 0; }).frequency, 0.2);
}

}  // namespace
}  // namespace ibse::testing
