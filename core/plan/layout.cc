#include "core/plan/layout.h"

#include <cmath>
#include <vector>

#include "core/base/error.h"
#include "core/base/fft.h"
#include "core/grid/grading.h"

namespace ibse {
namespace {

constexpr double kDefaultGrowth = 0.2;
constexpr double kGrowthAcrossWake = 0.1;
constexpr double kGrowthAlongWake = 0.09;
// The default grid has at least this many cells along each axis.
constexpr double kFarCells = 24;
constexpr double kCellsAcrossWake = 40;
// A resolved wake has this many cells across the bodies' width, and spreads on each side by this
// share of its length.
constexpr double kCellsInResolvedWake = 10;
constexpr double kWakeSpread = 0.1;

// Whether the flow runs along this direction, from one end to an outflow at the other.
bool is_stream(const SideKinds& sides, int direction) {
  return (sides[side_at(direction, 0)] == SideKind::outflow) !=
         (sides[side_at(direction, 1)] == SideKind::outflow);
}

// Cells widen slowly along a wake, less so across it, and quickly upstream.
double wake_growth(const SideKinds& sides, int direction, int end) {
  if (!is_stream(sides, direction)) return kGrowthAcrossWake;
  return sides[side_at(direction, end)] == SideKind::outflow ? kGrowthAlongWake : kDefaultGrowth;
}

// Keeps the cells fine for `length` behind the bodies.
void resolve_wake(const Geometry& geometry, double length, int direction, double fineness,
                  Grading& grading) {
  const int stream = is_stream(geometry.sides, 0) ? 0 : 1;
  double width = 0;
  for (const Curve& curve : geometry.bodies) {
    if (!curve.solid().bounded()) continue;
    width = std::max(width, curve.bounds()[1 - stream].length());
    grading.fine.include(curve.bounds()[direction].low);
    grading.fine.include(curve.bounds()[direction].high);
  }
  length = std::min(length, geometry.domain[stream].length());
  if (direction != stream) {
    grading.fine = grading.fine.widened(width / 2 + kWakeSpread * length);
  } else if (geometry.sides[side_at(stream, 1)] == SideKind::outflow) {
    grading.fine.high += length;
  } else {
    grading.fine.low -= length;
  }
  grading.fine_spacing = std::max(2 * grading.spacing, fineness * width / kCellsInResolvedWake);
}

// `fineness` is the spacing over the default one. The far cells shrink with it, so that refining
// the spacing alone converges everywhere.
Grading grading_for(const Geometry& geometry, const PlanOptions& options, int direction,
                    double spacing, double fineness, bool wake) {
  const double length = geometry.domain[direction].length();
  const double narrow = narrow_side(geometry.domain);
  Grading grading{spacing, {}, 0};
  for (const int end : {0, 1}) {
    const double growth = wake ? wake_growth(geometry.sides, direction, end) : kDefaultGrowth;
    grading.growth[end] = options.growth.value_or(1 + growth * fineness);
  }
  grading.onset_cells = 4 / fineness;
  const bool bodies = !geometry.bodies.empty();
  const double widest = bodies ? fineness * length / kFarCells : spacing * length / (4 * narrow);
  grading.max_spacing = options.max_spacing.value_or(std::max(spacing, widest));
  grading.max_spacing = std::min(grading.max_spacing, std::max(spacing, length / 16));
  for (const int end : {0, 1}) {
    // A given velocity can vary along its side, which disturbs the flow about as far inwards.
    if (geometry.sides[side_at(direction, end)] == SideKind::velocity) {
      grading.end_spacing[end] =
          bodies ? std::max(spacing,
                            fineness * narrow /
                                (wake && !is_stream(geometry.sides, direction) ? kCellsAcrossWake
                                                                               : kFarCells))
                 : spacing;
      const double in_layer =
          fineness * options.regime.layer / resolution_for(Feature::kLayer).ample;
      grading.end_spacing[end] = std::min(grading.end_spacing[end], std::max(spacing, in_layer));
    }
  }
  if (options.wake) resolve_wake(geometry, *options.wake, direction, fineness, grading);
  return grading;
}

bool has_small_factors(int count) {
  for (const int factor : {2, 3, 5, 7}) {
    while (count % factor == 0) count /= factor;
  }
  return count == 1;
}

// A spacing that divides the period, to the digits that people type, is kept. On a long axis almost
// any does, so there an awkward count must fit exactly.
double periodic_cells(double period, double spacing, BoxKind box) {
  const double cells = period / spacing;

  constexpr int kLongAxis = 512;  // From here a slow transform matters more than a few more cells.
  const double nearest = std::round(cells);
  if (cells > kMostCellsPerAxis) return nearest;
  const bool quick =
      box != BoxKind::fourier || (nearest > 0 && has_small_factors(static_cast<int>(nearest)));
  if (std::abs(cells - nearest) < (quick || cells < kLongAxis ? 2e-4 : 1e-9) * cells)
    return nearest;
  int count = static_cast<int>(std::ceil(cells));
  if (box == BoxKind::fourier && count > kLongAxis) return fast_transform_size(count);
  while (box == BoxKind::fourier && (count % 2 != 0 || !has_small_factors(count))) ++count;
  return count;
}

// In cells. A capped length puts a floor of about decay^-(k + 1) under the error, and a long one
// costs digits to round-off. Refinement wins those back, so on a very fine grid the cap doubles.
double default_decay(int smoothness, bool unsteady, double radius) {
  constexpr std::array kLongestDecays{1.0, 400.0, 100.0, 32.0};
  constexpr double kLongestInTime = 12;
  if (unsteady) return std::min(kLongestInTime, radius);
  const double cap = kLongestDecays.at(smoothness);

  return std::min(radius, smoothness == 3 ? std::clamp(radius / 2, cap, 2 * cap) : cap);
}

void integrate_pressures(const Curve& curve, const Rectangle& domain, BodyLayout& layout) {
  // Along a band X is not periodic, so the quadrature is only of second order.
  for (const auto& [position, normal, weight] :
       curve.nodes(curve.solid().closed_walls ? 4 * static_cast<int>(layout.nodes.size()) : 8192)) {
    const double ramp = weight * (position.x - domain.x.middle());
    layout.ramp_force = layout.ramp_force + ramp * normal;
    layout.ramp_moment += ramp * cross(position, normal);
    const double ramp_y = weight * (position.y - domain.y.middle());
    layout.ramp_force_y = layout.ramp_force_y + ramp_y * normal;
    layout.ramp_moment_y += ramp_y * cross(position, normal);
  }
  if (!curve.solid().closed_walls && curve.walls().size() == 1)
    layout.net_normal = {0, std::copysign(domain.x.length(), layout.nodes[0].normal.y)};
}

}  // namespace

// With nodes 2.5 cells apart, IBSE-3 is unstable in time on about one shape in eight.
double node_spacing(int smoothness, bool unsteady) {
  return smoothness == 3 && !unsteady ? 2.5 : 2;
}

double fitted_spacing(const Geometry& geometry, double spacing, BoxKind box) {
  if (!geometry.periodic(0) || !geometry.periodic(1)) return spacing;
  const Vector2 periods = geometry.periods();
  return std::max(periods.x / std::max(1.0, periodic_cells(periods.x, spacing, box)),
                  periods.y / std::max(1.0, periodic_cells(periods.y, spacing, box)));
}

void trim_covered_sides(const Method& method, double spacing, Geometry& geometry) {
  for (int body = 0; body < std::ssize(geometry.bodies); ++body) {
    for (const Side side : kSides) {
      if (!geometry.covers(body, side)) continue;
      const Interval patch = geometry.bodies[body].bounds()[normal_direction(side)].widened(
          (method.margin() + kCoveredCells) * spacing);
      Interval& extent = geometry.domain[normal_direction(side)];
      (end_of(side) == 0 ? extent.low : extent.high) = end_of(side) == 0 ? patch.low : patch.high;
      geometry.sides[side] = SideKind::velocity;
    }
  }
}

void check_wake(const Geometry& geometry) {
  if (std::ranges::none_of(geometry.bodies, &Solid::bounded, &Curve::solid))
    refuse("grid.wake", "is given, but there is no body to leave a wake; leave it out");
  if (!is_stream(geometry.sides, 0) && !is_stream(geometry.sides, 1)) {
    refuse("grid.wake",
           "is given, but it needs a stream that runs from one side to an outflow at the other; "
           "use grid.max_spacing or grid.growth");
  }
}

std::optional<Axis> make_axis(const Geometry& geometry, const PlanOptions& options,
                              const Discretisation& discretisation, int direction, double fineness,
                              bool wake) {
  const double spacing = discretisation.spacing;
  const Interval& extent = geometry.domain[direction];
  if (geometry.periodic(direction))
    return uniform_axis(extent, periodic_cells(extent.length(), spacing, discretisation.method.box),
                        true);
  std::vector<Interval> zones;
  for (int body = 0; body < std::ssize(geometry.bodies); ++body) {
    Interval& zone = zones.emplace_back(geometry.bodies[body].bounds()[direction].widened(
        (discretisation.method.margin() + 1) * spacing));
    if (geometry.covers(body, side_at(direction, 0))) zone.low = extent.low;
    if (geometry.covers(body, side_at(direction, 1))) zone.high = extent.high;
  }
  return graded_axis(extent, zones,
                     grading_for(geometry, options, direction, spacing, fineness, wake));
}

BodyLayout lay_out(const Geometry& geometry, int body, const PlanOptions& options,
                   const Discretisation& discretisation) {
  const Curve& curve = geometry.bodies[body];
  const double spacing = discretisation.spacing;
  const int margin = discretisation.method.margin();
  BodyLayout layout;
  for (const Side side : kSides) layout.buries[side] = geometry.covers(body, side);
  for (const int direction : {0, 1}) {
    const Axis& axis = discretisation.grid.axes[direction];
    const Interval& bounds = curve.bounds()[direction];
    const Interval patch = bounds.widened((margin - 0.01) * axis.width(axis.cell_at(bounds.low)));
    const int first = layout.covers(side_at(direction, 0)) ? 0 : axis.cell_at(patch.low);
    const int end =
        layout.covers(side_at(direction, 1)) ? axis.cells() : axis.cell_at(patch.high) + 1;
    layout.wraps[direction] = axis.periodic() && curve.solid().endless[direction];
    layout.cells[direction] = layout.wraps[direction] ? Range{-margin, axis.cells() + 2 * margin}
                                                      : Range{first, end - first};
  }
  const bool unsteady = options.regime.unsteady;
  // An even count keeps the symmetries of a circle or an ellipse.
  const double pairs =
      curve.length() / (2 * node_spacing(discretisation.method.smoothness, unsteady) * spacing);
  layout.nodes = curve.nodes(2 * static_cast<int>(pairs + 1e-6));
  layout.size = curve.size();
  if (body < std::ssize(geometry.roles)) layout.role = geometry.roles[body];
  double radius = layout.size / spacing;
  // In a crowd the gaps set the spacing and the error, and the extensions are most of the cost. So
  // there each reaches only as far as a smaller body's would.
  constexpr std::size_t kCrowd = 25;
  constexpr double kLeastInCrowd = 12;
  constexpr double kShareInCrowd = 0.2;
  if (geometry.bodies.size() >= kCrowd && !unsteady && !options.decay && radius > kLeastInCrowd) {
    radius = std::max(kLeastInCrowd, kShareInCrowd * radius);
    layout.effective_radius = radius;
  }
  layout.decay =
      options.decay.value_or(default_decay(discretisation.method.smoothness, unsteady, radius));
  if (geometry.periodic(0) || geometry.periodic(1))
    integrate_pressures(curve, geometry.domain, layout);
  return layout;
}

}  // namespace ibse
