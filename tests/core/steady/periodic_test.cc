#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/box/fourier_solver.h"
#include "core/box/staggered_solver.h"
#include "core/grid/grading.h"
#include "core/grid/staggered_calculus.h"
#include "core/grid/wrap.h"
#include "core/readout/convergence.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

Field random_field(const Window& points, Random& random) {
  Field field(points, 2);
  for (double& value : field.values()) value = random();
  return field;
}

double inner_product(const Field& first, const Field& second) {
  double sum = 0;
  for (std::size_t index = 0; index < first.values().size(); ++index)
    sum += first.values()[index] * second.values()[index];
  return sum;
}

Fields solved_in(const BoxSolver& box, const Fields& forcing) {
  Modes modes;
  BoxScratch scratch;
  Fields solution;

  box.add_forcing(forcing, modes, scratch);
  box.solve(modes, forcing[kU].layers(), {}, modes, scratch);
  for (const Component component : kComponents)
    box.read(modes, {}, component, box.grid().whole(), solution[component], scratch);
  return solution;
}

TEST(Wrap, FoldIsTheTransposeOfCutForAnyWindow) {
  const Grid grid{{uniform_axis({0, 1}, 9, true).value(), uniform_axis({0, 1}, 8, true).value()}};
  Random random(21);
  for (int trial = 0; trial < 50; ++trial) {
    const auto range = [&] {
      return Range{static_cast<int>(random(-20, 20)), static_cast<int>(random(1, 25))};
    };
    const Field whole = random_field(grid.whole(), random);
    const Field part = random_field({range(), range()}, random);
    Field taken;
    Field added(grid.whole(), 2);
    cut(grid, whole, part.window(), taken);
    fold(grid, part, 1, added);
    EXPECT_NEAR(inner_product(taken, part), inner_product(whole, added), 1e-12);
  }
}

TEST(StaggeredSolver, InvertsItsOwnOperatorAlongAPeriodicAxis) {
  Random random(22);
  for (int mix = 0; mix < 18; ++mix) {
    const int periodic = mix % 2;
    Grid grid;
    grid.axes[periodic] = uniform_axis({0, 2}, mix % 4 < 2 ? 15 : 16, true).value();
    grid.axes[1 - periodic] = uniform_axis({0, 1}, 20, false).value();
    SideKinds kinds;
    kinds.fill(SideKind::periodic);
    kinds[side_at(1 - periodic, 0)] = SideKind(mix / 2 % 3);
    kinds[side_at(1 - periodic, 1)] = SideKind(mix / 6);
    Fields forcing{random_field(grid.distinct_points(kU), random),
                   random_field(grid.distinct_points(kV), random)};
    Fields back;
    Field slope;
    StaggeredCalculus(grid, 4).apply_stokes(
        3, true, solved_in(StaggeredSolver(grid, kinds, 4, 3), forcing), grid.whole(), back, slope);
    EXPECT_LT(largest_magnitude(back[kP].values()), 1e-12) << mix;
    Window interior = grid.whole();
    interior[1 - periodic] = {4, 12};
    for (const Component component : kVelocities) {
      Field found;
      Field given;
      found.assign(back[component], interior);
      given.assign(forcing[component], interior);
      found.add(given, -1);
      EXPECT_LT(largest_magnitude(found.values()), 1e-11) << mix;
    }
  }
}

TEST(FourierSolver, IsSpectrallyAccurate) {
  constexpr double kTurn = 2 * std::numbers::pi;
  const Grid grid{
      {uniform_axis({0, kTurn}, 64, true).value(), uniform_axis({0, kTurn}, 9, true).value()}};
  const auto sampled = [&](const VectorFunction& function, Component component) {
    Field field(grid.distinct_points(component));
    for (int y = 0; y < field.rows(); ++y) {
      for (int x = 0; x < field.columns(); ++x)
        field.row(y)[x] = function(
            {grid.coordinates(component, 0)[x], grid.coordinates(component, 1)[y]})[component];
    }
    return field;
  };
  const Fields solution = solved_in(
      FourierSolver(grid, 0), {sampled(Manufactured::force, kU), sampled(Manufactured::force, kV)});
  for (const Component component : kVelocities) {
    Field error;
    error.assign(solution[component], grid.whole());
    error.add(sampled(Manufactured::velocity, component), -1);
    EXPECT_LT(largest_magnitude(error.values()), 1e-12);
  }
}

TEST(ErrorEstimate, CoversScatteredErrorsAndOwnsUpToDrift) {
  Random random(23);
  for (int trial = 0; trial < 200; ++trial) {
    const double order = random(2, 4);
    std::vector<double> values(4);
    for (int level = 0; level < 4; ++level)
      values[level] = 7 + random(0.7, 1.3) * std::pow(1.5, -order * level);
    const ErrorEstimate estimate = estimate_error(values, 1.5, 3, 1e-12);
    EXPECT_LT(values.back() - 7, 3 * estimate.error);
    EXPECT_GT(values.back() - 7, estimate.error / 20);
  }
  EXPECT_FALSE(estimate_error(std::vector{1.0, 1.1, 1.2, 1.3}, 1.5, 3, 1e-12).converging);
  EXPECT_FALSE(estimate_error(std::vector{1e-13, -1e-13, 2e-13}, 1.5, 3, 1e-12).order);
}

}  // namespace
}  // namespace ibse::testing
