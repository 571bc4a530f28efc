#pragma once

#include <span>
#include <vector>

#include "core/problem/fluid.h"
#include "core/readout/observation.h"

namespace ibse {

struct SteadyProblem {
  Fluid fluid;
  Forcing forcing;
  Outputs outputs;
};

// Solves the problems together, without convection. That is cheaper than one by one;
// ImmersedSolver::batch_size says how many are worth it. `workspace` is the caller's to reuse.
std::vector<Observation> solve_stokes(const FlowOperator& flow_operator,
                                      std::span<const SteadyProblem> problems,
                                      ImmersedSolution& workspace, const Monitor& monitor = {});

// Throws Error(invalid) if the fluid has a resistance that the operator lacks.
void check_resistance(const FlowOperator& flow_operator, const Fluid& fluid);

// One layer of a solve, with every warning.
Observation observe_steady(const FlowOperator& flow_operator, const ImmersedProblem& immersed,
                           const ImmersedSolution& solution, int layer,
                           const SteadyProblem& problem);

// Replaces the result's warnings by those of the forcing and of the disagreements.
void add_steady_warnings(const Discretisation& discretisation, const SteadyProblem& problem,
                         Observation& result);

}  // namespace ibse
