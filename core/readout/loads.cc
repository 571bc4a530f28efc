#include "core/readout/loads.h"

#include <algorithm>
#include <cmath>

#include "core/grid/wrap.h"

namespace ibse {
namespace {

double cell_area(const Grid& grid, const Patch& patch) {
  const Vector2 widths = grid.widths(patch.cells());
  return widths.x * widths.y;
}

// Adds the load of the pressure's ramp, and of a uniform pressure of minus `gauge`.
Load with_unsolved_pressures(const SolvedLayer& solved, int body, Vector2 center, double gauge,
                             Load load) {
  const BodyLayout& layout = solved.discretisation.bodies[body];
  const double driving = solved.viscosity * solved.driving();
  load.force =
      load.force + solved.viscosity * gauge * layout.net_normal + driving * layout.ramp_force;
  load.torque += driving * (layout.ramp_moment - cross(center, layout.ramp_force));
  const double driving_y = solved.viscosity * solved.driving_along(1);
  load.force = load.force + driving_y * layout.ramp_force_y;
  load.torque += driving_y * (layout.ramp_moment_y - cross(center, layout.ramp_force_y));
  if (!solved.discretisation.curves[body].solid().closed_walls ||
      !solved.discretisation.equation().incompressible())
    load.torque = 0;
  return load;
}

// Summing the box's momentum equation over a patch, and taking away the fluid's share of
// f - alpha u, leaves the force on the body as the sum of
//     -mask A xi + (mask - solid) f + solid alpha u.
// It needs no derivative at the wall, and f only within four cells of it.
Load exchange_on_patch(const SolvedLayer& solved, int body, Vector2 center, double gauge) {
  std::vector<double> buffer;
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
    const double driving = solved.driving_along(component);
    const bool forced = given != nullptr && !(*given)[component].empty();
    for (int y = 0; y < mask.rows(); ++y) {
      const double* weight = mask.row(y);
      const double* solid = patch.solid(component).row(y);
      const double* velocity = solved.solution.patches[body][component].row(y, solved.layer);
      const double* extension = added.empty() ? nullptr : added.row(y, solved.layer);
      const double* outside = forced ? wrapped_row(grid, (*given)[component], mask.window()[0],
                                                   mask.window()[1].first + y, solved.layer, buffer)
                                     : nullptr;
      double sum = 0;
      double moment = 0;
      for (int x = 0; x < mask.columns(); ++x) {
        double share = alpha * solid[x] * velocity[x] + (weight[x] - solid[x]) * driving;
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
  return with_unsolved_pressures(solved, body, center, gauge,
                                 {{scale * force[0], scale * force[1]}, scale * torque});
}

// A container takes whatever of f - alpha u the bodies in it do not.
Load exchange_with_container(const SolvedLayer& solved, int body, Vector2 center) {
  const Grid& grid = solved.discretisation.grid;
  const Fields* given = solved.problem.force;
  std::array<double, 2> force{};
  double torque = 0;
  std::vector<double> buffer;
  for (const Component component : kVelocities) {
    Field push(grid.distinct_points(component));
    Field moment(push.window());
    const bool forced = given != nullptr && !(*given)[component].empty();
    for (int y = 0; y < push.rows(); ++y) {
      const double* velocity = wrapped_row(grid, solved.solution.patches[body][component],
                                           push.window()[0], y, solved.layer, buffer);
      for (int x = 0; x < push.columns(); ++x) {
        push.row(y)[x] = (forced ? (*given)[component].row(y, solved.layer)[x] : 0) -
                         solved.discretisation.alpha * velocity[x];
        moment.row(y)[x] =
            push.row(y)[x] * (component == kU ? center.y - grid.axes[1].centres()[y]
                                              : grid.axes[0].centres()[x] - center.x);
      }
    }
    force[component] = solved.viscosity * solved.solver.integral_over_fluid(push, component, 0);
    torque += solved.viscosity * solved.solver.integral_over_fluid(moment, component, 0);
  }
  Load load = with_unsolved_pressures(solved, body, center, 0, {{force[0], force[1]}, torque});
  for (int other = 0; other < std::ssize(solved.discretisation.bodies); ++other) {
    const Load taken = other == body ? Load{} : exchange_on_patch(solved, other, center, 0);
    load = {load.force - taken.force, load.torque - taken.torque};
  }
  return load;
}

// The box's divergence is (1 - mask) g + mask div xi. Summed over the patch, less the fluid's share
// of g, it is the flux out of the body as the flow beyond sees it. Nothing lies beyond a container,
// so for that the excess is summed over the fluid.
double lost_flux(const SolvedLayer& solved, int body) {
  const Discretisation& discretisation = solved.discretisation;
  if (!discretisation.equation().incompressible()) return 0;
  const bool container = discretisation.curves[body].solid().surrounds_fluid();
  const Patch& patch = solved.solver.patches()[body];
  const Field& mask = patch.mask(kP);
  const Field& added = solved.solution.forcing[body][kP];
  const Fields* given = solved.problem.force;
  const bool expands = given != nullptr && !(*given)[kP].empty();
  std::vector<double> buffer;
  double gained = 0;
  for (int y = 0; y < mask.rows(); ++y) {
    const double* weight = mask.row(y);
    const double* solid = patch.solid(kP).row(y);
    const double* extension = added.empty() ? nullptr : added.row(y, solved.layer);
    const double* divergence =
        expands ? wrapped_row(discretisation.grid, (*given)[kP], mask.window()[0],
                              mask.window()[1].first + y, solved.layer, buffer)
                : nullptr;
    for (int x = 0; x < mask.columns(); ++x) {
      const double wanted = divergence != nullptr ? divergence[x] : 0;
      const double excess = (extension != nullptr ? extension[x] : 0) - weight[x] * wanted;
      gained += container ? (1 - solid[x]) * excess : excess + solid[x] * wanted;
    }
  }
  double lost = -gained * cell_area(discretisation.grid, patch);
  if (container || solved.problem.bodies.empty()) return lost;
  const BodyVelocities& walls = solved.problem.bodies[solved.layer];
  const std::vector<BoundaryNode>& nodes = discretisation.bodies[body].nodes;
  for (std::size_t node = 0; body < std::ssize(walls) && node < walls[body].size(); ++node)
    lost += nodes[node].weight * dot(walls[body][node], nodes[node].normal);
  return lost;
}

double speed_on_patch(const SolvedLayer& solved, int body) {
  if (solved.problem.force == nullptr || (*solved.problem.force)[kU].empty()) return 0;
  if (!solved.discretisation.equation().incompressible()) return 0;
  const Field& mask = solved.solver.patches()[body].mask(kP);
  const Fields& fields = solved.solution.patches[body];
  double square = 0;
  for (int y = 0; y < mask.rows(); ++y) {
    const double* u = fields[kU].row(y, solved.layer);
    const double* v = fields[kV].row(y, solved.layer);
    for (int x = 0; x < mask.columns(); ++x) {
      const double here = u[x] * u[x] + v[x] * v[x];
      if (here > square && mask.row(y)[x] < 0.25 &&
          solved.discretisation.solids[kP].body_at(mask.corner()[0] + x, mask.corner()[1] + y) < 0)
        square = here;
    }
  }
  return std::sqrt(square);
}

}  // namespace

Load momentum_exchange(const SolvedLayer& solved, int body, Vector2 center, double gauge) {
  return solved.discretisation.curves[body].solid().surrounds_fluid()
             ? exchange_with_container(solved, body, center)
             : exchange_on_patch(solved, body, center, gauge);
}

// The equation has Lap u, so where there is a divergence its p lacks a share of the stress.
WallPoint wall_point(const SolvedLayer& solved, const BoundaryNode& node, Vector2 u, Vector2 v,
                     double pressure) {
  const Vector2 normal = node.normal;
  if (!solved.discretisation.equation().incompressible()) return {node, 0, {dot(u, normal), 0}};
  pressure += solved.ramp(node.position);
  const bool expands = solved.problem.force != nullptr && !(*solved.problem.force)[kP].empty();
  const Vector2 viscous = Vector2{dot(u, normal), dot(v, normal)} + normal.x * u + normal.y * v;
  return {node, solved.viscosity * pressure,
          solved.viscosity * (viscous - (pressure + (expands ? u.x + v.y : 0)) * normal)};
}

BodyLoads body_loads(const SolvedLayer& solved, int body, Vector2 center, double gauge) {
  BodyLoads loads{momentum_exchange(solved, body, center, gauge)};
  const Patch& patch = solved.solver.patches()[body];
  const Fields& fields = solved.solution.patches[body];
  const std::vector<BoundaryNode>& nodes = solved.discretisation.bodies[body].nodes;
  double mean_pressure = 0;
  double perimeter = 0;
  for (int index = 0; index < patch.nodes(); ++index) {
    const auto trace = [&](Component component) {
      return patch.coupling(component).trace(fields[component], solved.layer, index);
    };
    loads.wall.push_back(wall_point(solved, nodes[index], trace(kU).gradient, trace(kV).gradient,
                                    trace(kP).value - gauge));
    mean_pressure += nodes[index].weight * loads.wall.back().pressure;
    perimeter += nodes[index].weight;
  }
  // A large uniform pressure would swamp the quadrature, so it and the ramp are added exactly.
  mean_pressure /= perimeter;
  for (int index = 0; index < patch.nodes(); ++index) {
    const BoundaryNode& node = nodes[index];
    const Vector2 push =
        node.weight *
        (loads.wall[index].traction +
         (mean_pressure + solved.viscosity * solved.ramp(node.position)) * node.normal);
    loads.stress.force = loads.stress.force + push;
    loads.stress.torque += cross(node.position - center, push);
  }
  loads.stress = with_unsolved_pressures(solved, body, center, -mean_pressure / solved.viscosity,
                                         loads.stress);
  loads.lost_flux = lost_flux(solved, body);
  loads.speed = speed_on_patch(solved, body);
  return loads;
}

double pressure_gauge(const SolvedLayer& solved) {
  if (!solved.discretisation.closed()) return 0;
  return solved.solver.integral_over_fluid(solved.solution.fields[kP], kP, solved.layer) /
         solved.solver.fluid_area();
}

double disagreement(const BodyLoads& loads, const BodyLayout& body, double noise) {
  double perimeter = 0;
  double mean_pressure = 0;
  for (std::size_t node = 0; node < body.nodes.size(); ++node) {
    perimeter += body.nodes[node].weight;
    mean_pressure += body.nodes[node].weight * loads.wall[node].pressure;
  }
  const auto length = [](Vector2 force) {
    return std::hypot(force.x, force.y);
  };                 // Never overflows.
  double gross = 0;  // What the force would be if nothing cancelled.
  for (std::size_t node = 0; node < body.nodes.size(); ++node) {
    gross +=
        body.nodes[node].weight *
        length(loads.wall[node].traction + (mean_pressure / perimeter) * body.nodes[node].normal);
  }
  const double arm = perimeter / 6;
  const double gap = std::max(length(loads.exchange.force - loads.stress.force),
                              std::abs(loads.exchange.torque - loads.stress.torque) / arm);
  const double scale = std::max(
      {length(loads.exchange.force), std::abs(loads.exchange.torque) / arm, gross / 2, noise});
  return gap == 0 ? 0 : gap / scale;
}

}  // namespace ibse
