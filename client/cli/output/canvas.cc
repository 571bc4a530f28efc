#include "client/cli/output/canvas.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "client/cli/output/visible_outline.h"
#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

constexpr std::uint32_t kInk = 0x222222;
constexpr std::uint32_t kSolid = 0xB4B4B4;
constexpr double kLabelSize = 17;
constexpr double kTick = 6;

// Round values about `gap` pixels apart, with their labels.
std::vector<std::pair<double, std::string>> ticks(Range range, double pixels, double gap) {
  const double rough = range.length() / std::max(2.0, pixels / gap);
  const double power = std::pow(10.0, std::floor(std::log10(rough)));
  const double step = power * (rough < 1.4 * power ? 1
                               : rough < 3 * power ? 2
                               : rough < 7 * power ? 5
                                                   : 10);
  std::vector<std::pair<double, std::string>> result;
  const double first = std::ceil(range.low / step - 1e-6);
  for (int index = 0; index < 50 && (first + index) * step <= range.high + 1e-6 * step; ++index) {
    const double value = (first + index) * step + 0.0;
    const std::string digits = fmt::format("{:.9g}", std::abs(value));
    result.emplace_back(value, (value < 0 ? "\u2212" : "") + digits);
  }
  return result;
}

}  // namespace

Canvas::Canvas(int width, int height)
    : surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height),
               cairo_surface_destroy),
      owner_(cairo_create(surface_.get()), cairo_destroy),
      pen_(owner_.get()) {
  use(0xFFFFFF);
  cairo_paint(pen_);
  cairo_set_line_join(pen_, CAIRO_LINE_JOIN_ROUND);
  cairo_select_font_face(pen_, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
}

void Canvas::use(std::uint32_t colour, double opacity) {
  cairo_set_source_rgba(pen_, (colour >> 16U) / 255.0, (colour >> 8U & 255U) / 255.0,
                        (colour & 255U) / 255.0, opacity);
}

void Canvas::line(Pixel from, Pixel to) {
  cairo_move_to(pen_, from.x, from.y);
  cairo_line_to(pen_, to.x, to.y);
}

void Canvas::clip(const Plot& plot) {
  cairo_rectangle(pen_, plot.left, plot.top, plot.width, plot.height);
  cairo_clip(pen_);
}

void Canvas::text(const std::string& words, Pixel at, double align, double size) {
  // Text that Cairo cannot take would spoil every later use of the same context.
  cairo_t* writer = cairo_create(surface_.get());
  cairo_set_font_face(writer, cairo_get_font_face(pen_));
  cairo_set_font_size(writer, size);
  cairo_text_extents_t extents{};
  cairo_text_extents(writer, words.c_str(), &extents);
  use(kInk);
  cairo_set_source(writer, cairo_get_source(pen_));
  cairo_move_to(writer, at.x - align * extents.x_advance, at.y + 0.36 * size);
  cairo_show_text(writer, words.c_str());
  cairo_destroy(writer);
}

void Canvas::axes(const Plot& plot) {
  const double bottom = plot.top + plot.height;
  for (const auto& [value, label] : ticks(plot.view.x, plot.width, 130)) {
    const double x = std::floor(plot.pixel(value, 0).x) + 0.5;
    line({x, bottom}, {x, bottom + kTick});
    text(label, {x, bottom + 19}, 0.5, kLabelSize);
  }
  for (const auto& [value, label] : ticks(plot.view.y, plot.height, 90)) {
    const double y = std::floor(plot.pixel(0, value).y) + 0.5;
    line({plot.left - kTick, y}, {1.0 * plot.left, y});
    text(label, {plot.left - 10.0, y}, 1, kLabelSize);
  }
  text("x", {plot.left + plot.width / 2.0, bottom + 42}, 0.5, kLabelSize + 2);
  text("y", {16, plot.top + plot.height / 2.0}, 0.5, kLabelSize + 2);
  cairo_rectangle(pen_, plot.left - 0.5, plot.top - 0.5, plot.width + 1, plot.height + 1);
  cairo_set_line_width(pen_, 1);
  use(kInk);
  cairo_stroke(pen_);
}

void Canvas::raster(const Plot& plot, const std::vector<double>& values, const ColourMap& colours) {
  cairo_surface_flush(surface_.get());
  unsigned char* data = cairo_image_surface_get_data(surface_.get());
  for (int row = 0; row < plot.height && data != nullptr; ++row) {
    auto* pixels = reinterpret_cast<std::uint32_t*>(
        data + (plot.top + row) * cairo_image_surface_get_stride(surface_.get()));
    for (int column = 0; column < plot.width; ++column) {
      pixels[plot.left + column] = 0xFF000000 | colours(values[row * plot.width + column]);
    }
  }
  cairo_surface_mark_dirty(surface_.get());
}

void Canvas::colour_bar(const Plot& plot, const ColourMap& colours, Range shown) {
  constexpr int kPoint = 14;
  const Plot bar{{{0, 1}, {colours.low(), colours.high()}},
                 plot.left + plot.width + 26,
                 plot.top + kPoint,
                 22,
                 std::max(plot.height, 200) - 2 * kPoint};
  std::vector<double> values;
  for (int row = 0; row < bar.height; ++row) {
    values.insert(values.end(), bar.width, bar.y_at(bar.top + row + 0.5));
  }
  raster(bar, values, colours);
  const double slack = 1e-3 * bar.view.y.length();
  for (const bool high : {false, true}) {
    if (high ? shown.high <= colours.high() + slack : shown.low >= colours.low() - slack) continue;
    const double y = high ? bar.top : bar.top + bar.height;
    line({1.0 * bar.left, y}, {bar.left + bar.width / 2.0, high ? y - kPoint : y + kPoint});
    cairo_line_to(pen_, bar.left + bar.width, y);
    use(colours(high ? colours.high() : colours.low()));
    cairo_fill(pen_);
  }
  const double right = bar.left + bar.width;
  for (const auto& [value, label] : ticks(bar.view.y, bar.height, 70)) {
    const double y = std::floor(bar.pixel(0, value).y) + 0.5;
    line({right, y}, {right + kTick, y});
    text(label, {right + 10, y}, 0, kLabelSize);
  }
  cairo_set_line_width(pen_, 1);
  use(kInk);
  cairo_stroke(pen_);
}

void Canvas::streamlines(const std::vector<std::vector<Pixel>>& lines, std::uint32_t colour,
                         double opacity, double width) {
  constexpr std::size_t kStepsPerArrow = 200;
  use(colour, opacity);
  cairo_set_line_width(pen_, width);
  for (const std::vector<Pixel>& points : lines) {
    for (const Pixel& point : points) cairo_line_to(pen_, point.x, point.y);
    cairo_stroke(pen_);
    const std::size_t arrows = 1 + points.size() / kStepsPerArrow;
    for (std::size_t arrow = 0; arrow < arrows; ++arrow) {
      const std::size_t index = (2 * arrow + 1) * (points.size() - 2) / (2 * arrows);
      const Pixel at = points[index];
      const Pixel step{points[index + 1].x - at.x, points[index + 1].y - at.y};
      const double scale = (2.8 + 0.6 * width) / std::hypot(step.x, step.y);
      line({at.x - scale * (step.x + step.y), at.y - scale * (step.y - step.x)},
           {at.x + 1.6 * scale * step.x, at.y + 1.6 * scale * step.y});
      cairo_line_to(pen_, at.x - scale * (step.x - step.y), at.y - scale * (step.y + step.x));
      cairo_fill(pen_);
    }
  }
}

void Canvas::grid(const Plot& plot, const v1::Drawing& drawing) {
  clip(plot);
  use(0x2B6CB0, 0.75);
  cairo_set_line_width(pen_, 0.5);
  for (const double x : drawing.x_faces()) {
    line(plot.pixel(x, plot.view.y.low), plot.pixel(x, plot.view.y.high));
    cairo_stroke(pen_);
  }
  for (const double y : drawing.y_faces()) {
    line(plot.pixel(plot.view.x.low, y), plot.pixel(plot.view.x.high, y));
    cairo_stroke(pen_);
  }
  cairo_reset_clip(pen_);
}

void Canvas::bodies(const Plot& plot, const v1::Drawing& drawing, double opacity) {
  clip(plot);
  cairo_set_fill_rule(pen_, CAIRO_FILL_RULE_EVEN_ODD);
  cairo_set_line_width(pen_, 1.5);
  for (const v1::Polygon& polygon : drawing.polygons()) {
    for (const Pixel& point : visible_outline(polygon, plot)) cairo_line_to(pen_, point.x, point.y);
    cairo_close_path(pen_);
    if (polygon.fluid_inside()) {
      cairo_rectangle(pen_, plot.left - 40, plot.top - 40, plot.width + 80, plot.height + 80);
    }
    use(kSolid, opacity);
    cairo_fill_preserve(pen_);
    use(kInk);
    cairo_stroke(pen_);
  }
  cairo_reset_clip(pen_);
}

void Canvas::box(const Plot& plot, const View& view, std::uint32_t colour) {
  const Pixel first = plot.pixel(view.x.low, view.y.high);
  const Pixel second = plot.pixel(view.x.high, view.y.low);
  cairo_rectangle(pen_, first.x, first.y, second.x - first.x, second.y - first.y);
  cairo_set_line_width(pen_, 2);
  use(colour);
  cairo_stroke(pen_);
}

std::string Canvas::png() const {
  std::string bytes;
  const auto append = [](void* target, const unsigned char* data, unsigned int length) {
    static_cast<std::string*>(target)->append(reinterpret_cast<const char*>(data), length);
    return CAIRO_STATUS_SUCCESS;
  };
  cairo_status_t status = cairo_status(pen_);
  if (status == CAIRO_STATUS_SUCCESS) {
    status = cairo_surface_write_to_png_stream(surface_.get(), append, &bytes);
  }
  if (status != CAIRO_STATUS_SUCCESS) {
    throw Failure(Exit::other,
                  fmt::format("cannot draw the picture: {}", cairo_status_to_string(status)));
  }
  return bytes;
}

}  // namespace ibse::client
