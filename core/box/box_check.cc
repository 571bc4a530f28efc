#include "core/box/box_check.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace ibse {
namespace {

constexpr double kSecondScale = 0.7;  // Not a power of two, so that it rounds differently.

// It pushes along its own axis and shears across it, whatever the sides.
Field trial_force(const Grid& grid, Component component) {
  Field force(Grid::points(component, grid.whole()), 2);
  std::array<std::vector<double>, 2> shapes;
  for (const int direction : {0, 1}) {
    const Interval extent = grid.axes[direction].extent();
    for (const double at : grid.coordinates(component, direction)) {
      const double angle = 2 * std::numbers::pi * (at - extent.low) / extent.length();
      shapes[direction].push_back(1 + std::sin(angle + 0.5) / 2);
    }
  }
  for (int y = 0; y < force.rows(); ++y) {
    for (int x = 0; x < force.columns(); ++x) {
      force.row(y, 0)[x] = shapes[0][x] * shapes[1][y];
      force.row(y, 1)[x] = kSecondScale * force.row(y, 0)[x];
    }
  }
  return force;
}

// The most flux that arises before any cross-section, over that section's length.
double largest_leak(const Grid& grid, const Field& divergence, int direction) {
  const Axis& along = grid.axes[direction];
  const Axis& across = grid.axes[1 - direction];
  double sum = 0;
  double largest = 0;
  for (int section = 0; section < along.cells(); ++section) {
    for (int cell = 0; cell < across.cells(); ++cell) {
      sum += along.width(section) * across.width(cell) *
             (direction == 0 ? divergence.row(cell)[section] : divergence.row(section)[cell]);
    }
    largest = std::max(largest, std::abs(sum));
  }
  return largest / across.extent().length();
}

}  // namespace

double box_residual(const BoxSolver& box, const StaggeredCalculus& calculus,
                    const Equation& equation) {
  const Grid& grid = box.grid();
  const auto components = equation.diffusing_slots();
  Fields fields;
  for (const Component component : components)
    fields[component].assign(trial_force(grid, component), grid.distinct_points(component));
  BoxScratch scratch;
  Modes modes;
  box.add_forcing(fields, modes, scratch);
  box.solve(modes, 2, {}, modes, scratch);

  double speed = 0;
  double error = 0;
  Field divergence(grid.whole(), 2);
  for (const Component component : components) {
    Field& velocity = fields[component];
    box.read(modes, {}, component, grid.whole(), velocity, scratch);
    for (int y = 0; y < velocity.rows(); ++y) {
      for (int x = 0; x < velocity.columns(); ++x) {
        const double value = velocity.row(y, 0)[x];
        if (!std::isfinite(value)) return kInfinity;
        speed = std::max(speed, std::abs(value));
        error = std::max(error, std::abs(value - velocity.row(y, 1)[x] / kSecondScale));
      }
    }
    calculus.slope_at_centres[component].apply(component, velocity, divergence, 1, 1);
  }
  for (int direction = 0; direction < 2 && equation.incompressible(); ++direction)
    error = std::max(error, largest_leak(grid, divergence, direction));
  return error == 0 ? 0 : error / speed;
}

}  // namespace ibse
