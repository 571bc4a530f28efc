#pragma once

#include <array>

namespace ibse {

// How the solid that a curve bounds lies in the plane.
struct Solid {
  // Along each axis, whether it goes on past the domain. It then wraps round a periodic axis, and
  // covers the sides of another.
  std::array<bool, 2> endless{};
  // Whether each wall is a closed loop, on which a uniform pressure puts no load.
  bool closed_walls = true;
  // 1 if it lies inside the curve's loop, and -1 if outside.
  int orientation = 1;

  static Solid container() { return {{true, true}, true, -1}; }
  static Solid band() { return {{true, false}, false, 1}; }

  // It lies within its curve's bounds, with fluid all round it.
  bool bounded() const { return !endless[0] && !endless[1]; }
  bool surrounds_fluid() const { return endless[0] && endless[1]; }
};

}  // namespace ibse
