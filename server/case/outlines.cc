#include "server/case/outlines.h"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <optional>
#include <utility>

#include "core/base/cancellation.h"
#include "core/base/error.h"
#include "core/outline/rounding.h"
#include "server/readers/source.h"
#include "server/support/memo.h"
#include "server/support/rules.h"

namespace ibse::server {

struct PlacedOutline {
  int index;
  std::shared_ptr<const OutlineSource> source;
  Vector2 center;
  Vector2 along;  // Where the points' x axis goes, times the scale.
  double scale;
  std::optional<double> corner_radius;
  bool solid_inside;

  Vector2 place(Vector2 point) const {
    return center + (point.x * along + point.y * Vector2{-along.y, along.x});
  }
};

namespace {

constexpr int kMostRoundingsListed = 200;
// Changes that draw a warning: a share of the area, and a distance in radii.
constexpr double kLargeAreaChange = 0.1;
constexpr double kFarMove = 3;

// In the points' own units and place.
struct Fitted {
  Rounded rounded;
  Radii radii;
  Clearance move;
  double area_change = 0;
};

Radii reach_of(const PlacedOutline& outline) {
  const Reach& reach = outline.source->reach;
  return outline.solid_inside ? Radii{reach.inside.length, reach.outside.length}
                              : Radii{reach.outside.length, reach.inside.length};
}

// The spacing that an outline asks for if it is to be rounded by the grid, else infinity.
double own_spacing(const PlacedOutline& outline) {
  const double spacing = outline_spacing(outline.source->trace.ring, reach_of(outline));
  if (outline.corner_radius || !std::isfinite(spacing)) return kInfinity;
  return tidy_spacing(outline.scale * spacing);
}

Fitted make_fitted(const PlacedOutline& outline, Radii radii) {
  const OutlineSource& source = *outline.source;
  const Ring& before = source.trace.ring;
  if (radii.tip == 0) return {{before.points()}, radii, source.misfit};
  Fitted fitted{round_outline(source.trace, radii, outline.solid_inside), radii, source.misfit};
  const Ring after(fitted.rounded.knots);
  for (const auto& [from, to] : {std::pair{&before, &after}, std::pair{&after, &before}}) {
    for (const Vector2& point : from->points()) {
      poll_cancellation();
      const double apart = to->distance_to(point);
      if (apart > fitted.move.length) fitted.move = {apart, point};
    }
  }
  fitted.area_change = std::abs(after.area()) / before.area() - 1;
  return fitted;
}

// `radii` are the grid's, in the case's units.
std::shared_ptr<const Fitted> fitted_to(const PlacedOutline& outline, Radii radii) {
  constexpr std::size_t kRemembered = 256;
  static Memo<std::shared_ptr<const Fitted>> memo(kRemembered);
  if (outline.corner_radius) radii = {*outline.corner_radius, *outline.corner_radius};
  // A finer grid than this is refused for its memory.
  const double least = least_rounding_radius(outline.source->trace);
  radii = {std::max(least, radii.tip / outline.scale),
           std::max(least, radii.hollow / outline.scale)};
  const Radii reach = reach_of(outline);
  const double spare = outline.corner_radius ? 1 : 1.02 / kRoundingAllowance;
  if (reach.tip >= spare * radii.tip && reach.hollow >= spare * radii.hollow) radii = {0, 0};
  const std::string key = fmt::format("{} {} {} {}", radii.tip, radii.hollow, outline.solid_inside,
                                      outline.source->digest);
  try {
    return memo.get(key,
                    [&] { return std::make_shared<const Fitted>(make_fitted(outline, radii)); });
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::invalid)
      throw Error(error.kind(), body_key(outline.index), error.what());
    refuse(outline.corner_radius ? body_key(outline.index) + ".corner_radius" : "grid.spacing",
           fmt::format("is too large: rounding {} to a radius of {:.3g} leaves nothing of its "
                       "outline, which is {:.3g} across",
                       body_key(outline.index), outline.scale * radii.tip,
                       outline.scale * diagonal(outline.source->trace.ring.bounds())));
  }
}

Curve curve_of(const PlacedOutline& outline, const Fitted& fitted) {
  std::vector<Vector2> knots = fitted.rounded.knots;
  for (Vector2& knot : knots) knot = outline.place(knot);
  Curve curve(std::move(knots));
  if (!outline.solid_inside) curve.enclose_fluid();
  return curve;
}

// Rounded a little further than its own spacing needs, so that the rounding does not set the grid.
Curve trial_curve(const PlacedOutline& outline) {
  const double spacing = own_spacing(outline);
  return curve_of(outline, *fitted_to(outline, rounding_radii(std::isfinite(spacing) ? spacing : 0,
                                                              &Resolution::frugal)));
}

void set_point(v1::Point& point, Vector2 value) {
  point.set_x(value.x);
  point.set_y(value.y);
}

v1::OutlineReport report_of(const PlacedOutline& outline, const Fitted& fitted) {
  const OutlineSource& source = *outline.source;
  v1::OutlineReport report = source.report;
  Rectangle box;
  for (const Vector2& point : source.hull) box.include(outline.place(point));
  set_point(*report.mutable_low(), {box.x.low, box.y.low});
  set_point(*report.mutable_high(), {box.x.high, box.y.high});
  report.set_closed_gap(outline.scale * source.trace.closed_gap);
  report.set_tolerance(outline.scale * source.trace.tolerance);
  report.set_largest_move(outline.scale * fitted.move.length);
  set_point(*report.mutable_largest_move_at(), outline.place(fitted.move.where));
  report.set_area_change(fitted.area_change);
  for (const Rounding& rounding : fitted.rounded.roundings) {
    if (report.roundings_size() == kMostRoundingsListed) {
      report.add_notes(fmt::format("only {} of the {} roundings are listed", kMostRoundingsListed,
                                   fitted.rounded.roundings.size()));
      break;
    }
    v1::Rounding& entry = *report.add_roundings();
    entry.set_kind(std::array{"corner", "thin", "hollow"}.at(rounding.kind));
    set_point(*entry.mutable_at(), outline.place(rounding.where));
    entry.set_radius(outline.scale *
                     (rounding.kind == Rounding::kHollow ? fitted.radii.hollow : fitted.radii.tip));
  }
  return report;
}

void warn_of_changes(const PlacedOutline& outline, const Fitted& fitted,
                     const v1::OutlineReport& report, std::vector<std::string>& warnings) {
  if (outline.source->trace.wide_gap) {
    warnings.push_back(
        fmt::format("the points of \"{}\" end {:.3g} from where they start, and a straight edge "
                    "closes the gap; check that none are missing, or repeat the first at the end",
                    report.name(), report.closed_gap()));
  }
  const bool far = fitted.move.length >
                   std::max(kFarMove * fitted.radii.hollow, 2 * outline.source->misfit.length);
  if (!outline.corner_radius && fitted.radii.tip > 0 &&
      (far || std::abs(fitted.area_change) > kLargeAreaChange)) {
    warnings.push_back(fmt::format(
        "the outline of \"{}\" has detail that this grid cannot hold: rounding moved it by {:.3g} "
        "near ({:.4g}, {:.4g}), and changed its area by {:+.1f}%; a smaller grid.spacing keeps "
        "more",
        report.name(), report.largest_move(), report.largest_move_at().x(),
        report.largest_move_at().y(), 100 * fitted.area_change));
  }
}

}  // namespace

