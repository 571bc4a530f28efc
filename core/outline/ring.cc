#include "core/outline/ring.h"

#include <optional>
#include <utility>

#include "core/base/cancellation.h"
#include "core/base/error.h"

namespace ibse {
namespace {

std::optional<Vector2> meeting(const Ring& ring, int first, int second, double slack) {
  const Vector2 along = ring.edge(first);
  const Vector2 other = ring.edge(second);
  const Vector2 offset = ring[second] - ring[first];
  const double skew = cross(along, other);
  if (skew * skew > 1e-18 * dot(along, along) * dot(other, other)) {
    const double share = cross(offset, other) / skew;
    const double other_share = cross(offset, along) / skew;
    if (share >= 0 && share <= 1 && other_share >= 0 && other_share <= 1) {
      return ring[first] + share * along;
    }
  }
  if (ring.distance_to(ring[second], first) <= slack) return ring[second];
  if (ring.distance_to(ring[first], second) <= slack) return ring[first];
  return std::nullopt;
}

}  // namespace

Ring::Ring(std::vector<Vector2> points) : points_(std::move(points)) {
  while (leaves_ < size()) leaves_ *= 2;
  boxes_.resize(2 * leaves_);
  for (int index = 0; index < size(); ++index) {
    boxes_[leaves_ + index].include(points_[index]);
    boxes_[leaves_ + index].include((*this)[index + 1]);
    length_ += norm(edge(index));
    area_ += cross(points_[index] - points_[0], edge(index)) / 2;
  }
  for (int node = leaves_ - 1; node >= 1; --node) {
    const Rectangle& a = boxes_[2 * node];
    const Rectangle& b = boxes_[2 * node + 1];
    boxes_[node] = {{std::min(a.x.low, b.x.low), std::max(a.x.high, b.x.high)},
                    {std::min(a.y.low, b.y.low), std::max(a.y.high, b.y.high)}};
  }
}

bool Ring::contains(Vector2 point) const {
  bool inside = false;
  visit_edges({{point.x, bounds().x.high}, {point.y, point.y}}, [&](int index) {
    const Vector2 start = (*this)[index];
    const Vector2 end = (*this)[index + 1];
    if ((start.y > point.y) == (end.y > point.y)) return;
    if ((cross(end - start, point - start) > 0) == (end.y > start.y)) inside = !inside;
  });
  return inside;
}

double Ring::distance_to(Vector2 point, int edge_index) const {
  const Vector2 along = edge(edge_index);
  const Vector2 offset = point - (*this)[edge_index];
  const double square = dot(along, along);
  const double share = square > 0 ? std::clamp(dot(offset, along) / square, 0.0, 1.0) : 0;
  return norm(offset - share * along);
}

double Ring::distance_to(Vector2 point) const {
  const Rectangle spot = around(point, 0);
  double best = kInfinity;
  std::array<std::pair<double, int>, kDeepest> pending{{{0, 1}}};
  for (int count = 1; count > 0;) {
    const auto [apart, node] = pending[--count];
    if (apart >= best) continue;
    if (node >= leaves_) {
      best = std::min(best, distance_to(point, node - leaves_));
      continue;
    }
    const std::pair left{distance(spot, boxes_[2 * node]), 2 * node};
    const std::pair right{distance(spot, boxes_[2 * node + 1]), 2 * node + 1};
    pending[count++] = std::max(left, right);
    pending[count++] = std::min(left, right);
  }
  return best;
}

Crossing worst_crossing(const Ring& ring, double enough, bool open) {
  constexpr long kMostPairs = 20'000'000;
  const int count = ring.size();
  std::vector<double> lengths(count + 1);
  std::vector<double> areas(count + 1);  // Twice those swept from the first point.
  for (int index = 0; index < count; ++index) {
    lengths[index + 1] = lengths[index] + norm(ring.edge(index));
    areas[index + 1] = areas[index] + cross(ring[index] - ring[0], ring.edge(index));
  }
  const double slack = 1e-12 * diagonal(ring.bounds());
  Crossing worst;
  long pairs = 0;
  for (int first = 0; first < count && worst.thickness <= enough; ++first) {
    poll_cancellation();
    Rectangle box;
    box.include(ring[first]);
    box.include(ring[first + 1]);
    ring.visit_edges({box.x.widened(slack), box.y.widened(slack)}, [&](int second) {
      if (second <= first + 1 || second - first == count - 1) return;
      if (open && second == count - 1) return;
      ++pairs;
      const std::optional<Vector2> where = meeting(ring, first, second, slack);
      if (!where) return;
      double length = lengths[second] - lengths[first + 1] + norm(ring[first + 1] - *where) +
                      norm(ring[second] - *where);
      double area = areas[second] - areas[first + 1] +
                    cross(*where - ring[0], ring[first + 1] - ring[second]);
      if (2 * length > ring.length()) {
        length = ring.length() - length;
        area = areas[count] - area;
      }
      const double thickness = std::max(slack, length > slack ? std::abs(area) / length : 0);
      if (thickness > worst.thickness) worst = {first, second, *where, thickness};
    });
    if (pairs > kMostPairs) {
      throw Error(ErrorKind::over_limit, "",
                  "the outline is too intricate for any grid: thousands of its edges lie side by "
                  "side");
    }
  }
  return worst;
}

Ring untangled(Ring ring) {
  constexpr int kMostLoops = 300;
  const auto straddles = [&](int line, int edge) {
    return cross(ring.edge(line), ring[edge] - ring[line]) *
               cross(ring.edge(line), ring[edge + 1] - ring[line]) <
           -1e-20 * std::pow(dot(ring.edge(line), ring.edge(line)), 2);
  };
  for (int loop = 0, first = 0; loop < kMostLoops && first < ring.size(); ++first) {
    poll_cancellation();
    Rectangle box;
    box.include(ring[first]);
    box.include(ring[first + 1]);
    int other = -1;
    ring.visit_edges(box, [&](int second) {
      if (second > first + 1 && straddles(first, second) && straddles(second, first))
        other = second;
    });
    if (other < 0) continue;
    std::vector<Vector2> points = ring.points();
    std::reverse(points.begin() + first + 1, points.begin() + other + 1);
    ring = Ring(std::move(points));
    ++loop;
    first = -1;
  }
  if (ring.area() >= 0) return ring;
  return Ring({ring.points().rbegin(), ring.points().rend()});
}

}  // namespace ibse
