#pragma once

#include "core/grid/axis.h"

namespace ibse {

// The cells that are narrower than `width` are merged into cells of about that width. The others
// stay as they are.
Axis merged_axis(const Axis& axis, double width);

}  // namespace ibse
