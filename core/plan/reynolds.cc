#include "core/plan/reynolds.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/problem/geometry.h"

namespace ibse {
namespace {

// Inertia acts over the whole width that the flow has. With that as the length, it changes forces
// by some percent from this Reynolds number.
constexpr double kInertialReynolds = 10;

// The length for which inertia counts, and the one to quote.
struct FlowLengths {
  double room;
  double body;
};

FlowLengths flow_lengths(const Discretisation& discretisation) {
  const Rectangle domain = discretisation.grid.domain();
  FlowLengths lengths{narrow_side(domain), 0};
  double islands = 0;
  for (const Curve& curve : discretisation.curves) {
    if (curve.solid().surrounds_fluid())
      lengths.room = std::min({lengths.room, narrow_side(curve.bounds()), 2 * curve.size()});
    if (!curve.solid().bounded()) continue;
    ++islands;
    lengths.body = std::max({lengths.body, curve.bounds().x.length(), curve.bounds().y.length()});
  }
  if (islands == 0) return {lengths.room, lengths.room};
  lengths.room = std::min(lengths.room, std::sqrt(domain.x.length() * domain.y.length() / islands));
  return lengths;
}

}  // namespace

double chord_of(const Curve& curve) {
  constexpr int kDirections = 64;
  double chord = 0;
  for (int index = 0; index < kDirections; ++index) {
    const double angle = std::numbers::pi * index / kDirections;
    const Vector2 direction{std::cos(angle), std::sin(angle)};
    Interval shadow;
    for (const Vector2& knot : curve.knots()) shadow.include(dot(knot, direction));
    chord = std::max(chord, shadow.length());
  }
  return chord;
}

std::string quote_reynolds(double length, double speed, double kinematic_viscosity,
                           const Reference& reference) {
  if (reference.length > 0 && reference.speed > 0) {
    length = reference.length;
    speed = reference.speed;
  }
  const double reynolds = length * speed / kinematic_viscosity;
  const double unit = std::pow(10.0, std::floor(std::log10(reynolds)) - 1);
  return fmt::format("about {:g} (length {:.3g}, speed {:.3g})", unit * std::round(reynolds / unit),
                     length, speed);
}

void warn_of_inertia(const Discretisation& discretisation, const Fluid& fluid, double speed,
                     const Reference& reference, std::vector<std::string>& warnings) {
  if (fluid.convects || !discretisation.equation().incompressible()) return;
  const FlowLengths lengths = flow_lengths(discretisation);
  // One who asks for Stokes flow often has a density of 1 that means nothing.
  const double length = reference.asks_for_stokes ? lengths.body : lengths.room;
  // Resistance screens the flow, and outweighs inertia beyond that distance.
  const double restraint =
      fluid.viscosity / length + fluid.resistance * std::min(length, lengths.body);
  if (!(fluid.density * speed > kInertialReynolds * restraint) || !std::isfinite(speed / restraint))
    return;
  warnings.push_back(fmt::format(
      "this is Stokes flow, which leaves out inertia, but the Reynolds number is {}, at which "
      "inertia matters in a domain of this size; set solve.equations = \"navier-stokes\", or a "
      "smaller fluid.density if the flow is meant to creep",
      quote_reynolds(lengths.body, speed, fluid.kinematic_viscosity(), reference)));
}

}  // namespace ibse
