#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/base/error.h"
#include "core/geometry/band.h"
#include "core/geometry/shapes.h"
#include "core/schur/cauchy_basis.h"
#include "tests/support/systems.h"

namespace ibse::testing {
namespace {

TEST(Schur, CauchyDataAreThoseOfTheExtension) {
  const auto system =
      system_for({{{-4, 4}, {-2, 2}}, kChannel, {ellipse({{}, 40}, {1, 0.6})}}, {.spacing = 0.06});
  const Patch& patch = system->walls().patches()[0];
  std::vector<double> values(patch.size());
  for (int node = 0; node < patch.nodes(); ++node)
    values[node] = system->discretisation().bodies[0].nodes[node].normal.y;
  const std::vector<double> wanted = values;
  CauchyBasis(system->walls(), {}).to_multipliers(values);
  Fields extension;
  Fields forcing;
  BoxScratch scratch;
  patch.extend({values.data(), 1, patch.size(), patch.size()}, extension, forcing, false, scratch);
  patch.coupling(kU).interpolate(extension[kU], 0, values.data());
  for (int entry = 0; entry < patch.coupling(kU).size(); ++entry)
    EXPECT_NEAR(values[entry], wanted[entry], 1e-3) << entry;
}

struct RouteResult {
  std::vector<double> forces;
  int iterations;
};

RouteResult solve_by(const std::shared_ptr<const BlockSystem>& system, SchurRoute route,
                     const IterationControl& control = {}) {
  const Discretisation& discretisation = system->discretisation();
  const BodyVelocities walls = sliding_walls(discretisation);
  const std::optional<double> rate =
      discretisation.grid.axes[0].periodic() ? std::optional(3.0) : std::nullopt;
  const ImmersedProblem problem{
      .bodies = {&walls, 1}, .flow_rates = {&rate, 1}, .iteration = control};
  const ImmersedSolver solver(system, route, {});
  ImmersedSolution solution;
  solver.solve(problem, solution);
  RouteResult result{{}, solution.iterations};
  for (int body = 0; body < std::ssize(walls); ++body) {
    const Load load =
        momentum_exchange({discretisation, solver, problem, solution, 0, 1}, body, {}, 0);
    result.forces.insert(result.forces.end(), {load.force.x, load.force.y});
  }
  return result;
}

void expect_routes_to_agree(const std::shared_ptr<const BlockSystem>& system, int most_iterations) {
  const RouteResult direct = solve_by(system, SchurRoute::direct);
  const RouteResult iterative = solve_by(system, SchurRoute::iterative);
  EXPECT_EQ(direct.iterations, 0);
  EXPECT_LE(iterative.iterations, most_iterations);
  for (std::size_t index = 0; index < direct.forces.size(); ++index)
    EXPECT_NEAR(iterative.forces[index], direct.forces[index],
                1e-8 * largest_magnitude(direct.forces));
}

TEST(Schur, RoutesAgreeInChannelsContainersAndBands) {
  const Rectangle channel{{-6, 6}, {-2, 2}};
  expect_routes_to_agree(system_for({channel, kChannel, {circle({0, 0.2}, 1)}}, {.spacing = 0.07}),
                         20);
  expect_routes_to_agree(
      system_for({channel, kChannel, {ellipse({{}, 30}, {1, 0.4})}}, {.spacing = 0.07}, 40), 40);
  expect_routes_to_agree(
      system_for({{{-2, 2}, {-2, 2}}, kClosed, {circle({0.3, 0}, 0.8), circle({}, 2)}, 1},
                 {.spacing = 0.11}),
      60);
  const Rectangle cell{{0, 2 * std::numbers::pi}, {-2, 2}};
  const Curve wavy = band(
      cell, true, [](double x) { return 1 + 0.3 * std::sin(x); },
      [](double x) { return 3 + 0.3 * std::cos(x); });
  expect_routes_to_agree(system_for({cell, kPeriodicCell, {wavy}}, {.spacing = 0.1}), 90);
}

// With a decay this long, one solve on the factors is wrong in the fifth digit.
TEST(Schur, RoutesAgreeWhereTheExtensionAmplifiesRoundOff) {
  expect_routes_to_agree(system_for({{{-6, 6}, {-2, 2}}, kChannel, {circle({0, 0.2}, 1)}},
                                    {.spacing = 0.07, .decay = 50}),
                         60);
}

Geometry scattered_discs(int count, unsigned seed) {
  const double side = 4 * std::sqrt(count);
  Geometry geometry{{{0, side}, {0, side}}, kPeriodicCell};
  Random random(seed);
  std::vector<Vector2> centers;
  while (std::ssize(centers) < count) {
    const Vector2 center{random(0, side), random(0, side)};
    const auto is_clear = [&](Vector2 other) {
      return norm({std::remainder(center.x - other.x, side),
                   std::remainder(center.y - other.y, side)}) > 2.9;
    };
    if (!std::ranges::all_of(centers, is_clear)) continue;
    centers.push_back(center);
    geometry.bodies.push_back(circle(center, 1));
  }
  return geometry;
}

TEST(Schur, IterationsHardlyGrowWithTheNumberOfBodies) {
  expect_routes_to_agree(system_for(scattered_discs(8, 1), {.spacing = 0.18}), 80);
  EXPECT_LE(solve_by(system_for(scattered_discs(150, 2), {.spacing = 0.18}), SchurRoute::iterative)
                .iterations,
            110);
}

TEST(Schur, MeetsAFlowRateAlongEitherAxisOrBoth) {
  const auto system = system_for(
      {{{0, 3}, {0, 2}}, kPeriodicCell, {ellipse({{1, 1}, 30}, {0.8, 0.45})}}, {.spacing = 0.0625});
  const std::array<std::optional<double>, 3> along_x{2, std::nullopt, 2};
  const std::array<std::optional<double>, 3> along_y{std::nullopt, -1, -1};
  const ImmersedSolver solver(system, SchurRoute::iterative, {});
  ImmersedSolution solution;
  solver.solve({.layers = 3,
                .reading = {.velocity = system->box().grid().whole()},
                .flow_rates = along_x,
                .flow_rates_y = along_y},
               solution);
  for (int layer = 0; layer < 3; ++layer) {
    for (const Component component : kVelocities) {
      const std::optional<double> wanted = (component == kU ? along_x : along_y)[layer];
      const double found =
          solver.integral_over_fluid(solution.fields[component], component, layer) /
          (component == kU ? 3 : 2);
      EXPECT_NEAR(wanted ? found : solution.driving_along(component)[layer], wanted.value_or(0),
                  1e-12);
    }
  }
}

TEST(Schur, AnIterationReportsProgressAndCanBeCancelled) {
  const auto system = system_for({{{-6, 6}, {-2, 2}}, kChannel, {circle({}, 1)}}, {.spacing = 0.1});
  double done = 0;
  const Monitor monitor{[&] { return done > 0.5; },
                        [&](std::string_view, double fraction) { done = fraction; }};
  EXPECT_THROW(solve_by(system, SchurRoute::iterative, {&monitor}), Error);
  EXPECT_GT(done, 0.5);
  EXPECT_LT(done, 0.9);
}

TEST(Schur, AnIterationThatCannotConvergeFailsByName) {
  const auto system =
      system_for({{{-6, 6}, {-2, 2}}, kChannel, {circle({}, 1)}}, {.spacing = 0.1, .decay = 3000});
  EXPECT_TRUE(refusal([&] {
                solve_by(system, SchurRoute::iterative);
              }).starts_with("method.schur: the iteration stalled"));
}

TEST(RecycledGmres, SolvesAfterRestartsAndReusesItsDirections) {
  constexpr int kSize = 40;
  Random random(4);
  Matrix matrix(kSize, kSize);
  for (int entry = 0; entry < kSize * kSize; ++entry)
    matrix.row(0)[entry] = random() + (entry % (kSize + 1) == 0 ? 6 : 0);
  int products = 0;
  const auto apply = [&](std::span<const double> given, std::span<double> product) {
    std::ranges::copy(multiply(matrix, given), product.begin());
    ++products;
  };
  for (const int capacity : {7, 100}) {
    RecycledGmres gmres(capacity);
    products = 0;
    for (int trial = 0; trial < 10; ++trial) {
      std::vector<double> wanted(kSize);
      for (double& value : wanted) value = random();
      std::vector<double> found = multiply(matrix, wanted);
      EXPECT_LE(gmres.solve(apply, found, 1e-11, [](double) { return true; }), 1e-11);
      for (int index = 0; index < kSize; ++index) EXPECT_NEAR(found[index], wanted[index], 1e-10);
    }
  }
  EXPECT_LE(products, kSize);
}

}  // namespace
}  // namespace ibse::testing
