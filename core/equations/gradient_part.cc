#include "core/equations/gradient_part.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/equations/potential.h"
#include "core/grid/grading.h"

namespace ibse {
namespace {

// Shares of the force.
constexpr double kForceRoundOff = 1e-14;
constexpr double kQuadratureError = 1e-11;
// A force is mostly a gradient if the rest is at most this share of its variation.
constexpr double kMostRotational = 0.25;

Component lattice_of(const Grid& grid, const Field& field, Component component) {
  return field.window() == grid.whole() ? kP : component;
}

// Visits the column and row of each point of a sampled component that lies in the fluid.
template <typename Visit>
void for_each_fluid_point(const Discretisation& discretisation, const Field& field,
                          Component component, const Visit& visit) {
  if (field.empty()) return;
  const SolidMap& solids = discretisation.solids[lattice_of(discretisation.grid, field, component)];
  for (int y = 0; y < field.rows(); ++y) {
    for (const Range& run : solids.fluid_in_row(y, field.columns())) {
      for (int x = run.first; x < run.end(); ++x) visit(x, y);
    }
  }
}

Interval range_in_fluid(const Discretisation& discretisation, const Field& field,
                        Component component) {
  Interval range;
  for_each_fluid_point(discretisation, field, component,
                       [&](int x, int y) { range.include(field.row(y)[x]); });
  return range.length() < 0 ? Interval{0, 0} : range;
}

double mean_in_fluid(const Discretisation& discretisation, const Field& field, Component component,
                     Interval range) {
  if (range.length() == 0) return range.low;
  const auto width = [&](int direction, int index) {
    const Axis& axis = discretisation.grid.axes[direction];
    return axis.width(std::min(index, axis.cells() - 1));
  };
  double area = 0;
  double sum = 0;
  for_each_fluid_point(discretisation, field, component, [&](int x, int y) {
    const double weight = width(0, x) * width(1, y);
    area += weight;
    sum += weight * (field.row(y)[x] - range.low);
  });
  return range.low + sum / area;
}

// From the samples alone, which spares most forces the cost of integrating their formulas.
bool has_little_curl(const Discretisation& discretisation, const Fields& sampled) {
  const Grid& grid = discretisation.grid;
  const auto slope = [&](Component component, int direction, int x, int y) {
    const Field& field = sampled[component];
    if (field.empty()) return 0.0;
    const std::vector<double>& at = grid.coordinates(component, direction);
    return direction == 0 ? (field.row(y)[x] - field.row(y)[x - 1]) / (at[x] - at[x - 1])
                          : (field.row(y)[x] - field.row(y - 1)[x]) / (at[y] - at[y - 1]);
  };
  const auto solid = [&](Component component, int x, int y) {
    const SolidMap& solids = discretisation.solids[component];
    return solids.body_at(x, y) >= 0 || solids.body_at(x - 1, y) >= 0 ||
           solids.body_at(x, y - 1) >= 0;
  };
  double curl = 0;
  double all = 0;
  for (int y = 1; y < grid.axes[1].cells(); ++y) {
    for (int x = 1; x < grid.axes[0].cells(); ++x) {
      if (solid(kU, x, y) || solid(kV, x, y)) continue;
      const std::array across{slope(kV, 0, x, y), slope(kU, 1, x, y)};
      curl += std::abs(across[0] - across[1]);
      all += std::abs(across[0]) + std::abs(across[1]) + std::abs(slope(kU, 0, x, y)) +
             std::abs(slope(kV, 1, x, y));
    }
  }
  return curl <= kMostRotational * all;
}

// Of a force that has the `ranges`.
std::optional<Potential> find_potential(const Discretisation& discretisation, const Drive& drive,
                                        const Fields& sampled, const ForceWork& work,
                                        std::array<Interval, 2> ranges) {
  const Rectangle domain = discretisation.grid.domain();
  const double variation = std::max(ranges[0].length(), ranges[1].length());
  const double magnitude =
      std::max({-ranges[0].low, ranges[0].high, -ranges[1].low, ranges[1].high});
  const double reach = std::max({-domain.x.low, domain.x.high, -domain.y.low, domain.y.high});
  const double tolerance =
      kQuadratureError * variation * std::min(domain.x.length(), domain.y.length()) +
      kForceRoundOff * magnitude * reach;
  if (!drive.force[0].samples.empty() || !drive.force[1].samples.empty()) {
    // The trapezoidal rule is the same next to a solid, so a layered force passes its test.
    std::optional<Potential> exact =
        exact_potential(discretisation, work.between_centres(false, 2), tolerance);
    if (!exact || discretisation.grid.periodic()) return exact;
    return exact_potential(discretisation, work.between_centres(false), kInfinity);
  }
  if (!has_little_curl(discretisation, sampled)) return std::nullopt;
  if (auto exact = exact_potential(discretisation, work.between_centres(false), tolerance))
    return exact;
  // With no bodies, spectral derivatives already balance a smooth gradient to round-off.
  if (discretisation.method.box == BoxKind::fourier && discretisation.curves.empty())
    return std::nullopt;
  std::optional<Potential> partial = partial_potential(discretisation, work.between_centres(true));
  if (!partial) return std::nullopt;
  for (const Component component : kVelocities) {
    const Interval rest = range_in_fluid(discretisation, partial->rotational[component], component);
    if (!(rest.length() <= kMostRotational * variation)) return std::nullopt;
  }
  return partial;
}

// Whether by each outflow the force along it changes only along it, and the force across it only
// across it. Then fluid beyond that side could be at rest.
bool is_layered_at_outflows(const Discretisation& discretisation, const Fields& sampled) {
  constexpr int kDepth = 3;
  constexpr double kTolerance = 1e-4;
  for (const Side side : kSides) {
    if (discretisation.sides[side] != SideKind::outflow) continue;
    const int normal = normal_direction(side);
    const auto at = [&](int component, int along, int inwards) {
      const Field& field = sampled[component];
      if (field.empty()) return 0.0;
      const int across = end_of(side) == 0 ? inwards : field.window()[normal].count - 1 - inwards;
      return normal == 0 ? field.row(along)[across] : field.row(across)[along];
    };
    double size = 0;
    double change = 0;
    for (int along = 0; along < discretisation.grid.axes[1 - normal].cells(); ++along) {
      size = std::max(size, std::abs(at(1 - normal, along, 0)));
      change = std::max({change, std::abs(at(1 - normal, along, kDepth) - at(1 - normal, along, 0)),
                         std::abs(at(normal, along, kDepth) - at(normal, 0, kDepth))});
    }
    if (size > 0 && change > kTolerance * size) return false;
  }
  return true;
}

// Moves the potential's fall from one open end to the other into the uniform force.
void level_ends(const Grid& grid, const ForceWork& work, int direction, Potential& potential) {
  const Axis& axis = grid.axes[direction];
  const double rise = work.mean_on_side(potential.values, side_at(direction, 1)) -
                      work.mean_on_side(potential.values, side_at(direction, 0));
  if (!(std::abs(rise) > kQuadratureError * largest_magnitude(potential.values.values()))) return;
  const double force = potential.uniform[direction] = rise / axis.extent().length();
  for (int y = 0; y < potential.values.rows(); ++y) {
    for (int x = 0; x < potential.values.columns(); ++x) {
      potential.values.row(y)[x] -=
          force * (axis.centres()[direction == 0 ? x : y] - axis.extent().middle());
    }
  }
}

GradientPart with_potential(const Discretisation& discretisation, const Fields& sampled,
                            const Potential& potential, GradientPart part) {
  const Window cells = discretisation.grid.whole();
  // A small level keeps the step to the solids' zeros small.
  const double level = range_in_fluid(discretisation, potential.values, kP).middle();
  part.potential.reset(cells, 1);
  for_each_fluid_point(discretisation, part.potential, kP, [&](int x, int y) {
    part.potential.row(y)[x] = potential.values.row(y)[x] - level;
  });
  for (const Component component : kVelocities) {
    const Field& rotational = potential.rotational[component];
    Field& force = part.force[component] = sampled[component];
    if (force.empty()) force.reset(Grid::points(component, cells), 1);
    for_each_fluid_point(discretisation, force, component, [&](int x, int y) {
      force.row(y)[x] -=
          potential.uniform[component] + (rotational.empty() ? 0 : rotational.row(y)[x]);
    });
  }
  return part;
}

}  // namespace

bool is_channel(const SideKinds& sides, const Drive& drive, int direction) {
  const auto open = [&](Side side) { return sides[side] == SideKind::outflow; };
  if (sides[side_at(direction, 0)] == SideKind::periodic) return true;
  if (!open(side_at(direction, 0)) || !open(side_at(direction, 1))) return false;
  // One flank may be open too, as over a film, if nothing flows through the other.
  const int across = 1 - direction;
  const auto bounds = [&](int end) {
    const Side side = side_at(across, end);
    return !open(side) && (!open(side_at(across, 1 - end)) || drive.sides[side][across].zero());
  };
  return bounds(0) || bounds(1);
}

GradientPart gradient_part(const Discretisation& discretisation, const Drive& drive,
                           const Fields& sampled) {
  GradientPart part;
  if (!discretisation.equation().incompressible() || (sampled[kU].empty() && sampled[kV].empty()))
    return part;
  const std::vector<Curve>& curves = discretisation.curves;
  const bool enclosed = std::ranges::any_of(curves, &Solid::surrounds_fluid, &Curve::solid);
  std::array<Interval, 2> ranges;
  std::array<double, 2> slope{};
  for (const Component component : kVelocities) {
    part.channel[component] = !enclosed && is_channel(discretisation.sides, drive, component);
    ranges[component] = range_in_fluid(discretisation, sampled[component], component);
    if (part.channel[component]) continue;
    slope[component] =
        mean_in_fluid(discretisation, sampled[component], component, ranges[component]);
  }
  part.slope = {slope[0], slope[1]};

  // A band bars the way round y, but the fluid may straddle the edge, where no slope is continuous.
  const bool barred = discretisation.grid.axes[1].periodic() &&
                      !std::ranges::all_of(curves, &Solid::closed_walls, &Curve::solid);
  if (ranges[0].length() > 0 || ranges[1].length() > 0 || (barred && !sampled[kV].empty())) {
    const ForceWork work(discretisation, drive.force, sampled, part.slope);
    if (auto potential = find_potential(discretisation, drive, sampled, work, ranges)) {
      for (const int direction : {0, 1}) {
        if (part.channel[direction] && !discretisation.grid.axes[direction].periodic())
          level_ends(discretisation.grid, work, direction, *potential);
      }
      return with_potential(discretisation, sampled, *potential, std::move(part));
    }
  }
  // A force that stirs the fluid at an outflow has no hydrostatic pressure there.
  if (std::max(ranges[0].length(), ranges[1].length()) > kMostRotational * norm(part.slope) &&
      !is_layered_at_outflows(discretisation, sampled))
    return {};
  for (const Component component : kVelocities) {
    if (slope[component] == 0) continue;
    Field& force = part.force[component];
    force.reset(sampled[component].window(), 1);
    for_each_fluid_point(discretisation, force, component,
                         [&](int x, int y) { force.row(y)[x] = slope[component]; });
  }
  return part;
}

std::array<Field, 2> driving_part(const Fields& sampled, const GradientPart& gradient) {
  std::array force{sampled[kU], sampled[kV]};
  for (const Component component : kVelocities) {
    const Field& balanced = gradient.force[component];
    if (balanced.empty()) continue;
    force[component].add(balanced, -1);
    if (largest_magnitude(force[component].values()) <=
        kForceRoundOff * largest_magnitude(balanced.values()))
      force[component].clear();
  }
  return force;
}

double largest_driving_force(const Geometry& geometry, const Drive& drive,
                             std::span<const double> times) {
  constexpr int kCells = 16;
  Discretisation coarse{.sides = geometry.sides, .curves = geometry.bodies};
  for (const int direction : {0, 1}) {
    coarse.grid.axes[direction] =
        uniform_axis(geometry.domain[direction], kCells, geometry.periodic(direction)).value();
  }
  for (const Component component : kComponents)
    coarse.solids[component] = SolidMap(coarse.grid, component, coarse.curves);
  double largest = 0;
  for (const double time : times) {
    Drive now = at_time(drive, time);
    Fields sampled;
    for (const Component component : kVelocities) {
      Profile& profile = now.force[component];
      profile.samples = {};  // They belong to the real grid.
      if (!profile.function) continue;
      sampled[component].reset(Grid::points(component, coarse.grid.whole()), 1);
      for_each_fluid_point(coarse, sampled[component], component, [&](int x, int y) {
        const double value = profile.function(
            {coarse.grid.coordinates(component, 0)[x], coarse.grid.coordinates(component, 1)[y]});
        sampled[component].row(y)[x] = std::isfinite(value) ? value : 0;
      });
    }
    for (const Field& force : driving_part(sampled, gradient_part(coarse, now, sampled))) {
      if (!force.empty()) largest = std::max(largest, largest_magnitude(force.values()));
    }
    if (!drive.force[kU].in_time && !drive.force[kV].in_time) break;
  }
  return largest;
}

}  // namespace ibse
