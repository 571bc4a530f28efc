#pragma once

#include <functional>

#include "core/geometry/curve.h"

namespace ibse {

// The solid between two heights, across a domain that is periodic in x. Unless y is periodic too,
// a height that is nowhere inside the domain is no wall: the solid then covers that side.
// Throws Error(invalid), with the key "bottom" or "top", unless they are periodic, smooth and
// apart.
Curve band(const Rectangle& domain, bool periodic_in_y, const std::function<double(double)>& bottom,
           const std::function<double(double)>& top);

}  // namespace ibse
