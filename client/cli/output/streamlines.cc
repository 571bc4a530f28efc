#include "client/cli/output/streamlines.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <utility>

namespace ibse::client {
namespace {

// In pixels: a step along a line, the room that a new line needs, and the least that it may keep.
constexpr double kStride = 2;
constexpr double kSeparation = 26;
constexpr double kClosest = 8;
constexpr std::size_t kFewestSteps = 20;

// Jobard and Lefer's placement: each line is seeded beside an earlier one, and ends where it comes
// too close to any.
class Tracer {
 public:
  Tracer(const Frame& frame, const Plot& plot)
      : xs_(frame["x"]),
        ys_(frame["y"]),
        u_(frame["u"]),
        v_(frame["v"]),
        body_(frame["body"]),
        plot_(plot),
        columns_(static_cast<int>(plot.width / kSeparation) + 3),
        bins_(columns_ * (static_cast<int>(plot.height / kSeparation) + 3)) {
    for (std::size_t index = 0; index < u_.size(); ++index) {
      still_ = std::max(still_, 1e-7 * std::hypot(u_[index], v_[index]));
    }
  }

  std::vector<std::vector<Pixel>> lines() {
    std::deque<Pixel> seeds{{plot_.left + 1.0, plot_.top + plot_.height / 2.0 + kSeparation / 2}};
    // These reach the eddies that no line leads to.
    for (int row = 5; row < plot_.height; row += 10) {
      for (int column = 5; column < plot_.width; column += 10) {
        seeds.push_back({1.0 * plot_.left + column, 1.0 * plot_.top + row});
      }
    }
    std::vector<std::vector<Pixel>> found;
    while (!seeds.empty()) {
      const Pixel seed = seeds.front();
      seeds.pop_front();
      if (!direction(seed) || crowded(seed, 0.95 * kSeparation, std::nullopt)) continue;
      std::vector<Pixel> line = through(seed);
      for (std::size_t index = line.size(); index > 5; index -= 5) {
        const Pixel at = line[index - 5];
        const Pixel along = direction(at).value_or(Pixel{});
        for (const double side : {-kSeparation, kSeparation}) {
          seeds.push_front({at.x - side * along.y, at.y + side * along.x});
        }
      }
      if (!line.empty()) found.push_back(std::move(line));
    }
    return found;
  }

 private:
  struct Mark {
    Pixel at;
    int line;
    int step;  // Negative upstream of the seed.
  };

  std::optional<Pixel> direction(Pixel at) const {
    if (!plot_.holds(at)) return std::nullopt;
    const Between x(xs_, plot_.x_at(at.x));
    const Between y(ys_, plot_.y_at(at.y));
    if (body_[y.nearest() * xs_.size() + x.nearest()] != 0) return std::nullopt;
    const double u = interpolate(u_, xs_.size(), x, y);
    const double v = interpolate(v_, xs_.size(), x, y);
    const double speed = std::hypot(u, v);
    return speed > still_ ? std::optional(Pixel{u / speed, -v / speed}) : std::nullopt;
  }

  int bin_of(Pixel at) const {
    return (static_cast<int>((at.y - plot_.top) / kSeparation) + 1) * columns_ +
           static_cast<int>((at.x - plot_.left) / kSeparation) + 1;
  }

  // The present line's own marks near `step` do not count, and its others only where it closes.
  bool crowded(Pixel at, double room, std::optional<int> step) const {
    for (int near = 0; near < 9; ++near) {
      for (const Mark& mark : bins_[bin_of(at) + (near / 3 - 1) * columns_ + near % 3 - 1]) {
        const bool own = step && mark.line == line_;
        if (own && std::abs(mark.step - *step) < 4) continue;
        if (std::hypot(mark.at.x - at.x, mark.at.y - at.y) < (own ? 1.5 * kStride : room))
          return true;
      }
    }
    return false;
  }

  // Empty if it is too short to draw.
  std::vector<Pixel> through(Pixel seed) {
    ++line_;
    std::vector<Pixel> line{seed};
    bins_[bin_of(seed)].push_back({seed, line_, 0});
    for (const int way : {-1, 1}) {
      std::reverse(line.begin(), line.end());
      const auto moved = [&](Pixel from, Pixel along, double share) {
        return Pixel{from.x + share * way * kStride * along.x,
                     from.y + share * way * kStride * along.y};
      };
      for (int step = way;; step += way) {
        const std::optional<Pixel> first = direction(line.back());
        const std::optional<Pixel> middle =
            first ? direction(moved(line.back(), *first, 0.5)) : first;
        if (!first || !middle || first->x * middle->x + first->y * middle->y < 0.7) break;
        const Pixel next = moved(line.back(), *middle, 1);
        if (!plot_.holds(next) || crowded(next, kClosest, step)) break;
        line.push_back(next);
        bins_[bin_of(next)].push_back({next, line_, step});
      }
    }
    if (line.size() >= kFewestSteps) return line;
    for (const Pixel& at : line) bins_[bin_of(at)].pop_back();
    return {};
  }

  const std::vector<double>& xs_;
  const std::vector<double>& ys_;
  const std::vector<double>& u_;
  const std::vector<double>& v_;
  const std::vector<double>& body_;
  const Plot& plot_;
  int columns_;
  std::vector<std::vector<Mark>> bins_;
  double still_ = 0;  // Slower flow is round-off.
  int line_ = 0;
};

}  // namespace

std::vector<std::vector<Pixel>> trace_streamlines(const Frame& frame, const Plot& plot) {
  return Tracer(frame, plot).lines();
}

}  // namespace ibse::client
