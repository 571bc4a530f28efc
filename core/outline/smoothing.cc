#include "core/outline/smoothing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include "core/base/banded.h"
#include "core/base/cancellation.h"

namespace ibse {
namespace {

// The smoothing length starts at this share of the perimeter, and shrinks where the fit is poor.
constexpr double kLongestShare = 0.05;
constexpr double kShrink = 0.75;
// In tolerances: the error left in a residual once its noise is averaged out.
constexpr double kLargestBias = 0.15;

// A discrete smoothing spline: the f that minimises the integral of (f - y)^2 / length^4 + f''^2.
// Its cyclic system is solved as the middle lap of three, which the ends cannot reach.
class Smoother {
 public:
  Smoother(const Ring& ring, const std::vector<bool>& corners) : ring_(ring) {
    for (int index = 0; index < ring.size(); ++index) {
      const double before = norm(ring.edge(index - 1));
      const double after = norm(ring.edge(index));
      spans_.push_back((before + after) / 2);
      const double scale = corners[index] ? 0 : 1 / std::sqrt(spans_.back());
      bends_.push_back({scale / before, -scale / before - scale / after, scale / after});
    }
  }

  void factor(const std::vector<double>& lengths) {
    std::vector<std::array<double, 3>> rows(3 * spans_.size());
    for (int row = 0; row < std::ssize(rows); ++row) {
      const int index = ring_.wrap(row);
      const auto& left = bends_[ring_.wrap(index - 1)];
      const auto& here = bends_[index];
      const auto& right = bends_[ring_.wrap(index + 1)];
      const double square = lengths[index] * lengths[index];
      const double diagonal_entry = spans_[index] / (square * square) + left[2] * left[2] +
                                    here[1] * here[1] + right[0] * right[0];
      rows[row] = {diagonal_entry, here[1] * here[2] + right[0] * right[1], right[0] * right[2]};
    }
    factors_.emplace(std::move(rows));
  }

  // What smoothing takes away from the values.
  std::vector<Vector2> roughness(const std::vector<Vector2>& values) const {
    const int count = ring_.size();
    std::vector<Vector2> load(count);
    for (int index = 0; index < count; ++index) {
      const int before = ring_.wrap(index - 1);
      const int after = ring_.wrap(index + 1);
      const auto& weights = bends_[index];
      const Vector2 bend = weights[0] * (values[before] - values[index]) +
                           weights[2] * (values[after] - values[index]);
      load[before] = load[before] + weights[0] * bend;
      load[index] = load[index] + weights[1] * bend;
      load[after] = load[after] + weights[2] * bend;
    }
    const int rows = 3 * count;
    std::vector<double> work(6 * load.size());  // Each x, then each y.
    for (int row = 0; row < rows; ++row) {
      work[row] = load[row % count].x;
      work[rows + row] = load[row % count].y;
    }
    factors_.value().solve(work);
    for (int index = 0; index < count; ++index)
      load[index] = {work[count + index], work[rows + count + index]};
    return load;
  }

  double span(int index) const { return spans_[index]; }

 private:
  const Ring& ring_;
  std::vector<double> spans_;
  std::vector<std::array<double, 3>> bends_;  // Second differences, weighted for the integral.
  std::optional<PentadiagonalCholesky> factors_;
};

// Shortens the smoothing length within one length of each poor point. False if it can go no lower.
bool shorten_near(const Ring& ring, const std::vector<bool>& poor, const Smoother& smoother,
                  std::vector<double>& lengths) {
  std::vector<bool> near = poor;
  for (const int way : {-1, 1}) {
    double reach = 0;
    for (int step = 0; step < 2 * ring.size(); ++step) {
      const int index = ring.wrap(way * step);
      if (poor[index]) reach = std::max(reach, lengths[index]);
      if (reach > 0) near[index] = true;
      reach -= norm(ring[index + way] - ring[index]);
    }
  }
  bool changed = false;
  for (int index = 0; index < ring.size(); ++index) {
    if (!near[index] || lengths[index] < 1e-3 * smoother.span(index)) continue;
    lengths[index] *= kShrink;
    changed = true;
  }
  return changed;
}

}  // namespace

std::vector<Vector2> smooth_points(const Ring& ring, const std::vector<bool>& corners,
                                   double tolerance) {
  constexpr int kMostRounds = 80;
  if (tolerance < 1e-10 * ring.length()) return ring.points();
  const int count = ring.size();
  Smoother smoother(ring, corners);
  std::vector<double> lengths(count);
  for (int index = 0; index < count; ++index) {
    // The second limit keeps the system well conditioned.
    const double shortest = std::min(norm(ring.edge(index - 1)), norm(ring.edge(index)));
    lengths[index] = std::min(kLongestShare * ring.length(), 300 * shortest);
  }
  std::vector<Vector2> fitted(count);
  std::vector<bool> poor(count);
  for (int round = 0; round < kMostRounds; ++round) {
    poll_cancellation();
    smoother.factor(lengths);
    // Smoothing the residual and adding it back undoes the shrinking of bends.
    const std::vector<Vector2> residual = smoother.roughness(smoother.roughness(ring.points()));
    const std::vector<Vector2> noise = smoother.roughness(residual);
    for (int index = 0; index < count; ++index) fitted[index] = ring[index] - residual[index];
    for (int index = 0; index < count; ++index) {
      const Vector2 along = fitted[ring.wrap(index + 1)] - fitted[ring.wrap(index - 1)];
      // Sliding along the curve does no harm, except at a corner.
      const auto size = [&](Vector2 move) {
        return corners[index] ? norm(move) : std::abs(cross(along, move)) / norm(along);
      };
      poor[index] = !(size(residual[index]) <= tolerance &&
                      size(residual[index] - noise[index]) <= kLargestBias * tolerance &&
                      norm(residual[index]) <= 3 * tolerance);
    }
    if (!shorten_near(ring, poor, smoother, lengths)) break;
  }
  for (int index = 0; index < count; ++index) {
    if (!(norm(fitted[index] - ring[index]) <= 3 * tolerance)) return ring.points();
  }
  return fitted;
}

}  // namespace ibse
