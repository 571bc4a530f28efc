#include "core/geometry/point_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace ibse {

std::string point_text(Vector2 point, double detail) {
  const auto text = [detail](double value) {
    const double needed = std::ceil(std::log10(std::abs(value) / detail));
    return fmt::format("{:.{}g}", value, needed > 4 ? static_cast<int>(std::min(needed, 15.0)) : 4);
  };
  return fmt::format("({}, {})", text(point.x), text(point.y));
}

}  // namespace ibse
