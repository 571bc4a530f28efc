#include "core/plan/plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/grid/grading.h"
#include "core/plan/layout.h"
#include "core/schur/iterative_solver.h"

namespace ibse {
namespace {

// In steady flow IBSE-3 beats IBSE-2 once each curvature radius and half-thickness spans this many
// cells.
constexpr double kCellsForThirdOrder = 2;
// In time, IBSE-3 is stable only from this many, and with this many across a boundary layer.
constexpr double kCellsForThirdOrderInTime = 6;
constexpr double kLayerCellsForThirdOrder = 3;
// The extension's symbol spans decay^(2k + 2). Near this, round-off takes over.
constexpr double kWidestSymbolRange = 1e17;

// A steady flow has no inertia to fix a uniform velocity. Along a periodic axis it is taken as
// zero.
void check_held(const Discretisation& discretisation) {
  const bool open = std::find(discretisation.sides.begin(), discretisation.sides.end(),
                              SideKind::outflow) != discretisation.sides.end();
  for (const int direction : {0, 1}) {
    if (!open || discretisation.holds(direction)) continue;
    if (!discretisation.equation().incompressible())
      refuse("domain", "no body or side has a given value, so u is undetermined; add one");
    refuse("domain", fmt::format("nothing holds the fluid along {}, so its velocity is "
                                 "undetermined; add a wall, an inflow or a body",
                                 direction == 0 ? "x" : "y"));
  }
}

void check_conditions(const Discretisation& discretisation) {
  for (int body = 0; body < std::ssize(discretisation.bodies); ++body) {
    if (discretisation.bodies[body].role.condition == WallCondition{}) continue;
    if (discretisation.equation().incompressible() || discretisation.method.smoothness == 0)
      refuse(body_key(body),
             "has a condition other than a given value, which needs an equation with no pressure "
             "and an IBSE method");
  }
}

// A stream between slip or periodic sides meets no wall.
bool is_free_stream(const SideKinds& sides) {
  const auto slips = [&](Side side) {
    return sides[side] == SideKind::slip || sides[side] == SideKind::periodic;
  };
  const auto open = [&](Side side) { return sides[side] == SideKind::outflow; };
  return (slips(kBottom) && slips(kTop) && (open(kLeft) || open(kRight))) ||
         (slips(kLeft) && slips(kRight) && (open(kBottom) || open(kTop)));
}

int choose_smoothness(const std::vector<Feature>& features, double spacing, bool unsteady) {
  const double cells = unsteady ? kCellsForThirdOrderInTime : kCellsForThirdOrder;
  for (const Feature& feature : features) {
    const bool bend = feature.kind == Feature::kSlenderness || feature.kind == Feature::kSlot;
    const double spanned = feature.clearance.length * kLeeway / spacing;
    if (bend && spanned < cells) return 2;
    if (unsteady && feature.kind == Feature::kLayer && feature.body >= 0 &&
        spanned < kLayerCellsForThirdOrder)
      return 2;
  }
  return 3;
}

// In time IBSE-3 has spurious modes at the wall. Its widths damp them by a tenth each step.
double choose_mask_width(int smoothness, const PlanOptions& options) {
  const Regime& regime = options.regime;
  if (smoothness == 0 || !options.smooth_mask.value_or(smoothness == 3 || !regime.unsteady))
    return 0;
  if (smoothness < 3) return 0.5;
  if (!regime.unsteady) return 0.8;
  return regime.time_order < 4 ? 0.85 : 1;
}

BoxKind choose_box(const Geometry& geometry, const PlanOptions& options) {
  const bool periodic = geometry.periodic(0) && geometry.periodic(1);
  if (options.box == BoxKind::fourier && !periodic) {
    refuse("method.box",
           "is \"fourier\", which has no sides, so no inflow or wall; it needs domain.periodic = "
           "[\"x\", \"y\"]. Drive the flow with fluid.flow_rate or fluid.force, and make walls of "
           "a band");
  }
  return options.box.value_or(periodic ? BoxKind::fourier : BoxKind::staggered);
}

Method choose_method(const Plan& plan, const PlanOptions& options, BoxKind box) {
  Method method{.order = options.order, .box = box};
  set_equation(options.equation(), method);
  const double spacing = plan.discretisation.spacing;
  const int most = options.smooth_mask.value_or(true) ? 3 : 2;
  method.smoothness = options.smoothness.value_or(
      std::min(most, choose_smoothness(plan.features, spacing, options.regime.unsteady)));
  method.mask_width = choose_mask_width(method.smoothness, options);
  method.kernel = options.kernel.value_or(method.smoothness == 0 ? KernelKind::peskin_4
                                                                 : KernelKind::spline_12);
  if (method.kernel == KernelKind::peskin_4 && method.smoothness > 0) {
    refuse("method.kernel",
           "is \"peskin-4\", which is too rough for IBSE; it needs method.boundary = \"ib\"");
  }
  const int reach = Kernel::of(method.kernel).width() / 2;
  for (const Feature& feature : plan.features) {
    if (feature.kind != Feature::kWallGap ||
        feature.clearance.length * (1 + 1e-6) >= reach * spacing)
      continue;
    refuse("method.kernel", fmt::format("reaches {} cells, but a body is only {:.2g} from a side; "
                                        "use grid.spacing = {:g} or less",
                                        reach, feature.clearance.length / spacing,
                                        tidy_spacing(feature.clearance.length / (reach + 0.1))));
  }
  return method;
}

[[noreturn]] void refuse_size(const Plan& plan, const PlanOptions& options,
                              const std::string& fault, const std::vector<std::string>& names) {
  const double spacing = plan.discretisation.spacing;
  const Feature* finest = coarsest(plan.features, &Resolution::frugal).second;
  const std::string cause = options.spacing || finest == nullptr
                                ? "use a larger grid.spacing, grid.max_spacing or grid.growth"
                                : "that spacing was chosen because " + describe(*finest, names);
  throw Error(ErrorKind::over_limit, "grid.spacing",
              fmt::format("at a spacing of {:g}, {}; {}", spacing, fault, cause));
}

}  // namespace

double estimate_bytes(const Discretisation& discretisation, SchurRoute route) {
  const double nx = discretisation.grid.axes[0].cells();
  const double ny = discretisation.grid.axes[1].cells();
  double values = 4 * (nx * nx + ny * ny) + 4 * ny * ny + 26 * nx * ny;  // The box solver.
  if (discretisation.method.box == BoxKind::fourier) values = 12 * nx * ny;
  values += 24 * nx * ny;  // One solve.
  const double multipliers = discretisation.multipliers();
  for (const BodyLayout& body : discretisation.bodies) {
    const auto nodes = static_cast<double>(body.nodes.size());

    values += 24.0 * body.cells[0].count * body.cells[1].count + 2500 * nodes;
  }
  if (route == SchurRoute::iterative && can_iterate(discretisation))
    return sizeof(double) * values + IterativeSolver::estimate_bytes(discretisation);
  return sizeof(double) * (values + multipliers * multipliers);
}

Plan make_plan(Geometry geometry, const PlanOptions& options,
               const std::vector<std::string>& names) {
  const Regime& regime = options.regime;
  apply_enclosure_flag(geometry);
  const BoxKind box = choose_box(geometry, options);
  if (options.wake) check_wake(geometry);
  Plan plan;
  plan.features = measure(geometry, names);
  Discretisation& discretisation = plan.discretisation;
  const DefaultSpacings defaults = default_spacings(geometry, regime, plan.features);
  const double natural = plan.natural_spacing =
      options.natural_spacing.value_or(defaults.of_geometry);
  const double wanted =
      options.spacing.value_or(std::min(defaults.of_flow, options.max_spacing.value_or(kInfinity)));
  if (options.max_spacing.value_or(kInfinity) < wanted) {
    refuse("grid.max_spacing", fmt::format("is {:g}; it must be at least grid.spacing, {:g}",
                                           options.max_spacing.value_or(0), wanted));
  }
  check_spacing(geometry, plan.features, wanted, names);
  const double spacing = discretisation.spacing = fitted_spacing(geometry, wanted, box);
  discretisation.method = choose_method(plan, options, box);
  trim_covered_sides(discretisation.method, spacing, geometry);
  discretisation.sides = geometry.sides;
  discretisation.alpha = regime.steady_alpha;
  discretisation.damped = regime.unsteady || regime.resists;

  for (const int direction : {0, 1}) {
    std::optional<Axis> axis = make_axis(geometry, options, discretisation, direction,
                                         std::min(1.0, spacing / natural), defaults.wake);
    if (!axis) {
      refuse_size(plan, options,
                  fmt::format("the grid passes the limit of {} cells along {}, and the memory that "
                              "they would need",
                              kMostCellsPerAxis, direction == 0 ? "x" : "y"),
                  names);
    }
    discretisation.grid.axes[direction] = std::move(*axis);
  }
  for (int body = 0; body < std::ssize(geometry.bodies); ++body) {
    discretisation.bodies.push_back(lay_out(geometry, body, options, discretisation));
  }
  check_held(discretisation);
  check_conditions(discretisation);
  discretisation.curves = std::move(geometry.bodies);
  double bytes = estimate_bytes(discretisation);
  if (options.may_iterate)
    bytes = std::min(bytes, estimate_bytes(discretisation, SchurRoute::iterative));
  if (bytes > options.memory_limit) {
    refuse_size(
        plan, options,
        fmt::format("the problem needs about {:.0f} MiB of memory, over the limit of {:.0f} MiB",
                    bytes / 0x1p20, options.memory_limit / 0x1p20),
        names);
  }

  for (const Component component : kComponents) {
    discretisation.solids[component] =
        SolidMap(discretisation.grid, component, discretisation.curves);
  }
  return plan;
}

std::vector<std::string> plan_warnings(const Plan& plan, const Regime& regime,
                                       const std::vector<std::string>& names) {
  std::vector<std::string> warnings;
  const double spacing = plan.discretisation.spacing;
  if (const auto [limit, feature] = coarsest(plan.features, &Resolution::enough);
      spacing > limit * kLeeway &&
      (feature->body >= 0 || !is_free_stream(plan.discretisation.sides))) {
    // With inertia, what is just enough for one length can still be several percent off.
    const double advised = std::isfinite(regime.viscous_length)
                               ? coarsest(plan.features, &Resolution::frugal).first / 1.25
                               : limit;
    warnings.push_back(
        "the grid is coarse, and errors may pass a percent: " +
        too_few_cells(*feature, spacing, resolution_for(feature->kind).enough, advised, names));
  }
  if (regime.unsteady &&
      plan.discretisation.method.smoothness > choose_smoothness(plan.features, spacing, true)) {
    warnings.emplace_back(
        "method.boundary = \"ibse-3\" may be unstable in time, because a bend spans under 6 cells "
        "or a boundary layer under 3; use \"auto\", or a smaller grid.spacing");
  }
  const Method& method = plan.discretisation.method;
  if (method.smoothness == 0 && !names.empty())
    warnings.emplace_back(
        "method.boundary = \"ib\" is of first order, and its pressure and stress do not converge "
        "at a wall");
  if (method.smoothness == 3 && method.mask_width == 0)
    warnings.emplace_back("IBSE-3 is erratic with method.mask = \"sharp\", and unstable in time");
  const double longest = std::pow(kWidestSymbolRange, 0.5 / (method.smoothness + 1));
  if (const auto& bodies = plan.discretisation.bodies;
      !bodies.empty() && bodies[0].decay > longest) {
    warnings.push_back(fmt::format(
        "method.decay = {:g} is so long that round-off may swamp the result; use {:g} or less",
        bodies[0].decay, tidy_spacing(longest)));
  }
  for (std::size_t body = 0; body < names.size() && !regime.unsteady; ++body) {
    if (!plan.discretisation.curves[body].solid().bounded()) continue;
    const double reynolds = 2 * plan.discretisation.bodies[body].size / regime.viscous_length;
    if (reynolds <= kSheddingReynolds) continue;
    const double speed = regime.speed > 0 ? regime.speed : 1;
    warnings.push_back(fmt::format(
        "the Reynolds number of \"{}\" is {}, at which a steady wake may be unstable, and the real "
        "flow shed vortices; add [time] to find out",
        names[body],
        quote_reynolds(chord_of(plan.discretisation.curves[body]), speed,
                       regime.speed > 0 ? regime.kinematic_viscosity : regime.viscous_length,
                       regime.reference)));
    break;
  }
  return warnings;
}

}  // namespace ibse
