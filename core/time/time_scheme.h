#pragma once

#include <array>

#include "core/problem/fluid.h"

namespace ibse {

// IMEX-BDF of order 1 to 4 (Ascher, Ruuth and Wetton, SIAM J. Numer. Anal. 32, 1995).
// With u_j the velocity j + 1 steps back,
//     du/dt = (gamma u - sum of memory[j] u_j) / step,
// and convection is taken at the sum of extrapolation[j] u_j, the convecting velocity. In a flow
// too fast for that, order 3 takes a StabilisedExtrapolation.
struct TimeScheme {
  explicit TimeScheme(int order);

  // What a step adds to the operator's alpha.
  double alpha(const Fluid& fluid, double step) const {
    return gamma / (fluid.kinematic_viscosity() * step);
  }

  // The whole of the operator's alpha, for steps of this length.
  double operator_alpha(const Fluid& fluid, double step) const {
    return fluid.steady_alpha() + alpha(fluid, step);
  }

  // Whether StabilisedExtrapolation suits it.
  bool can_steady() const { return order == 3; }

  // The longest step that a von Neumann analysis finds stable, for a uniform flow that crosses
  // `rate` cells of width `spacing` in unit time.
  double stable_step(double rate, double spacing, double kinematic_viscosity,
                     bool may_stabilise = true) const;
  // The reverse: the greatest rate at which a step is stable, with either extrapolation.
  double stable_rate(double step, double spacing, double kinematic_viscosity) const;
  // The rate from which the extrapolation needs stabilising, or infinity if that would not help.
  double steadying_rate(double step, double spacing, double kinematic_viscosity) const;

  int order;
  double gamma = 0;
  std::array<double, 4> memory{};
  std::array<double, 4> extrapolation{};
};

// Rounds down to one of ten standard values in each decade, so that like cases share an operator.
double standard_step(double step);

}  // namespace ibse
