#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace ibse {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Vector2 {
  double x = 0;
  double y = 0;

  double operator[](int direction) const { return direction == 0 ? x : y; }
};

inline Vector2 operator+(Vector2 a, Vector2 b) { return {a.x + b.x, a.y + b.y}; }
inline Vector2 operator-(Vector2 a, Vector2 b) { return {a.x - b.x, a.y - b.y}; }
inline Vector2 operator*(double factor, Vector2 a) { return {factor * a.x, factor * a.y}; }
inline double dot(Vector2 a, Vector2 b) { return a.x * b.x + a.y * b.y; }
inline double cross(Vector2 a, Vector2 b) { return a.x * b.y - a.y * b.x; }
inline double norm(Vector2 a) { return std::sqrt(dot(a, a)); }

// Empty until it includes a value.
struct Interval {
  double low = kInfinity;
  double high = -kInfinity;

  double length() const { return high - low; }
  double middle() const { return (low + high) / 2; }
  Interval widened(double margin) const { return {low - margin, high + margin}; }
  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
};

struct Rectangle {
  Interval x;
  Interval y;

  const Interval& operator[](int direction) const { return direction == 0 ? x : y; }
  Interval& operator[](int direction) { return direction == 0 ? x : y; }
  Rectangle shifted(Vector2 offset) const {
    return {{x.low + offset.x, x.high + offset.x}, {y.low + offset.y, y.high + offset.y}};
  }
  void include(Vector2 point) {
    x.include(point.x);
    y.include(point.y);
  }
};

// Zero when they overlap.
inline double distance(const Rectangle& a, const Rectangle& b) {
  return norm({std::max({0.0, a.x.low - b.x.high, b.x.low - a.x.high}),
               std::max({0.0, a.y.low - b.y.high, b.y.low - a.y.high})});
}

}  // namespace ibse
