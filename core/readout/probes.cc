#include "core/readout/probes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/geometry/clearance.h"
#include "core/grid/wrap.h"
#include "core/problem/drive.h"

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
                      double position, bool differentiate) {
  const std::vector<double>& points = discretisation.grid.coordinates(component, direction);
  if (const Axis& axis = discretisation.grid.axes[direction]; axis.periodic()) {
    Window cells;
    cells[direction] = {axis.cell_at(position - (points[0] - axis.faces()[0])) + 1 - kPoints / 2,
                        kPoints};
    const std::vector<double> nodes = discretisation.grid.coordinates(component, direction, cells);
    return {cells[direction].first,
            polynomial_weights(std::span(nodes).first(kPoints), position, differentiate ? 1 : 0)};
  }
  Weights weights{first_of_nearest(points, position, kPoints), {}};
  std::vector<double> nodes(points.begin() + weights.first,
                            points.begin() + weights.first + kPoints);
  const Interval extent = discretisation.grid.axes[direction].extent();
  const bool high = position > points[points.size() - 3];
  weights.side = side_at(direction, high ? 1 : 0);
  const bool with_side = component == 1 - direction && (high || position < points[2]) &&
                         discretisation.sides[weights.side] == SideKind::velocity;
  if (with_side) nodes.push_back(high ? extent.high : extent.low);
  weights.inside = polynomial_weights(nodes, position, differentiate ? 1 : 0);
  if (with_side) weights.side_weight = weights.inside.back();
  return weights;
}

// The direction of the momentum that enters through the sides.
std::optional<Vector2> stream_direction(const SolvedLayer& solved) {
  Vector2 momentum;
  double gross = 0;
  for (const Side side : kSides) {
    const int normal = normal_direction(side);
    const auto& given = solved.problem.sides[solved.layer][side];
    const std::vector<double>& sliding = given[1 - normal];
    for (int cell = 0; cell < std::ssize(given[normal]); ++cell) {
      const double across = given[normal][cell];
      const double along = sliding.empty() ? 0 : (sliding[cell] + sliding[cell + 1]) / 2;
      const double flux = std::max(0.0, end_of(side) == 0 ? across : -across) *
                          solved.discretisation.grid.axes[1 - normal].width(cell);
      const Vector2 velocity = normal == 0 ? Vector2{across, along} : Vector2{along, across};
      momentum = momentum + flux * velocity;
      gross += flux * norm(velocity);
    }
  }
  if (norm(momentum) <= gross / 2) return std::nullopt;
  return (1 / norm(momentum)) * momentum;
}

// Where a line last leaves a curve, as a distance along it.
std::optional<double> last_crossing(const Curve& curve, Vector2 start, Vector2 direction) {
  std::optional<double> last;
  Vector2 previous = curve.knots().back() - start;
  for (const Vector2& knot : curve.knots()) {
    const Vector2 next = knot - start;
    const double before = cross(direction, previous);
    const double after = cross(direction, next);
    if ((before < 0) != (after < 0)) {
      const double at = dot(direction, previous + before / (before - after) * (next - previous));
      last = std::max(last.value_or(at), at);
    }
    previous = next;
  }
  return last;
}

}  // namespace

Window probe_window(const Grid& grid, Vector2 point) {
  Window cells;
  for (const int direction : {0, 1}) {
    const Axis& axis = grid.axes[direction];
    const int count = std::min(kPoints + 2, axis.cells());
    cells[direction] = {first_of_nearest(axis.centres(), point[direction], count), count};
    if (axis.periodic()) cells[direction] = {axis.cell_at(point[direction]) - count / 2, count + 1};
  }
  return cells;
}

double interpolate(const SolvedLayer& solved, Component component, Vector2 point, int slope) {
  const Grid& grid = solved.discretisation.grid;
  const Field& field = solved.solution.fields[component];
  const std::array weights{weights_along(solved.discretisation, component, 0, point.x, slope == 0),
                           weights_along(solved.discretisation, component, 1, point.y, slope == 1)};
  double value = 0;
  for (int y = 0; y < kPoints; ++y) {
    const double* row = field.row(locate(grid, field, 1, weights[1].first + y), solved.layer);
    for (int x = 0; x < kPoints; ++x) {
      value += weights[0].inside[x] * weights[1].inside[y] *
               row[locate(grid, field, 0, weights[0].first + x)];
    }
  }
  if (component == kP || solved.problem.sides.empty()) return value;
  const Weights& across = weights[1 - component];
  const Weights& along = weights[component];
  const std::vector<double>& given = solved.problem.sides[solved.layer][across.side][component];
  for (int index = 0; index < kPoints && !given.empty() && across.side_weight != 0; ++index) {
    value += across.side_weight * along.inside[index] *
             given[grid.axes[component].wrapped(along.first + index)];
  }
  return value;
}

