#pragma once

#include <memory>

#include "core/base/monitor.h"
#include "core/box/box_solver.h"
#include "core/immersed/discretisation.h"

namespace ibse {

// The box solver for a discretisation's grid, sides and equation. It ignores the bodies.
std::unique_ptr<const BoxSolver> make_box_solver(const Discretisation& discretisation,
                                                 const Monitor& monitor = {});

}  // namespace ibse
