#include "core/geometry/band.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/error.h"

namespace ibse {
namespace {

constexpr int kFewestHeights = 256;
constexpr int kMostHeights = 8192;
// Radians between neighbouring chords.
constexpr double kSmoothTurn = 0.03;
constexpr double kSharpTurn = 0.2;

// At even steps over one period, the end left out.
std::vector<double> heights_of(const char* key, const std::function<double(double)>& height,
                               Interval along, int count) {
  std::vector<double> heights;
  for (int index = 0; index <= count; ++index) {
    const double x = along.low + along.length() * index / count;
    heights.push_back(height(x));
    if (!(std::abs(heights.back()) < 1e30))
      refuse(key, fmt::format("is {:g} at x = {:g}; it must be finite", heights.back(), x));
  }
  if (std::abs(heights.back() - heights.front()) > 1e-6 * along.length()) {
    refuse(key, fmt::format("is {:g} at x = {:g} but {:g} at x = {:g}; it must be periodic",
                            heights.front(), along.low, heights.back(), along.high));
  }
  heights.pop_back();
  return heights;
}

// The largest, and its x.
std::pair<double, double> sharpest_turn(const std::vector<double>& heights, Interval along) {
  const std::size_t count = heights.size();
  const double step = along.length() / static_cast<double>(count);
  const auto slope = [&](std::size_t index) {
    return std::atan((heights[(index + 1) % count] - heights[index % count]) / step);
  };
  std::pair<double, double> sharpest;
  for (std::size_t index = 0; index < count; ++index) {
    sharpest = std::max(sharpest, {std::abs(slope(index) - slope(index + count - 1)),
                                   along.low + step * static_cast<double>(index)});
  }
  return sharpest;
}

std::array<std::vector<double>, 2> smooth_heights(
    const std::array<const std::function<double(double)>*, 2>& formulas, Interval along) {
  for (int count = kFewestHeights;; count *= 2) {
    std::array<std::vector<double>, 2> heights;
    bool smooth = true;
    for (const int end : {0, 1}) {
      const char* key = end == 0 ? "bottom" : "top";
      heights[end] = heights_of(key, *formulas[end], along, count);
      const auto [turn, x] = sharpest_turn(heights[end], along);
      smooth = smooth && turn <= kSmoothTurn;
      if (count == kMostHeights && turn > kSharpTurn)
        refuse(key, fmt::format("has a corner or a jump near x = {:.4g}; it must be smooth, also "
                                "across the ends of the domain",
                                x));
    }
    if (smooth || count == kMostHeights) return heights;
  }
}

}  // namespace

Curve band(const Rectangle& domain, bool periodic_in_y, const std::function<double(double)>& bottom,
           const std::function<double(double)>& top) {
  auto heights = smooth_heights({&bottom, &top}, domain.x);
  const int count = std::max(kFewestHeights, static_cast<int>(heights[0].size()));
  const double period = domain.x.length();
  const double hair = 1e-9 * domain.y.length();
  const std::array covered{
      !periodic_in_y && *std::ranges::max_element(heights[0]) <= domain.y.low + hair,
      !periodic_in_y && *std::ranges::min_element(heights[1]) >= domain.y.high - hair};
  if (covered[0] && covered[1])
    refuse("top", "the band fills the whole domain, and leaves no fluid");
  const double far = period + domain.y.length();
  if (covered[0]) heights[0].assign(count, *std::ranges::min_element(heights[1]) - far);
  if (covered[1]) heights[1].assign(count, *std::ranges::max_element(heights[0]) + far);
  double thickness = 0;
  for (int index = 0; index < count; ++index) {
    thickness += (heights[1][index] - heights[0][index]) / count;
    if (heights[1][index] > heights[0][index]) continue;
    refuse("top",
           fmt::format("is {:g} at x = {:g}; it must be above bottom, {:g}", heights[1][index],
                       domain.x.low + period * index / count, heights[0][index]));
  }

  std::vector<Vector2> knots;
  std::vector<std::array<int, 2>> walls;
  for (const int end : {0, 1}) {
    const int first = static_cast<int>(knots.size());
    if (!covered[end]) walls.push_back({first + count, first + 2 * count});
    for (int step = 0; step <= 3 * count; ++step) {
      const int index = end == 0 ? step : 3 * count - step;
      knots.push_back(
          {domain.x.low + period * (index - count) / count, heights[end][index % count]});
    }
  }
  Curve curve(std::move(knots));
  curve.make_band(walls, std::min({thickness, period / 2, domain.y.length() / 2}));
  return curve;
}

}  // namespace ibse
