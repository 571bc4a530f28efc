#pragma once

#include <optional>

#include "core/immersed/discretisation.h"

namespace ibse {

// The same problem in plain IB, with the cells that are narrower than `width` merged into cells of
// about that width. The others stay as they are. Empty unless each body is an island, and has
// three uniform cells round it.
std::optional<Discretisation> coarsened(const Discretisation& fine, double width);

}  // namespace ibse
