#include "core/equations/sampling.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/equations/flux.h"
#include "core/geometry/point_text.h"
#include "core/grid/stencil.h"
#include "core/grid/wrap.h"

namespace ibse {
namespace {

// Data is too rough for the grid when its fourth difference passes this share of its size. A sine
// gets there at about nine cells per wavelength.
constexpr double kRoughness = 0.2;

double fourth_difference(const double* middle, std::ptrdiff_t stride) {
  return std::abs(middle[-2 * stride] + middle[2 * stride] -
                  4 * (middle[-stride] + middle[stride]) + 6 * middle[0]);
}

void warn_rough(const Profile& profile, Vector2 where, const char* remedy,
                const Discretisation& discretisation, Forcing& forcing) {
  forcing.warnings.push_back(
      fmt::format("{} jumps or varies too quickly for the grid near {}, so the flow is less "
                  "accurate; try a smaller {}",
                  profile.key, point_text(where, discretisation.grid.widths_at(where).x), remedy));
}

void check_smooth(const Profile& profile, const Discretisation& discretisation, Component lattice,
                  const Field& sampled, Forcing& forcing) {
  const Grid& grid = discretisation.grid;
  Field padded;
  if (grid.periodic()) cut(grid, sampled, grid.padded(sampled.window(), 2), padded);
  const Field& field = grid.periodic() ? padded : sampled;
  const double limit = kRoughness * largest_magnitude(field.values());
  const SolidMap& solids = discretisation.solids[lattice];
  const auto clear = [&](int x, int y) {
    for (int step = -2; step <= 2; ++step) {
      if (solids.body_at(x + step, y) >= 0 || solids.body_at(x, y + step) >= 0) return false;
    }
    return true;
  };
  for (int y = 2; y < field.rows() - 2; ++y) {
    for (int x = 2; x < field.columns() - 2; ++x) {
      const double* here = field.row(y) + x;
      const double rough =
          std::max(fourth_difference(here, 1), fourth_difference(here, field.columns()));
      const int column = x + field.corner()[0];
      const int row = y + field.corner()[1];
      if (rough > limit && clear(column, row)) {
        warn_rough(profile,
                   {grid.coordinates(lattice, 0)[column], grid.coordinates(lattice, 1)[row]},
                   "grid.max_spacing", discretisation, forcing);
        return;
      }
    }
  }
}

void sample_force(const Discretisation& discretisation, Component component, const Profile& profile,
                  Forcing& forcing) {
  if (profile.zero()) return;
  const Grid& grid = discretisation.grid;
  const Component lattice = profile.function ? component : kP;
  Field& field = forcing.force[component];
  field.reset(Grid::points(lattice, grid.whole()), 1);
  check_length(profile, field.values().size(), "cell");
  const std::vector<double>& xs = grid.coordinates(lattice, 0);
  const std::vector<double>& ys = grid.coordinates(lattice, 1);
  for (int y = 0; y < field.rows(); ++y) {
    for (int x = 0; x < field.columns(); ++x) {
      if (discretisation.solids[lattice].body_at(x, y) >= 0) continue;
      field.row(y)[x] =
          value_of(profile, {xs[x], ys[y]}, static_cast<std::size_t>(y) * xs.size() + x);
    }
  }
  close_seams(grid, field);
  check_smooth(profile, discretisation, lattice, field, forcing);
}

void sample_side(const Discretisation& discretisation, Side side, Component component,
                 const Profile& profile, Forcing& forcing) {
  if (profile.zero()) return;
  const Grid& grid = discretisation.grid;
  const int along = 1 - normal_direction(side);
  const Axis& axis = grid.axes[along];
  check_length(profile, axis.cells(), "cell along that side");
  const bool at_faces = component == along;
  const std::vector<double>& positions =
      at_faces && profile.function ? axis.faces() : axis.centres();
  std::vector<double>& values = forcing.sides[side][component];
  values.clear();
  if (profile.last_sampled && (*profile.last_sampled)[0] == positions) {
    values = (*profile.last_sampled)[1];
  } else {
    for (const double position : positions)
      values.push_back(value_of(profile, point_on(grid, side, position), values.size()));
    if (profile.last_sampled) *profile.last_sampled = {positions, values};
  }
  const double limit = kRoughness * largest_magnitude(values);
  if (axis.periodic() && std::abs(values.front() - values.back()) > 4 * limit)
    warn_rough(profile, point_on(grid, side, positions[0]), "grid.spacing", discretisation,
               forcing);
  // The ends are left out: a lid may well stop short of its corners.
  for (std::size_t point = 3; point + 3 < values.size(); ++point) {
    if (fourth_difference(&values[point], 1) > limit) {
      warn_rough(profile, point_on(grid, side, positions[point]), "grid.max_spacing",
                 discretisation, forcing);
      break;
    }
  }
  if (at_faces && !profile.function) {
    values = multiply(Stencil(axis, true, 4, 0).dense(), values);
  }
}

std::vector<Vector2> sample_body(const Discretisation& discretisation, const BodyLayout& body,
                                 const BodyMotion& motion, Forcing& forcing) {
  std::vector<Vector2> velocities;
  if (motion.velocity[0].zero() && motion.velocity[1].zero() && motion.spin.zero())
    return velocities;
  for (const Profile* profile : {&motion.velocity[0], &motion.velocity[1], &motion.spin}) {
    check_length(*profile, body.nodes.size(), "boundary node");
  }
  double fastest = 0;
  for (const BoundaryNode& node : body.nodes) {
    velocities.push_back(velocity_of(motion, node.position, velocities.size()));
    fastest = std::max(fastest, norm(velocities.back()));
  }
  const std::size_t count = velocities.size();
  std::vector<double> ring(count + 4);  // With two more at each end.
  for (const Component component : kVelocities) {
    if (motion.velocity[component].zero()) continue;
    for (std::size_t node = 0; node < count; ++node) ring[node + 2] = velocities[node][component];
    std::copy_n(&ring[count], 2, ring.begin());
    std::copy_n(&ring[2], 2, &ring[count + 2]);
    for (std::size_t node = 0; node < count; ++node) {
      // Nodes are two cells apart or more.
      if (fourth_difference(&ring[node + 2], 1) > 4 * kRoughness * fastest) {
        warn_rough(motion.velocity[component], body.nodes[node].position, "grid.spacing",
                   discretisation, forcing);
        break;
      }
    }
  }
  return velocities;
}

// Everything, or only what varies in time.
void sample_into(const Discretisation& discretisation, const Drive& whole_drive, double time,
                 bool everything, bool with_flux, Forcing& forcing) try {
  const Drive drive = at_time(whole_drive, time);
  const auto due = [&](const Profile& profile) { return everything || profile.in_time; };
  for (const Side side : kSides) {
    for (const Component component : kVelocities) {
      const Profile& profile = drive.sides[side][component];
      if (due(profile)) sample_side(discretisation, side, component, profile, forcing);
    }
  }
  for (std::size_t body = 0; body < drive.bodies.size(); ++body) {
    const BodyMotion& motion = drive.bodies[body];
    if (due(motion.velocity[0]) || due(motion.velocity[1]) || due(motion.spin)) {
      forcing.bodies[body] =
          sample_body(discretisation, discretisation.bodies[body], motion, forcing);
    }
  }
  for (const Component component : kComponents) {
    const Profile& profile = source_of(drive, component);
    if (due(profile)) sample_force(discretisation, component, profile, forcing);
  }
  if (due(drive.force[kU]) || due(drive.force[kV]))
    forcing.gradient = gradient_part(discretisation, drive, forcing.force);
  for (const int direction : {0, 1}) {
    if (const Profile& rate = flow_rate_along(drive, direction); !rate.zero())
      flow_rate_along(forcing, direction) = value_of(rate, {});
  }
  forcing.inflow.reset();
  if (!with_flux) return;
  check_net_force(discretisation, drive, forcing);
  if (discretisation.equation().incompressible()) check_flux(discretisation, drive, forcing);
} catch (const Error& error) {
  if (time == 0 || !varies_in_time(whole_drive)) throw;
  refuse(error.key(), fmt::format("at t = {:g}, {}", time, error.what()));
}

}  // namespace

Forcing sample(const Discretisation& discretisation, const Drive& drive, double time) {
  Forcing forcing;
  forcing.bodies.resize(drive.bodies.size());
  for (const BodyMotion& motion : drive.bodies) forcing.centers.push_back(motion.center);
  sample_into(discretisation, drive, time, true, true, forcing);
  return forcing;
}

std::array<Field, 2> sample_field(const Discretisation& discretisation,
                                  const VectorProfile& profiles,
                                  std::vector<std::string>& warnings) {
  Forcing holder;
  for (const Component component : kVelocities)
    sample_force(discretisation, component, profiles[component], holder);
  warnings.insert(warnings.end(), holder.warnings.begin(), holder.warnings.end());
  return {std::move(holder.force[kU]), std::move(holder.force[kV])};
}

void resample(const Discretisation& discretisation, const Drive& drive, double time, bool with_flux,
              Forcing& forcing) {
  if (varies_in_time(drive)) sample_into(discretisation, drive, time, false, with_flux, forcing);
  forcing.warnings.clear();
}

}  // namespace ibse
