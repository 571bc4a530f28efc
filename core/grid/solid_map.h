#pragma once

#include <span>
#include <vector>

#include "core/geometry/curve.h"
#include "core/grid/field.h"

namespace ibse {

// Which points of one component lie inside which body, row by row.
class SolidMap {
 public:
  struct Run {
    Range columns;
    int body;
  };

  SolidMap() = default;
  SolidMap(const Grid& grid, Component component, std::span<const Curve> bodies);

  // Sorted by column.
  const std::vector<Run>& row(int y) const { return rows_[y]; }
  // What those runs leave of a row of `columns` points.
  std::vector<Range> fluid_in_row(int y, int columns) const;
  // The body at a point of the grid, or -1 in the fluid. It wraps round a periodic axis.
  int body_at(int x, int y) const;

 private:
  std::vector<std::vector<Run>> rows_;
  std::array<int, 2> periods_{};  // In cells, or zero.
};

// Depths beyond this many cells, either way, are clipped to it.
inline constexpr double kDepthReach = 4;

// The depth into one body, in units of `spacing`, of a component's points in a window of cells.
// It is negative outside that body.
Field depth_field(const Grid& grid, Component component, const Window& cells, const Curve& curve,
                  double spacing);

}  // namespace ibse
