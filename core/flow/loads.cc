#include "core/flow/loads.h"

#include <algorithm>
#include <cmath>

namespace ibse {
namespace {

double cell_area(const Grid& grid, const Patch& patch) {
  return grid.axes[0].width(patch.cells()[0].first) * grid.axes[1].width(patch.cells()[1].first);
}

}  // namespace

// Summing the box's momentum equation over a patch, and taking away the fluid's share of
// f - alpha u, leaves the force on the body as the sum of
//     -mask A xi + (mask - solid) f + solid alpha u.
// It needs no derivative at the wall, and f only within four cells of it.
Load momentum_exchange(const SolvedLayer& solved, int body, Vector2 center) {
  const Patch& patch = solved.solver.patches()[body];
  const Grid& grid = solved.discretisation.grid;
  const double alpha = solved.discretisation.alpha;
  std::array<double, 2> force{};
  double torque = 0;
  for (const Component component : kVelocities) {
    const auto xs = grid.coordinates(component, 0, patch.cells());
    const auto ys = grid.coordinates(component, 1, patch.cells());
    const Field& mask = patch.mask(component);
    const Field& added = solved.solution.forcing[body][component];
    const Fields* given = solved.problem.force;
    const bool forced = given != nullptr && !(*given)[component].empty();
    for (int y = 0; y < mask.rows(); ++y) {
      const double* weight = mask.row(y);
      const double* solid = patch.solid(component).row(y);
      const double* velocity = solved.solution.patches[body][component].row(y, solved.layer);
      const double* extension = added.empty() ? nullptr : added.row(y, solved.layer);
      const double* outside =
          forced ? (*given)[component].row(mask.window()[1].first + y, solved.layer) +
                       mask.window()[0].first
                 : nullptr;
      double sum = 0;
      double moment = 0;
      for (int x = 0; x < mask.columns(); ++x) {
        double share = alpha * solid[x] * velocity[x];
        if (extension != nullptr) share -= extension[x];
        if (outside != nullptr) share += (weight[x] - solid[x]) * outside[x];
        sum += share;
        moment += share * (xs[x] - center.x);
      }
      force[component] += sum;
      torque += component == kU ? -sum * (ys[y] - center.y) : moment;
    }
  }
  const double scale = solved.viscosity * cell_area(grid, patch);
  return {{scale * force[0], scale * force[1]}, scale * torque};
}

WallPoint wall_point(const BoundaryNode& node, Vector2 u, Vector2 v, double pressure,
                     double viscosity) {
  const Vector2 normal = node.normal;
  const Vector2 viscous = Vector2{dot(u, normal), dot(v, normal)} + normal.x * u + normal.y * v;
  return {node, viscosity * pressure, viscosity * (viscous - pressure * normal)};
}

BodyLoads body_loads(const SolvedLayer& solved, int body, Vector2 center, double gauge) {
  BodyLoads loads{momentum_exchange(solved, body, center)};
  const Patch& patch = solved.solver.patches()[body];
  const Fields& fields = solved.solution.patches[body];
  const std::vector<BoundaryNode>& nodes = solved.discretisation.bodies[body].nodes;
  double mean_pressure = 0;
  double perimeter = 0;
  for (int index = 0; index < patch.nodes(); ++index) {
    const auto trace = [&](Component component) {
      return patch.coupling(component).trace(fields[component], solved.layer, index);
    };
    loads.wall.push_back(wall_point(nodes[index], trace(kU).gradient, trace(kV).gradient,
                                    trace(kP).value - gauge, solved.viscosity));
    mean_pressure += nodes[index].weight * loads.wall.back().pressure;
    perimeter += nodes[index].weight;
  }
  // A uniform pressure has no net force, but a large one would swamp the quadrature.
  mean_pressure /= perimeter;
  for (int index = 0; index < patch.nodes(); ++index) {
    const BoundaryNode& node = nodes[index];
    const Vector2 push = node.weight * (loads.wall[index].traction + mean_pressure * node.normal);
    loads.stress.force = loads.stress.force + push;
    loads.stress.torque += cross(node.position - center, push);
  }
  return loads;
}

double pressure_gauge(const SolvedLayer& solved) {
  if (!solved.discretisation.closed()) return 0;
  const Grid& grid = solved.discretisation.grid;
  double integral = 0;
  double area = grid.axes[0].extent().length() * grid.axes[1].extent().length();
  const Field& pressure = solved.solution.fields[kP];
  for (int y = 0; y < pressure.rows(); ++y) {
    const double* row = pressure.row(y, solved.layer);
    for (int x = 0; x < pressure.columns(); ++x) {
      integral += grid.axes[0].weights()[x] * grid.axes[1].weights()[y] * row[x];
    }
  }
  for (std::size_t body = 0; body < solved.solver.patches().size(); ++body) {
    const Patch& patch = solved.solver.patches()[body];
    const Field& solid = patch.solid(kP);
    const double cell = cell_area(grid, patch);
    for (int y = 0; y < solid.rows(); ++y) {
      const double* row = solved.solution.patches[body][kP].row(y, solved.layer);
      for (int x = 0; x < solid.columns(); ++x) {
        integral -= cell * solid.row(y)[x] * row[x];
        area -= cell * solid.row(y)[x];
      }
    }
  }
  return integral / area;
}

double disagreement(const BodyLoads& loads, const BodyLayout& body, double noise) {
  double perimeter = 0;
  double mean_pressure = 0;
  for (std::size_t node = 0; node < body.nodes.size(); ++node) {
    perimeter += body.nodes[node].weight;
    mean_pressure += body.nodes[node].weight * loads.wall[node].pressure;
  }
  double gross = 0;  // What the force would be if nothing cancelled.
  for (std::size_t node = 0; node < body.nodes.size(); ++node) {
    gross += body.nodes[node].weight * norm(loads.wall[node].traction +
                                            (mean_pressure / perimeter) * body.nodes[node].normal);
  }
  const double arm = perimeter / 6;
  const double gap = std::max(norm(loads.exchange.force - loads.stress.force),
                              std::abs(loads.exchange.torque - loads.stress.torque) / arm);
  const double scale = std::max(
      {norm(loads.exchange.force), std::abs(loads.exchange.torque) / arm, gross / 2, noise});
  return gap == 0 ? 0 : gap / scale;
}

}  // namespace ibse
