#include "client/cli/output/picture.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/cli/output/canvas.h"
#include "client/cli/output/streamlines.h"
#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

// In pixels.
constexpr int kPlotWidth = 1180;
constexpr int kPlotHeight = 800;
constexpr int kLeftMargin = 92;
constexpr int kTopMargin = 50;
constexpr int kBottomMargin = 62;
constexpr int kBarMargin = 140;
constexpr int kLeastWidth = 560;
constexpr double kTitleSize = 21;

Range overlap(Range a, Range b) { return {std::max(a.low, b.low), std::min(a.high, b.high)}; }
View overlap(const View& a, const View& b) { return {overlap(a.x, b.x), overlap(a.y, b.y)}; }
bool is_empty(const View& view) { return !(view.x.length() > 0 && view.y.length() > 0); }

View domain_of(const v1::Drawing& drawing) {
  return {{drawing.x_faces(0), *drawing.x_faces().rbegin()},
          {drawing.y_faces(0), *drawing.y_faces().rbegin()}};
}

View bounds_of(const v1::Polygon& polygon) {
  if (polygon.x().empty() || polygon.y().empty()) return {};
  const auto [left, right] = std::minmax_element(polygon.x().begin(), polygon.x().end());
  const auto [bottom, top] = std::minmax_element(polygon.y().begin(), polygon.y().end());
  return {{*left, *right}, {*bottom, *top}};
}

// `margin` and `wake` are in sizes of the largest body. The wake is left room on one side.
View choose_view(const v1::Drawing& drawing, const PictureOptions& options, double margin,
                 std::pair<double, double> wake) {
  const View domain = domain_of(drawing);
  if (options.view) return overlap(*options.view, domain);
  std::optional<View> all;
  double size = 0;
  for (const v1::Polygon& polygon : drawing.polygons()) {
    const View box = overlap(bounds_of(polygon), domain);
    if (is_empty(box) || options.whole_domain) continue;
    size = std::max({size, box.x.length(), box.y.length()});
    if (!all) all = box;
    all = {{std::min(all->x.low, box.x.low), std::max(all->x.high, box.x.high)},
           {std::min(all->y.low, box.y.low), std::max(all->y.high, box.y.high)}};
    if (!polygon.fluid_inside()) continue;
    margin = 0.04;
    wake = {0, 0};
  }
  if (!all) return domain;
  const double spread = (std::abs(wake.first) + std::abs(wake.second)) / 6;
  const auto widened = [&](Range range, double shift) {
    return Range{range.low + size * (std::min(shift, 0.0) - margin - spread),
                 range.high + size * (std::max(shift, 0.0) + margin + spread)};
  };
  return overlap({widened(all->x, wake.first), widened(all->y, wake.second)}, domain);
}

// The mean velocity over the mean speed: a unit vector in a uniform stream.
std::pair<double, double> drift_of(const Frame& frame) {
  if (!frame.is_flow()) return {0, 0};
  const std::vector<double>& u = frame["u"];
  const std::vector<double>& v = frame["v"];
  std::pair<double, double> sum{0, 0};
  double speed = 0;
  for (std::size_t index = 0; index < u.size(); ++index) {
    sum = {sum.first + u[index], sum.second + v[index]};
    speed += std::hypot(u[index], v[index]);
  }
  const auto share = [&](double part) { return std::abs(part) > 0.4 * speed ? part / speed : 0; };
  return {share(sum.first), share(sum.second)};
}

Plot plot_of(const View& view, int top, int most_height) {
  const double scale = std::min(kPlotWidth / view.x.length(), most_height / view.y.length());
  const auto pixels = [&](Range range) {
    return std::max(2, static_cast<int>(std::lround(scale * range.length())));
  };
  return {view, kLeftMargin, top, pixels(view.x), pixels(view.y)};
}

// Carries the fluid's values two cells into the solids, so that none of theirs tints a wall.
std::vector<double> extended(std::vector<double> values, const Frame& frame) {
  const std::size_t columns = frame["x"].size();
  std::vector<double> solid = frame["body"];
  for (int layer = 0; layer < 2; ++layer) {
    const std::vector<double> before = solid;
    for (std::size_t cell = 0; cell < values.size(); ++cell) {
      if (before[cell] == 0) continue;
      double sum = 0;
      int count = 0;
      for (const std::size_t other :
           {cell % columns > 0 ? cell - 1 : cell, (cell + 1) % columns > 0 ? cell + 1 : cell,
            cell - columns, cell + columns}) {
        if (other >= values.size() || before[other] != 0) continue;
        sum += values[other];
        ++count;
      }
      if (count == 0) continue;
      values[cell] = sum / count;
      solid[cell] = 0;
    }
  }
  return values;
}

std::vector<double> values_of(const Frame& frame, const std::string& quantity) {
  if (quantity != "speed") return frame[quantity == "pressure" ? "p" : quantity];
  std::vector<double> speeds = frame["u"];
  const std::vector<double>& v = frame["v"];
  for (std::size_t cell = 0; cell < speeds.size(); ++cell)
    speeds[cell] = std::hypot(speeds[cell], v[cell]);
  return speeds;
}

// `sorted` are the values in view. The thin layers at walls and corners would take most of the
// colours, so the most extreme are left out.
Range colour_range(const std::vector<double>& sorted, const std::string& quantity) {
  const auto at = [&](double share) { return sorted[std::lround(share * (sorted.size() - 1))]; };
  Range range{sorted.front(), sorted.back()};
  if (quantity == "speed") range.low = 0;
  if (quantity == "pressure") range = {at(0.001), at(0.999)};
  if (quantity == "vorticity") {
    const double most = std::max(-at(0.01), at(0.99));
    range = {-most, most};
  }
  const double size = std::max(std::abs(range.low), std::abs(range.high));
  if (range.length() > 1e-6 * size && size > 1e-100) return range;
  const double half = size > 1e-100 ? size / 2 : 1;
  return {quantity == "speed" ? 0 : range.low - half, range.high + half};
}

