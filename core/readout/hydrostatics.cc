#include "core/readout/hydrostatics.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace ibse {
namespace {

// Counter-clockwise.
constexpr std::array kPerimeter{kBottom, kRight, kTop, kLeft};

bool has_pressure(const GradientPart& gradient) {
  return !gradient.potential.empty() || gradient.slope.x != 0 || gradient.slope.y != 0;
}

template <typename AnyField>
auto& from_side(AnyField& field, Side side, int along, int inwards) {
  const int normal = normal_direction(side);
  const int across = end_of(side) == 0 ? inwards : field.window()[normal].count - 1 - inwards;
  return normal == 0 ? field.row(along)[across] : field.row(across)[along];
}

// The first `count` coordinates, going inwards from a side.
std::vector<double> inwards_from(Side side, const std::vector<double>& points, int count) {
  if (end_of(side) == 0) return {points.begin(), points.begin() + count};
  return {points.rbegin(), points.rbegin() + count};
}

// The work of the force's component along a side, from the low end to each centre and then to the
// high end. Along a channel it leaves out the mean force, which drives the flow.
std::vector<double> work_along(const Grid& grid, Side side, const Field& force, bool channel) {
  constexpr int kPoints = 4;
  const Axis& across = grid.axes[normal_direction(side)];
  const Axis& axis = grid.axes[1 - normal_direction(side)];
  std::vector<double> work(axis.cells() + 1);
  if (force.empty()) return work;
  const std::vector<double> to_side = polynomial_weights(
      inwards_from(side, across.centres(), kPoints), inwards_from(side, across.faces(), 1)[0], 0);
  std::vector<double> values(work.size());
  for (int face = 0; face <= axis.cells(); ++face) {
    for (int point = 0; point < kPoints; ++point)
      values[face] += to_side[point] * from_side(force, side, face, point);
  }
  std::vector<double> ends = axis.centres();
  ends.push_back(axis.extent().high);
  for (std::size_t index = 0; index < ends.size(); ++index) {
    const Interval way{index == 0 ? axis.extent().low : ends[index - 1], ends[index]};
    work[index] = index == 0 ? 0 : work[index - 1];
    for (const double sign : {-1.0, 1.0}) {
      const double gauss = way.middle() + sign * way.length() / std::sqrt(12.0);
      const int first = first_of_nearest(axis.faces(), gauss, kPoints);
      const auto weights =
          polynomial_weights(std::span(axis.faces()).subspan(first, kPoints), gauss, 0);
      for (int point = 0; point < kPoints; ++point)
        work[index] += weights[point] * values[first + point] * way.length() / 2;
    }
  }
  const double mean = channel ? work.back() / axis.extent().length() : 0;
  for (std::size_t index = 0; index < ends.size(); ++index)
    work[index] -= mean * (ends[index] - axis.extent().low);
  return work;
}

// At the centres along each of a run of outflows that meet at corners, counter-clockwise. Its mean
// is zero.
std::vector<std::vector<double>> outside_pressures(const Grid& grid, std::span<const Side> run,
                                                   const Fields& force,
                                                   std::array<bool, 2> channel) {
  const auto axis_of = [&](Side side) -> const Axis& {
    return grid.axes[1 - normal_direction(side)];
  };
  const auto turn = [](Side side) { return side == kBottom || side == kRight ? 1 : -1; };
  std::vector<std::vector<double>> pressures;
  double length = 0;
  double circulation = 0;
  for (const Side side : run) {
    const int tangent = 1 - normal_direction(side);
    pressures.push_back(work_along(grid, side, force[tangent], channel[tangent]));
    length += axis_of(side).extent().length();
    circulation += turn(side) * pressures.back().back();
  }
  // Right round the domain, the pressure must come back to where it began.
  const double excess = run.size() == kSides.size() ? circulation / length : 0;
  double corner = 0;
  double sum = 0;
  for (std::size_t index = 0; index < run.size(); ++index) {
    const Axis& axis = axis_of(run[index]);
    const int sign = turn(run[index]);
    std::vector<double>& pressure = pressures[index];
    const double rise = sign * pressure.back() - excess * axis.extent().length();
    pressure.pop_back();
    for (int cell = 0; cell < axis.cells(); ++cell) {
      pressure[cell] += corner + (sign > 0 ? 0 : rise) -
                        sign * excess * (axis.centres()[cell] - axis.extent().low);
      sum += axis.weights()[cell] * pressure[cell];
    }
    corner += rise;
  }
  for (std::vector<double>& pressure : pressures) {
    for (double& value : pressure) value -= sum / length;
  }
  return pressures;
}

// The box solver takes the pressure on an outflow as zero, so the share that another value has in
// the gradient at the nearest faces moves to the right-hand side.
void impose_pressure(const Discretisation& discretisation, Side side,
                     const std::vector<double>& pressure, Fields& force) {
  if (largest_magnitude(pressure) == 0) return;
  const auto normal = static_cast<Component>(normal_direction(side));
  const Axis& axis = discretisation.grid.axes[normal];
  const int order = discretisation.method.order;
  const std::vector<double> faces = inwards_from(side, axis.faces(), order / 2);
  std::vector<double> nodes = inwards_from(side, axis.centres(), order - 1);
  nodes.push_back(faces[0]);
  if (force[normal].empty())
    force[normal].reset(Grid::points(normal, discretisation.grid.whole()), 1);
  for (int face = 0; face < std::ssize(faces); ++face) {
    const double weight = polynomial_weights(nodes, faces[face], 1).back();
    for (int cell = 0; cell < std::ssize(pressure); ++cell)
      from_side(force[normal], side, cell, face) -= weight * pressure[cell];
  }
}

void add_outside_pressures(const Discretisation& discretisation, std::array<bool, 2> channel,
                           Fields& force) {
  const auto open = [&](Side side) { return discretisation.sides[side] == SideKind::outflow; };
  std::array sides = kPerimeter;
  std::rotate(sides.begin(), std::ranges::find_if_not(sides, open), sides.end());
  std::array<std::vector<double>, 4> by_side;
  for (auto first = std::ranges::find_if(sides, open); first != sides.end();) {
    const auto end = std::find_if_not(first, sides.end(), open);
    for (auto& pressure : outside_pressures(discretisation.grid, {first, end}, force, channel))
      by_side[*first++] = std::move(pressure);
    first = std::find_if(end, sides.end(), open);
  }
  for (const Side side : kSides) impose_pressure(discretisation, side, by_side[side], force);
}

// The pressure of a gradient part. Its mean is zero: over the outflows, or else over the fluid.
class HydrostaticPressure {
 public:
  HydrostaticPressure(const FlowOperator& flow_operator, const GradientPart& gradient)
      : discretisation_(flow_operator.discretisation()), slope_(gradient.slope) {
    const Grid& grid = discretisation_.grid;
    middle_ = {grid.domain().x.middle(), grid.domain().y.middle()};
    if (!gradient.potential.empty()) potential_ = flow_operator.continued(gradient.potential, kP);
    const ImmersedSolver& solver = flow_operator.solver();
    level_ = discretisation_.closed()
                 ? solver.integral_over_fluid(at_centres(), kP, 0) / solver.fluid_area()
                 : mean_on_outflows();
  }

