#include "core/plan/options.h"

#include <algorithm>
#include <cmath>

namespace ibse {

Regime regime_of(const Rectangle& domain, const Fluid& fluid, const FlowScales& scales,
                 std::optional<double> end) {
  const auto rounded = [unit = narrow_side(domain)](double length) {
    return unit * std::exp2(std::round(2 * std::log2(length / unit)) / 2);
  };
  Regime regime{.unsteady = end.has_value()};
  const double viscosity = regime.kinematic_viscosity = fluid.kinematic_viscosity();
  regime.speed = scales.speed;
  if (fluid.convects && scales.speed > 0) regime.viscous_length = rounded(viscosity / scales.speed);
  if (end) regime.layer = rounded(std::sqrt(2 * viscosity / std::max(scales.frequency, 1 / *end)));
  regime.resists = fluid.resistance > 0;
  regime.steady_alpha = fluid.steady_alpha();
  if (regime.resists)
    regime.layer = std::min(regime.layer, rounded(1 / std::sqrt(fluid.steady_alpha())));
  return regime;
}

}  // namespace ibse
