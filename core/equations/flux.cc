#include "core/equations/flux.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/base/error.h"

namespace ibse {
namespace {

// Shares of the total flux through the boundaries. Samples are only as good as their quadrature.
constexpr double kFormulaImbalance = 1e-4;
constexpr double kSampleImbalance = 2e-3;
constexpr double kUnseenFlux = 1e-3;
constexpr double kRoughImbalance = 0.05;

// Into the fluid.
struct Flux {
  std::string key;
  double given = 0;
  double seen = 0;
  double gross = 0;  // The integral of the magnitude.
  bool sampled = false;
};

// Adaptive Simpson's rule, which also gets a jump right. Its depth and work are bounded.
class Integrator {
 public:
  Integrator(std::function<double(double)> function, double tolerance)
      : function_(std::move(function)), tolerance_(tolerance) {}

  void add(double low, double high, Flux& flux) {
    // A formula need not be defined at the very corner.
    const double inset = 1e-12 * (high - low);
    struct Piece {
      double low, high, first, middle, last;
      int depth;
    };
    std::vector<Piece> pieces{{low, high, function_(low + inset), function_((low + high) / 2),
                               function_(high - inset), 0}};
    while (!pieces.empty()) {
      const auto [a, b, first, middle, last, depth] = pieces.back();
      pieces.pop_back();
      const double left = function_((3 * a + b) / 4);
      const double right = function_((a + 3 * b) / 4);
      const double coarse = (first + 4 * middle + last) * (b - a) / 6;
      const double fine = (first + 4 * (left + right) + 2 * middle + last) * (b - a) / 12;
      if (std::abs(fine - coarse) > tolerance_ && depth < kDeepest && ++splits_ < kMostSplits) {
        pieces.push_back({a, (a + b) / 2, first, left, middle, depth + 1});
        pieces.push_back({(a + b) / 2, b, middle, right, last, depth + 1});
      } else {
        flux.given += fine;
        flux.gross += std::abs(fine);
      }
    }
  }

 private:
  static constexpr int kDeepest = 24;
  static constexpr int kMostSplits = 20000;

