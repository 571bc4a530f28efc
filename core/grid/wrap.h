#pragma once

#include <vector>

#include "core/grid/field.h"

// Between a field within the domain and a window that may reach beyond it, along a periodic axis.
// The field must hold each point of the window, or else a whole period.
namespace ibse {

// Where a point of the grid is in a field, counted from its corner.
inline int locate(const Grid& grid, const Field& field, int direction, int point) {
  const Range held = field.window()[direction];
  return (point >= held.first && point < held.end() ? point : grid.axes[direction].wrapped(point)) -
         held.first;
}

// Part of row `y` of the grid. It is copied to `buffer` only if it wraps.
const double* wrapped_row(const Grid& grid, const Field& field, Range columns, int y, int layer,
                          std::vector<double>& buffer);

void cut(const Grid& grid, const Field& source, const Window& points, Field& target);
// The transpose of `cut`: it adds a multiple of each point of `source` to its place in `target`.
void fold(const Grid& grid, const Field& source, double factor, Field& target);
// Makes the last face of a periodic axis repeat the first, in a field on the whole grid.
void close_seams(const Grid& grid, Field& field);

}  // namespace ibse