void draw_grid(Canvas& canvas, const Plot& plot, const v1::Drawing& drawing,
               const std::string& title) {
  canvas.grid(plot, drawing);
  canvas.bodies(plot, drawing, 0.8);
  canvas.axes(plot);
  canvas.text(title, {1.0 * plot.left, plot.top - 22.0}, 0, kTitleSize);
}

}  // namespace

void check_view(const v1::Drawing& drawing, const PictureOptions& options) {
  if (drawing.x_faces_size() < 2 || drawing.y_faces_size() < 2 || is_empty(domain_of(drawing))) {
    throw Failure(Exit::other, "--picture: the server sent no geometry to draw");
  }
  const View domain = domain_of(drawing);
  if (options.view && is_empty(overlap(*options.view, domain))) {
    throw Failure(Exit::bad_input,
                  fmt::format("--view lies outside the domain, which is {:g},{:g},{:g},{:g}",
                              domain.x.low, domain.x.high, domain.y.low, domain.y.high));
  }
}

std::string draw_flow(const Frame& frame, const v1::Drawing& drawing,
                      const PictureOptions& options) {
  check_view(drawing, options);
  const double wake = frame.time ? 3.5 : 1;
  const std::pair<double, double> drift = drift_of(frame);
  const Plot plot =
      plot_of(choose_view(drawing, options, 0.5, {wake * drift.first, wake * drift.second}),
              kTopMargin, kPlotHeight);
  const std::string quantity = frame.is_flow() ? options.quantity : "u";
  const std::vector<double> cells = extended(values_of(frame, quantity), frame);
  const std::vector<double>& xs = frame["x"];
  const std::vector<double>& body = frame["body"];
  std::vector<double> pixels;
  std::vector<double> fluid;
  for (int row = 0; row < plot.height; ++row) {
    const Between y(frame["y"], plot.y_at(plot.top + row + 0.5));
    for (int column = 0; column < plot.width; ++column) {
      const Between x(xs, plot.x_at(plot.left + column + 0.5));
      const double value = interpolate(cells, xs.size(), x, y);
      pixels.push_back(quantity == "speed" ? std::max(value, 0.0) : value);
      const bool sampled = row % 2 == 0 && column % 2 == 0 && std::isfinite(value);
      if (sampled && body[y.nearest() * xs.size() + x.nearest()] == 0)
        fluid.push_back(pixels.back());
    }
  }
  if (fluid.empty()) fluid.push_back(0);
  std::sort(fluid.begin(), fluid.end());
  const Range range = options.range.value_or(colour_range(fluid, quantity));
  const ColourMap colours(range.low, range.high, quantity == "vorticity");

  Canvas canvas(std::max(kLeastWidth, plot.left + plot.width + kBarMargin),
                plot.top + std::max(plot.height + kBottomMargin, 220));
  canvas.raster(plot, pixels, colours);
  if (frame.is_flow()) {
    const std::vector<std::vector<Pixel>> lines = trace_streamlines(frame, plot);
    // White lines need a dark edge to show on yellow.
    canvas.streamlines(lines, 0x202020, colours.diverging() ? 0.4 : 0.25,
                       colours.diverging() ? 1 : 2.8);
    if (!colours.diverging()) canvas.streamlines(lines, 0xFFFFFF, 0.8, 1.1);
  }
  canvas.bodies(plot, drawing, 1);
  canvas.axes(plot);
  canvas.colour_bar(plot, colours, {fluid.front(), fluid.back()});
  canvas.text(quantity + (frame.is_flow() ? " and streamlines" : "") +
                  (frame.time ? fmt::format(" at t = {:.6g}", *frame.time) : ""),
              {1.0 * plot.left, plot.top - 22.0}, 0, kTitleSize);
  return canvas.png();
}

std::string draw_geometry(const v1::Drawing& drawing, const PictureOptions& options) {
  check_view(drawing, options);
  const View domain = domain_of(drawing);
  const View view = choose_view(drawing, options, 0.15, {0, 0});
  const std::string title =
      fmt::format("{} \u00D7 {} cells", drawing.x_faces_size() - 1, drawing.y_faces_size() - 1);
  const Plot close = plot_of(view, kTopMargin, kPlotHeight);
  // The whole domain goes below, unless the close view already shows most of it.
  const bool both = view.x.length() * view.y.length() < 0.6 * domain.x.length() * domain.y.length();
  const Plot whole = plot_of(domain, close.top + close.height + kBottomMargin + kTopMargin, 500);
  const Plot& last = both ? whole : close;
  Canvas canvas(std::max(kLeastWidth, kLeftMargin + std::max(close.width, last.width) + 40),
                last.top + last.height + kBottomMargin);
  draw_grid(canvas, close, drawing, both ? "bodies and grid" : title);
  for (const v1::Polygon& polygon : drawing.polygons()) {
    const View box = overlap(bounds_of(polygon), view);
    if (is_empty(box) || polygon.fluid_inside()) continue;
    canvas.text(polygon.name(),
                close.pixel((box.x.low + box.x.high) / 2, (box.y.low + box.y.high) / 2), 0.5, 17);
  }
  if (both) {
    draw_grid(canvas, whole, drawing, "the whole domain: " + title);
    canvas.box(whole, view, 0xD9480F);
  }
  return canvas.png();
}

}  // namespace ibse::client
