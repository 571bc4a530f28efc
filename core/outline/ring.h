#pragma once

#include <array>
#include <vector>

#include "core/geometry/plane.h"

namespace ibse {

// The angle from one direction to another, counter-clockwise, from -pi to pi.
inline double turn_between(Vector2 from, Vector2 to) {
  return std::atan2(cross(from, to), dot(from, to));
}

// The unit vector to the right: out of a counter-clockwise loop.
inline Vector2 right_of(Vector2 along) { return (1 / norm(along)) * Vector2{along.y, -along.x}; }

inline double diagonal(const Rectangle& box) { return norm({box.x.length(), box.y.length()}); }

// A closed polygon whose edges can be searched by place. Edge i runs from point i to point i + 1.
class Ring {
 public:
  // At least one point.
  explicit Ring(std::vector<Vector2> points);

  int size() const { return static_cast<int>(points_.size()); }
  const std::vector<Vector2>& points() const { return points_; }
  // Any index wraps round.
  int wrap(int index) const {
    return index >= 0 && index < size() ? index : (index % size() + size()) % size();
  }
  Vector2 operator[](int index) const { return points_[wrap(index)]; }
  Vector2 edge(int index) const { return (*this)[index + 1] - (*this)[index]; }
  double turn(int index) const { return turn_between(edge(index - 1), edge(index)); }

  const Rectangle& bounds() const { return boxes_[1]; }
  double length() const { return length_; }
  // Positive if counter-clockwise.
  double area() const { return area_; }

  bool contains(Vector2 point) const;
  double distance_to(Vector2 point) const;
  double distance_to(Vector2 point, int edge) const;

  // Calls `visit` with each edge whose own box meets `box`.
  template <typename Visit>
  void visit_edges(const Rectangle& box, const Visit& visit) const {
    std::array<int, kDeepest> pending{1};
    for (int count = 1; count > 0;) {
      const int node = pending[--count];
      const Rectangle& here = boxes_[node];
      if (here.x.low > box.x.high || here.x.high < box.x.low || here.y.low > box.y.high ||
          here.y.high < box.y.low) {
        continue;
      }
      if (node >= leaves_) {
        visit(node - leaves_);
      } else {
        pending[count++] = 2 * node + 1;
        pending[count++] = 2 * node;
      }
    }
  }

  static Rectangle around(Vector2 point, double reach) {
    return {{point.x - reach, point.x + reach}, {point.y - reach, point.y + reach}};
  }

 private:
  static constexpr int kDeepest = 40;

  std::vector<Vector2> points_;
  int leaves_ = 1;
  std::vector<Rectangle> boxes_;  // A binary heap from 1, with an edge at each leaf.
  double length_ = 0;
  double area_ = 0;
};

// Two edges that cross or touch, and so cut a loop off the ring.
struct Crossing {
  int first = -1;
  int second = -1;
  Vector2 where;
  double thickness = 0;  // The mean width of the shorter loop.
};

// The crossing with the thickest loop, or the first found that is thicker than `enough`; `first` is
// -1 if there is none. An `open` ring's last edge does not count. Throws Error(over_limit) rather
// than take long over a tangle.
Crossing worst_crossing(const Ring& ring, double enough, bool open = false);

// Turns each loop that a crossing cuts off the other way round, so that the sides only touch there.
Ring untangled(Ring ring);

}  // namespace ibse
