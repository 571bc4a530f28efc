#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/flow/geometry.h"
#include "core/immersed/discretisation.h"

namespace ibse {

// Whatever is absent is chosen from the geometry.
struct PlanOptions {
  std::optional<double> spacing;
  std::optional<double> max_spacing;
  std::optional<double> growth;
  std::optional<int> smoothness;
  int order = 4;
  double memory_limit = kInfinity;  // In bytes.
};

// A geometry with its grid and method chosen: cheap to make, and small.
struct Plan {
  Discretisation discretisation;
  std::vector<Feature> features;
};

// Throws Error(invalid) or Error(over_limit). `names` label the bodies in its messages.
Plan make_plan(Geometry geometry, const PlanOptions& options,
               const std::vector<std::string>& names);

// Roughly what preparing it keeps, and one solve needs.
double estimate_bytes(const Discretisation& discretisation);

// A line for the least resolved feature, if it spans too few cells to trust the result.
std::vector<std::string> resolution_warnings(const Plan& plan,
                                             const std::vector<std::string>& names);

// Rounds down to two significant digits, forgiving a hair's excess.
double tidy_spacing(double spacing);

}  // namespace ibse
