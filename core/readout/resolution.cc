#include "core/readout/resolution.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/plan/plan.h"

namespace ibse {
namespace {

constexpr double kTolerableLeak = 0.02;
// Of Coarseness::layer. Loads are then within about 2%.
constexpr double kAmpleLayer = 0.65;

// Where loads are some 4% off, in the seeded flows of bench/accuracy/resolution.py. A smooth mask
// reaches into the fluid, so it bears less.
double tolerable_layer(const Discretisation& discretisation) {
  if (discretisation.method.mask_width == 0) return 1.8;
  return discretisation.damped ? 1.2 : 0.95;
}

}  // namespace

Coarseness measure_coarseness(const Discretisation& discretisation, const Fluid& fluid, int body,
                              const BodyLoads& loads) {
  if (!fluid.convects || discretisation.method.smoothness == 0 || !(loads.speed > 0)) return {};
  double shear = 0;
  double friction = 0;
  for (const WallPoint& point : loads.wall) {
    const double here = std::abs(cross(point.node.normal, point.traction));
    shear = std::max(shear, here);
    friction += point.node.weight * here;
  }
  const double spacing = discretisation.cell_size(body);
  const double cell_reynolds = loads.speed * spacing / fluid.kinematic_viscosity();
  // Swallowed fluid gives the body its momentum. A load that cancels is no measure of that.
  const double load = std::max(
      {norm(loads.exchange.force), friction,
       1e-2 * fluid.density * loads.speed * loads.speed * discretisation.bodies[body].size});
  return {.layer = spacing * shear / (fluid.viscosity * loads.speed) *
                   std::pow(cell_reynolds, 0.25) / tolerable_layer(discretisation),
          .leak = fluid.density * loads.speed * std::abs(loads.lost_flux) / load};
}

void warn_of_coarseness(const Discretisation& discretisation, std::span<const Coarseness> bodies,
                        const std::vector<std::string>& names, std::vector<std::string>& warnings) {
  const auto excess = [](const Coarseness& body) {
    return std::max(body.layer, body.leak / kTolerableLeak);
  };
  const auto worst = std::ranges::max_element(bodies, {}, excess);
  if (worst == bodies.end() || !(excess(*worst) > 1)) return;
  const bool leaks = worst->leak > kTolerableLeak;
  double share = leaks ? 0.5 : 1;
  for (const Coarseness& body : bodies)
    share = std::min(share, kAmpleLayer / std::max(body.layer, kAmpleLayer));
  const std::string& name = names[worst - bodies.begin()];
  warnings.push_back(fmt::format(
      "the load on \"{}\" may be off by 5% or more, because {}; use grid.spacing = {:g} or less",
      name,
      leaks ? fmt::format("its wall leaks fluid, which alone changes the load by about {:.2g}%",
                          100 * worst->leak)
            : "the grid is too coarse for the thinnest part of its boundary layer",
      tidy_spacing(share * discretisation.spacing)));
}

}  // namespace ibse
