#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace ibse::client {

struct Range {
  double low = 0;
  double high = 0;

  double length() const { return high - low; }
};

// A part of the plane.
struct View {
  Range x;
  Range y;
};

// In a picture, with y downwards.
struct Pixel {
  double x = 0;
  double y = 0;
};

// A view, and where it is drawn.
struct Plot {
  View view;
  int left = 0;
  int top = 0;
  int width = 0;
  int height = 0;

  Pixel unclamped_pixel(double x, double y) const {
    return {left + width * (x - view.x.low) / view.x.length(),
            top + height * (view.y.high - y) / view.y.length()};
  }
  // Cairo's coordinates overflow far outside the picture. Clamping would turn a slanting line.
  Pixel pixel(double x, double y) const {
    const Pixel exact = unclamped_pixel(x, y);
    return {std::clamp(exact.x, -1e6, 1e6), std::clamp(exact.y, -1e6, 1e6)};
  }
  double x_at(double column) const {
    return view.x.low + (column - left) * view.x.length() / width;
  }
  double y_at(double row) const { return view.y.high - (row - top) * view.y.length() / height; }
  bool holds(Pixel at) const {
    return at.x >= left && at.x < left + width && at.y >= top && at.y < top + height;
  }
};

// A place between two of an axis's coordinates, or just beyond its ends.
struct Between {
  std::size_t index;
  double share;

  Between(const std::vector<double>& axis, double value)
      : index(std::upper_bound(axis.begin() + 1, axis.end() - 1, value) - axis.begin() - 1),
        share((value - axis[index]) / (axis[index + 1] - axis[index])) {}

  std::size_t nearest() const { return index + (share > 0.5 ? 1 : 0); }
};

inline double interpolate(const std::vector<double>& values, std::size_t columns, Between x,
                          Between y) {
  const double* below = &values[y.index * columns + x.index];
  const double* above = below + columns;
  return (1 - y.share) * (below[0] + x.share * (below[1] - below[0])) +
         y.share * (above[0] + x.share * (above[1] - above[0]));
}

}  // namespace ibse::client
