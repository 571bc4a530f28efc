#include "core/outline/trace.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "core/base/error.h"
#include "core/outline/corners.h"
#include "core/outline/smoothing.h"
#include "core/outline/spline.h"
#include "core/outline/tolerance.h"

namespace ibse {
namespace {

// Beyond this many, close points are averaged before they are fitted.
constexpr int kManyPoints = 4000;
constexpr int kMostFittedPoints = 30000;
// Of the perimeter to the mean width. A grid would need 4 cells across, and 80,000 round.
constexpr double kMostSlender = 20000;
// Fractions of the diagonal.
constexpr double kSamePoint = 1e-7;
constexpr double kLeastOverlap = 1e-4;
constexpr double kMostOverlap = 3e-3;

// The indices of the points that differ from the one before.
std::vector<int> distinct_points(const std::vector<Vector2>& points, double least) {
  std::vector<int> kept;
  for (int index = 0; index < std::ssize(points); ++index) {
    if (kept.empty() || norm(points[index] - points[kept.back()]) > least) kept.push_back(index);
  }
  while (kept.size() > 1 && norm(points[kept.back()] - points[0]) <= least) kept.pop_back();
  return kept;
}

// Whether the points cover an area: most cells of a coarse grid that hold some have no empty side.
bool is_filled(const Ring& ring) {
  const int cells = std::min(16, static_cast<int>(std::sqrt(ring.size() / 3.0)));
  const Rectangle& box = ring.bounds();
  if (cells < 4 || !(box.x.length() > 0 && box.y.length() > 0)) return false;
  const int stride = cells + 3;
  std::vector<int> used(stride * stride);
  for (const Vector2& point : ring.points()) {
    const auto cell = [&](int direction) {
      const double share = (point[direction] - box[direction].low) / box[direction].length();
      return 1 + std::min(cells - 1, static_cast<int>(cells * share));
    };
    used[cell(1) * stride + cell(0)] = 1;
  }
  int inner = 0;
  for (int at = stride; at < stride * (stride - 1); ++at) {
    inner += used[at] * used[at - 1] * used[at + 1] * used[at - stride] * used[at + stride];
  }
  return 4 * inner >= std::accumulate(used.begin(), used.end(), 0);
}

// Loops no thicker than `forgiven` are the work of rounded digits or an unsteady hand. Nor
// are the points to blame for a slender loop cut off by the edge that closes an `open` list.
// Returns the thickest.
double check_loop(const Ring& ring, double forgiven, bool open, const PointLabel& label) {
  const double width = 2 * std::abs(ring.area()) / ring.length();
  double allowed = std::min(forgiven, width / 4);
  Crossing crossing = worst_crossing(ring, allowed, open);
  if (open && crossing.thickness <= allowed) {
    allowed = width / 4;
    crossing = worst_crossing(ring, allowed);
  }
  if (crossing.first >= 0 && is_filled(ring)) {
    refuse("", fmt::format("the {} points from {} on fill an area, so they are a cloud and not an "
                           "outline; give only the points on its edge, in order",
                           ring.size(), label(0)));
  }
  const bool flat = crossing.thickness < 1e-9 * ring.length() && width < 1e-9 * ring.length();
  if (crossing.thickness > allowed && !flat) {
    const auto edge = [&](int index) {
      return fmt::format("from {} to {}", label(index), label(ring.wrap(index + 1)));
    };
    refuse("", fmt::format("the outline crosses itself near ({:.6g}, {:.6g}), where the edge {} "
                           "meets the edge {}; the points must go once round it, in order",
                           crossing.where.x, crossing.where.y, edge(crossing.first),
                           edge(crossing.second)));
  }
  if (width * kMostSlender < ring.length()) {
    refuse("", fmt::format("the points from {} on enclose next to no area: their loop is {:.3g} "
                           "long and {:.3g} wide on average; a body needs a thickness",
                           label(0), ring.length(), width));
  }
  return crossing.thickness;
}

// Counter-clockwise, from the rightmost point.
Ring in_standard_order(const Ring& ring) {
  std::vector<Vector2> points = ring.points();
  if (ring.area() < 0) std::reverse(points.begin(), points.end());
  const auto start = std::max_element(points.begin(), points.end(), [](Vector2 a, Vector2 b) {
    return std::tie(a.x, a.y) < std::tie(b.x, b.y);
  });
  std::rotate(points.begin(), start, points.end());
  return Ring(std::move(points));
}

// Averages runs of points that are closer than their noise, or than any grid will see. `firsts`
// gets the index at which each run starts.
Ring thinned(const Ring& ring, double tolerance, std::vector<int>& firsts) {
  const double reach =
      std::max(1.5 * tolerance, ring.size() > kManyPoints ? diagonal(ring.bounds()) / 2000 : 0);
  const auto is_sharp = [&](int index) {
    const double shorter = std::min(norm(ring.edge(index - 1)), norm(ring.edge(index)));
    return shorter > 6 * tolerance && std::abs(ring.turn(index)) > 0.2 + 3 * tolerance / shorter;
  };
  std::vector<Vector2> means;
  std::vector<int> starts;
  for (int first = 0, end = 1; first < ring.size(); first = end++) {
    Vector2 sum;
    while (end < ring.size() && norm(ring[end] - ring[first]) < reach && !is_sharp(first) &&
           !is_sharp(end)) {
      sum = sum + (ring[end++] - ring[first]);
    }
    means.push_back(ring[first] + (1.0 / (end - first)) * sum);
    starts.push_back(first);
  }
  std::vector<Vector2> kept;
  for (const int index : distinct_points(means, kSamePoint * diagonal(ring.bounds()))) {
    kept.push_back(means[index]);
    firsts.push_back(starts[index]);
  }
  if (kept.size() > kMostFittedPoints) {
    throw Error(
        ErrorKind::over_limit, "",
        fmt::format("the outline is too intricate for any grid: it needs {} points, and the "
                    "limit is {}; if that is noise, set the body's tolerance",
                    kept.size(), kMostFittedPoints));
  }
  if (kept.size() >= 3) return Ring(std::move(kept));
  firsts.resize(ring.size());
  std::iota(firsts.begin(), firsts.end(), 0);
  return ring;
}

bool has_short_edge(const Ring& ring, double least) {
  for (int index = 0; index < ring.size(); ++index) {
    if (!(norm(ring.edge(index)) > least)) return true;
  }
  return false;
}

// The given points have loops as thick as `overlap`.
Contour fit(const Ring& given, double tolerance, double overlap) {
  const double size = diagonal(given.bounds());
  std::vector<int> firsts;
  const Ring ring = thinned(given, tolerance, firsts);
  const std::vector<bool> corners = find_corners(ring, tolerance);
  const Ring smooth(smooth_points(ring, corners, tolerance));
  const bool collapsed = has_short_edge(smooth, 0.1 * kSamePoint * size);
  Contour trace{Ring(sample_spline(collapsed ? ring : smooth, corners)),
                static_cast<int>(std::count(corners.begin(), corners.end(), true)), tolerance};
  const double allowed = std::max({1.5 * tolerance, 2 * overlap, kMostOverlap * size});
  const double thickest = worst_crossing(trace.ring, allowed).thickness;
  if (thickest > allowed || std::abs(trace.ring.area() / ring.area() - 1) > 0.25 ||
      has_short_edge(trace.ring, 1e-13 * size)) {
    // No smooth curve passes through such points, but their polygon does.
    trace = {Ring(sample_spline(ring, std::vector(ring.size(), true))), ring.size(), tolerance};
  }
  trace.touches = thickest > 0;
  if (trace.touches) trace.ring = untangled(std::move(trace.ring));
  return trace;
}

}  // namespace

Contour trace_outline(const std::vector<Vector2>& points, std::optional<double> tolerance,
                      const PointLabel& label) {
  Rectangle box;
  for (const Vector2& point : points) box.include(point);
  const double size = points.empty() ? 0 : diagonal(box);
  const double farthest = std::max({-box.x.low, box.x.high, -box.y.low, box.y.high});
  if (farthest > 1e30 || (size > 0 && size < std::max(1e-30, 1e-7 * farthest))) {
    refuse("", fmt::format("the outline is {:g} across and reaches {:g} from the origin, which is "
                           "beyond what can be computed with; move or scale its points",
                           size, farthest));
  }
  const std::vector<int> kept = distinct_points(points, kSamePoint * size);
  if (kept.size() < 3) {
    refuse("", fmt::format("there are too few points: {} that differ{}, and an outline needs 3",
                           kept.size(), kept.empty() ? "" : ", from " + label(0) + " on"));
  }
  if (tolerance > 0.1 * size) {
    refuse("", fmt::format("the tolerance, {:g}, is over a tenth of the outline's size, {:g}",
                           tolerance.value_or(0), size));
  }
  std::vector<Vector2> distinct;
  distinct.reserve(kept.size());
  for (const int index : kept) distinct.push_back(points[index]);
  const Ring ring(std::move(distinct));
  const Ring standard = in_standard_order(ring);
  if (!tolerance) tolerance = judge_tolerance(standard);
  const double gap = norm(points.back() - points.front());
  const bool open = gap > kSamePoint * size;
  // Points that are closer together than their scatter cross at every step, unless averaged.
  std::vector<int> firsts;
  const bool crowded = ring.length() < 0.9 * *tolerance * ring.size();
  const double overlap =
      check_loop(crowded ? thinned(ring, *tolerance, firsts) : ring,
                 std::max(1.5 * *tolerance, kLeastOverlap * size), open,
                 [&](int index) { return label(kept[crowded ? firsts[index] : index]); });

  Contour trace = fit(standard, *tolerance, overlap);
  trace.repeated_points = static_cast<int>(points.size() - kept.size());
  if (open) {
    double longest = 0;
    for (int index = 0; index + 1 < ring.size(); ++index) {
      longest = std::max(longest, norm(ring.edge(index)));
    }
    // Points that go evenly round a smooth curve leave no gap, though the first is not repeated.
    const bool even = gap < 1.5 * std::max(norm(ring.edge(0)), norm(ring.edge(-2))) &&
                      std::max(std::abs(ring.turn(0)), std::abs(ring.turn(-1))) < 0.5;
    trace.closed_gap = even ? 0 : gap;
    trace.wide_gap = gap > 0.2 * size && gap > 3 * longest;
  }
  return trace;
}

}  // namespace ibse
