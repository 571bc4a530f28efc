#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/box/staggered_solver.h"
#include "core/grid/grading.h"
#include "core/grid/staggered_calculus.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

using std::numbers::pi;

// A slow oracle for the interior: the stencils, applied to the solution, give back the forcing.
TEST(StaggeredSolver, InvertsItsOwnOperatorForEveryMixOfSides) {
  use_serial_blas();
  const Grid grid{{graded_axis({0, 3}, {{1, 1.5}}, {0.06, {1.2, 1.2}, 0.2}).value(),
                   graded_axis({0, 1}, {}, {0.05, {1, 1}, 1}).value()}};
  Random random(4);
  for (int mix = 0; mix < 81; ++mix) {
    const SideKinds kinds{SideKind(mix % 3), SideKind(mix / 3 % 3), SideKind(mix / 9 % 3),
                          SideKind(mix / 27)};
    const StaggeredSolver box(grid, kinds, mix % 2 == 0 ? 4 : 2, 7);
    Fields forcing;
    for (const Component component : kVelocities) {
      forcing[component].reset(Grid::points(component, grid.whole()), 2);
      for (double& value : forcing[component].values()) value = random();
    }
    Modes modes;
    BoxScratch scratch;
    Fields solution;
    Fields back;

    box.add_forcing(forcing, modes, scratch);
    box.solve(modes, 2, {}, modes, scratch);
    for (const Component component : kComponents)
      box.read(modes, {}, component, grid.whole(), solution[component], scratch);
    StaggeredCalculus(grid, mix % 2 == 0 ? 4 : 2)
        .apply_stokes(7, true, solution, grid.whole(), back, scratch.partial);
    EXPECT_LT(largest_magnitude(back[kP].values()), 1e-11) << mix;
    for (const Component component : kVelocities) {
      back[component].add(forcing[component], -1);
      Field interior;
      interior.assign(back[component],
                      {{{4, grid.axes[0].cells() - 8}, {4, grid.axes[1].cells() - 8}}});
      EXPECT_LT(largest_magnitude(interior.values()), 1e-10) << mix;
    }
  }
}

// The same problem, with random forcing on a random window and random values on the sides. It is
// read on another random window.
void expect_sweeps_match_modes(const Grid& grid, const SideKinds& kinds, int direction, int order,
                               double alpha, Random& random) {
  const auto ends = [&](int axis) {
    return std::array{kinds[side_at(axis, 0)], kinds[side_at(axis, 1)]};
  };
  const std::array bases{AxisBasis(grid.axes[0], order, ends(0)),
                         AxisBasis(grid.axes[1], order, ends(1))};
  const ModalStokes modal(bases, alpha, false);
  if (!modal.anchors().empty()) return;
  const SweptStokes swept(bases, direction,
                          AxisOperators(grid.axes[direction], order, ends(direction)), alpha);
  std::vector<SideValues> sides(2);
  for (const Side side : kSides) {
    for (const Component component : kVelocities) {
      if (kinds[side] != SideKind::velocity) continue;
      std::vector<double>& values = sides[component][side][component];
      values.resize(Grid::points(component, grid.whole())[1 - normal_direction(side)].count);
      for (double& value : values) value = random();
    }
  }
  std::array<Modes, 2> modes;
  BoxScratch scratch;
  for (const Component component : {kU, kV, kP, kV}) {
    Window window = grid.distinct_points(component);
    for (Range& range : window) {
      const int cut = std::max(0, static_cast<int>(random(-4, 4)));
      range = {cut, range.count - 2 * cut};
    }
    Field forcing(window, 2);
    for (double& value : forcing.values()) value = (component == kP ? 1 : 100) * random();
    modal.add_forcing(component, forcing, modes[0][component], scratch);
    swept.add_forcing(component, forcing, modes[1][component], scratch);
  }
  modal.solve(modes[0], 2, sides, modes[0], scratch);
  Window wanted = grid.whole();
  for (Range& range : wanted) {
    const int cut = std::max(0, static_cast<int>(random(-4, 6)));
    range = {cut, range.count - 2 * cut};
  }
  swept.solve(wanted, modes[1], 2, sides, modes[1], scratch);
  for (const Component component : kComponents) {
    Field expected(Grid::points(component, wanted), 2);
    Field found = expected;
    modal.read(component, modes[0][component], expected, scratch);
    swept.read(component, modes[1][component], found, scratch);
    found.add(expected, -1);
    for (const double error : found.values()) ASSERT_FALSE(std::isnan(error));
    EXPECT_LT(largest_magnitude(found.values()), 1e-9 * largest_magnitude(expected.values()))
        << component;
  }
}

