#include "core/flow/probes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"

namespace ibse {
namespace {

constexpr int kPoints = 6;
// A point typed with three or four digits still counts as on the wall. A share of the body's size.
constexpr double kWallTolerance = 2e-3;

// Interpolation along one axis. A side's given velocity may stand in as an extra point.
struct Weights {
  int first;
  std::vector<double> inside;
  double side_weight = 0;
  Side side = kLeft;
};

Weights weights_along(const Discretisation& discretisation, Component component, int direction,
                      double position) {
  const std::vector<double>& points = discretisation.grid.coordinates(component, direction);
  Weights weights{first_of_nearest(points, position, kPoints), {}};
  std::vector<double> nodes(points.begin() + weights.first,
                            points.begin() + weights.first + kPoints);
  const Interval extent = discretisation.grid.axes[direction].extent();
  const bool high = position > points[points.size() - 3];
  weights.side = side_at(direction, high ? 1 : 0);
  const bool with_side = component == 1 - direction && (high || position < points[2]) &&
                         discretisation.sides[weights.side] == SideKind::velocity;
  if (with_side) nodes.push_back(high ? extent.high : extent.low);
  weights.inside = polynomial_weights(nodes, position, 0);
  if (with_side) weights.side_weight = weights.inside.back();
  return weights;
}

double interpolate(const SolvedLayer& solved, Component component, Vector2 point) {
  const std::array weights{weights_along(solved.discretisation, component, 0, point.x),
                           weights_along(solved.discretisation, component, 1, point.y)};
  double value = 0;
  for (int y = 0; y < kPoints; ++y) {
    const double* row = solved.solution.whole[component].row(weights[1].first + y, solved.layer);
    for (int x = 0; x < kPoints; ++x) {
      value += weights[0].inside[x] * weights[1].inside[y] * row[weights[0].first + x];
    }
  }
  if (component == kP || solved.problem.sides.empty()) return value;
  const Weights& across = weights[1 - component];
  const Weights& along = weights[component];
  const std::vector<double>& given = solved.problem.sides[solved.layer][across.side][component];
  for (int index = 0; index < kPoints && !given.empty(); ++index) {
    value += across.side_weight * along.inside[index] * given[along.first + index];
  }
  return value;
}

}  // namespace

void check_probe(const Discretisation& discretisation, Vector2 point, const std::string& key,
                 const std::vector<std::string>& names) {
  for (const int direction : {0, 1}) {
    const Interval extent = discretisation.grid.axes[direction].extent();
    const Interval allowed = extent.widened(1e-9 * extent.length());
    if (point[direction] < allowed.low || point[direction] > allowed.high) {
      refuse(key,
             fmt::format("({:g}, {:g}) is outside the domain; {} must be from {:g} to {:g}",
                         point.x, point.y, direction == 0 ? "x" : "y", extent.low, extent.high));
    }
  }
  Rectangle spot;
  spot.include(point);
  for (std::size_t body = 0; body < discretisation.curves.size(); ++body) {
    const Curve& curve = discretisation.curves[body];
    if (distance(curve.bounds(), spot) > 0) continue;
    if (const double depth = curve.depth(point);
        depth > kWallTolerance * discretisation.bodies[body].size) {
      refuse(key, fmt::format("({:g}, {:g}) is {:.3g} inside the solid \"{}\"; a probe must be in "
                              "the fluid or on a boundary",
                              point.x, point.y, depth, names[body]));
    }
  }
}

FlowState probe(const SolvedLayer& solved, Vector2 point, double gauge) {
  return {{interpolate(solved, kU, point), interpolate(solved, kV, point)},
          solved.viscosity * (interpolate(solved, kP, point) - gauge)};
}

}  // namespace ibse