Curve Outlines::add(int index, const v1::Body& body, const Files& files) {
  const std::string key = body_key(index);
  const double scale = body.has_scale() ? positive(key + ".scale", body.scale()) : 1;
  const double angle =
      std::fmod(finite(key + ".angle", body.angle()), 360) * std::numbers::pi / 180;
  PlacedOutline outline{
      index,
      read_outline_source(body, key, files),
      body.center().empty() ? Vector2{} : pair_of(key + ".center", body.center(), "[x, y]"),
      scale * Vector2{std::cos(angle), std::sin(angle)},
      scale,
      std::nullopt,
      body.fluid() != "inside"};
  const Contour& trace = outline.source->trace;
  const double size = scale * diagonal(trace.ring.bounds());
  if (!(size > 1e-7 * norm(outline.place(trace.ring[0])) && size > 1e-30 && size < 1e30)) {
    refuse(key,
           fmt::format("the outline is about {:g} across, which cannot be placed accurately at "
                       "({:g}, {:g}); check its scale and center",
                       size, outline.center.x, outline.center.y));
  }
  if (body.has_corner_radius()) {
    outline.corner_radius = positive(key + ".corner_radius", body.corner_radius());
    if (const double least = scale * least_rounding_radius(trace); body.corner_radius() < least) {
      refuse(key + ".corner_radius",
             fmt::format("is {}; no grid could hold that, so it must be at least {:.2g}",
                         body.corner_radius(), 1.05 * least));
    }
  }
  outlines_.push_back(std::make_shared<const PlacedOutline>(outline));
  return trial_curve(outline);
}

void Outlines::choose_spacing(Geometry geometry, PlanOptions& options,
                              const Measure& measure) const {
  double least = kInfinity;
  for (const auto& outline : outlines_) {
    geometry.bodies[outline->index] = trial_curve(*outline);
    least = std::min(least, own_spacing(*outline));
  }
  choose_outline_spacings(geometry, measure(geometry), least, options);
}

std::vector<v1::OutlineReport> Outlines::fit(Geometry& geometry, PlanOptions& options,
                                             const std::vector<std::string>& names,
                                             const Measure& measure,
                                             std::vector<std::string>& warnings) const {
  std::vector<v1::OutlineReport> reports;
  if (outlines_.empty()) return reports;
  if (!options.spacing || !options.natural_spacing) choose_spacing(geometry, options, measure);
  const Radii radii = rounding_radii(options.spacing.value_or(0), &Resolution::enough);
  for (const auto& outline : outlines_) {
    const std::shared_ptr<const Fitted> fitted = fitted_to(*outline, radii);
    geometry.bodies[outline->index] = curve_of(*outline, *fitted);
    v1::OutlineReport& report = reports.emplace_back(report_of(*outline, *fitted));
    report.set_name(names[outline->index]);
    warn_of_changes(*outline, *fitted, report, warnings);
  }
  return reports;
}

}  // namespace ibse::server