TEST(SweptStokes, AgreesWithTheModalSolverAlongEitherAxisForEveryMixOfSides) {
  use_serial_blas();
  Random random(5);
  for (int mix = 0; mix < 2 * 90; ++mix) {
    SCOPED_TRACE(mix);
    const int direction = mix % 2;
    const int flanks = mix / 18;  // The tenth kind is periodic.
    Grid grid;
    grid.axes[direction] =
        graded_axis({0, 3}, {{1, 1.5}}, {random(0.04, 0.06), {1.2, 1.1}, 0.2}).value();
    grid.axes[1 - direction] =
        (flanks == 9 ? uniform_axis({0, 1}, random(12, 30), true)
                     : graded_axis({0, 2}, {{1, 1.2}}, {random(0.02, 0.08), {1.1, 1.2}, 0.2}))
            .value();
    SideKinds kinds;
    for (const int end : {0, 1}) {
      kinds[side_at(direction, end)] = SideKind(mix / (end == 0 ? 2 : 6) % 3);
      kinds[side_at(1 - direction, end)] =
          flanks == 9 ? SideKind::periodic : SideKind(flanks / (end == 0 ? 1 : 3) % 3);
    }
    for (const double alpha : {0.0, std::pow(10, random(-2, 5))})
      expect_sweeps_match_modes(grid, kinds, direction, random() > -0.5 ? 4 : 2, alpha, random);
  }
}

TEST(Box, PoiseuilleFlowIsExactFromEverySide) {
  for (const Side inlet : kSides) {
    const int direction = normal_direction(inlet);
    const double sign = end_of(inlet) == 0 ? 1 : -1;
    Geometry geometry{direction == 0 ? Rectangle{{0, 9}, {0, 1}} : Rectangle{{0, 1}, {0, 9}}};
    geometry.sides[side_at(direction, 1 - end_of(inlet))] = SideKind::outflow;
    const auto velocity = [&](Vector2 point) {
      const double speed = sign * point[1 - direction] * (1 - point[1 - direction]);
      return direction == 0 ? Vector2{speed, 0} : Vector2{0, speed};
    };
    Drive drive;
    drive.sides[inlet] = profile_of(velocity);
    const Prepared prepared(geometry, {.spacing = 0.05});
    const Vector2 spot = direction == 0 ? Vector2{4, 0.3} : Vector2{0.3, 4};
    const Observation result = prepared.solve(drive, {spot}, 3);
    const auto pressure = [&](Vector2 point) {
      return 6 * (sign > 0 ? 9 - point[direction] : point[direction]);
    };
    const FieldErrors errors =
        field_errors(prepared.discretisation().grid, result.fields.value(), velocity, pressure);
    EXPECT_LT(errors.velocity, 1e-10) << inlet;
    EXPECT_LT(errors.pressure, 1e-8) << inlet;
    EXPECT_NEAR(result.probes[0].pressure, pressure(spot), 1e-8)
        << "the outflow fixes the pressure";
    const double across = prepared.discretisation().grid.axes[1 - direction].centres()[0];
    EXPECT_NEAR(result.fields.value().vorticity.row(0)[0],
                (direction == 0 ? -sign : sign) * (1 - 2 * across), 1e-8);
  }
}

