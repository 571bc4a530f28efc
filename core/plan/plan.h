#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/immersed/discretisation.h"
#include "core/plan/options.h"
#include "core/plan/reynolds.h"
#include "core/plan/scales.h"
#include "core/plan/spacing.h"
#include "core/problem/geometry.h"
#include "core/schur/immersed_solver.h"

namespace ibse {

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
double estimate_bytes(const Discretisation& discretisation, SchurRoute route = SchurRoute::direct);

// Reasons to doubt a result: the least resolved feature, if it spans too few cells, and a steady
// wake that would not stay steady.
std::vector<std::string> plan_warnings(const Plan& plan, const Regime& regime,
                                       const std::vector<std::string>& names);

}  // namespace ibse
