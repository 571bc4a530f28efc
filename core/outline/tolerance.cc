#include "core/outline/tolerance.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace ibse {
namespace {

// With fewer bends, round coordinates are more likely a drawing than a measurement.
constexpr int kFewestBends = 20;
// Fractions of the diagonal, above which steps and zigzags are the shape itself.
constexpr double kCoarsestStep = 0.1;
constexpr double kWidestScatter = 0.007;
// The same, for crowded points whose zigzags are known to be random.
constexpr double kWidestRandomScatter = 0.025;
// In standard deviations.
constexpr double kScatterWidth = 3.5;
// The median size of a normal variable, in its standard deviations.
constexpr double kMedianSize = 0.6745;

// The step of the lattice that nearly all points lie on, or 0.
double lattice_step(const Ring& ring) {
  std::vector<double> moves;
  const double size = diagonal(ring.bounds());
  for (int index = 0; index < ring.size(); ++index) {
    for (const int direction : {0, 1}) {
      const double move = std::abs(ring.edge(index)[direction]);
      if (move > 1e-12 * size) moves.push_back(move);
    }
  }
  const auto fits = [&](double step, double slack) {
    const auto misses = std::count_if(moves.begin(), moves.end(), [&](double move) {
      return std::abs(move / step - std::round(move / step)) > slack || move < step / 2;
    });
    return 20 * misses <= std::ssize(moves);
  };
  // Pixels times a calibration are multiples of their least move, up to the digits that were saved.
  const double least = *std::min_element(moves.begin(), moves.end());
  if (fits(least, 0.05)) return least;
  const int coarsest = static_cast<int>(std::floor(std::log10(size)));
  for (int power = coarsest; power > coarsest - 9; --power) {
    if (const double step = std::pow(10.0, power); fits(step, 1e-4)) return step;
  }
  return 0;
}

// The standard deviation of points that fall to either side of their neighbours at random, or 0.
double scatter_of(const Ring& ring) {
  std::vector<double> offsets;
  int reversals = 0;
  for (int index = 0; index < ring.size(); ++index) {
    const Vector2 chord = ring[index + 1] - ring[index - 1];
    offsets.push_back(norm(chord) > 0 ? std::abs(dot(ring.edge(index), right_of(chord))) : 0);
    reversals += ring.turn(index) * ring.turn(index + 1) < 0 ? 1 : 0;
  }
  if (ring.size() < 2 * kFewestBends || 3 * reversals < ring.size()) return 0;
  const auto median = offsets.begin() + ring.size() / 2;
  std::nth_element(offsets.begin(), median, offsets.end());
  // An offset has 1.5 times a point's variance.
  return *median / (kMedianSize * std::sqrt(1.5));
}

// Of `value` at up to a few thousand points, spread round the ring.
template <typename Value>
double median_round(const Ring& ring, const Value& value) {
  constexpr long kMostSamples = 4001;
  const long count = std::min<long>(ring.size(), kMostSamples);
  std::vector<double> values;
  for (long sample = 0; sample < count; ++sample)
    values.push_back(value(static_cast<int>(sample * ring.size() / count)));
  std::nth_element(values.begin(), values.begin() + count / 2, values.end());
  return values[count / 2];
}

// The standard deviation of points across the cubic through others, one and two strides away.
double scatter_at_stride(const Ring& ring, int stride) {
  const double offset = median_round(ring, [&](int index) {
    const auto from = [&](int strides) { return ring[index + strides * stride] - ring[index]; };
    const Vector2 chord = from(2) - from(-2);
    const Vector2 miss = (4.0 / 6) * (from(-1) + from(1)) - (1.0 / 6) * (from(-2) + from(2));
    return norm(chord) > 0 ? std::abs(dot(miss, right_of(chord))) : 0;
  });
  // The variance of an offset is a point's times the sum of the squares of the five weights.
  return offset / (kMedianSize * std::sqrt(70.0 / 36));
}

// The scatter of points that lie closer together than it is wide, or 0. Neighbours then say nothing
// of the curve's direction, so it is measured between points that are far enough apart to.
double crowded_scatter(const Ring& ring) {
  const auto span = [&](int stride) {
    return median_round(ring, [&](int index) { return norm(ring[index + stride] - ring[index]); });
  };
  // Once the curve outweighs the scatter, twice the stride goes nearly twice as far.
  int stride = 1;
  while (span(2 * stride) < 1.8 * span(stride)) {
    stride *= 2;
    if (kFewestBends * stride > ring.size()) return 0;
  }
  if (stride == 1) return 0;
  const double scatter = scatter_at_stride(ring, stride);
  // Random scatter is alike at every stride. The teeth of a gear vanish at their own period.
  constexpr int kLongestPeriod = 16;
  for (int other = stride + 1; other <= stride + kLongestPeriod; ++other) {
    if (scatter_at_stride(ring, other) < 0.6 * scatter) return 0;
  }
  // A shape's own bends grow with the stride, as scatter does not.
  return scatter_at_stride(ring, stride + 1) < 1.5 * scatter ? scatter : 0;
}

}  // namespace

double judge_tolerance(const Ring& ring) {
  int bends = 0;
  for (int index = 0; index < ring.size(); ++index) bends += std::abs(ring.turn(index)) > 1e-7;
  if (bends < kFewestBends) return 0;
  const double size = diagonal(ring.bounds());
  double step = lattice_step(ring);
  if (step > kCoarsestStep * size) step = 0;
  const double scatter = scatter_of(ring);
  // A lattice scatters points too: by less than its step between neighbours, and by about 0.3 of it
  // about the curve.
  const double crowded = scatter > 0 ? crowded_scatter(ring) : 0;
  if (crowded > 0.6 * step && crowded < kWidestRandomScatter * size) return kScatterWidth * crowded;
  return scatter > step && scatter < kWidestScatter * size ? kScatterWidth * scatter : step;
}

}  // namespace ibse