TEST(Box, AFilmBetweenTwoOutflowsIsExactWithAMovingWallAndAFreeSurface) {
  const Geometry geometry{
      {{0, 2}, {0, 1}}, {SideKind::outflow, SideKind::outflow, SideKind::velocity, SideKind::slip}};
  Drive drive{profile_of([](Vector2) { return Vector2{2, 0}; })};
  drive.sides[kBottom] = profile_of([](Vector2) { return Vector2{0.5, 0}; });
  const Observation result =
      Prepared(geometry, {.spacing = 0.05}).solve(drive, {{0.7, 0}, {0, 0.4}, {2, 1}});
  EXPECT_NEAR(result.probes[0].velocity.x, 0.5, 1e-12);
  EXPECT_NEAR(result.probes[1].velocity.x, 0.5 + 0.4 * (2 - 0.4), 1e-9);
  EXPECT_NEAR(result.probes[2].velocity.x, 1.5, 1e-9);
}

struct Orders {
  double velocity;
  double pressure;
};

Orders measure_orders(const Geometry& geometry, int order, const Drive& drive,
                      const VectorFunction& velocity,
                      const std::function<double(Vector2)>& pressure) {
  const std::vector<double> spacings{0.08, 0.04, 0.02};
  std::vector<double> in_velocity;
  std::vector<double> in_pressure;
  for (const double spacing : spacings) {
    const Prepared prepared(geometry, {.spacing = spacing,
                                       .max_spacing = 2 * spacing,
                                       .growth = 1 + 2 * spacing,
                                       .order = order});
    const FieldErrors errors = field_errors(
        prepared.discretisation().grid, prepared.solve(drive).fields.value(), velocity, pressure);
    in_velocity.push_back(errors.velocity);
    in_pressure.push_back(errors.pressure);
  }
  return {fitted_order(spacings, in_velocity), fitted_order(spacings, in_pressure)};
}

TEST(Box, AClosedStretchedBoxConvergesAtTheOrderOfItsStencils) {
  for (const int order : {2, 4}) {
    const Orders orders =
        measure_orders({{{0.3, 5}, {-1, 3}}, kClosed}, order, Manufactured::drive(0),
                       Manufactured::velocity, Manufactured::pressure);
    EXPECT_GT(orders.velocity, order == 2 ? 1.85 : 3.77);
    EXPECT_GT(orders.pressure, order == 2 ? 1.83 : 3.34);
  }
}

// Slips along every multiple of pi.
Vector2 vortex(Vector2 at) {
  return {std::sin(at.x) * std::cos(at.y), -std::cos(at.x) * std::sin(at.y)};
}

TEST(Box, SlipSidesConverge) {
  const Drive drive{profile_of([](Vector2 at) {
    return 2 * vortex(at) + Vector2{std::exp(at.x), 0};
  })};
  const Geometry geometry{{{0, pi}, {0, pi}},
                          {SideKind::slip, SideKind::slip, SideKind::slip, SideKind::slip}};
  EXPECT_GT(measure_orders(geometry, 4, drive, vortex, [](Vector2 at) { return std::exp(at.x); })
                .velocity,
            3.78);
}

// At x = pi this has dv/dx = 0 and p = du/dx, with v not zero.
TEST(Box, AnOutflowConvergesWithFlowAlongIt) {
  Drive drive{profile_of([](Vector2 at) {
    return Vector2{std::sin(at.x) * std::cos(at.y), -3 * std::cos(at.x) * std::sin(at.y)};
  })};
  const auto pressure = [](Vector2 at) { return std::cos(at.x) * std::cos(at.y); };
  for (const Side side : {kLeft, kBottom, kTop}) drive.sides[side] = profile_of(vortex);
  EXPECT_GT(measure_orders({{{0.4, pi}, {0.2, 3}}, kChannel}, 4, drive, vortex, pressure).velocity,
            3.75);
}

}  // namespace
}  // namespace ibse::testing
