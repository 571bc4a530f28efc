#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/grid/axis.h"

namespace ibse {

inline constexpr int kMostCellsPerAxis = 4096;

struct Grading {
  double spacing;  // In the uniform zones.
  // The most by which a cell is wider than its neighbour, going towards the low and the high end.
  std::array<double, 2> growth;
  double max_spacing;  // No cell is wider.
  // The widest cell at the low and the high end.
  std::array<double, 2> end_spacing{kInfinity, kInfinity};
  double onset_cells = 4;  // Growth sets in over about this many cells.
  // No cell in this stretch is wider than `fine_spacing`, which must be over `spacing`.
  Interval fine;
  double fine_spacing = kInfinity;
};

// Empty if it would take too many cells.
std::optional<Axis> uniform_axis(Interval extent, double cells, bool periodic);

// Cells of width `spacing` cover each zone, and widen smoothly away from them. An axis that is
// uniform from end to end has its spacing shrunk to fit. Empty if it would take too many cells.
std::optional<Axis> graded_axis(Interval extent, std::vector<Interval> zones,
                                const Grading& grading);

}  // namespace ibse
