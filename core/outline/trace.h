#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/outline/ring.h"

namespace ibse {

// The curve that a list of points stands for, with its true corners still sharp.
struct Contour {
  // Counter-clockwise, and finely sampled. Neither the direction of the points nor the one that
  // they start from changes it.
  Ring ring;
  int corners = 0;
  double tolerance = 0;
  // Its sides meet somewhere, as those of a cusp do when digits are rounded.
  bool touches = false;
  int repeated_points = 0;
  // The straight edge from the last point to the first, if they left a gap.
  double closed_gap = 0;
  // Whether that gap is so wide that points may be missing.
  bool wide_gap = false;
};

// Names a point by its index, such as "line 12".
using PointLabel = std::function<std::string(int)>;

// The points are finite, and in order round the outline. By default `tolerance` is judged from
// them. Throws Error, with no key, unless they make a simple loop round an area.
Contour trace_outline(const std::vector<Vector2>& points, std::optional<double> tolerance,
                      const PointLabel& label);

}  // namespace ibse
