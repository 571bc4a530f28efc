#pragma once

#include <cstddef>
#include <vector>

#include "core/geometry/plane.h"

namespace ibse::server {

inline constexpr std::size_t kMostPoints = 500'000;

// In order round one outline.
struct PointList {
  std::vector<Vector2> points;
  std::vector<int> lines;
};

}  // namespace ibse::server
