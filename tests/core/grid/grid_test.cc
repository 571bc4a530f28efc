#include <gmock/gmock.h>

#include <cmath>

#include "core/box/axis_basis.h"
#include "core/geometry/shapes.h"
#include "core/grid/grading.h"
#include "core/grid/stencil.h"
#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

Axis stretched() { return graded_axis({-1, 2}, {{0, 0.4}}, {0.05, {1.2, 1.2}, 0.3}).value(); }

TEST(Grading, RandomAxesKeepTheirPromisesAndDiagonalise) {
  use_serial_blas();
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    Grading grading{random(0.006, 0.02), {random(1, 1.5), random(1, 1.5)}, random(0.02, 0.1)};
    if (trial % 2 == 0) grading.end_spacing = {grading.spacing, 3 * grading.spacing};
    std::vector<Interval> zones;
    for (int zone = 0; zone <= trial % 3; ++zone) {
      const double low = random(-0.05, 0.9);
      zones.push_back({low, low + 0.15});
    }
    const Axis axis = graded_axis({0, 1}, zones, grading).value();
    SCOPED_TRACE(trial);
    EXPECT_EQ(axis.faces().front(), 0);
    EXPECT_EQ(axis.faces().back(), 1);
    EXPECT_LE(axis.largest_width(), grading.max_spacing * (1 + 1e-9));
    EXPECT_LE(axis.largest_growth(),
              std::max({grading.growth[0], grading.growth[1], 1.001}) * (1 + 1e-9));
    for (const Interval& zone : zones) {
      const int first = axis.cell_at(zone.low + 1e-9);
      EXPECT_LE(axis.width(first), grading.spacing * (1 + 1e-9));
      for (int cell = first; cell <= axis.cell_at(zone.high - 1e-9); ++cell) {
        EXPECT_NEAR(axis.width(cell), axis.width(first), 1e-12);
      }
    }
    EXPECT_NO_THROW(AxisBasis(axis, 4, {SideKind(trial % 3), SideKind(trial / 3 % 3)}));
  }
}

TEST(Grading, GrowthOfOneIsUniformAndTooManyCellsAreDeclined) {
  EXPECT_EQ(graded_axis({0, 1}, {{0.4, 0.6}}, {0.01, {1, 1}, 1}).value().cells(), 100);
  EXPECT_FALSE(graded_axis({0, 1}, {{0.4, 0.6}}, {1e-12, {1.1, 1.1}, 1}));
  EXPECT_FALSE(graded_axis({0, 1e9}, {{0, 1}}, {0.1, {1.1, 1.1}, 1}));
}

TEST(Axis, QuadratureIsExactForCubics) {
  const Axis axis = stretched();
  double integral = 0;
  for (int cell = 0; cell < axis.cells(); ++cell)
    integral += axis.weights()[cell] * std::pow(axis.centres()[cell], 3);
  EXPECT_NEAR(integral, 3.75, 1e-12);
}

TEST(Stencil, DifferentiatesCubicsAlongEitherAxisInAnyWindow) {
  const Axis axis = stretched();
  const Stencil slope(axis.faces(), axis.centres(), 4, 1);
  for (const int direction : {0, 1}) {
    for (const Range cells : {Range{0, axis.cells()}, Range{5, 11}}) {
      Window window{{{2, 3}, {2, 3}}};
      window[direction] = cells;
      Field source(Grid::points(Component(direction), window), 2);
      const auto at = [&](Field& field, int index) -> double& {
        return direction == 0 ? field.row(1, 1)[index] : field.row(index, 1)[1];
      };
      for (int face = 0; face <= cells.count; ++face)
        at(source, face) = std::pow(axis.faces()[cells.first + face], 3);
      Field target(window, 2);
      slope.apply(direction, source, target);
      for (int cell = 0; cell < cells.count; ++cell) {
        const bool cut = cells.first > 0 && (cell == 0 || cell == cells.count - 1);
        EXPECT_NEAR(at(target, cell), cut ? 0 : 3 * std::pow(axis.centres()[cells.first + cell], 2),
                    1e-11);
      }
    }
  }
}

TEST(SolidMap, AgreesWithTheExactCircle) {
  const Grid grid{{stretched(), stretched()}};
  const std::vector curves{circle({1.4, 1}, 0.5), circle({0.21, 0.17}, 0.33)};
  const SolidMap solids(grid, kU, curves);
  const Field depth = depth_field(grid, kU, grid.whole(), curves[1], 0.05);
  for (int y = 0; y < depth.rows(); ++y) {
    for (int x = 0; x < depth.columns(); ++x) {
      const Vector2 point{grid.axes[0].faces()[x], grid.axes[1].centres()[y]};
      const double exact = (0.33 - norm(point - Vector2{0.21, 0.17})) / 0.05;
      EXPECT_NEAR(depth.row(y)[x], std::clamp(exact, -kDepthReach, kDepthReach), 1e-7);
      EXPECT_EQ(solids.body_at(x, y), exact > 0 ? 1 : norm(point - Vector2{1.4, 1}) < 0.5 ? 0 : -1);
    }
  }
}

}  // namespace
}  // namespace ibse::testing
