#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/outline/rounding.h"
#include "core/plan/options.h"

// Choosing and checking the spacing at the walls. Every default spacing comes from here.
namespace ibse {

// Measured lengths are a hair off their nominal values.
inline constexpr double kLeeway = 1.001;

// Rounds down to two significant digits, forgiving a hair's excess.
double tidy_spacing(double spacing);

// The coarsest spacing at which every feature spans its count of cells, and the one that sets it.
std::pair<double, const Feature*> coarsest(const std::vector<Feature>& features,
                                           double Resolution::*count);

struct DefaultSpacings {
  double of_geometry;  // The natural spacing: see PlanOptions.
  double of_flow;      // It resolves the boundary layers too.
  bool wake;           // Whether a body leaves a wake that needs cells of its own.
};

// From the geometry's features, to which it adds the boundary layers.
DefaultSpacings default_spacings(const Geometry& geometry, const Regime& regime,
                                 std::vector<Feature>& features);

// Throws Error(invalid) or Error(over_limit) for a spacing that cannot work.
void check_spacing(const Geometry& geometry, const std::vector<Feature>& features, double spacing,
                   const std::vector<std::string>& names);
std::string too_few_cells(const Feature& feature, double spacing, double needed, double suggestion,
                          const std::vector<std::string>& names);

// An outline's corners are rounded to suit the grid, so they cannot set its spacing. These three
// break that circle.

// A rounded curve measures a few percent tighter than was asked.
inline constexpr double kRoundingAllowance = 1.1;
// The radii that span a count of cells, with a little to spare.
Radii rounding_radii(double spacing, double Resolution::*count);
// The spacing that an outline asks for, whose tightest radii are `reach`. It is infinite if the
// default spacing can resolve the outline as it is.
double outline_spacing(const Ring& ring, Radii reach);
// Sets the spacings that `options` lack. `geometry` has each outline rounded for its own
// outline_spacing, and `least` is the smallest of those.
void choose_outline_spacings(const Geometry& geometry,
                             const std::optional<std::vector<Feature>>& features, double least,
                             PlanOptions& options);

}  // namespace ibse
