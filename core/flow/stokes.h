#pragma once

#include <span>
#include <vector>

#include "core/flow/observation.h"

namespace ibse {

// -viscosity Lap u + grad p = f and div u = 0, with what to read from the solution.
struct StokesProblem {
  double viscosity = 1;
  Forcing forcing;
  Outputs outputs;
};

// Solves the problems together, which is cheaper than one by one; ImmersedSolver::batch_size says
// how many are worth it. `workspace` is the caller's to reuse.
std::vector<Observation> solve_stokes(const FlowOperator& flow_operator,
                                      std::span<const StokesProblem> problems,
                                      ImmersedSolution& workspace);

}  // namespace ibse
