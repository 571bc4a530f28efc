#include "core/outline/spline.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/banded.h"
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
  if (rows == 2 && !straight_before && !straight_after) return {direction(first), direction(first)};
  std::vector<std::array<double, 3>> matrix(rows);
  std::vector<double> values(2 * matrix.size());  // Each x, then each y.
  const auto set_row = [&](int row, std::array<double, 3> entries, Vector2 value) {
    matrix[row] = entries;
    values[row] = value.x;
    values[rows + row] = value.y;
  };
  set_row(0, {0, 1, straight_before ? 0.0 : 1.0},
          straight_before ? direction(first - 1) : 2 * direction(first));
  for (int row = 1; row + 1 < rows; ++row) {
    const double left = width(first + row - 1);
    const double share = left / (left + width(first + row));
    set_row(row, {1 - share, 2, share},
            3 * (1 - share) * direction(first + row - 1) + 3 * share * direction(first + row));
  }
  set_row(rows - 1, {straight_after ? 0.0 : 1.0, 1, 0},
          straight_after ? direction(last) : 2 * direction(last - 1));
  solve_tridiagonal(matrix, values);
  std::vector<Vector2> slopes(rows);
  for (int row = 0; row < rows; ++row) slopes[row] = {values[row], values[rows + row]};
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
