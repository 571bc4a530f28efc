#include "core/plan/spacing.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/plan/layout.h"

namespace ibse {
namespace {

constexpr int kLeastCellsPerAxis = 8;
// In spacings from the origin. Round-off then moves a face by about a millionth of a cell.
constexpr double kWidestRange = 1e10;
// Above this Reynolds number of a body, a steady wake is long enough to need cells of its own.
constexpr double kWakeReynolds = 45;
// The default spacing gives up digits rather than pass this many multipliers for one body.
constexpr double kAffordableMultipliers = 1300;
// Past this many cells it gives up more, down to the least that draws no warning.
constexpr double kAffordableCells = 1e6;

// Says whether a body leaves a wake.
bool add_layers(const Geometry& geometry, const Regime& regime, std::vector<Feature>& features) {
  const auto add = [&](double length, int body) {
    const double layer = std::min(regime.layer, std::sqrt(regime.viscous_length * length));
    if (std::isfinite(layer)) features.push_back({Feature::kLayer, {layer}, body});
  };
  // No kernel lends the sides its accuracy, and their corners are singular.
  if (geometry.bodies.empty()) add(narrow_side(geometry.domain) / 2, -1);
  bool wake = false;
  for (int body = 0; body < std::ssize(geometry.bodies); ++body) {
    const double diameter = 2 * geometry.bodies[body].size();
    add(diameter, body);
    wake = wake || diameter / regime.viscous_length > (regime.unsteady ? 1 : kWakeReynolds);
  }
  return wake;
}

// A periodic axis is fine throughout, and another only where it passes a body.
double area_of_fine_cells(const Geometry& geometry) {
  double area = 1;
  for (const int direction : {0, 1}) {
    double length = geometry.periodic(direction) ? kInfinity : 0;
    for (const Curve& curve : geometry.bodies) length += curve.bounds()[direction].length();
    area *= std::min(length, geometry.domain[direction].length());
  }
  return area;
}

double default_spacing(const Geometry& geometry, const std::vector<Feature>& features) {
  if (geometry.bodies.empty()) {
    return tidy_spacing(
        std::min(narrow_side(geometry.domain) / 100, coarsest(features, &Resolution::ample).first));
  }
  double perimeter = 0;
  for (const Curve& curve : geometry.bodies) perimeter += curve.length();
  const double budget = kAffordableMultipliers * std::sqrt(geometry.bodies.size());
  const double affordable = 11 * perimeter / (node_spacing(3, false) * budget);
  const double frugal = coarsest(features, &Resolution::frugal).first;
  const double wanted =
      std::clamp(affordable, coarsest(features, &Resolution::ample).first, frugal);
  const double thrifty = std::min(std::sqrt(area_of_fine_cells(geometry) / kAffordableCells),
                                  coarsest(features, &Resolution::enough).first);
  return tidy_spacing(std::max(wanted, thrifty));
}

}  // namespace

double tidy_spacing(double spacing) {
  const double power = 1 - std::floor(std::log10(spacing * kLeeway));
  const double scale = std::pow(10.0, std::abs(power));
  return power > 0 ? std::floor(spacing * kLeeway * scale) / scale
                   : std::floor(spacing * kLeeway / scale) * scale;
}

std::pair<double, const Feature*> coarsest(const std::vector<Feature>& features,
                                           double Resolution::*count) {
  std::pair<double, const Feature*> result{kInfinity, nullptr};
  for (const Feature& feature : features) {
    const double spacing = feature.clearance.length / (resolution_for(feature.kind).*count);
    if (spacing < result.first) result = {spacing, &feature};
  }
  return result;
}

DefaultSpacings default_spacings(const Geometry& geometry, const Regime& regime,
                                 std::vector<Feature>& features) {
  const double natural = default_spacing(geometry, features);
  const bool wake = add_layers(geometry, regime, features);
  return {natural, default_spacing(geometry, features), wake};
}

std::string too_few_cells(const Feature& feature, double spacing, double needed, double suggestion,
                          const std::vector<std::string>& names) {
  return fmt::format(
      "{}, which is {:.2g} cells of {:g} and needs {:g}; use grid.spacing = {:g} or less",
      describe(feature, names), feature.clearance.length / spacing, spacing, needed,
      tidy_spacing(suggestion));
}

void check_spacing(const Geometry& geometry, const std::vector<Feature>& features, double spacing,
                   const std::vector<std::string>& names) {
  if (const auto [limit, feature] = coarsest(features, &Resolution::least);
      spacing > limit * kLeeway) {
    refuse("grid.spacing", "the grid is too coarse: " +
                               too_few_cells(*feature, spacing, resolution_for(feature->kind).least,
                                             coarsest(features, &Resolution::enough).first, names));
  }
  const Rectangle& domain = geometry.domain;
  const double farthest = std::max({-domain.x.low, domain.x.high, -domain.y.low, domain.y.high});
  if (farthest > kWidestRange * spacing) {
    throw Error(ErrorKind::over_limit, "grid.spacing",
                fmt::format("{:g} is too fine for a domain that reaches {:g} from the origin: the "
                            "limit is {:g} spacings, for the sake of round-off",
                            spacing, farthest, kWidestRange));
  }
  const double narrow = narrow_side(domain);
  if (spacing * kLeastCellsPerAxis > narrow * kLeeway) {
    refuse("grid.spacing",
           fmt::format("the grid is too coarse: {:g} leaves fewer than {} cells across the domain; "
                       "use grid.spacing = {:g} or less",
                       spacing, kLeastCellsPerAxis, tidy_spacing(narrow / kLeastCellsPerAxis)));
  }
}

Radii rounding_radii(double spacing, double Resolution::*count) {
  return {kRoundingAllowance * spacing * (resolution_for(Feature::kSlenderness).*count),
          kRoundingAllowance * spacing * (resolution_for(Feature::kSlot).*count)};
}

double outline_spacing(const Ring& ring, Radii reach) {
  // A shape with corners gets this many cells round it, if its size asks for no more.
  constexpr double kCellsRound = 300;
  // The grid is refined by up to this factor to leave a smooth outline as it is.
  constexpr double kWorthRefining = 1.5;
  const double width = 2 * ring.area() / ring.length();
  const double spacing =
      std::min(ring.length() / kCellsRound, width / resolution_for(Feature::kSize).frugal);
  const Radii unit = rounding_radii(1, &Resolution::frugal);
  const double resolving = std::min(reach.tip / unit.tip, reach.hollow / unit.hollow);
  return kWorthRefining * resolving >= spacing ? kInfinity : spacing;
}

void choose_outline_spacings(const Geometry& geometry,
                             const std::optional<std::vector<Feature>>& features, double least,
                             PlanOptions& options) {
  double natural = least;
  double spacing = least;
  // Without features the shapes overlap. The plan will say so, if they still do when finally
  // rounded.
  if (features) {
    std::vector<Feature> with_layers = *features;
    const DefaultSpacings defaults = default_spacings(geometry, options.regime, with_layers);
    natural = std::min(least, defaults.of_geometry);
    spacing = std::min(least, fitted_spacing(geometry, defaults.of_flow, BoxKind::fourier));
  }
  if (!options.spacing && std::isfinite(spacing))
    options.spacing = std::min(spacing, options.max_spacing.value_or(kInfinity));
  if (!options.natural_spacing && std::isfinite(natural)) options.natural_spacing = natural;
}

}  // namespace ibse