  double operator()(Vector2 point) const {
    return dot(slope_, point - middle_) - level_ + (potential_.empty() ? 0 : potential_at(point));
  }

  Field at_centres() const {
    const auto& [along_x, along_y] = discretisation_.grid.axes;
    Field values(discretisation_.grid.whole());
    for (int y = 0; y < values.rows(); ++y) {
      const double start = slope_.y * (along_y.centres()[y] - middle_.y) - level_;
      for (int x = 0; x < values.columns(); ++x)
        values.row(y)[x] = start + slope_.x * (along_x.centres()[x] - middle_.x);
    }
    values.add(potential_);
    return values;
  }

  Load buoyancy(int body, Vector2 center) const {
    const Curve& curve = discretisation_.curves[body];
    const std::vector<BoundaryNode> nodes =
        curve.nodes(4 * static_cast<int>(discretisation_.bodies[body].nodes.size()));
    // A uniform pressure puts no load on a loop, but it would on the quadrature.
    const double uniform = curve.solid().closed_walls ? (*this)(nodes[0].position) : 0;
    Load load;
    for (const BoundaryNode& node : nodes) {
      const Vector2 push = node.weight * (uniform - (*this)(node.position)) * node.normal;
      load.force = load.force + push;
      if (curve.solid().closed_walls) load.torque += cross(node.position - center, push);
    }
    return load;
  }

 private:
  double mean_on_outflows() const {
    const Grid& grid = discretisation_.grid;
    double length = 0;
    double sum = 0;
    for (const Side side : kSides) {
      if (discretisation_.sides[side] != SideKind::outflow) continue;
      const Axis& axis = grid.axes[1 - normal_direction(side)];
      length += axis.extent().length();
      for (int cell = 0; cell < axis.cells(); ++cell)
        sum += axis.weights()[cell] * (*this)(point_on(grid, side, axis.centres()[cell]));
    }
    return sum / length;
  }

  // Through six points each way, or by a solid four, which reach no deeper than it is continued.
  double potential_at(Vector2 point) const {
    const std::optional<double> wide = interpolate_potential(point, 6);
    return wide ? *wide : interpolate_potential(point, 4).value_or(0);
  }

