#include "core/geometry/shapes.h"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "core/base/error.h"

namespace ibse {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr int kFirstSamples = 512;
constexpr std::size_t kMostSamples = 20000;
// Radians between neighbouring chords. The spline's relative error is then about 1e-9.
constexpr double kLargestBend = 0.02;
constexpr double kCornerBend = 0.2;
// Fractions of the perimeter.
constexpr double kLongestChord = 1.0 / 300;
constexpr double kShortestChord = 1e-6;

struct Sample {
  double parameter;
  Vector2 point;
};

class Sampler {
 public:
  explicit Sampler(const std::function<Vector2(double)>& shape) : shape_(shape) {
    for (int index = 0; index <= kFirstSamples; ++index) {
      samples_.push_back(sample(kTurn * index / kFirstSamples));
      if (index > 0) perimeter_ += norm(chord(index - 1));
    }
    if (!(perimeter_ > 0) || !std::isfinite(perimeter_)) {
      refuse("", fmt::format("the curve's length is {:g}; it must enclose an area", perimeter_));
    }
    const Vector2 start = samples_.front().point;
    const Vector2 end = samples_.back().point;
    if (norm(end - start) > kShortestChord * perimeter_) {
      refuse("", fmt::format("the curve must close, but runs from ({:g}, {:g}) at s = 0 to "
                             "({:g}, {:g}) at s = 2 pi",
                             start.x, start.y, end.x, end.y));
    }
    samples_.back().point = start;
  }

  std::vector<Vector2> knots() {
    while (refine()) {
      if (samples_.size() > kMostSamples) {
        refuse("", fmt::format("the curve has more detail than {} points can hold", kMostSamples));
      }
    }
    drop_repeats();
    std::vector<Vector2> result;
    for (int index = 0; index < chords(); ++index) {
      if (norm(chord(index)) > kLongestChord * perimeter_) refuse_at(index, "a jump");
      if (bend(index) > kCornerBend) refuse_at(index, "a corner or a cusp");
      result.push_back(samples_[index].point);
    }
    return result;
  }

 private:
  int chords() const { return static_cast<int>(samples_.size()) - 1; }

  Sample sample(double parameter) const {
    const Vector2 point = shape_(parameter);
    if (!std::isfinite(point.x) || !std::isfinite(point.y)) {
      refuse("", fmt::format("the curve is at ({:g}, {:g}) for s = {:g}; it must be finite",
                             point.x, point.y, parameter));
    }
    return {parameter, point};
  }

  Vector2 chord(int index) const { return samples_[index + 1].point - samples_[index].point; }

  // The angle at the start of a chord.
  double bend(int index) const {
    const Vector2 before = chord((index + chords() - 1) % chords());
    const Vector2 after = chord(index % chords());
    const double along = dot(before, after);
    return along > 0 ? std::abs(cross(before, after)) / along : kInfinity;
  }

  // Halves each chord that is too long or too bent. False when there was none.
  bool refine() {
    std::vector<Sample> finer;
    for (int index = 0; index < chords(); ++index) {
      finer.push_back(samples_[index]);
      const double length = norm(chord(index)) / perimeter_;
      const bool bent = std::max(bend(index), bend(index + 1)) > kLargestBend;
      const double width = samples_[index + 1].parameter - samples_[index].parameter;
      if ((length > kLongestChord || (bent && length > 4 * kShortestChord)) && width > 1e-14) {
        finer.push_back(sample(samples_[index].parameter + width / 2));
      }
    }
    finer.push_back(samples_.back());
    const bool changed = finer.size() > samples_.size();
    samples_ = std::move(finer);
    return changed;
  }

  void drop_repeats() {
    const Sample last = samples_.back();
    std::vector<Sample> kept{samples_.front()};
    const double least = kShortestChord * perimeter_;
    for (const Sample& next : samples_) {
      if (norm(next.point - kept.back().point) > least) kept.push_back(next);
    }
    if (norm(last.point - kept.back().point) <= least) kept.pop_back();
    kept.push_back(last);
    samples_ = std::move(kept);
  }

  [[noreturn]] void refuse_at(int index, const char* fault) const {
    refuse("", fmt::format("the curve has {} near s = {:.4g}; it must be smooth", fault,
                           samples_[index].parameter));
  }

  const std::function<Vector2(double)>& shape_;
  std::vector<Sample> samples_;  // The last repeats the first point.
  double perimeter_ = 0;
};

}  // namespace

Curve circle(Vector2 center, double radius) { return ellipse({center}, {radius, radius}); }

Curve ellipse(const Placement& placement, Vector2 semi_axes) {
  return parametric_curve(placement, [&](double angle) {
    return Vector2{semi_axes.x * std::cos(angle), semi_axes.y * std::sin(angle)};
  });
}

Curve parametric_curve(const Placement& placement, const std::function<Vector2(double)>& shape) {
  std::vector<Vector2> knots = Sampler(shape).knots();
  const double angle = std::fmod(placement.angle_in_degrees, 360) * kTurn / 360;
  const Vector2 along{std::cos(angle), std::sin(angle)};
  const Vector2 across{-along.y, along.x};
  const double size = norm(knots[knots.size() / 2] - knots[0]) + norm(knots[1] - knots[0]);
  if (size < 1e-10 * norm(placement.center)) {
    refuse("", fmt::format("the body is about {:g} across, too small to place accurately at "
                           "({:g}, {:g}); move the origin closer",
                           size, placement.center.x, placement.center.y));
  }
  for (Vector2& knot : knots) knot = knot.x * along + knot.y * across;
  // Far out, as on a map, the rounding of the knots would show in the spline's curvature.
  if (size < 1e-5 * norm(placement.center))
    return Curve(std::move(knots)).shifted(placement.center);
  for (Vector2& knot : knots) knot = placement.center + knot;
  return Curve(std::move(knots));
}

}  // namespace ibse
