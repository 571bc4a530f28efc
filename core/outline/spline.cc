#include "core/outline/spline.h"

#include <algorithm>
#include <cmath>

#include "core/outline/corners.h"

namespace ibse {
namespace {

// Radians from one sample's chord to the next, and a chord's share of the perimeter.
constexpr double kSampleTurn = 0.015;
constexpr double kSampleShare = 1.0 / 400;

// The derivative by chord length at each point of an open spline. An end follows its `straight`
// neighbour if it has one, and is otherwise a parabola.
std::vector<Vector2> spline_slopes(const Ring& ring, int first, int last, bool straight_before,
                                   bool straight_after) {
  const auto width = [&](int edge) { return norm(ring.edge(edge)); };
  const auto direction = [&](int edge) { return (1 / width(edge)) * ring.edge(edge); };
  const int rows = last - first + 1;
  std::vector<double> upper(rows);
  std::vector<Vector2> slopes(rows);
  upper[0] = straight_before ? 0 : 1;
  slopes[0] = straight_before ? direction(first - 1) : 2 * direction(first);
  for (int row = 1; row + 1 < rows; ++row) {
    const double left = width(first + row - 1);
    const double right = width(first + row);
    const double pivot = 2 * (left + right) - right * upper[row - 1];
    upper[row] = left / pivot;
    slopes[row] = (1 / pivot) * (3 * right * direction(first + row - 1) +
                                 3 * left * direction(first + row) - right * slopes[row - 1]);
  }
  if (straight_after) {
    slopes.back() = direction(last);
  } else if (rows == 2 && !straight_before) {
    slopes.back() = direction(first);
  } else {
    slopes.back() = (1 / (1 - upper[rows - 2])) * (2 * direction(last - 1) - slopes[rows - 2]);
  }
  for (int row = rows - 2; row >= 0; --row)
    slopes[row] = slopes[row] - upper[row] * slopes[row + 1];
  return slopes;
}

void sample_edge(const Ring& ring, int edge, Vector2 start_slope, Vector2 end_slope,
                 std::vector<Vector2>& samples) {
  const Vector2 chord = ring.edge(edge);
  const double width = norm(chord);
  const Vector2 lead = width * start_slope - chord;
  const Vector2 lag = width * end_slope - chord;
  const double bend = std::max(std::abs(cross(chord, 4 * lead + 2 * lag)),
                               std::abs(cross(chord, 2 * lead + 4 * lag))) /
                      (width * width);
  const int parts = 1 + static_cast<int>(std::max(std::min(bend / kSampleTurn, 200.0),
                                                  width / (kSampleShare * ring.length())));
  for (int part = 0; part < parts; ++part) {
    const double t = static_cast<double>(part) / parts;
    samples.push_back(ring[edge] + t * chord + (t * (1 - t)) * ((1 - t) * lead - t * lag));
  }
}

}  // namespace

std::vector<Vector2> sample_spline(const Ring& ring, const std::vector<bool>& corners) {
  const int count = ring.size();
  std::vector<bool> straight(count);
  for (int edge = 0; edge < count; ++edge) straight[edge] = is_straight_side(ring, corners, edge);
  std::vector<int> joints;
  for (int index = 0; index < count; ++index) {
    if (corners[index] || straight[index] || straight[ring.wrap(index - 1)])
      joints.push_back(index);
  }
  std::vector<Vector2> samples;
  if (joints.empty()) {
    // An end's influence at least halves from one point to the next.
    constexpr int kLap = 60;
    const std::vector<Vector2> slopes = spline_slopes(ring, -kLap, count + kLap, false, false);
    for (int edge = 0; edge < count; ++edge) {
      sample_edge(ring, edge, slopes[kLap + edge], slopes[kLap + edge + 1], samples);
    }
    return samples;
  }
  joints.push_back(joints.front() + count);
  for (std::size_t piece = 0; piece + 1 < joints.size(); ++piece) {
    const int first = joints[piece];
    const int last = joints[piece + 1];
    const std::vector<Vector2> slopes =
        spline_slopes(ring, first, last, !straight[first] && !corners[first],
                      !straight[first] && !corners[ring.wrap(last)]);
    for (int edge = first; edge < last; ++edge) {
      sample_edge(ring, edge, slopes[edge - first], slopes[edge - first + 1], samples);
    }
  }
  return samples;
}

}  // namespace ibse
