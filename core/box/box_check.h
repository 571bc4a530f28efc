#pragma once

#include "core/box/box_solver.h"
#include "core/grid/staggered_calculus.h"
#include "core/problem/equation.h"

namespace ibse {

// The round-off in a box solver's velocity, as a share of it. One smooth force is solved at two
// scales: it is the larger of their disagreement, and the flux that the solution gains or loses
// along an axis. The residual of the momentum equation would not do, since it stays small.
double box_residual(const BoxSolver& box, const StaggeredCalculus& calculus,
                    const Equation& equation);

}  // namespace ibse
