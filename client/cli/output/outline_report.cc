#include "client/cli/output/outline_report.h"

#include <fmt/format.h>

#include <vector>

namespace ibse::client {
namespace {

std::string counted(std::size_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

// Round-off in a turned outline would print as 1e-17.
std::string place_text(const v1::Point& point, double size) {
  const auto tidy = [&](double value) { return std::abs(value) < 1e-6 * size ? 0 : value; };
  return fmt::format("({:.4g}, {:.4g})", tidy(point.x()), tidy(point.y()));
}

std::string rounding_line(const v1::OutlineReport& report, const std::string& kind,
                          const char* verb, const char* noun, double size) {
  constexpr std::size_t kMostPlaces = 4;
  std::vector<std::string> places;
  std::size_t count = 0;
  double radius = 0;
  for (const v1::Rounding& rounding : report.roundings()) {
    if (rounding.kind() != kind) continue;
    radius = rounding.radius();
    if (++count <= kMostPlaces) places.push_back(place_text(rounding.at(), size));
  }
  if (count == 0) return "";
  return fmt::format("  {} {} to a radius of {:.3g}, near {}{}\n", verb, counted(count, noun),
                     radius, fmt::join(places, ", "), count > kMostPlaces ? ", ..." : "");
}

}  // namespace

std::string describe_outline(const v1::OutlineReport& report) {
  const double size = report.high().x() - report.low().x() + report.high().y() - report.low().y();
  std::string text =
      fmt::format("outline \"{}\": {}", report.name(), counted(report.points(), "point"));
  if (report.repeated_points() > 0) text += fmt::format(" ({} repeated)", report.repeated_points());
  if (!report.file().empty())
    text += fmt::format(" from {}, {} layout", report.file(), report.layout());
  if (report.outlines() > 1) {
    text += fmt::format(", outline {} of {}", report.outline(), report.outlines());
  }
  text += fmt::format("\n  spans {} to {}, with {}\n", place_text(report.low(), size),
                      place_text(report.high(), size), counted(report.corners(), "corner"));
  for (const std::string& note : report.notes()) text += "  " + note + '\n';
  if (report.closed_gap() > 0) {
    text += fmt::format("  closed a gap of {:.3g} between the last point and the first\n",
                        report.closed_gap());
  }
  if (report.tolerance() > 1e-9 * size) {
    text += fmt::format("  smoothed the points within {:.3g}\n", report.tolerance());
  }
  text += rounding_line(report, "corner", "rounded", "corner", size);
  text += rounding_line(report, "thin", "thickened", "thin part", size);
  text += rounding_line(report, "hollow", "filled", "hollow", size);
  text += fmt::format("  moved the boundary by at most {:.2g}, near {}", report.largest_move(),
                      place_text(report.largest_move_at(), size));
  if (report.area_change() != 0) {
    text += fmt::format(", and changed its area by {:+.2g}%", 100 * report.area_change());
  }
  return text + '\n';
}

}  // namespace ibse::client
