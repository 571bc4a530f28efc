#pragma once

#include <string>

#include "core/geometry/plane.h"

namespace ibse {

// For a message: "(x, y)" to four digits, or to as many more as tell apart points `detail` apart.
std::string point_text(Vector2 point, double detail);

}  // namespace ibse