void check_probe(const Discretisation& discretisation, Vector2 point, const std::string& key,
                 const std::vector<std::string>& names) {
  for (const int direction : {0, 1}) {
    const Interval extent = discretisation.grid.axes[direction].extent();
    const Interval allowed = extent.widened(1e-9 * extent.length());
    if (point[direction] < allowed.low || point[direction] > allowed.high) {
      refuse(key,
             fmt::format(
                 "({:.12g}, {:.12g}) is outside the domain, or deep in a solid; {} must be from "
                 "{:.12g} to {:.12g}",
                 point.x, point.y, direction == 0 ? "x" : "y", extent.low, extent.high));
    }
  }
  Rectangle spot;
  spot.include(point);
  for (std::size_t body = 0; body < discretisation.curves.size(); ++body) {
    const Curve& curve = discretisation.curves[body];
    double depth = 0;
    for (const Vector2& offset : image_offsets(curve, spot, discretisation.grid.periods())) {
      if (curve.solid().bounded() && distance(curve.bounds().shifted(offset), spot) > 0) continue;
      depth = std::max(depth, curve.depth(point - offset));
    }
    if (depth > kWallTolerance * discretisation.bodies[body].size) {
      refuse(key,
             fmt::format("({:.12g}, {:.12g}) is {:.3g} inside the solid \"{}\"; a probe must be in "
                         "the fluid or on a boundary",
                         point.x, point.y, depth, names[body]));
    }
  }
}

FlowState probe(const SolvedLayer& solved, Vector2 point, double gauge) {
  return {{interpolate(solved, kU, point), interpolate(solved, kV, point)},
          solved.viscosity * (interpolate(solved, kP, point) - gauge + solved.ramp(point))};
}

std::vector<WallPoint> side_stress(const SolvedLayer& solved, Side side, double gauge) {
  const Grid& grid = solved.discretisation.grid;
  const int across = normal_direction(side);
  const Axis& axis = grid.axes[1 - across];
  const double sign = end_of(side) == 0 ? 1 : -1;
  const Vector2 normal = across == 0 ? Vector2{sign, 0} : Vector2{0, sign};
  std::vector<WallPoint> wall;
  for (int cell = 0; cell < axis.cells(); ++cell) {
    const Vector2 point = point_on(grid, side, axis.centres()[cell]);
    const auto gradient = [&](Component component) {
      return Vector2{interpolate(solved, component, point, 0),
                     interpolate(solved, component, point, 1)};
    };
    wall.push_back(wall_point(solved, {point, normal, axis.width(cell)}, gradient(kU), gradient(kV),
                              interpolate(solved, kP, point) - gauge));
  }
  return wall;
}

std::optional<double> recirculation_length(const SolvedLayer& solved, int body, Vector2 center) {
  const Discretisation& discretisation = solved.discretisation;
  const std::optional<Vector2> stream = stream_direction(solved);
  if (!stream || !discretisation.curves[body].solid().bounded()) return std::nullopt;
  const std::optional<double> back = last_crossing(discretisation.curves[body], center, *stream);
  if (!back) return std::nullopt;
  const auto point = [&](double behind) { return center + (*back + behind) * *stream; };
  const auto reversed = [&](double behind) {
    return dot(*stream, {interpolate(solved, kU, point(behind)),
                         interpolate(solved, kV, point(behind))}) < 0;
  };
  const auto in_fluid = [&](Vector2 at) {
    const auto& axes = discretisation.grid.axes;
    return distance({axes[0].extent(), axes[1].extent()}, {{at.x, at.x}, {at.y, at.y}}) == 0 &&
           discretisation.solids[kP].body_at(axes[0].cell_at(at.x), axes[1].cell_at(at.y)) < 0;
  };
  // Nearer the wall than a cell, the sign of so small a velocity is in doubt.
  const double spacing = discretisation.cell_size(body);
  if (!reversed(spacing)) return 0;
  Interval end{spacing, spacing};
  do {
    end = {end.high, end.high + std::max(spacing, end.high / 50)};
    if (!in_fluid(point(end.high))) return std::nullopt;
  } while (reversed(end.high));
  while (end.length() > 1e-7 * end.high) {
    const double middle = (end.low + end.high) / 2;
    (reversed(middle) ? end.low : end.high) = middle;
  }
  return end.high;
}

}  // namespace ibse