  std::function<double(double)> function_;
  double tolerance_;
  int splits_ = 0;
};

Flux side_flux(const Grid& grid, Side side, const Profile& profile,
               const std::vector<double>& values) {
  const Axis& axis = grid.axes[1 - normal_direction(side)];
  const double inward = end_of(side) == 0 ? 1 : -1;
  Flux flux{profile.key};
  double gross = 0;
  for (int cell = 0; cell < axis.cells(); ++cell) {
    flux.seen += inward * axis.weights()[cell] * values[cell];
    gross += axis.width(cell) * std::abs(values[cell]);
  }
  if (!profile.function) return {profile.key, flux.seen, flux.seen, gross, true};
  if (profile.integrals) {
    if (const auto known = *profile.integrals)
      return {profile.key, (*known)[0], flux.seen, (*known)[1]};
  }
  Integrator integrator(
      [&](double along) { return inward * value_of(profile, point_on(grid, side, along)); },
      1e-8 * gross);
  for (int cell = 0; cell < axis.cells(); ++cell) {
    integrator.add(axis.faces()[cell], axis.faces()[cell + 1], flux);
  }
  if (profile.integrals) *profile.integrals = {flux.given, flux.gross};
  return flux;
}

Flux body_flux(const Curve& curve, const BodyLayout& body, const BodyMotion& motion,
               const std::vector<Vector2>& velocities) {
  Flux flux{motion.velocity[motion.velocity[0].zero() ? 1 : 0].key};
  double speed = 0;
  for (std::size_t node = 0; node < velocities.size(); ++node) {
    flux.seen += body.nodes[node].weight * dot(velocities[node], body.nodes[node].normal);
    speed += body.nodes[node].weight * norm(velocities[node]);
  }
  flux.sampled = !motion.velocity[0].samples.empty() || !motion.velocity[1].samples.empty() ||
                 !motion.spin.samples.empty();
  if (flux.sampled) {
    flux.given = flux.seen;
  } else {
    Integrator integrator(
        [&](double parameter) {
          const CurvePoint point = curve.at(parameter);
          return point.speed * dot(velocity_of(motion, point.position), point.normal);
        },
        1e-8 * speed);
    for (const Interval& wall : curve.walls()) {
      const double step = wall.length() / static_cast<double>(velocities.size());
      for (int node = 0; node < static_cast<int>(velocities.size()); ++node) {
        integrator.add(wall.low + node * step, wall.low + (node + 1) * step, flux);
      }
    }
  }
  flux.gross = std::max(flux.gross, speed);  // A sliding surface has a flux of pure round-off.
  return flux;
}

}  // namespace

std::array<double, 2> rough_integrals(const Grid& grid, const Field& field, Component component) {
  const Component lattice = field.window() == grid.whole() ? kP : component;
  const std::array weights{grid.quadrature(lattice, 0), grid.quadrature(lattice, 1)};
  std::array<double, 2> sums{};
  for (int y = 0; y < std::ssize(weights[1]); ++y) {
    for (int x = 0; x < std::ssize(weights[0]); ++x) {
      const double share = weights[0][x] * weights[1][y] * field.row(y)[x];
      sums = {sums[0] + share, sums[1] + std::abs(share)};
    }
  }
  return sums;
}

void check_divergence(const Forcing& forcing, double integral, double magnitude, double tolerance) {
  if (!forcing.inflow) return;
  const auto [net, gross] = *forcing.inflow;
  if (std::abs(net + integral) <= tolerance * (gross + magnitude)) return;
  refuse("fluid.divergence",
         fmt::format("integrates to {:.4g} over the fluid, but the boundaries carry away {:.4g}; "
                     "the two must be equal, unless a side is an outflow",
                     integral, 0 - net));
}

void check_net_force(const Discretisation& discretisation, const Drive& drive,
                     const Forcing& forcing) {
  for (const Component component : kVelocities) {
    if (discretisation.holds(component)) continue;
    const char* remedy = discretisation.equation().incompressible()
                             ? "nothing holds the fluid, so it has no steady state; add a body, a "
                               "wall, fluid.resistance or [time]"
                             : "no body or side has a given value, so there is no solution";
    if (flow_rate_along(forcing, component))
      refuse(flow_rate_along(drive, component).key,
             "needs something to flow against; add a body, a wall, fluid.resistance or [time]");
    if (forcing.force[component].empty()) continue;
    const auto [net, gross] =
        rough_integrals(discretisation.grid, forcing.force[component], component);
    if (std::abs(net) > kFormulaImbalance * gross) {
      refuse(
          drive.force[component].key,
          fmt::format("has a net value of {:.4g} over the periodic domain, and {}", net, remedy));
    }
  }
}

void check_flux(const Discretisation& discretisation, const Drive& drive, Forcing& forcing) {
  std::vector<Flux> fluxes;
  double sliding = 0;
  for (const Side side : kSides) {
    const int normal = normal_direction(side);
    sliding += largest_magnitude(forcing.sides[side][1 - normal]) *
               discretisation.grid.axes[1 - normal].extent().length();
    if (forcing.sides[side][normal].empty()) continue;
    fluxes.push_back(side_flux(discretisation.grid, side, drive.sides[side][normal],
                               forcing.sides[side][normal]));
  }
  for (std::size_t body = 0; body < forcing.bodies.size(); ++body) {
    if (forcing.bodies[body].empty()) continue;
    fluxes.push_back(body_flux(discretisation.curves[body], discretisation.bodies[body],
                               drive.bodies[body], forcing.bodies[body]));
    const Flux& flux = fluxes.back();
    if (discretisation.method.smoothness == 0 &&
        std::abs(flux.given) > kSampleImbalance * flux.gross) {
      refuse(flux.key, fmt::format("blows a net flux of {:.4g}, which method.boundary = \"ib\" "
                                   "cannot do; use an IBSE method",
                                   flux.given));
    }
  }

  double net = 0;
  double gross = 1e-6 * sliding;  // Such as sin(pi), on a side that should carry nothing.
  bool sampled = false;
  for (const Flux& flux : fluxes) {
    net += flux.given;
    gross += flux.gross;
    sampled = sampled || flux.sampled;
  }
  if (const Field& divergence = forcing.force[kP]; discretisation.closed() && !divergence.empty()) {
    forcing.inflow = {net, gross};
    const auto [integral, magnitude] = rough_integrals(discretisation.grid, divergence, kP);
    check_divergence(forcing, integral, magnitude, kRoughImbalance);
  } else if (discretisation.closed() &&
             std::abs(net) > (sampled ? kSampleImbalance : kFormulaImbalance) * gross) {
    const auto largest = std::max_element(
        fluxes.begin(), fluxes.end(),
        [&](const Flux& a, const Flux& b) { return a.given * net < b.given * net; });
    refuse(largest->key,
           fmt::format("a net flux of {:.4g} {} a closed box; what flows in must flow out, so "
                       "balance the velocities or make one side an outflow",
                       std::abs(net), net > 0 ? "enters" : "leaves"));
  }
  for (const Flux& flux : fluxes) {
    if (std::abs(flux.given - flux.seen) <= kUnseenFlux * gross) continue;
    forcing.warnings.push_back(fmt::format(
        "{} carries a flux of {:.5g}, but {:.5g} on this grid, and results are off in proportion; "
        "smooth the profile or refine the grid",
        flux.key, flux.given, flux.seen));
  }
}

}  // namespace ibse
