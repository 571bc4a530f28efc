#pragma once

#include <array>
#include <span>

#include "core/grid/axis.h"
#include "core/grid/location.h"

namespace ibse {

// The slots of a set of fields. The velocity components have the numbers of their directions.
enum Component { kU, kV, kP };
inline constexpr std::array kComponents{kU, kV, kP};
inline constexpr std::array kVelocities{kU, kV};

// Each slot has its own place on the cell: the MAC grid of Harlow and Welch, Phys. Fluids 8 (1965).
inline Location location_of(Component slot) { return static_cast<Location>(slot); }

// A run of cells, or of points, along one axis.
struct Range {
  int first = 0;
  int count = 0;

  int end() const { return first + count; }
  bool operator==(const Range&) const = default;
};

// A rectangle of cells, or of points: x, then y.
using Window = std::array<Range, 2>;

inline bool is_empty(const Window& window) { return window[0].count == 0 || window[1].count == 0; }

// The smallest window that holds both.
inline Window hull(const Window& first, const Window& second) {
  if (is_empty(first) || is_empty(second)) return is_empty(first) ? second : first;
  Window result;
  for (const int direction : {0, 1}) {
    const int low = std::min(first[direction].first, second[direction].first);
    result[direction] = {low, std::max(first[direction].end(), second[direction].end()) - low};
  }
  return result;
}

// A staggered tensor grid: u lives on the x faces, v on the y faces, p at the centres.
struct Grid {
  std::array<Axis, 2> axes;

  Window whole() const { return {{{0, axes[0].cells()}, {0, axes[1].cells()}}}; }

  // The points in a window of cells, those on its edges included.
  static Window points(Location location, Window cells) {
    for (const int direction : {0, 1})
      cells[direction].count += on_faces(location, direction) ? 1 : 0;
    return cells;
  }
  static Window points(Component component, Window cells) {
    return points(location_of(component), cells);
  }

  const std::vector<double>& coordinates(Location location, int direction) const {
    return on_faces(location, direction) ? axes[direction].faces() : axes[direction].centres();
  }
  const std::vector<double>& coordinates(Component component, int direction) const {
    return coordinates(location_of(component), direction);
  }

  // Of the first cell of a window, and of the cell at a position.
  Vector2 widths(const Window& cells) const {
    return {axes[0].width(cells[0].first), axes[1].width(cells[1].first)};
  }
  Vector2 widths_at(Vector2 point) const {
    return {axes[0].width(axes[0].cell_at(point.x)), axes[1].width(axes[1].cell_at(point.y))};
  }

  // Along a periodic axis a window may reach beyond the domain.
  std::vector<double> coordinates(Component component, int direction, const Window& cells) const;

  // For the distinct points of a component.
  std::vector<double> quadrature(Component component, int direction) const;

  bool periodic() const { return axes[0].periodic() || axes[1].periodic(); }
  Vector2 periods() const { return {axes[0].period(), axes[1].period()}; }
  Rectangle domain() const { return {axes[0].extent(), axes[1].extent()}; }
  // The smallest window within the domain that holds all the values of these cells.
  Window inside(Window cells) const;
  // All the points of a component, less those that repeat another.
  Window distinct_points(Component component) const;
  // Widened along the periodic axes.
  Window padded(Window window, int margin) const;
};

}  // namespace ibse
