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
  // An offset has 1.5 times a point's variance, and its median size is 0.6745 deviations.
  return *median / (0.6745 * std::sqrt(1.5));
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
  // A lattice scatters points too, by less than its step.
  return scatter > step && scatter < kWidestScatter * size ? 3.5 * scatter : step;
}

}  // namespace ibse
