#pragma once

#include <optional>

#include "core/immersed/discretisation.h"
#include "core/plan/reynolds.h"
#include "core/plan/scales.h"

namespace ibse {

// What the grid and the method need to know of the flow. The default is steady Stokes flow.
struct Regime {
  double viscous_length = kInfinity;  // The kinematic viscosity over the speed, if it convects.
  double layer =
      kInfinity;  // How far viscosity reaches against resistance, or while the drive changes.
  bool unsteady = false;
  int time_order = 3;
  bool resists = false;
  // These three are for messages alone, and are not rounded.
  double speed = 0;
  double kinematic_viscosity = 0;
  Reference reference;
  double steady_alpha = 0;  // That of the resistance, which is exact.
};

// Its lengths are rounded, so that like flows share a grid.
Regime regime_of(const Rectangle& domain, const Fluid& fluid, const FlowScales& scales,
                 std::optional<double> end);

// Whatever is absent is chosen from the geometry and the regime.
struct PlanOptions {
  std::optional<double> spacing;
  std::optional<double> max_spacing;
  std::optional<double> growth;
  std::optional<int> smoothness;
  int order = 4;
  // Below this spacing the far cells shrink in proportion. By default it suits the geometry.
  std::optional<double> natural_spacing;
  std::optional<BoxKind> box;
  std::optional<KernelKind> kernel;
  std::optional<double> decay;
  std::optional<bool> smooth_mask;
  bool scalar = false;              // As in Method, like `chosen_equation`.
  double memory_limit = kInfinity;  // In bytes.
  Regime regime;
  std::optional<double> wake;  // How far behind the bodies the cells stay fine enough for vortices.
  const Equation* chosen_equation = nullptr;
  bool may_iterate = false;  // Then the factors need not fit in the memory limit.

  const Equation& equation() const { return equation_in(*this); }
};

}  // namespace ibse
