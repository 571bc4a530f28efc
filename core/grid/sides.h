#pragma once

#include <array>
#include <string_view>
#include <vector>

namespace ibse {

enum Side { kLeft, kRight, kBottom, kTop };
inline constexpr std::array kSides{kLeft, kRight, kBottom, kTop};
inline constexpr std::array<std::string_view, 4> kSideNames{"left", "right", "bottom", "top"};

// The direction across a side, and which end of that axis it is: 0 low, 1 high.
inline int normal_direction(Side side) { return side / 2; }
inline int end_of(Side side) { return side % 2; }
inline Side side_at(int direction, int end) { return static_cast<Side>(2 * direction + end); }

enum class SideKind {
  velocity,  // Both components are given: a wall, moving or not, or an inflow.
  slip,      // No flow through it and no shear.
  outflow,   // du_n/dn = p and du_t/dn = 0.
  periodic,  // So is the opposite side.
};

using SideKinds = std::array<SideKind, 4>;

// The velocity on each side of kind `velocity`, as [side][component]: the normal component at the
// cell centres along the side, the tangential one at the faces. Empty stands for zero.
using SideValues = std::array<std::array<std::vector<double>, 2>, 4>;

}  // namespace ibse