  // Empty if more than four points would reach into a solid.
  std::optional<double> interpolate_potential(Vector2 point, int points) const {
    const Grid& grid = discretisation_.grid;
    Window cells;
    for (const int direction : {0, 1}) {
      const Axis& axis = grid.axes[direction];
      cells[direction] = {axis.periodic()
                              ? axis.cell_at(point[direction] - axis.width(0) / 2) + 1 - points / 2
                              : first_of_nearest(axis.centres(), point[direction], points),
                          points};
    }
    const auto along_x = polynomial_weights(grid.coordinates(kP, 0, cells), point.x, 0);
    const auto along_y = polynomial_weights(grid.coordinates(kP, 1, cells), point.y, 0);
    double sum = 0;
    for (int y = 0; y < points; ++y) {
      const int row = grid.axes[1].wrapped(cells[1].first + y);
      for (int x = 0; x < points; ++x) {
        const int column = grid.axes[0].wrapped(cells[0].first + x);
        if (points > 4 && discretisation_.solids[kP].body_at(column, row) >= 0) return std::nullopt;
        sum += along_x[x] * along_y[y] * potential_.row(row)[column];
      }
    }
    return sum;
  }

  const Discretisation& discretisation_;
  Vector2 slope_;
  Vector2 middle_;
  Field potential_;
  double level_ = 0;
};

void add_to_wall(const HydrostaticPressure& hydrostatic, std::vector<WallPoint>& wall) {
  for (WallPoint& point : wall) {
    const double pressure = hydrostatic(point.node.position);
    point.pressure += pressure;
    point.traction = point.traction - pressure * point.node.normal;
  }
}

void add_to_cells(const HydrostaticPressure& hydrostatic, CellFields& fields) {
  const Field added = hydrostatic.at_centres();
  for (std::size_t cell = 0; cell < added.values().size(); ++cell) {
    if (fields.body.values()[cell] == 0) fields.pressure.values()[cell] += added.values()[cell];
  }
}

// So that an exact pressure is compared with the solver's own.
Outputs less_hydrostatic(const HydrostaticPressure& hydrostatic, Outputs outputs) {
  if (!outputs.exact || (*outputs.exact)[kP].zero()) return outputs;
  Profile& exact = (*outputs.exact)[kP];
  exact.in_time = [&hydrostatic, whole = exact](Vector2 at, double time) {
    return (whole.in_time ? whole.in_time(at, time) : value_of(whole, at)) - hydrostatic(at);
  };
  return outputs;
}

}  // namespace

Fields driving_sources(const FlowOperator& flow_operator, const Forcing& forcing,
                       double viscosity) {
  const Discretisation& discretisation = flow_operator.discretisation();
  Fields sources;
  sources[kP] = flow_operator.source(forcing, kP, viscosity);
  if (!discretisation.equation().incompressible()) {
    sources[kU] = flow_operator.source(forcing, kU, viscosity);
    return sources;
  }
  const std::array<Field, 2> force = driving_part(forcing.force, forcing.gradient);
  if (force[kU].empty() && force[kV].empty()) return sources;
  for (const Component component : kVelocities) {
    if (force[component].empty()) continue;
    sources[component] = flow_operator.continued(force[component], component);
    sources[component].scale(discretisation.equation().source_scale(viscosity));
  }
  if (has_pressure(forcing.gradient))
    add_outside_pressures(discretisation, forcing.gradient.channel, sources);
  return sources;
}

Observation observe_forced(const FlowOperator& flow_operator, const SolvedLayer& solved,
                           const Forcing& forcing, const Outputs& outputs) {
  const GradientPart& gradient = forcing.gradient;
  if (!has_pressure(gradient)) return observe(flow_operator, solved, forcing.centers, outputs);
  const HydrostaticPressure hydrostatic(flow_operator, gradient);
  Observation result =
      observe(flow_operator, solved, forcing.centers, less_hydrostatic(hydrostatic, outputs));
  for (int body = 0; body < std::ssize(result.bodies); ++body) {
    BodyLoads& loads = result.bodies[body];
    const Load buoyancy = hydrostatic.buoyancy(body, forcing.centers[body]);
    const auto add = [&](Load& load) {
      load = {load.force + buoyancy.force, load.torque + buoyancy.torque};
    };
    add(loads.exchange);
    if (!loads.wall.empty()) add(loads.stress);
    add_to_wall(hydrostatic, loads.wall);
  }
  for (std::vector<WallPoint>& wall : result.walls) add_to_wall(hydrostatic, wall);
  for (std::size_t probe = 0; probe < result.probes.size(); ++probe)
    result.probes[probe].pressure += hydrostatic(outputs.probes[probe]);
  if (result.fields) add_to_cells(hydrostatic, *result.fields);
  return result;
}

}  // namespace ibse
