#include "core/geometry/curve.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include "core/base/banded.h"

namespace ibse {
namespace {

double signed_area(const std::vector<Vector2>& polygon) {
  double twice = 0;
  for (std::size_t index = 2; index < polygon.size(); ++index) {
    twice += cross(polygon[index - 1] - polygon[0], polygon[index] - polygon[0]);
  }
  return twice / 2;
}

// The spline's cyclic tridiagonal system. A knot's influence at least halves from one knot to the
// next, so an open system that laps the curve by 60 knots at each end agrees to round-off.
std::vector<Vector2> second_derivatives(const std::vector<Vector2>& knots,
                                        const std::vector<double>& parameters) {
  constexpr int kLap = 60;
  const int count = static_cast<int>(knots.size());
  const int rows = count + 2 * kLap;
  std::vector<std::array<double, 3>> matrix(rows);
  std::vector<double> values(2 * matrix.size());  // Each x, then each y.
  for (int row = 0; row < rows; ++row) {
    const int here = (row - kLap + kLap * count) % count;
    const int before = (here + count - 1) % count;
    const double left = parameters[before + 1] - parameters[before];
    const double right = parameters[here + 1] - parameters[here];
    const Vector2 turn = (1 / right) * (knots[(here + 1) % count] - knots[here]) -
                         (1 / left) * (knots[here] - knots[before]);
    matrix[row] = {left, 2 * (left + right), right};
    values[row] = 6 * turn.x;
    values[rows + row] = 6 * turn.y;
  }
  solve_tridiagonal(matrix, values);
  std::vector<Vector2> bends(count);
  for (int knot = 0; knot < count; ++knot)
    bends[knot] = {values[kLap + knot], values[rows + kLap + knot]};
  return bends;
}

}  // namespace

Curve::Curve(std::vector<Vector2> knots) : knots_(std::move(knots)), area_(signed_area(knots_)) {
  if (area_ < 0) {
    std::reverse(knots_.begin() + 1, knots_.end());
    area_ = -area_;
  }
  parameters_.push_back(0);
  for (std::size_t index = 0; index < knots_.size(); ++index) {
    const Vector2 chord = knots_[(index + 1) % knots_.size()] - knots_[index];
    parameters_.push_back(parameters_.back() + norm(chord));
    bounds_.include(knots_[index]);
  }
  bends_ = second_derivatives(knots_, parameters_);
  length_ = circuit();
  walls_ = {{0, length_}};
}

void Curve::make_band(const std::vector<std::array<int, 2>>& walls, double size) {
  band_size_ = size;
  solid_ = Solid::band();
  walls_.clear();
  bounds_ = {};
  length_ = 0;
  for (const auto& [first, last] : walls) {
    length_ += walls_.emplace_back(Interval{parameters_[first], parameters_[last]}).length();
    for (int knot = first; knot <= last; ++knot) bounds_.include(knots_[knot]);
  }
}

Curve Curve::shifted(Vector2 offset) const {
  Curve result = *this;
  for (Vector2& knot : result.knots_) knot = knot + offset;
  result.bounds_ = bounds_.shifted(offset);
  return result;
}

bool Curve::on_wall(int knot) const {
  return std::any_of(walls_.begin(), walls_.end(), [&](Interval wall) {
    return parameters_[knot] >= wall.low && parameters_[knot] <= wall.high;
  });
}

CurvePoint Curve::at(double parameter) const {
  parameter -= circuit() * std::floor(parameter / circuit());
  // Knots are often evenly spaced, and then no search is needed.
  const double place = parameter / circuit() * static_cast<double>(knots_.size());
  std::size_t first = place >= 0 && place < static_cast<double>(knots_.size())
                          ? static_cast<std::size_t>(place)
                          : 0;
  if (!(parameters_[first] <= parameter && parameter < parameters_[first + 1]))
    first = std::upper_bound(parameters_.begin() + 1, parameters_.end() - 1, parameter) -
            parameters_.begin() - 1;
  const std::size_t second = first + 1 == knots_.size() ? 0 : first + 1;
  const double width = parameters_[first + 1] - parameters_[first];
  const double b = (parameter - parameters_[first]) / width;
  const double a = 1 - b;
  const Vector2 chord = knots_[second] - knots_[first];
  const Vector2 position =
      knots_[first] + b * chord +
      (width * width / 6) * ((a * a * a - a) * bends_[first] + (b * b * b - b) * bends_[second]);
  const Vector2 tangent = (1 / width) * chord + (width / 6) * ((1 - 3 * a * a) * bends_[first] +
                                                               (3 * b * b - 1) * bends_[second]);
  const Vector2 bend = a * bends_[first] + b * bends_[second];
  const double speed = norm(tangent);
  const double outward = solid_.orientation / speed;
  return {position, outward * Vector2{tangent.y, -tangent.x}, speed,
          outward * cross(tangent, bend) / (speed * speed)};
}

std::vector<BoundaryNode> Curve::nodes(int count) const {
  std::vector<BoundaryNode> result;
  result.reserve(count);
  for (const Interval& wall : walls_) {
    const int share = std::max(1, static_cast<int>(std::lround(count * wall.length() / length_)));
    // A band's walls end at the edges of the domain, where a node would belong to both.
    const double start = solid_.closed_walls ? 0 : 0.5;
    for (int index = 0; index < share; ++index) {
      const CurvePoint point = at(wall.low + wall.length() * (index + start) / share);
      result.push_back({point.position, point.normal, point.speed * wall.length() / share});
    }
  }
  return result;
}

double Curve::depth(Vector2 point) const {
  const auto nearest = std::min_element(knots_.begin(), knots_.end(), [&](Vector2 a, Vector2 b) {
    return dot(a - point, a - point) < dot(b - point, b - point);
  });
  return depth(point, parameters_[nearest - knots_.begin()]);
}

double Curve::depth(Vector2 point, double guess) const {
  constexpr int kMostSteps = 12;
  CurvePoint best = at(guess);
  double damping = 1;
  for (int iteration = 0; iteration < kMostSteps; ++iteration) {
    const Vector2 offset = point - best.position;
    // Newton's step, kept finite near a centre of curvature, where every point is as close.
    const double stiffness = std::max(0.1, 1 + best.curvature * dot(offset, best.normal));
    const double step =
        solid_.orientation * damping * cross(best.normal, offset) / (stiffness * best.speed);
    // Along the normal, the error is of second order in the step that remains.
    if (std::abs(step) < 1e-7 * damping * length()) return -dot(offset, best.normal);
    const CurvePoint trial = at(guess + step);
    if (norm(point - trial.position) <= norm(offset)) {
      best = trial;
      guess += step;
    } else {
      damping /= 2;
    }
  }
  const Vector2 inward = best.position - point;
  return std::copysign(norm(inward), dot(inward, best.normal));
}

}  // namespace ibse
