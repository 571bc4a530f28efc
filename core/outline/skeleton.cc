#include "core/outline/skeleton.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include "core/base/cancellation.h"
#include "core/base/error.h"

namespace ibse {
namespace {

// The boundary is sampled at this share of the radius.
constexpr double kStep = 0.1;
// Walls within 55 degrees of parallel make a thin part. A blunter wedge is a corner, and cutting
// it back costs no more than 1.2 radii of its length.
constexpr double kThinCosine = -0.574;
// In radii: a place with this much solid on both sides is a neck, whatever its walls do.
constexpr double kNeck = 2.3;
// Of a disc and an edge near it. Only thousands of zigzags within each radius come close.
constexpr long kMostTrials = 200'000'000;

// The largest disc in the solid that touches the boundary at a point.
struct Disc {
  Vector2 point;
  Vector2 normal;  // Out of the solid.
  int edge;
  double radius = kInfinity;  // Infinite if it is far above the radius that is asked for.
  Vector2 other_normal;       // Where else it touches.
  int other_edge = 0;

  Vector2 center(double depth) const { return point - depth * normal; }
};

Ring subdivided(const Ring& ring, double longest) {
  std::vector<Vector2> points;
  for (int edge = 0; edge < ring.size(); ++edge) {
    const int parts = 1 + static_cast<int>(norm(ring.edge(edge)) / longest);
    for (int part = 0; part < parts; ++part) {
      points.push_back(ring[edge] + (static_cast<double>(part) / parts) * ring.edge(edge));
    }
  }
  return Ring(std::move(points));
}

class DiscFinder {
 public:
  DiscFinder(const Ring& boundary, double radius)
      : ring_(subdivided(boundary, kStep * radius)), radius_(radius) {
    for (int edge = 0; edge < ring_.size(); ++edge) {
      normals_.push_back(right_of(ring_.edge(edge)));
      turns_.push_back(ring_.turn(edge));
    }
  }

  // At the middle of each edge, and fanned out round each concave corner.
  std::vector<Disc> discs() const {
    std::vector<Disc> result;
    for (int edge = 0; edge < ring_.size(); ++edge) {
      // An edge that doubles back exactly may as well be a tip as a slit.
      const int rays = turns_[edge] < -3.14 ? 0 : static_cast<int>(-turns_[edge] / kStep);
      const Vector2 before = normals_[ring_.wrap(edge - 1)];
      for (int ray = 1; ray <= rays; ++ray) {
        const double angle = turns_[edge] * ray / (rays + 1);
        const Vector2 normal =
            std::cos(angle) * before + std::sin(angle) * Vector2{-before.y, before.x};
        result.push_back(grown({ring_[edge], normal, edge}));
      }
      const Vector2 middle = ring_[edge] + 0.5 * ring_.edge(edge);
      // Edges that are crowded along a straight line have nothing new to say.
      if (!result.empty() && norm(middle - result.back().point) < kStep * radius_ / 4 &&
          dot(normals_[edge], result.back().normal) > 0.999) {
        continue;
      }
      result.push_back(grown({middle, normals_[edge], edge}));
    }
    return result;
  }

  // For a disc that is too small: where a full one must stand for it, if not merely in a corner.
  // It reaches as far as the tip of a tail, and no farther.
  std::optional<Vector2> stand_in(const Disc& disc) const {
    const Vector2 center = disc.center(disc.radius);
    const Vector2 across = disc.normal - disc.other_normal;
    if (!(norm(across) > 1e-6)) return std::nullopt;
    const Vector2 ahead = -1 * right_of(across);
    const double forward = extent(disc, center, ahead, 1);
    const double backward = extent(disc, center, -1 * ahead, -1);
    const double least = std::min(forward, backward);
    if (least >= kNeck * radius_) return center;
    const bool thin = dot(disc.normal, disc.other_normal) < kThinCosine;
    if (!thin || least < (1 - 1.5 * kStep) * radius_) return std::nullopt;
    const double excess = std::max(0.0, radius_ - least);
    return center + (forward < backward ? -excess : excess) * ahead;
  }

