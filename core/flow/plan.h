#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/flow/geometry.h"
#include "core/flow/reynolds.h"
#include "core/flow/scales.h"
#include "core/immersed/discretisation.h"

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
  bool scalar = false;
  double memory_limit = kInfinity;  // In bytes.
  Regime regime;
  std::optional<double> wake;  // How far behind the bodies the cells stay fine enough for vortices.
};

// A geometry with its grid and method chosen: cheap to make, and small.
struct Plan {
  Discretisation discretisation;
  std::vector<Feature> features;
  double natural_spacing = 0;
};

// Throws Error(invalid) or Error(over_limit). `names` label the bodies in its messages.
Plan make_plan(Geometry geometry, const PlanOptions& options,
               const std::vector<std::string>& names);

// Roughly what preparing it keeps, and one solve needs.
double estimate_bytes(const Discretisation& discretisation);

// Reasons to doubt a result: the least resolved feature, if it spans too few cells, and a steady
// wake that would not stay steady.
std::vector<std::string> plan_warnings(const Plan& plan, const Regime& regime,
                                       const std::vector<std::string>& names);

// Rounds down to two significant digits, forgiving a hair's excess.
double tidy_spacing(double spacing);

}  // namespace ibse
