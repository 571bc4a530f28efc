#pragma once

#include <optional>

namespace ibse {

// value * u + gradient * du/dn is given on the wall, with n out of the solid. The default is a
// Dirichlet condition. Any other needs an equation with no pressure, and an IBSE method.
struct WallCondition {
  double value = 1;
  double gradient = 0;

  bool operator==(const WallCondition&) const = default;
};

// The fluid is a region, bounded by curves. This says what one of those curves stands for.
struct WallRole {
  // The user's body that bears its load. Several curves may share one, and should then share a
  // center. By default each curve is a body of its own, with its own number.
  std::optional<int> body;
  WallCondition condition;
};

}  // namespace ibse
