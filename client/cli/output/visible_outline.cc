#include "client/cli/output/visible_outline.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace ibse::client {
namespace {

// In pixels. The cut lies so far out that its stroke is not seen.
constexpr double kCutMargin = 20;
constexpr double kLongestChord = 8;
constexpr int kMostPartsOfChord = 4096;
// A turn of more radians than this is a corner, as where a band is cut off.
constexpr double kCornerTurn = 0.3;

double chord_length(Pixel from, Pixel to) { return std::hypot(to.x - from.x, to.y - from.y); }

bool is_gentle(Pixel before, Pixel at, Pixel after) {
  const double along = (at.x - before.x) * (after.x - at.x) + (at.y - before.y) * (after.y - at.y);
  return along > std::cos(kCornerTurn) * chord_length(before, at) * chord_length(at, after);
}

// Adds points between the middle two of four, on the cubic through them by chord length.
void add_arc(const std::array<Pixel, 4>& points, std::vector<Pixel>& path) {
  std::array<double, 4> knots{};
  for (int index = 1; index < 4; ++index)
    knots[index] = knots[index - 1] + chord_length(points[index - 1], points[index]);
  const double length = knots[2] - knots[1];
  const int parts = static_cast<int>(std::min<double>(length / kLongestChord, kMostPartsOfChord));
  for (int part = 1; part < parts; ++part) {
    const double place = knots[1] + length * part / parts;
    Pixel sum;
    for (int index = 0; index < 4; ++index) {
      double weight = 1;
      for (int other = 0; other < 4; ++other) {
        if (other != index) weight *= (place - knots[other]) / (knots[index] - knots[other]);
      }
      sum = {sum.x + weight * points[index].x, sum.y + weight * points[index].y};
    }
    path.push_back(sum);
  }
}

// One pass of Sutherland and Hodgman's clipping: keeps what lies on the `sign` side of `limit`.
std::vector<Pixel> cut_at(const std::vector<Pixel>& path, double Pixel::*axis, double sign,
                          double limit) {
  std::vector<Pixel> kept;
  for (std::size_t index = 0; index < path.size(); ++index) {
    const Pixel from = path[index];
    const Pixel to = path[(index + 1) % path.size()];
    const bool inside = sign * (from.*axis - limit) >= 0;
    if (inside) kept.push_back(from);
    if (inside == (sign * (to.*axis - limit) >= 0)) continue;
    const double share = (limit - from.*axis) / (to.*axis - from.*axis);
    kept.push_back({from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)});
    kept.back().*axis = limit;
  }
  return kept;
}

}  // namespace

std::vector<Pixel> visible_outline(const v1::Polygon& polygon, const Plot& plot) {
  const int count = std::min(polygon.x_size(), polygon.y_size());
  const auto point = [&](int index) {
    return plot.unclamped_pixel(polygon.x((index + count) % count),
                                polygon.y((index + count) % count));
  };
  const Pixel middle{plot.left + plot.width / 2.0, plot.top + plot.height / 2.0};
  std::vector<Pixel> path;
  for (int index = 0; index < count; ++index) {
    const std::array points{point(index - 1), point(index), point(index + 1), point(index + 2)};
    path.push_back(points[1]);
    const bool near = chord_length(points[1], middle) <
                      2 * chord_length(points[1], points[2]) + plot.width + plot.height;
    if (near && is_gentle(points[0], points[1], points[2]) &&
        is_gentle(points[1], points[2], points[3])) {
      add_arc(points, path);
    }
  }
  path = cut_at(path, &Pixel::x, 1, plot.left - kCutMargin);
  path = cut_at(path, &Pixel::x, -1, plot.left + plot.width + kCutMargin);
  path = cut_at(path, &Pixel::y, 1, plot.top - kCutMargin);
  return cut_at(path, &Pixel::y, -1, plot.top + plot.height + kCutMargin);
}

}  // namespace ibse::client