 private:
  Disc grown(Disc disc) const {
    poll_cancellation();
    // A little more than the radius, so that the place where it is reached can be interpolated.
    const double most = 1.3 * radius_;
    const auto offer = [&](double radius, Vector2 normal, int edge) {
      if (radius >= std::min(most, disc.radius)) return;
      disc.radius = radius;
      disc.other_normal = normal;
      disc.other_edge = edge;
    };
    const auto offer_point = [&](Vector2 point, int edge) {
      const Vector2 offset = disc.point - point;
      const double depth = dot(offset, disc.normal);
      if (!(depth > 1e-9 * radius_)) return;
      const double radius = dot(offset, offset) / (2 * depth);
      offer(radius, (1 / radius) * (point - disc.center(radius)), edge);
    };
    ring_.visit_edges(Ring::around(disc.center(most), most), [&](int edge) {
      ++trials_;
      const Vector2 along = ring_.edge(edge);
      offer_point(ring_[edge] + 0.5 * along, edge);
      if (turns_[edge] < -kStep) offer_point(ring_[edge], edge);
      // The far wall of a sliver is closer than its points are to each other.
      const double facing = dot(disc.normal, normals_[edge]);
      if (facing > -0.5) return;
      const double gap = dot(ring_[edge] - disc.point, normals_[edge]);
      const double radius = gap / (1 - facing);
      const double share = dot(disc.center(radius) - ring_[edge], along) / dot(along, along);
      if (gap >= -1e-6 * radius_ && share >= -0.05 && share <= 1.05) {
        offer(radius, normals_[edge], edge);
      }
    });
    if (trials_ > kMostTrials) {
      throw Error(ErrorKind::over_limit, "",
                  "the outline is too intricate to round: it has thousands of zigzags far smaller "
                  "than a cell; if they are noise, set the body's tolerance to their width");
    }
    return disc;
  }

  // How far the boundary gets along `axis`, on its way from one of a disc's contacts to the other.
  double extent(const Disc& disc, Vector2 center, Vector2 axis, int way) const {
    double farthest = 0;
    for (int edge = disc.edge; edge != disc.other_edge; edge = ring_.wrap(edge + way)) {
      const Vector2 offset = ring_[way > 0 ? edge + 1 : edge] - center;
      if (norm(offset) > kNeck * radius_) return kInfinity;
      farthest = std::max(farthest, dot(offset, axis));
    }
    return farthest;
  }

  Ring ring_;
  double radius_;

  std::vector<Vector2> normals_;
  std::vector<double> turns_;
  mutable long trials_ = 0;
};

Skeleton without_twins(const Skeleton& skeleton, double least) {
  if (skeleton.centers.empty()) return skeleton;
  const Ring centers(skeleton.centers);
  Skeleton result{{}, {}, skeleton.roundings};
  std::vector<bool> dropped(centers.size());
  for (int index = 0; index < centers.size(); ++index) {
    if (dropped[index]) continue;
    poll_cancellation();
    result.centers.push_back(centers[index]);
    result.thickens.push_back(skeleton.thickens[index]);
    centers.visit_edges(Ring::around(centers[index], least), [&](int other) {
      if (norm(centers[other] - centers[index]) < least) dropped[other] = true;
    });
  }
  return result;
}

}  // namespace

Skeleton find_skeleton(const Ring& boundary, double radius) {
  const DiscFinder finder(boundary, radius);
  std::vector<Disc> discs = finder.discs();
  const auto fits = [&](const Disc& disc) { return disc.radius >= radius; };
  std::rotate(discs.begin(), std::find_if(discs.begin(), discs.end(), fits), discs.end());

  Skeleton skeleton;
  const auto add = [&](Vector2 center, bool thickens) {
    skeleton.centers.push_back(center);
    skeleton.thickens.push_back(thickens);
  };
  const Disc* tightest = nullptr;  // Of the present run of small discs.
  bool thickened = false;
  for (std::size_t index = 0; index < discs.size(); ++index) {
    poll_cancellation();
    const Disc& disc = discs[index];
    const Disc& next = discs[(index + 1) % discs.size()];
    if (fits(disc)) {
      add(disc.center(radius), false);
    } else {
      const std::optional<Vector2> center = finder.stand_in(disc);
      if (center) add(*center, true);
      thickened = thickened || center.has_value();
      if (tightest == nullptr || disc.radius < tightest->radius) tightest = &disc;
    }
    if (fits(disc) != fits(next) && std::isfinite(disc.radius + next.radius)) {
      const double share = (radius - disc.radius) / (next.radius - disc.radius);
      add((1 - share) * disc.center(radius) + share * next.center(radius), false);
    }
    if (tightest != nullptr && (fits(next) || index + 1 == discs.size())) {
      const Rounding found{thickened ? Rounding::kThin : Rounding::kCorner, tightest->point};
      // A neck is met from both of its sides.
      const auto same = [&](const Rounding& old) {
        return old.kind == found.kind && norm(old.where - found.where) < 2 * radius;
      };
      if (!thickened || std::none_of(skeleton.roundings.begin(), skeleton.roundings.end(), same)) {
        skeleton.roundings.push_back(found);
      }
      tightest = nullptr;
      thickened = false;
    }
  }
  return without_twins(skeleton, 0.01 * radius);
}

}  // namespace ibse
